"""Instances, stages, costs and schedules as plain text, for the terminal and for `print`."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from coldroute.instances.clock import format_clock
from coldroute.instances.instance import Instance
from coldroute.plans.evaluation import Evaluation, RouteSchedule, SupplySchedule
from coldroute.plans.number_format import format_value
from coldroute.plans.status import Stage

VERDICTS = {
    "optimal": "optimal (proved)",
    "feasible": "feasible",
    "infeasible": "infeasible (proved: no plan exists)",
    "unknown": "unknown (no plan was found, but one may exist)",
}


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def describe_instance(instance: Instance) -> str:
    sizes = [count(len(instance.customers), "customer"), count(len(instance.depots), "depot")]
    if instance.satellites:
        sizes.append(count(len(instance.satellites), "satellite"))
    return f"{instance.name or 'instance'}: {', '.join(sizes)}"


def describe_stage(stage: Stage) -> str:
    cost = "no plan" if stage.cost is None else format_value(stage.cost)
    bound = "" if stage.bound is None else f"   bound {format_value(stage.bound, stage.cost)}"
    return f"  {stage.name:<20}{cost:>14}{stage.seconds:>8.1f} s{bound}"


def with_notices(text: str, notices: Sequence[str]) -> str:
    """The command line shows each notice as it comes; in Python nothing else would."""
    return "\n".join([*(f"note: {notice}" for notice in notices), text])


def format_gap(gap: float) -> str:
    """A gap that is still open never shows as zero."""
    return f"{gap:z.2%}" if gap >= 5e-5 or gap <= 1e-6 else f"{gap:.4%}"


def describe_costs(evaluation: Evaluation) -> Iterator[str]:
    yield "Costs"
    for term, value in [*evaluation.costs.items(), ("total", evaluation.cost)]:
        yield f"  {term:<20}{format_value(value, evaluation.cost):>14}"
    levels = f"satisfaction {evaluation.satisfaction:.4f}, freshness {evaluation.freshness:.4f}"
    yield f"  {evaluation.km:.2f} km, {levels}"


def describe_trips(evaluation: Evaluation) -> Iterator[str]:
    routes = sorted(evaluation.routes, key=lambda r: (r.route.base, r.route.departure))
    yield "Routes (each stop with the start of its service)"
    yield from table(
        ["vehicle", "base", "out", "back", "load", "km", "stops"], list(map(_route_row, routes))
    )
    if evaluation.supply:
        yield from ("", "Supply")
        header = ["vehicle", "base", "out", "back", "load", "km", "drops"]
        yield from table(header, list(map(_supply_row, evaluation.supply)))


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> Iterator[str]:
    """Aligned lines. Columns of numbers go to the right; the last column is not padded."""
    columns = list(zip(header, *rows, strict=True))
    widths = [max(map(_width, column)) for column in columns]
    numeric = [all(_is_number(cell) for cell in column[1:]) for column in columns]
    for row in [header, *rows]:
        gaps = [" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)]
        cells = [g + c if right else c + g for c, g, right in zip(row, gaps, numeric, strict=True)]
        yield ("  " + "  ".join(cells)).rstrip()


def _route_row(schedule: RouteSchedule) -> list[str]:
    route = schedule.route
    stops = ", ".join(f"{visit.customer} {format_clock(visit.start)}" for visit in schedule.visits)
    clocks = [format_clock(route.departure), format_clock(schedule.back)]
    return [route.vehicle, route.base, *clocks, f"{schedule.load:g}", f"{schedule.km:.1f}", stops]


def _supply_row(schedule: SupplySchedule) -> list[str]:
    drops = ", ".join(f"{drop.quantity:g} to {drop.satellite}" for drop in schedule.trip.drops)
    if schedule.arrival is not None:
        drops += f" at {format_clock(schedule.arrival)}"
    clocks = ["-" if t is None else format_clock(t) for t in (schedule.departure, schedule.back)]
    return ["truck", schedule.trip.base, *clocks, f"{schedule.load:g}", f"{schedule.km:.1f}", drops]


def _is_number(text: str) -> bool:
    return re.fullmatch(r"(\d*\.?\d+(e[-+]\d+)?%?)?", text) is not None


def _width(text: str) -> int:
    """Chinese and other wide characters take two cells."""
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in text)
