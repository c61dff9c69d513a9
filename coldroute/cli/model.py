"""`coldroute model`."""

import math
from collections import Counter
from dataclasses import asdict
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from coldroute.cli import options
from coldroute.cli.outputs import Outputs
from coldroute.cli.terminal import print_json, say, tell
from coldroute.instances.objectives import priced_for
from coldroute.model_api import build
from coldroute.plans.number_format import format_value
from coldroute.plans.text import describe_instance, table

if TYPE_CHECKING:
    from coldroute.models.outline import Part


def model(
    source: options.InstanceArgument,
    formulation: Annotated[
        Literal["compact", "textbook", "routes"],
        typer.Option(help="The model to explain or write."),
    ] = "compact",
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.lp|.mps", help="Write the model for any solver.")
    ] = None,
    objective: options.ObjectiveOption = "cost",
    time_limit: Annotated[float, typer.Option(min=0, help="Seconds for the LP bound.")] = 60.0,
    overrides: options.Overrides = None,
    first: options.First = None,
    as_json: options.AsJson = False,
) -> None:
    """Explain the MILP: its blocks, their sizes and its LP bound. Or write it as LP or MPS."""
    from coldroute.models.compact.trip_counts import shortfall
    from coldroute.models.export import check_model_path, write_model
    from coldroute.models.matrix import Matrix
    from coldroute.models.outline import outline
    from coldroute.models.scaling import Scaling
    from coldroute.solvers.compact.highs import relaxation_bound

    if out:
        check_model_path(out)
    instance = options.open_instance(source, overrides, first)
    Outputs(out, []).check(instance)
    if formulation == "routes":
        from coldroute.solvers.routes.full_model import full_model

        built = full_model(priced_for(instance, objective))
    else:
        built = build(instance, formulation, objective=objective)
    parts = outline(built)
    if out:
        write_model(built, out)
        tell(f"Wrote {out}")
    if not as_json:
        say(describe_instance(instance))
        if not out:
            _say_blocks(parts)
        _say_size(formulation, _sizes(parts))
    lacking = None if formulation == "routes" else shortfall(built.network)
    if lacking:
        cost = f"{objective} of {format_value(lacking.cost)}"
        tell(f"This model is exact only up to a {cost}: {lacking.reason}.")
    matrix = Matrix(built)
    scaling = Scaling(matrix)
    doubt = scaling.doubt_of_rows()
    bound = None if doubt else relaxation_bound(matrix, time_limit)
    if bound and lacking:
        bound = min(bound, lacking.cost)
    if bound and (doubt := scaling.doubt_of_bound(bound)):
        bound = None
    if as_json:
        document = _document(instance.name, formulation, objective, parts, bound)
        print_json(document | {"doubt": doubt})
    elif doubt:
        say(f"LP bound: not given. A solver's word on this model proves nothing: {doubt}.")
    elif bound is None:
        say("LP bound: not reached; allow more time with --time-limit")
    elif bound == math.inf:
        say("LP bound: none. Not even a fractional plan exists; `coldroute solve` says why.")
    else:
        say(f"LP bound: {format_value(bound)} (no plan has a lower {objective})")


def _sizes(parts: list["Part"]) -> Counter[str]:
    sizes: Counter[str] = Counter()
    for part in parts:
        sizes[part.kind] += part.size
    return sizes


def _say_blocks(parts: list["Part"]) -> None:
    rows = [[part.name, f"{part.size}", part.kind, part.meaning] for part in parts]
    _, *lines = table(["", "", "", ""], rows)
    for block, members in groupby(zip(parts, lines, strict=True), key=lambda pair: pair[0].block):
        say(f"\n{block}" if block else "")
        for _, line in members:
            say(line)
    say()


def _say_size(formulation: str, sizes: Counter[str]) -> None:
    say(
        f"The {formulation} model has {sizes['rows']:,} rows, and {sizes['binary']:,} binary,"
        f" {sizes['integer']:,} integer and {sizes['continuous']:,} continuous variables."
    )


def _document(
    name: str, formulation: str, objective: str, parts: list["Part"], bound: float | None
) -> dict[str, Any]:
    sizes = _sizes(parts)
    return {
        "instance": name,
        "formulation": formulation,
        "objective": objective,
        **{kind: sizes[kind] for kind in ("rows", "binary", "integer", "continuous")},
        "lp_bound": None if bound == math.inf else bound,
        "lp_infeasible": bound == math.inf,
        "parts": [asdict(part) for part in parts],
    }
