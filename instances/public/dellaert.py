"""The format of Dellaert et al. (2019): two echelons with time windows, and no header."""

import re

from coldroute.instances.errors import InputError
from coldroute.instances.faults import NODE_KINDS
from coldroute.instances.limits import check_node_count
from coldroute.instances.public.data import TWO_ECHELON_RULES, PublicData
from coldroute.instances.public.lines import Line, split_lines

_CUSTOMER, _BASE = "x, y, early, late, demand, service time", "x, y, service time"
_FLEETS = {"trucks": (200, 50), "vans": (50, 25)}
"""The paper's capacities and fixed costs, which the files leave out."""
_PLAIN = str.maketrans('";\N{MINUS SIGN}', "  -")
_NUMBER = re.compile(r"(?i)[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf(inity)?")


def recognises(text: str) -> bool:
    """Most rows are six or three numbers, and no heading comes first. One may be mistyped."""
    opening = [_words(line) for line in split_lines(text[:5000])[:30]]
    widths = [len(words) for words in opening if all(map(_NUMBER.fullmatch, words))]
    if 6 not in widths or 2 * (widths.count(6) + widths.count(3)) <= len(opening):
        return False
    if len(opening[0]) < 3 or sum(not _NUMBER.fullmatch(word) for word in opening[0]) > 1:
        return False
    if re.match(r'\s*"?#', text):  # A comment, or the header of a table that numbers its rows.
        rows = (_words(line) for line in split_lines(text))
        return len({words[2] == "0" for words in rows if len(words) == 3}) == 2
    return True


def read(lines: list[Line], data: PublicData) -> None:
    check_node_count(len(lines))
    for line in lines:
        _add_node(Line(line.number, line.text.translate(_PLAIN)), data)
    for kind, service in (("depot", "0"), ("satellite", "over 0")):
        if not data[f"{kind}s"]:
            raise InputError(
                f"has rows of six numbers, as Dellaert's files do, but no {kind}: a row of "
                f"{_BASE} {service}. If it is a table of nodes, name its columns in a first row"
            )
    for kind, (capacity, fixed_cost) in _FLEETS.items():
        data.add_fleet(kind, {"capacity": capacity, "fixed_cost": fixed_cost}, "")
    fleets = (f"{kind} carry {load} and cost {cost}" for kind, (load, cost) in _FLEETS.items())
    data.readings.append(f"as in Dellaert et al.'s paper, {', and '.join(fleets)}")
    data["rules"] |= TWO_ECHELON_RULES | {"transfer": "timed"}
    _compare_with_name(data)


def _words(line: Line) -> list[str]:
    return line.text.translate(_PLAIN).replace(",", " ").split()


def _add_node(line: Line, data: PublicData) -> None:
    if re.search(r"\d,\d", line.text) and re.search(r"\d\s+[-\d]", line.text):
        raise line.fault("write decimals with a point, since a comma separates numbers")
    match line.values():
        case [x, y, early, late, demand, service]:
            fields = {"demand": demand, "service": service}
            place = line.place(f"customer {len(data['customers']) + 1}")
            data.add_node("customers", {"x": x, "y": y, "window": [early, late]} | fields, place)
        case [x, y, service]:
            kind, fields = ("satellite", {"service": service}) if service else ("depot", {})
            place = line.place(f"{kind} {len(data[f'{kind}s']) + 1}")
            data.add_node(f"{kind}s", {"x": x, "y": y} | fields, place)
        case values:
            raise line.fault(
                f"expected a customer ({_CUSTOMER}) or a satellite or depot ({_BASE}), "
                f"but found {len(values)} numbers"
            )


def _compare_with_name(data: PublicData) -> None:
    """Only the name declares any counts, so only it can show that a file was cut short."""
    named = re.fullmatch(r"C[a-d]\d-(\d+),(\d+),(\d+)", data["name"])
    for kind, declared in zip(NODE_KINDS, named.groups() if named else (), strict=False):
        if int(declared) != len(data[kind]):
            data.warnings.append(f"its name says {declared} {kind}, but it has {len(data[kind])}")
