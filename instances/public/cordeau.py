"""Cordeau's format: several depots (type 2), with time windows (type 6)."""

import re
from typing import Any

from coldroute.instances.errors import InputError
from coldroute.instances.limits import check_node_count
from coldroute.instances.public.lines import FINE_STEP, Line, check_count, fleet, numbered

_UNMODELLED = {
    0: "VRP", 1: "periodic VRP", 3: "site-dependent VRP", 4: "VRPTW",
    5: "periodic VRPTW", 7: "site-dependent VRPTW",
}  # fmt: skip


def recognises(lines: list[Line]) -> bool:
    heading = re.fullmatch(r"\d(\s+\d+){3}", lines[0].text)
    return bool(heading) and len(lines) > 1 and len(lines[1].text.split()) == 2


def read(lines: list[Line]) -> dict[str, Any]:
    kind, vehicles, customer_count, depot_count = map(int, lines[0].values())
    if kind not in (2, 6):
        problem = _UNMODELLED.get(kind, "unknown")
        raise lines[0].fault(f"Cordeau's type {kind} ({problem}) is not read; types 2 and 6 are")
    check_node_count(customer_count + depot_count)
    limits = {tuple(line.values("duration, capacity")) for line in lines[1 : 1 + depot_count]}
    if len(limits) != 1:
        raise InputError("all depots must share one duration and capacity: there is one truck type")
    ((duration, capacity),) = limits
    rows = lines[1 + depot_count :]
    check_count("customers and depots", customer_count + depot_count, rows)
    nodes = [_node(row, number, timed=kind == 6) for number, row in enumerate(rows, 1)]
    depots = []
    for row, node in zip(rows[customer_count:], nodes[customer_count:], strict=True):
        if node["demand"] or node["service"]:
            raise row.fault("this is a depot, which has no demand or service time")
        opens, closes = node["window"] or (0, None)
        hours = {"opens": opens, "closes": closes}
        depots.append({"x": node["x"], "y": node["y"], "vehicles": vehicles} | hours)
    return {
        "depots": numbered("D", depots),
        "customers": numbered("C", nodes[:customer_count]),
        "trucks": fleet(capacity, max_duration=duration or None),
        "rules": {"dispatch_step": FINE_STEP} if duration and kind == 6 else {},
    }


def _node(row: Line, expected: int, *, timed: bool) -> dict[str, Any]:
    values = row.values()
    if len(values) < 5:
        raise row.fault("expected number, x, y, service time and demand")
    number, x, y, service, demand = values[:5]
    if number != expected:
        raise row.fault(f"expected node {expected}, but found {number:g}")
    if timed and (len(values) < 9 or len(values) != 9 + values[6]):
        raise row.fault("expected a list of visit codes and then a time window")
    window = values[-2:] if timed else None
    return {"x": x, "y": y, "demand": demand, "service": service, "window": window}
