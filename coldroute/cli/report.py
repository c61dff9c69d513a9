"""`coldroute report`."""

from pathlib import Path
from typing import Annotated

import typer

from coldroute.cli import options
from coldroute.cli.check import say_verdict
from coldroute.cli.outputs import Outputs
from coldroute.cli.terminal import tell
from coldroute.instances.errors import InputError
from coldroute.reports.paths import PICTURES
from coldroute.reports.pictures import Plot
from coldroute.reports.subject import Subject
from coldroute.reports.writers import write_subject

_OUT = typer.Option(
    "--out",
    "--report",
    metavar="FILE",
    help="A .html, .png, .svg, .csv, .xlsx or .geojson file. By default the plan's name as .html.",
)


def report(
    source: options.InstanceArgument,
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan, .sol or front file.")],
    files: Annotated[list[Path] | None, _OUT] = None,
    plot: Annotated[Plot | None, typer.Option(help="Draw only this in a .png or .svg.")] = None,
    point: Annotated[
        int | None, typer.Option(min=1, help="Which plan of a front to show; 1 is the cheapest.")
    ] = None,
    overrides: options.Overrides = None,
    first: options.First = None,
) -> None:
    """Show a plan as a page with route sheets, a picture, a schedule or a map layer."""
    files = files or [Path(f"{plan.stem}.html")]
    instance = options.open_instance(source, overrides, first)
    Outputs(None, files).check(instance, plan)
    if plot and not any(path.suffix.lower() in PICTURES for path in files):
        raise InputError(f"--plot {plot}: give --out a .png or .svg file to draw it in")
    subject = Subject.read(instance, plan, point)
    if subject.chosen:
        tell(subject.chosen)
    for path in files:
        write_subject(path, subject, plot)
        tell(f"Wrote {path}")
    if not subject.scene.checked.feasible:
        say_verdict(subject.scene.checked)
        raise typer.Exit(1)
