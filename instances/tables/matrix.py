"""A table of road distances, matched to the nodes by id: a square, or one pair a row."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Any

from coldroute.instances.errors import InputError, quoted
from coldroute.instances.limits import MAX_NUMBER, check_node_count
from coldroute.instances.tables import units
from coldroute.instances.tables.grids import Cells, Grid, Score, as_text, is_blank
from coldroute.instances.tables.headers import squeezed
from coldroute.instances.tables.numbers import Notation, marks_shown
from coldroute.instances.tables.pointer import Pointer

MATRIX_SHEETS = ("matrix", "distances", "distance")
_PAIR_HEADINGS = (
    re.compile(r"(from|origin|source)(id|node)?"),
    re.compile(r"(to|destination|target)(id|node)?"),
    re.compile(r"(road)?(distance|dist|km).*|m|met(er|re)s|miles"),
)
_MOST_FAULTS = 200


def matrix_score(ids: list[str]) -> Score:
    wanted = {name.casefold() for name in ids}

    def score(cells: Cells) -> int:
        named = len(wanted.intersection(as_text(cell).casefold() for cell in cells))
        return len(ids) + 3 if _pair_columns(cells) else named + 1 if named > 1 else 0

    return score


def read_matrix(grid: Grid, pointer: Pointer, ids: list[str]) -> tuple[list[list[float]], str]:
    """Kilometres in the order of `ids`, and any warning. The table may hold other ids too."""
    check_node_count(len(ids), matrix=True)
    score, top, header = grid.header(matrix_score(ids))
    if not score:
        example = ", ".join(ids[:3])
        raise grid.fault(f"no row lists the nodes' ids ({example}, ...) or says: from, to, km")
    reader = _Distances(grid, ids)
    if columns := _pair_columns(header):
        label = as_text(header[columns[2]])
        reader.take_pairs(top, columns, len(header))
    else:
        label = reader.take_square(top, header)
    reader.convert(_unit(grid, pointer.unit, label), pointer.decimal)
    warning = reader.fill_gaps()
    if reader.faults:
        raise InputError(reader.faults)
    return reader.km, warning


def _pair_columns(cells: Cells) -> list[int]:
    words = [squeezed(cell) for cell in cells[:20]]
    places = [[n for n, word in enumerate(words) if p.fullmatch(word)] for p in _PAIR_HEADINGS]
    return [found[0] for found in places] if all(places) else []


def _unit(grid: Grid, stated: str | None, label: str) -> float:
    """Kilometres to the table's unit, which its corner cell or heading may name."""
    if stated:
        if stated.casefold() not in units.KILOMETRES:
            raise grid.fault(f"unit: must be 'km', 'm' or 'mi', not {quoted(stated)}")
        return units.KILOMETRES[stated.casefold()]
    words = re.findall(r"[^\W_]+", label.casefold())
    if any(word in units.MINUTES and word != "m" for word in words):
        raise grid.fault(f"{quoted(label)} suggests travel times, but distances are needed")
    return next((units.KILOMETRES[word] for word in words if word in units.KILOMETRES), 1.0)


