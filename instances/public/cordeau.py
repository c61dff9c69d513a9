"""Cordeau's format: several depots (type 2), with time windows (type 6)."""

import math
import re

from coldroute.instances.limits import check_node_count
from coldroute.instances.public.data import Fields, PublicData, hours
from coldroute.instances.public.lines import Line, check_count

_UNMODELLED = {
    0: "VRP", 1: "periodic VRP", 3: "site-dependent VRP", 4: "VRPTW",
    5: "periodic VRPTW", 7: "site-dependent VRPTW",
}  # fmt: skip


def recognises(lines: list[Line]) -> bool:
    heading = re.fullmatch(r"\d(\s+\d+){3}", lines[0].text)
    return bool(heading) and len(lines) > 1 and len(lines[1].text.split()) == 2


def read(lines: list[Line], data: PublicData) -> None:
    counts = (lines[0].whole(value, "a count") for value in lines[0].values())
    kind, vehicles, customer_count, depot_count = counts
    if kind not in (2, 6):
        problem = _UNMODELLED.get(kind, "unknown")
        raise lines[0].fault(f"Cordeau's type {kind} ({problem}) is not read; types 2 and 6 are")
    check_node_count(customer_count + depot_count)
    duration, capacity = limits = lines[1].values("duration, capacity")
    for line in lines[2 : 1 + depot_count]:
        if line.values("duration, capacity") != limits:
            shared = "all depots must share one duration and capacity: there is one truck type"
            raise line.fault(f"differs from {lines[1].place()}, but {shared}")
    trucks = {"capacity": capacity, "max_duration": duration or math.inf}
    data.add_fleet("trucks", trucks, lines[1].place())
    rows = lines[1 + depot_count :]
    check_count("customers and depots", customer_count + depot_count, rows)
    for number, row in enumerate(rows, 1):
        node, place = _node(row, number, timed=kind == 6), row.place(f"node {number}")
        if number <= customer_count:
            data.add_node("customers", node, place)
        elif node["demand"] or node["service"]:
            raise row.fault("this is a depot, which has no demand or service time")
        else:
            opens, closes = hours(node)
            depot = {"x": node["x"], "y": node["y"], "opens": opens, "closes": closes}
            data.add_node("depots", depot | {"vehicles": vehicles}, place)
    # The published files ask for one visit, and give one code for each depot that may make it.
    data.warnings += [
        f"{row.place()}: the visit frequency and codes are not read; any depot may serve, once"
        for row in rows[:customer_count]
        if (visits := row.values()[5:7]) and visits not in ([1, depot_count], [0, 0])
    ][:1]


def _node(row: Line, expected: int, *, timed: bool) -> Fields:
    values = row.values()
    if len(values) < 5:
        raise row.fault("expected number, x, y, service time and demand")
    number, x, y, service, demand = values[:5]
    if number != expected:
        raise row.fault(f"expected node {expected}, but found {number:g}")
    if timed and (len(values) < 9 or len(values) != 9 + values[6]):
        raise row.fault("expected a list of visit codes and then a time window")
    node: Fields = {"x": x, "y": y, "demand": demand, "service": service}
    return node | ({"window": values[-2:]} if timed else {})
