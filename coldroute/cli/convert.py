"""`coldroute convert`: any readable instance as JSON, TOML or one workbook; or its plan."""

import math
import warnings
from pathlib import Path
from typing import Annotated

import typer

from coldroute.cli import options
from coldroute.cli.terminal import print_json, tell
from coldroute.instances.errors import InputError, InputWarning, quoted, warn
from coldroute.instances.instance import Instance
from coldroute.instances.output_files import check_writable, same_file
from coldroute.instances.recipes import RECIPES
from coldroute.instances.writers import instance_json, save
from coldroute.plans.evaluator import evaluate
from coldroute.plans.files import write_plan
from coldroute.plans.plan import Plan
from coldroute.solvers.completion import complete, completion_of


def convert(
    source: options.InstanceArgument,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="A .json, .toml or .xlsx file. Without it, JSON is printed."
        ),
    ] = None,
    recipe: Annotated[
        str | None,
        typer.Option(metavar="wang|yang", help="Turn a Solomon file into that paper's case."),
    ] = None,
    plan: Annotated[
        Path | None,
        typer.Option("--plan", metavar="PLAN", help="Convert this plan for it, to .sol or .json."),
    ] = None,
    overrides: options.Overrides = None,
    first: options.First = None,
    as_json: options.AsJson = False,
) -> None:
    """Write any instance that can be read as JSON, TOML or one workbook."""
    if out and same_file(out, source):
        raise InputError("is the file being converted; choose another name", str(out))
    if recipe is None:
        instance = options.open_instance(source, overrides, first)
    elif recipe in RECIPES:
        instance = RECIPES[recipe](source, first=first).changed(options.parse_overrides(overrides))
    else:
        raise InputError(f"--recipe: must be {' or '.join(RECIPES)}, not {quoted(recipe)}")
    if plan:
        _convert_plan(instance, plan, out, as_json=as_json)
        return
    if out:
        check_writable(out, instance.origin.files)
        save(instance, out)
        tell(f"Wrote {out} with {len(instance.customers)} customers.")
    if as_json:
        print_json(instance.to_dict())
    elif not out:
        typer.echo(instance_json(instance).encode(), nl=False)


def _convert_plan(instance: Instance, source: Path, out: Path | None, *, as_json: bool) -> None:
    plan, chosen, _ = completion_of(instance, source)
    if chosen:
        tell(chosen)
    if out:
        check_writable(out, [*instance.origin.files, source])
        write_plan(instance, plan, out)
        if out.suffix.lower() == ".sol":
            _warn_if_read_otherwise(instance, plan, out)
        tell(f"Wrote {out}.")
    if as_json or not out:
        print_json(plan.to_dict())


def _warn_if_read_otherwise(instance: Instance, plan: Plan, path: Path) -> None:
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        before, after = (evaluate(instance, own) for own in (plan, complete(instance, path)))
    if before.feasible != after.feasible or not math.isclose(before.cost, after.cost, rel_tol=1e-6):
        verdict = f"is {'feasible' if after.feasible else 'infeasible'} and costs {after.cost:.10g}"
        cause = "cannot hold departures; with those that reading it chooses, the plan"
        warn(f"{cause} {verdict}", str(path))
