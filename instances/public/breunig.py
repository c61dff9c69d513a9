"""The two-echelon format of Breunig et al. (2016): trucks, vans, bases and customers."""

import re
from typing import Any

from coldroute.instances.errors import InputError
from coldroute.instances.limits import check_node_count
from coldroute.instances.public.lines import Line, fleet, numbered, two_echelon_rules


def recognises(lines: list[Line]) -> bool:
    rows = [re.sub(r"\s", "", line.text) for line in _without_comments(lines)]
    if lines[0].text.startswith("!") and any("trucks" in line.text.lower() for line in lines[:3]):
        return True
    return len(rows) > 1 and all(
        re.fullmatch(rf"[\d.]+(,[\d.]+){{{commas}}}", row)
        for row, commas in zip(rows, (3, 4), strict=False)
    )


def read(lines: list[Line]) -> dict[str, Any]:
    rows = _without_comments(lines)
    if len(rows) != 4:
        raise InputError(f"expected trucks, vans, bases and customers on 4 lines, not {len(rows)}")
    count, capacity, per_km, fixed = rows[0].values("count, capacity, cost per km, fixed cost")
    trucks = fleet(capacity, count, cost_per_km=per_km, fixed_cost=fixed)
    layout = "most per satellite, count, capacity, cost per km, fixed cost"
    most, count, capacity, per_km, fixed = rows[1].values(layout)
    vans = fleet(capacity, count, cost_per_km=per_km, fixed_cost=fixed)
    bases, customers = _groups(rows[2]), _groups(rows[3])
    check_node_count(len(bases) + len(customers))
    depot = _fields(bases[0], "x, y, handling_cost" if bases[0].text.count(",") > 1 else "x, y")
    if depot.pop("handling_cost", 0):
        raise rows[2].fault("a handling cost at the depot cannot be modelled")
    satellites = [
        _fields(base, "x, y, handling_cost" if base.text.count(",") > 1 else "x, y")
        for base in bases[1:]
    ]
    return {
        "depots": numbered("D", [depot]),
        "satellites": numbered("S", [satellite | {"vehicles": most} for satellite in satellites]),
        "customers": numbered("C", [_fields(customer, "x, y, demand") for customer in customers]),
        "trucks": trucks,
        "vans": vans,
        "rules": two_echelon_rules(),
    }


def _without_comments(lines: list[Line]) -> list[Line]:
    rows = (Line(line.number, line.text.partition("!")[0].strip()) for line in lines)
    return [row for row in rows if row.text]


def _groups(row: Line) -> list[Line]:
    return [
        Line(row.number, group) for group in ",".join(map(str.strip, row.text.split(","))).split()
    ]


def _fields(group: Line, layout: str) -> dict[str, Any]:
    return dict(zip(layout.split(", "), group.values(layout), strict=True))
