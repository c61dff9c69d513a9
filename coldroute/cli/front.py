"""`coldroute front`."""

from pathlib import Path
from typing import Annotated

import typer

from coldroute.cli import options
from coldroute.cli.outputs import Outputs
from coldroute.cli.progress import Progress
from coldroute.cli.terminal import say
from coldroute.plans.front import describe_front
from coldroute.plans.text import describe_instance
from coldroute.runtime.run import Settings
from coldroute.solvers.fronts import find_front
from coldroute.solvers.methods import FRONT_METHODS
from coldroute.solvers.solve import default_workers

_FRONT_FILE = typer.Option(metavar="FRONT.json", help="Save the plans in this file.")


def front(
    source: options.InstanceArgument,
    method: Annotated[str, typer.Option(help=f"One of {', '.join(FRONT_METHODS)}.")] = "exact",
    points: Annotated[
        int | None, typer.Option(min=2, help="At most this many plans, evenly spread.")
    ] = None,
    time_limit: options.TimeLimit = 60.0,
    iterations: options.Iterations = None,
    seed: options.Seed = 0,
    out: Annotated[Path | None, _FRONT_FILE] = None,
    reports: options.Reports = None,
    overrides: options.Overrides = None,
    first: options.First = None,
    as_json: options.AsJson = False,
) -> None:
    """Find the plans that trade cost against freshness."""
    outputs = Outputs(out, reports or [])
    instance = options.open_instance(source, overrides, first)
    outputs.check(instance)
    settings = Settings(time_limit, iterations, seed, default_workers(method))
    if not as_json:
        say(describe_instance(instance))
    with Progress(quiet=as_json) as progress:
        found = find_front(instance, method, settings, points, progress)
    outputs.finish(found, None if as_json else describe_front(found), bool(found.points))
