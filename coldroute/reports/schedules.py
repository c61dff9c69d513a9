"""A plan as rows: one for each departure, stop and return, and for each skipped customer."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from coldroute.instances.clock import format_clock
from coldroute.instances.model import Customer, Node, has_optional
from coldroute.plans.evaluation import COST_TERMS
from coldroute.plans.fleet_usage import names_types
from coldroute.plans.front import Front
from coldroute.plans.vehicle_costs import km_between
from coldroute.plots.scene import Scene, Trip
from coldroute.reports.subject import Subject
from coldroute.text import csv_text


class Row(NamedTuple):
    """`km` is the leg that leads here, and `on_board` the load on leaving."""

    vehicle: str
    type: str
    stop: int | None
    action: str
    place: str
    arrival: float | None = None
    start: float | None = None
    leave: float | None = None
    window_from: float | None = None
    window_to: float | None = None
    acceptable_from: float | None = None
    acceptable_to: float | None = None
    quantity: float | None = None
    on_board: float | None = None
    km: float | None = None
    satisfaction: float | None = None
    freshness: float | None = None
    skip_cost: float | None = None
    x: float | None = None
    y: float | None = None
    transfer: str = ""
    note: str = ""
    name: str = ""
    address: str = ""
    phone: str = ""
    notes: str = ""


CLOCKS = Row._fields[Row._fields.index("arrival") : Row._fields.index("quantity")]
DETAILS = ("name", "address", "phone", "notes")
_DECIMALS = {"quantity": 9, "on_board": 9, "km": 3, "satisfaction": 4, "freshness": 6}


def schedule_rows(scene: Scene) -> list[list[Row]]:
    """The rows of each trip."""
    return [list(map(_tidied, _rows_of(scene, trip))) for trip in scene.trips]


def skipped_rows(scene: Scene) -> list[Row]:
    return [
        Row("", "", None, "skip", quantity=c.demand, skip_cost=c.skip_cost, **_at(c), **_windows(c))
        for c in scene.skipped.values()
    ]


def schedule_table(scene: Scene, trips: list[list[Row]]) -> tuple[list[str], list[list[Any]]]:
    """The head and all rows, without the columns of options that the case does not use."""
    used = {
        "type": names_types(scene.instance),
        "skip_cost": has_optional(scene.instance),
        "transfer": scene.instance.timed,
    }
    head = [column for column in Row._fields if used.get(column, True)]
    rows = [row for trip in [*trips, skipped_rows(scene)] for row in trip]
    return head, [[getattr(row, column) for column in head] for row in rows]


def front_rows(front: Front) -> list[list[Any]]:
    head = ["point", "status", "cost", "freshness", "satisfaction", "vehicles", "km", *COST_TERMS]
    optional = has_optional(front.instance)
    rows: list[list[Any]] = [head + ["skipped"] * optional]
    for number, point in enumerate(front, 1):
        if checked := point.evaluation:
            levels = [checked.cost, checked.freshness, checked.satisfaction]
            sizes = [len(checked.routes) + len(checked.supply), checked.km]
            skipped = [len(checked.skipped)] * optional
            rows.append([number, point.status, *levels, *sizes, *checked.costs.values(), *skipped])
    return rows


def schedule_csv(subject: Subject) -> str:
    """The schedule; of a front, its points."""
    if subject.front:
        return csv_text(front_rows(subject.front))
    head, rows = schedule_table(subject.scene, schedule_rows(subject.scene))
    return csv_text([head, *(map(_csv_cell, head, row) for row in rows)])


def _csv_cell(column: str, value: Any) -> Any:
    if column in CLOCKS and value is not None:
        return format_clock(value)
    return value.replace("\n", " / ") if column in DETAILS else value


def _at(node: Node) -> dict[str, Any]:
    """The columns that describe a place. Text keeps its lines, without blank ones or tabs."""
    columns: dict[str, Any] = {"place": node.id, "x": node.x, "y": node.y}
    for field in DETAILS:
        lines = (line.replace("\t", " ").strip() for line in getattr(node, field).splitlines())
        columns[field] = "\n".join(filter(None, lines))
    return columns


def _windows(customer: Customer) -> dict[str, Any]:
    """A window that is open all day is no news to a driver."""
    limits = [t if 0 < t < math.inf else None for t in customer.window + customer.acceptable]
    return dict(zip(CLOCKS[-4:], limits, strict=True))


def _rows_of(scene: Scene, trip: Trip) -> Iterator[Row]:
    base, load = trip.base, trip.schedule.load
    first = Row(trip.name, trip.fleet.id or "", 0, "load", **_at(base))
    broken = "; ".join(v.message for v in trip.schedule.violations if v.subject == base.id)
    fed = scene.describe_transfers(trip)
    fed += f"; ready at {format_clock(scene.transfers(trip)[-1].ready)}" if fed else ""
    yield first._replace(
        leave=trip.departure, quantity=load, on_board=load, transfer=fed, note=broken
    )
    for number, call in enumerate(trip.calls, 1):
        node, visit, customer = call.node, call.visit, call.customer
        row = Row(first.vehicle, first.type, number, "supply", node.id, call.arrival)
        start, leave = call.service or (None, None)
        feeds = scene.describe_transfers(trip, number - 1)
        row = row._replace(start=start, leave=leave, transfer=feeds)
        if visit and customer:
            row = row._replace(
                action="deliver",
                satisfaction=visit.satisfaction,
                freshness=visit.freshness,
                **_windows(customer),
            )
        note = "; ".join(filter(None, [call.remark, *scene.faults.get(node.id, ())]))
        yield row._replace(
            quantity=call.quantity, on_board=call.left, km=call.km, note=note, **_at(node)
        )
    if trip.returns:
        km, stop = km_between(scene.instance, *trip.homeward), len(trip.calls) + 1
        yield first._replace(
            stop=stop, action="return", arrival=trip.schedule.back, on_board=0.0, km=km
        )


def _tidied(row: Row) -> Row:
    if row.km == math.inf:
        row = row._replace(km=None, note="; ".join(filter(None, ["no road leads here", row.note])))
    values = {name: getattr(row, name) for name in _DECIMALS}
    return row._replace(**{k: round(v, _DECIMALS[k]) for k, v in values.items() if v is not None})
