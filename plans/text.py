"""Instances, stages, costs and schedules as plain text, for the terminal and for `print`."""

import math
import re
import unicodedata
from collections.abc import Iterator, Sequence

from coldroute.instances.clock import format_clock
from coldroute.instances.instance import Instance
from coldroute.instances.model import Customer
from coldroute.plans.evaluation import Evaluation, RouteSchedule, SupplySchedule
from coldroute.plans.feeds import find_feeds
from coldroute.plans.fleet_usage import Usage, fleet_of, fleet_usage, names_echelons, names_types
from coldroute.plans.number_format import format_value
from coldroute.plans.status import Stage

VERDICTS = {
    "optimal": "optimal (proved)",
    "feasible": "feasible",
    "infeasible": "infeasible (proved: no plan exists)",
    "unknown": "unknown (no plan was found, but one may exist)",
}
_NO_RETURN = "; no return"
_MOST_NAMES = 8


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def describe_instance(instance: Instance) -> str:
    return f"{instance.name or 'instance'}: {describe_sizes(instance)}"


def describe_sizes(instance: Instance) -> str:
    sizes = [count(len(instance.customers), "customer"), count(len(instance.depots), "depot")]
    if optional := sum(customer.optional for customer in instance.customers):
        sizes[0] += f" ({optional:,} optional)"
    if instance.satellites:
        sizes.append(count(len(instance.satellites), "satellite"))
    if names_types(instance):
        sizes.append(count(len(instance.fleets), "vehicle type"))
    if instance.distance.durations:
        sizes.append("road times")
    return ", ".join(sizes)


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


def _describe_costs(evaluation: Evaluation) -> Iterator[str]:
    yield "Costs"
    for term, value in [*evaluation.costs.items(), ("total", evaluation.cost)]:
        yield f"  {term:<20}{format_value(value, evaluation.cost):>14}"
    levels = f"satisfaction {evaluation.satisfaction:.4f}, freshness {evaluation.freshness:.4f}"
    levels += " (a skipped customer counts as 0)" * bool(evaluation.skipped)
    yield f"  {evaluation.km:.2f} km, {levels}"


def describe_plan(instance: Instance, evaluation: Evaluation) -> Iterator[str]:
    """The costs, then each table that has a row."""
    yield from _describe_costs(evaluation)
    routes = sorted(
        enumerate(evaluation.routes), key=lambda e: (e[1].route.base, e[1].route.departure)
    )
    ready = {feed.route: feed.ready for feed in find_feeds(instance, evaluation)}
    tables = {
        "Routes (each stop with the start of its service)": [
            _route_row(instance, route, ready.get(number)) for number, route in routes
        ],
        "Supply": [_supply_row(instance, trip) for trip in listed_supply(instance, evaluation)],
        "Vehicle types": [
            _usage_row(usage, evaluation.cost) for usage in fleet_usage(instance, evaluation)
        ],
        "Skipped customers (their cost counts as penalty)": _skipped_rows(instance, evaluation),
    }
    shown = dict.fromkeys(("type", "capacity"), names_types(instance))
    shown["vehicle"] = names_echelons(instance)
    shown["goods in"] = bool(ready)
    for title, rows in tables.items():
        if rows:
            head = [column for column in rows[0] if shown.get(column, True)]
            yield from ("", title, *table(head, [[row[column] for column in head] for row in rows]))


def listed_supply(instance: Instance, evaluation: Evaluation) -> Sequence[SupplySchedule]:
    """Timed trips go by base and departure, as routes do. Others keep the plan's order."""
    if not instance.timed:
        return evaluation.supply
    return sorted(evaluation.supply, key=lambda s: (instance.index[s.trip.base], s.departure))


def describe_skipped(evaluation: Evaluation) -> str:
    """The first few by name."""
    names, more = evaluation.skipped[:_MOST_NAMES], len(evaluation.skipped) - _MOST_NAMES
    return (", ".join(names) or "nobody") + f" and {more:,} more" * (more > 0)