class _Distances:
    """A matrix as it fills: first with cells, then with kilometres."""

    def __init__(self, grid: Grid, ids: list[str]) -> None:
        self.grid, self.ids = grid, ids
        self.index = {name: place for place, name in enumerate(ids)}
        folded = Counter(name.casefold() for name in ids)
        self.spelt = {name.casefold(): name for name in ids if folded[name.casefold()] == 1}
        self.km: list[list[Any]] = [[None] * len(ids) for _ in ids]
        self.row_numbers: dict[int, int] = {}
        self.faults: list[str] = []

    def take_square(self, top: int, header: Cells) -> str:
        """Returns the text in the corner."""
        rows = [(number, cells) for number, cells in self.grid.rows() if number > top]
        names = [self._id(cell) for cell in header]
        if rows and names[0] in self.index and len(rows[0][1]) == len(names) + 1:
            names.insert(0, "")  # A header without a corner cell, as R writes it.

        def labels(column: int) -> list[str]:
            return [self._id(cells[column]) if column < len(cells) else "" for _, cells in rows]

        # The rows' ids stand in the first column, or in another whose heading is no id.
        spare = [column for column, name in enumerate(names) if name not in self.index]
        side = max([0, *spare[:5], *spare[-1:]], key=lambda c: len(self.index.keys() & labels(c)))
        across = self._positions(((c, n) for c, n in enumerate(names) if c != side), "column")
        down = self._positions(enumerate(labels(side)), "row")
        if self.faults:
            raise InputError(self.faults)
        for origin, position in enumerate(down):
            number, cells = rows[position]
            self.row_numbers[origin] = number
            if self._fits(number, cells, len(names)):
                cells += [None] * (len(names) - len(cells))
                self.km[origin] = [cells[column] for column in across]
        if self.faults:
            raise InputError(self.faults)
        return names[side]

    def take_pairs(self, top: int, columns: list[int], width: int) -> None:
        for number, cells in self.grid.rows():
            if number <= top or not self._fits(number, cells, width):
                continue
            start, end, cell = (cells[n] if n < len(cells) else None for n in columns)
            origin, destination = self.index.get(self._id(start)), self.index.get(self._id(end))
            if origin is not None and destination is not None:
                if self.km[origin][destination] not in (None, cell):
                    self._fault(f"{self.grid.place(number)}: {start} to {end} is given twice")
                self.km[origin][destination] = cell

    def convert(self, scale: float, decimal: str | None) -> None:
        doubtful = (c for row in self.km for c in row if isinstance(c, str) and not c.isdigit())
        shown = {decimal} if decimal else _marks(doubtful)
        notation = Notation(shown, delimiter=self.grid.delimiter)
        plain = re.compile(r"\d{1,9}(\.\d+)?" if notation.mark == "." else r"\d{1,9}").fullmatch
        for origin, row in enumerate(self.km):
            row[origin] = 0.0
            for destination, cell in enumerate(row):
                if scale == 1 and type(cell) is str and plain(cell):
                    row[destination] = float(cell)
                else:
                    try:
                        row[destination] = _kilometres(cell, notation, scale)
                    except ValueError as error:
                        row[destination] = math.nan
                        self._fault(f"{self._place(origin, destination)}: {error}")

    def fill_gaps(self) -> str:
        """Mirror a table that gives no pair in both directions. Any other gap is a fault."""
        km, size = self.km, len(self.ids)
        if not any(None in row for row in km):
            return ""
        pairs = ((a, b) for a in range(size) for b in range(a))
        one_way = all(km[a][b] is None or km[b][a] is None for a, b in pairs)
        for a, b in ((a, b) for a in range(size) for b in range(size) if km[a][b] is None):
            if one_way and km[b][a] is not None:
                km[a][b] = km[b][a]
            elif not one_way or a < b:
                self._fault(f"{self._place(a, b)}: the distance is missing")
        return self.grid.about("gives each pair one way, so the way back is taken to be as long")

    def _id(self, cell: Any) -> str:
        """The id that a cell names, in any letter case where that leaves no doubt."""
        text = as_text(cell)
        return self.spelt.get(text.casefold(), text)

    def _positions(self, labels: Iterator[tuple[int, str]], line: str) -> list[int]:
        found: dict[str, int] = {}
        for position, name in labels:
            if found.setdefault(name, position) != position and name in self.index:
                self._fault(self.grid.about(f"has more than one {line} for {quoted(name)}"))
        loosely = {squeezed(name).lstrip("0"): name for name in found if name not in self.index}
        for name in (name for name in self.ids if name not in found):
            near = loosely.get(squeezed(name).lstrip("0"))
            hint = f"; it has {quoted(near)}, which is not the same id" if near else ""
            self._fault(self.grid.about(f"has no {line} for {quoted(name)}{hint}"))
        return [found.get(name, 0) for name in self.ids]

    def _fits(self, number: int, cells: Cells, width: int) -> bool:
        fits = not self.grid.delimiter or all(map(is_blank, cells[width:]))
        if not fits:
            self._fault(f"{self.grid.place(number)}: has {len(cells)} cells under {width} headings")
        return fits

    def _place(self, origin: int, destination: int) -> str:
        number = self.row_numbers.get(origin)
        leg = f"from {self.ids[origin]} to {self.ids[destination]}"
        return f"{self.grid.place(number)}, {leg}" if number else self.grid.about(leg)

    def _fault(self, text: str) -> None:
        self.faults.append(text)
        if len(self.faults) >= _MOST_FAULTS:
            raise InputError(self.faults)


def _marks(cells: Iterator[str]) -> set[str]:
    """The decimal marks in the first batch of cells that shows any."""
    while batch := list(islice(cells, 5000)):
        if marks := marks_shown(batch):
            return marks
    return set()


def _kilometres(cell: Any, notation: Notation, scale: float) -> float | None:
    if is_blank(cell):
        return None
    number, unit = notation.read(cell)
    if unit and unit not in units.KILOMETRES:
        raise ValueError(f"{quoted(cell)} is not a distance")
    if not 0 <= number <= MAX_NUMBER:
        raise ValueError(f"must be from 0 to {MAX_NUMBER:,}, not {number:g}")
    return units.converted(number, units.KILOMETRES[unit] if unit else scale)
