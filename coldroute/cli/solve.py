"""`coldroute solve`."""

from pathlib import Path
from typing import Annotated

import typer

from coldroute.cli import options
from coldroute.cli.outputs import Outputs
from coldroute.cli.progress import Progress
from coldroute.cli.terminal import say, tell
from coldroute.instances.output_files import check_outputs
from coldroute.plans.files import saved_document
from coldroute.plans.result import Result, describe_result
from coldroute.plans.text import describe_instance
from coldroute.runtime.run import Run, Settings
from coldroute.solvers.completion import with_completion
from coldroute.solvers.own.naming import method_name, resolve
from coldroute.solvers.solve import check_settings, default_workers, solve_instance

_PLAN_FILE = typer.Option(metavar="PLAN.json", help="Keep the best plan in this file.")


def solve(
    source: options.InstanceArgument,
    method: Annotated[
        str, typer.Option(help=f"A method that `list` shows, or {options.OWN_METHODS}")
    ] = "exact",
    formulation: options.Formulation = "auto",
    solver: Annotated[
        str, typer.Option(help="Any MILP solver that Pyomo finds, for the compact model.")
    ] = "highs",
    time_limit: options.TimeLimit = 60.0,
    iterations: options.Iterations = None,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    start: Annotated[
        Path | None, typer.Option(metavar="PLAN", help="Go on from this plan or .sol file.")
    ] = None,
    cold: Annotated[
        bool, typer.Option("--no-warm-start", help="Give the MILP no heuristic plan.")
    ] = False,
    objective: options.ObjectiveOption = "cost",
    out: Annotated[Path | None, _PLAN_FILE] = None,
    reports: options.Reports = None,
    overrides: options.Overrides = None,
    first: options.First = None,
    as_json: options.AsJson = False,
) -> None:
    """Plan the day, and prove how good the plan is."""
    workers = workers or default_workers(method)
    settings = Settings(time_limit, iterations, seed, workers, formulation, solver, not cold)
    check_settings(settings)
    chosen = resolve(method)
    outputs = Outputs(out, reports or [])
    instance = options.open_instance(source, overrides, first)
    outputs.check(instance, *(() if isinstance(chosen, str) else chosen.files))
    plan = None
    if start:
        instance, (plan, completion, _) = with_completion(instance, start, objective)
        if completion:
            tell(f"note: {completion}")
        # A run may be resumed in the file that it saved. Any other starting plan is an input.
        resumed = "provenance" in saved_document(start)
        check_outputs(outputs.reports if resumed else outputs.paths, [start])

    def save(run: Run) -> None:
        with run.lock:
            so_far = Result.of(run, instance, method_name(chosen), objective)
        outputs.save(so_far)

    if not as_json:
        say(describe_instance(instance))
    with Progress(quiet=as_json, save=save if outputs.replaceable else None) as progress:
        result = solve_instance(
            instance, chosen, settings, start=plan, objective=objective, listener=progress
        )
    outputs.finish(result, None if as_json else describe_result(result), result.plan is not None)
