"""A table of road distances, matched to the nodes by id: a square, or one pair a row."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice, tee
from operator import gt, lt
from statistics import median
from typing import Any

from coldroute.instances.errors import InputError, quoted
from coldroute.instances.limits import MAX_NUMBER, check_node_count
from coldroute.instances.tables import units
from coldroute.instances.tables.grids import Cells, Grid, Score, as_text, is_blank
from coldroute.instances.tables.headers import squeezed
from coldroute.instances.tables.legs import check_other_columns, leg_columns
from coldroute.instances.tables.numbers import Notation, marks_shown
from coldroute.instances.tables.table import Table

MATRIX_SHEETS = ("matrix", "distances", "distance")
_NO_ROAD = re.compile(
    r"(?i)no[ _-]?(road|route|path|way|link)|\+?(inf|infinite|infinity|∞)|#?n/?a|nan|null|none|x|×"
    r"|closed|blocked|forbidden|unreachable|impassable|zero_results"
)
_SENTINELS = (*(10**n - 1 for n in range(3, 10)), *(10**n for n in range(4, 10)), 32767, 65535)
_MOST_FAULTS = 200


def matrix_score(ids: list[str]) -> Score:
    wanted = {name.casefold() for name in ids}

    def score(cells: Cells) -> int:
        named = len(wanted.intersection(as_text(cell).casefold() for cell in cells))
        return len(ids) + 3 if leg_columns(cells) else named + 1 if named > 1 else 0

    return score


def read_matrix(table: Table, ids: list[str]) -> list[list[float]]:
    """Kilometres in the order of `ids`, or infinity for no road. Other ids are skipped."""
    check_node_count(len(ids), matrix=True)
    grid, pointer = table.grid, table.pointer
    score, top, header = grid.header(matrix_score(ids))
    if not score:
        example = ", ".join(ids[:3])
        raise grid.fault(f"no row lists the nodes' ids ({example}, ...) or says: from, to, km")
    reader = _Distances(table, ids)
    if columns := leg_columns(header):
        label = as_text(header[columns[2]])
        check_other_columns(table, top, header, columns)
        reader.take_pairs(top, columns, len(header))
        start, end = (quoted(header[place]) for place in columns[:2])
        layout = f"legs from {start} to {end}, with distances under {quoted(label)}"
    else:
        label, layout = reader.take_square(top, header), "distances from each row to each column"
    unit = _unit(grid, pointer.unit, label)
    table.note(f"{layout}, in {unit or 'km'}")
    reader.convert(units.KILOMETRES.get(unit, 1.0), pointer.decimal)
    if not table.saved:
        reader.judge_numbers(unit)
    reader.fill_gaps()
    if reader.faults:
        raise InputError(reader.faults)
    return reader.km


def _unit(grid: Grid, stated: str | None, label: str) -> str:
    """The table's unit, if the pointer, its corner cell or a heading names one."""
    if stated:
        if stated.casefold() not in units.KILOMETRES:
            raise grid.fault(f"unit: must be 'km', 'm' or 'mi', not {quoted(stated)}")
        return stated.casefold()
    words = re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", label).casefold())
    if any(word in (*units.MINUTES, "time", "times", "duration") and word != "m" for word in words):
        raise grid.fault(f"{quoted(label)} suggests travel times, but distances are needed")
    return next((word for word in words if word in units.KILOMETRES), "")


class _Distances:
    """A matrix as it fills: first with cells, then with kilometres."""

    def __init__(self, table: Table, ids: list[str]) -> None:
        self.table, self.grid, self.ids = table, table.grid, ids
        self.no_road: set[str] = set()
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
        self._blank_a_triangle(down)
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
                        if row[destination] == math.inf:
                            self.no_road.add(as_text(cell))
                    except ValueError as error:
                        row[destination] = math.nan
                        self._fault(f"{self._place(origin, destination)}: {error}")

    def judge_numbers(self, unit: str) -> None:
        """Read a number like 9999 that towers over the others as no road, and doubt odd ones."""
        scale = units.KILOMETRES.get(unit, 1.0)
        lengths = {km for row in self.km for km in row if km and km < math.inf}
        marks = {units.converted(float(n), scale): n for n in _SENTINELS}
        usual = max(lengths - marks.keys(), default=math.inf)
        closed = {km for km in lengths & marks.keys() if km > 3 * usual or marks[km] >= 10**9 - 1}
        self.no_road |= {str(marks[km]) for km in closed}
        if closed:
            self.km = [[math.inf if km in closed else km for km in row] for row in self.km]
        if self.no_road:
            count = sum(row.count(math.inf) for row in self.km)
            signs = ", ".join(map(quoted, sorted(self.no_road)[:5]))
            self.table.warn(f"{signs} is read as no road, on {count:,} of the legs")
        if not unit and lengths - closed and median(lengths - closed) > 1000:
            advice = f"for metres, use {self.table.setting('unit', 'm')}"
            self.table.warn(f"the distances look like metres, but are read as kilometres; {advice}")
        zeros = sum(row.count(0) - 1 for row in self.km)
        if zeros > len(self.km) * (len(self.km) - 1) / 20:
            advice = "where there is no road, write 'no road'"
            self.table.warn(f"{zeros:,} of the legs are 0 km long, and so cost nothing; {advice}")

    def fill_gaps(self) -> None:
        """Mirror a table that gives no pair in both directions. Any other gap is a fault."""
        km, size = self.km, len(self.ids)
        if not any(None in row for row in km):
            return
        pairs = ((a, b) for a in range(size) for b in range(a))
        one_way = all(km[a][b] is None or km[b][a] is None for a, b in pairs)
        advice = f"; if every gap means no road, use {self.table.setting('missing', 'no road')}"
        for a, b in ((a, b) for a in range(size) for b in range(size) if km[a][b] is None):
            if one_way and km[b][a] is not None:
                km[a][b] = km[b][a]
            elif self.table.pointer.missing:
                km[a][b] = math.inf
            elif not one_way or a < b:
                self._fault(f"{self._place(a, b)}: the distance is missing{advice}")
                advice = ""
        if one_way:
            self.table.warn("gives each pair one way, so the way back is taken to be as long")

    def _blank_a_triangle(self, order: list[int]) -> None:
        """Dashes that fill one side of the diagonal stand for the other side, not for no road."""
        for side in (lt, gt):
            ones, others = tee(
                (a, b) for a, p in enumerate(order) for b, q in enumerate(order) if side(p, q)
            )
            if all(is_blank(self.km[a][b]) for a, b in ones):
                for a, b in others:
                    self.km[a][b] = None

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
    if cell is None:
        return None
    if is_blank(cell) or _NO_ROAD.fullmatch(as_text(cell)):
        return math.inf
    number, unit = notation.read(cell)
    if unit and unit not in units.KILOMETRES:
        raise ValueError(f"{quoted(cell)} is not a distance")
    if number == -1 or number > MAX_NUMBER:
        return math.inf
    if number < 0:
        raise ValueError(f"must be from 0 up, not {number:g}")
    return units.converted(number, units.KILOMETRES[unit] if unit else scale)
