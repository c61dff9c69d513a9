"""`coldroute gap`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from coldroute.cli import options
from coldroute.cli.check import say_verdict
from coldroute.cli.outputs import Outputs
from coldroute.cli.progress import Progress
from coldroute.cli.terminal import print_json, say
from coldroute.instances.objectives import UNITS
from coldroute.plans.certificate import Certificate
from coldroute.plans.evaluator import evaluate
from coldroute.plans.number_format import format_value
from coldroute.plans.text import describe_instance, describe_skipped, format_gap
from coldroute.runtime.run import Settings
from coldroute.solvers.completion import with_completion
from coldroute.solvers.solve import certify, default_workers

_BEST_PLAN_FILE = typer.Option(metavar="PLAN.json", help="Save the best plan found.")


def gap(
    source: options.InstanceArgument,
    plan: options.PlanArgument,
    formulation: options.Formulation = "auto",
    time_limit: options.TimeLimit = 60.0,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    objective: options.ObjectiveOption = "cost",
    out: Annotated[Path | None, _BEST_PLAN_FILE] = None,
    overrides: options.Overrides = None,
    first: options.First = None,
    as_json: options.AsJson = False,
) -> None:
    """Check anyone's plan, then prove how far it is from the optimum, at most."""
    outputs = Outputs(out, [])
    instance = options.open_instance(source, overrides, first)
    instance, (given, chosen, _) = with_completion(instance, plan, objective)
    outputs.check(instance)
    workers = workers or default_workers("exact")
    settings = Settings(time_limit, seed=seed, workers=workers, formulation=formulation)
    evaluation = replace(evaluate(instance, given), chosen=chosen)
    if not as_json:
        say(describe_instance(instance))
        say_verdict(evaluation)
    with Progress(quiet=as_json) as progress:
        certificate = certify(instance, given, settings, objective, progress)
    certificate = replace(certificate, evaluation=evaluation)
    print_json(certificate.to_dict()) if as_json else _say_gap(certificate)
    if certificate.best is None:
        raise typer.Exit(1)
    outputs.write_all(certificate.best)


def _say_gap(certificate: Certificate) -> None:
    best = certificate.best
    if best is None:
        return
    unit = f" {UNITS[best.objective]}".rstrip()
    say(f"\nthis plan   {format_value(certificate.value)}{unit}")
    skips = ""
    if best.evaluation and (best.evaluation.skipped or certificate.evaluation.skipped):
        skips = f", which skips {describe_skipped(best.evaluation)}"
    say(f"best found  {format_value(best.value or 0.0)}{unit}{skips}")
    if certificate.gap is None:
        say("bound       none\nNo bound was reached; allow more time with --time-limit.")
        return
    bound, share = best.bound or 0.0, format_gap(certificate.gap)
    say(f"bound       {format_value(bound, best.value)}{unit}\ngap         {share}")
    if certificate.status == "optimal":
        say("This plan is optimal.")
    else:
        extent = "exactly" if best.status == "optimal" else "at most"
        saving = format_value(certificate.value - bound)
        say(f"An optimal plan saves {extent} {saving}{unit} ({share}).")