def skipped_customers(instance: Instance, evaluation: Evaluation) -> list[Customer]:
    skipped = set(evaluation.skipped)
    return [customer for customer in instance.customers if customer.id in skipped]


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> Iterator[str]:
    """Aligned lines. Columns of numbers go to the right; the last column is not padded."""
    columns = list(zip(header, *rows, strict=True))
    widths = [max(map(_width, column)) for column in columns]
    numeric = [all(_is_number(cell) for cell in column[1:]) for column in columns]
    for row in [header, *rows]:
        gaps = [" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)]
        cells = [g + c if right else c + g for c, g, right in zip(row, gaps, numeric, strict=True)]
        yield ("  " + "  ".join(cells)).rstrip()


def _route_row(instance: Instance, schedule: RouteSchedule, ready: float | None) -> dict[str, str]:
    """`ready` is when the last of a van's goods are."""
    route = schedule.route
    stops = ", ".join(f"{visit.customer} {format_clock(visit.start)}" for visit in schedule.visits)
    row = _trip_head(instance, schedule, route.vehicle, route.base)
    row["goods in"] = "-" if ready is None else format_clock(ready)
    row |= _trip_figures(instance, schedule, route.departure)
    return row | {"stops": stops + _NO_RETURN * (not schedule.returns)}


def _supply_row(instance: Instance, schedule: SupplySchedule) -> dict[str, str]:
    drops = [f"{drop.quantity:g} to {drop.satellite}" for drop in schedule.trip.drops]
    for number, unloading in enumerate(schedule.unloadings):
        start, end = format_clock(unloading.start), format_clock(unloading.ready)
        drops[number] += f" at {start}" + f"-{end}" * (end != start)
    row = _trip_head(instance, schedule, "truck", schedule.trip.base)
    row |= _trip_figures(instance, schedule, schedule.departure)
    open_end = _NO_RETURN * (not fleet_of(instance, schedule).returns)
    return row | {"drops": ", ".join(drops) + open_end}


def _trip_head(
    instance: Instance, schedule: RouteSchedule | SupplySchedule, vehicle: str, base: str
) -> dict[str, str]:
    return {"vehicle": vehicle, "type": fleet_of(instance, schedule).id or "", "base": base}


def _trip_figures(
    instance: Instance, schedule: RouteSchedule | SupplySchedule, departure: float | None
) -> dict[str, str]:
    fleet = fleet_of(instance, schedule)
    out, end = ("-" if t is None else format_clock(t) for t in (departure, schedule.back))
    return {
        "out": out,
        "end" if instance.open_routes else "back": end,
        "load": f"{schedule.load:g}",
        "capacity": _limit(fleet.capacity),
        "km": f"{schedule.km:.1f}",
    }


def _usage_row(usage: Usage, total: float) -> dict[str, str]:
    return {
        "vehicle": usage.vehicle,
        "type": usage.fleet.id or "",
        "used": str(usage.used),
        "count": _limit(usage.fleet.count),
        "load": f"{usage.load:g}",
        "km": f"{usage.km:.1f}",
        "cost": format_value(usage.cost, total),
    }


def _skipped_rows(instance: Instance, evaluation: Evaluation) -> list[dict[str, str]]:
    customers = skipped_customers(instance, evaluation)
    named = any(customer.name for customer in customers)
    return [
        {
            "customer": customer.id,
            "demand": f"{customer.demand:g}",
            "cost": format_value(customer.skip_cost or 0.0, evaluation.cost),
            **({"name": " ".join(customer.name.split())} if named else {}),
        }
        for customer in customers
    ]


def _limit(limit: float | None) -> str:
    return "" if limit is None or math.isinf(limit) else f"{limit:g}"


def _is_number(text: str) -> bool:
    return re.fullmatch(r"(\d*\.?\d+(e[-+]\d+)?%?)?", text) is not None


def _width(text: str) -> int:
    """Chinese and other wide characters take two cells."""
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in text)
