"""Which rows of a table are depots and satellites, where no column says so."""

import re
from collections.abc import Sequence
from typing import Any

from coldroute.instances.errors import likely, quoted
from coldroute.instances.faults import Row
from coldroute.instances.tables.grids import as_text, is_blank
from coldroute.instances.tables.headers import KINDS, folded, squeezed
from coldroute.instances.tables.table import Table

_DEPOT = r"depot|warehouse|distribution cent|lager\b|entrepot|almacen|deposito|仓库|配送中心"
_SATELLITE = re.compile(r"satellite|中转站")
_DEPOT_CODE, _SATELLITE_CODE = re.compile(r"(d|dc)\d*|0"), re.compile(r"s\d+")
_DEPOT_HINT = re.compile(rf"{_DEPOT}|lager|\b(dep|dc|wh|hq|hub|base|plant|factory|home|start)\d*\b")
_CODE = re.compile(r"([a-z]+)\d+")
_NOT_A_DELIVERY = re.compile(r".*(pickup|collect|return|supplier).*")


def kinds_of(table: Table, rows: list[Row], types: Sequence[Any], usual: str | None) -> list[str]:
    """Each row's kind. `usual` is that of a table of one kind; "" marks a row with a fault."""
    kinds = [_stated(table, row, cell) for row, cell in zip(rows, types, strict=True)]
    for name in table.pointer.depot:
        if name not in (ids := [as_text(row.get("id")) for row in rows]):
            table.fault(f"depot: no row has the id {quoted(name)}{likely(name, ids)}")
        kinds = ["depots" if its == name else kind for its, kind in zip(ids, kinds, strict=True)]
    if usual is None:
        idle = [n for n, row in enumerate(rows) if kinds[n] is None and not row.get("demand")]
        typed = "depots" in kinds and not table.pointer.depot
        satellites = [] if typed else _satellites(rows, idle)
        idle = [n for n in idle if n not in satellites]
        depots = [] if "depots" in kinds else _depots(table, rows, types, idle)
        for kind, found in (("depots", depots), ("satellites", satellites)):
            kinds = [kind if n in found else its for n, its in enumerate(kinds)]
            if found:
                table.note(f"{kind}, told by name and lack of demand: {_listed(rows, found)}")
        if doubtful := [n for n in idle if n not in depots and _named_like_base(rows[n])]:
            table.warn(
                f"named like a depot or satellite, but read as customers: {_listed(rows, doubtful)}"
                "; a column 'type' that says depot, satellite or customer settles it"
            )
    return [usual or "customers" if kind is None else kind for kind in kinds]


def _stated(table: Table, row: Row, cell: Any) -> str | None:
    """The kind that a cell states. A kind of customer, like "Bakery", states none."""
    word = squeezed(folded(cell))
    if is_blank(cell) or word in KINDS:
        return KINDS.get(word)
    hint = likely(word, ("depot", "satellite"))
    if not hint and not _NOT_A_DELIVERY.fullmatch(word):
        return None
    cause = f"must be depot, satellite, customer or empty, not {quoted(cell)}{hint}"
    table.notes.faults.append(f"{row.about('type')}: {cause}")
    return ""


def _labels(row: Row) -> list[str]:
    return [folded(row.get("id")), folded(row.get("name"))]


def _listed(rows: list[Row], chosen: list[int]) -> str:
    return ", ".join(as_text(rows[n].get("id"))[:40] for n in chosen[:20])


def _named_like_base(row: Row) -> bool:
    name = squeezed(row.get("id"))
    coded = _DEPOT_CODE.fullmatch(name) or _SATELLITE_CODE.fullmatch(name)
    return bool(coded or any(re.search(f"{_DEPOT}|hub", label) for label in _labels(row)))


def _coded(rows: list[Row], idle: list[int], pattern: re.Pattern[str]) -> list[int]:
    """The rows with an id like D2, unless customers have ids like it: D5, or A1 and B7."""
    ordering = (_CODE.fullmatch(squeezed(row.get("id"))) for row in rows if row.get("demand"))
    letters = {match[1] for match in ordering if match}
    found = [n for n in idle if pattern.fullmatch(squeezed(rows[n].get("id")))]
    first_order = next((n for n, row in enumerate(rows) if row.get("demand")), len(rows))
    # A service time is the sign of a customer, except on a satellite above all the orders.
    may_serve = range(first_order if pattern is _SATELLITE_CODE else 0)
    found = [n for n in found if n in may_serve or not rows[n].get("service")]
    found = [n for n in found if squeezed(rows[n]["id"]).rstrip("0123456789") not in letters]
    return [n for n in found if n < first_order or len(letters) < 2]


def _satellites(rows: list[Row], idle: list[int]) -> list[int]:
    named = [n for n in idle if any(map(_SATELLITE.match, _labels(rows[n])))]
    return named or _coded(rows, idle, _SATELLITE_CODE)


def _depots(table: Table, rows: list[Row], types: Sequence[Any], idle: list[int]) -> list[int]:
    """By the surest sign that any row shows. A customer with no order has no demand either."""
    named = [n for n in idle if any(re.match(_DEPOT, label) for label in _labels(rows[n]))]
    found = named or _coded(rows, idle, _DEPOT_CODE)
    if not found and not table.has_depots:
        texts = {n: " ".join([*_labels(rows[n]), folded(types[n])]) for n in idle}
        found = [n for n in idle if _DEPOT_HINT.search(texts[n])]
    found = [n for n in found if not rows[n].get("service")] or found
    if len(found) > 1:
        # Depots are listed together, or else under one word, each above its own customers.
        words = {_labels(rows[n])[0][:5] for n in found}
        together = found[-1] - found[0] == len(found) - 1
        first = [n for offset, n in enumerate(found) if n == found[0] + offset]
        found = found if together or (named and len(words) == 1) else first
    if len(found) > 1:
        advice = f"if only one is, say so with {table.setting('depot', rows[found[0]].get('id'))}"
        table.warn(f"{_listed(rows, found)} are all read as depots; {advice}")
    if found or table.has_depots:
        return found
    placed = [n for n, row in enumerate(rows) if "x" in row] or range(len(rows))
    idle = [n for n in idle if n in placed]  # The others are titles between the rows.
    lone = [n for n in idle if n == placed[0] or (n == placed[-1] and len(idle) == 1)]
    if lone and not rows[lone[0]].get("service"):
        table.warn(
            f"{_listed(rows, lone)} has no demand, and is taken for the depot; confirm that, or "
            f"name another, with {table.setting('depot', rows[lone[0]].get('id'))}"
        )
        return lone
    return []
