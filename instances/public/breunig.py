"""The two-echelon format of Breunig et al. (2016): trucks, vans, bases and customers."""

import re

from coldroute.instances.errors import InputError
from coldroute.instances.limits import check_node_count
from coldroute.instances.public.data import TWO_ECHELON_RULES, Fields, PublicData
from coldroute.instances.public.lines import Line

_FLEET = "count, capacity, cost_per_km, fixed_cost"


def recognises(lines: list[Line]) -> bool:
    rows = [re.sub(r"\s", "", line.text) for line in _without_comments(lines)]
    if lines[0].text.startswith("!") and any("trucks" in line.text.lower() for line in lines[:3]):
        return True
    return len(rows) > 1 and all(
        re.fullmatch(rf"(?i)([\d.]+|inf)(,([\d.]+|inf)){{{commas}}}", row)
        for row, commas in zip(rows, (3, 4), strict=False)
    )


def read(lines: list[Line], data: PublicData) -> None:
    rows = _without_comments(lines)
    if len(rows) != 4:
        raise InputError(f"expected trucks, vans, bases and customers on 4 lines, not {len(rows)}")
    data.add_fleet("trucks", _fields(rows[0], _FLEET), rows[0].place("trucks"))
    vans = _fields(rows[1], f"most_per_satellite, {_FLEET}")
    most = vans.pop("most_per_satellite")
    data.add_fleet("vans", vans, rows[1].place("vans"))
    bases, customers = _groups(rows[2]), _groups(rows[3])
    check_node_count(len(bases) + len(customers))
    depot, *satellites = (
        _fields(base, "x, y, handling_cost" if base.text.count(",") > 1 else "x, y")
        for base in bases
    )
    if depot.pop("handling_cost", 0):
        raise rows[2].fault("a handling cost at the depot cannot be modelled")
    data.add_node("depots", depot, rows[2].place("the depot"))
    for number, fields in enumerate(satellites, 1):
        place, limit = rows[2].place(f"satellite {number}"), rows[1].place("most per satellite")
        data.add_node("satellites", fields | {"vehicles": most}, place, vehicles=limit)
    for number, group in enumerate(customers, 1):
        place = group.place(f"customer {number}")
        data.add_node("customers", _fields(group, "x, y, demand"), place)
    data["rules"] |= TWO_ECHELON_RULES


def _without_comments(lines: list[Line]) -> list[Line]:
    rows = (Line(line.number, line.text.partition("!")[0].strip()) for line in lines)
    return [row for row in rows if row.text]


def _groups(row: Line) -> list[Line]:
    return [
        Line(row.number, group) for group in ",".join(map(str.strip, row.text.split(","))).split()
    ]


def _fields(group: Line, layout: str) -> Fields:
    return dict(zip(layout.split(", "), group.values(layout.replace("_", " ")), strict=True))
