"""The arguments and flags that several commands share."""

import json
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from coldroute.cli.terminal import tell
from coldroute.instances.errors import InputError
from coldroute.instances.instance import Instance
from coldroute.instances.loader import load
from coldroute.instances.objectives import Objective

OWN_METHODS = "your own: module:function, file.py:function or './program {instance} {plan}'."

InstanceArgument = Annotated[
    str, typer.Argument(metavar="INSTANCE", help="A file, or a bundled case (see `list`).")
]
PlanArgument = Annotated[Path, typer.Argument(metavar="PLAN", help="A plan file or a .sol file.")]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="FIELD=VALUE", help="Override a field, as in vans.count=9."),
]
First = Annotated[int | None, typer.Option(min=1, help="Keep only the first N customers.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
TimeLimit = Annotated[float, typer.Option(min=0, help="Seconds for all stages together.")]
Iterations = Annotated[
    int | None, typer.Option(min=0, help="Search this many iterations, which is repeatable.")
]
Seed = Annotated[int, typer.Option(min=0, help="Seed of the random choices.")]
Workers = Annotated[
    int | None,
    typer.Option(min=1, help="Cores to use. By default two for exact, one for a heuristic."),
]
Formulation = Annotated[
    Literal["auto", "routes", "compact", "textbook"],
    typer.Option(help="The model that gives the bound."),
]
ObjectiveOption = Annotated[Objective, typer.Option("--objective", help="What to minimise.")]
Reports = Annotated[
    list[Path] | None,
    typer.Option(
        "--report",
        metavar="FILE",
        help="Also write a report: .html, .png, .svg, .csv, .xlsx or .geojson.",
    ),
]


def parse_value(text: str) -> Any:
    """A number, list, true, false or null as in JSON; anything else is text."""
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return text


def parse_overrides(assignments: list[str] | None) -> dict[str, Any]:
    overrides: dict[str, Any] = {}
    for assignment in assignments or ():
        field, equals, text = assignment.partition("=")
        if not equals or not field.strip():
            raise InputError(f"--set {assignment}: write FIELD=VALUE, as in vans.count=9")
        field, value = field.strip(), parse_value(text.strip())
        if field.endswith(".ignore"):  # The flag is given once for each column.
            value = [*overrides.get(field, ()), *(value if isinstance(value, list) else [value])]
        overrides[field] = value
    return overrides


def open_instance(source: str, assignments: list[str] | None, first: int | None) -> Instance:
    instance = load(source, overrides=parse_overrides(assignments), first=first)
    tell_readings(instance)
    return instance


def tell_readings(instance: Instance) -> None:
    for line in instance.origin.readings:
        tell(line)
