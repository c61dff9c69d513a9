"""Solomon's format (1987), which Gehring and Homberger's larger files also use."""

import re

from coldroute.instances.errors import InputError
from coldroute.instances.limits import check_node_count
from coldroute.instances.public.data import PublicData
from coldroute.instances.public.lines import Line

_NODE = "number, x, y, demand, ready time, due date, service time"


def recognises(lines: list[Line]) -> bool:
    return any(re.fullmatch(r"NUMBER\s+CAPACITY", line.text, re.IGNORECASE) for line in lines[:6])


def read(lines: list[Line], data: PublicData) -> None:
    heading = next(i for i in range(len(lines)) if recognises(lines[i : i + 1]))
    rows = [line for line in lines[heading + 2 :] if not line.text.upper().startswith("CUST")]
    if len(rows) < 2:
        raise InputError("a Solomon file needs a line for the depot and one for each customer")
    check_node_count(len(rows))
    if heading > 1:
        data["name"] = lines[0].text
    count, capacity = lines[heading + 1].values("vehicles, capacity")
    data.add_fleet("trucks", {"count": count, "capacity": capacity}, lines[heading + 1].place())
    first, x, y, demand, opens, closes, service = rows[0].values(_NODE)
    if demand or service:
        raise rows[0].fault("the first node is the depot, which has no demand or service time")
    depot = {"x": x, "y": y, "opens": opens, "closes": closes}
    data.add_node("depots", depot, rows[0].place("the depot"))
    for position, row in enumerate(rows[1:], 1):
        number, x, y, demand, ready, due, service = row.values(_NODE)
        if number != first + position:
            raise row.fault(f"expected node {first + position:g}, but found {number:g}")
        customer = {"x": x, "y": y, "demand": demand, "service": service, "window": [ready, due]}
        data.add_node("customers", customer, row.place(f"customer {number:g}"))
    data.round_by_habit("truncate_1", "Solomon's set")
