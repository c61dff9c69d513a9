"""Solomon's format (1987), which Gehring and Homberger's larger files also use."""

import re
from typing import Any

from coldroute.instances.errors import InputError
from coldroute.instances.limits import check_node_count
from coldroute.instances.public.lines import Line, fleet

_NODE = "number, x, y, demand, ready time, due date, service time"


def recognises(lines: list[Line]) -> bool:
    return any(re.fullmatch(r"NUMBER\s+CAPACITY", line.text, re.IGNORECASE) for line in lines[:6])


def read(lines: list[Line]) -> dict[str, Any]:
    heading = next(i for i in range(len(lines)) if recognises(lines[i : i + 1]))
    rows = [line for line in lines[heading + 2 :] if not line.text.upper().startswith("CUST")]
    if len(rows) < 2:
        raise InputError("a Solomon file needs a line for the depot and one for each customer")
    check_node_count(len(rows))
    count, capacity = lines[heading + 1].values("vehicles, capacity")
    first, x, y, demand, opens, closes, service = rows[0].values(_NODE)
    if demand or service:
        raise rows[0].fault("the first node is the depot, which has no demand or service time")
    data = {
        "distance": {"rounding": "truncate_1"},
        "depots": [{"id": "D1", "x": x, "y": y, "opens": opens, "closes": closes}],
        "customers": [_customer(row, first, place) for place, row in enumerate(rows[1:], 1)],
        "trucks": fleet(capacity, count),
    }
    return data | ({"name": lines[0].text} if heading > 1 else {})


def _customer(row: Line, first: float, place: int) -> dict[str, Any]:
    number, x, y, demand, ready, due, service = row.values(_NODE)
    if number != first + place:
        raise row.fault(f"expected node {first + place:g}, but found {number:g}")
    visit = {"demand": demand, "service": service, "window": [ready, due]}
    return {"id": f"C{place}", "x": x, "y": y} | visit
