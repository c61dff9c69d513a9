"""From a table to the records of depots, satellites and customers."""

import math
import re
from dataclasses import dataclass, field
from typing import Any

from coldroute.instances.checks import show_window
from coldroute.instances.errors import likely, quoted
from coldroute.instances.faults import Row, Unreadable
from coldroute.instances.tables.columns import ColumnReader
from coldroute.instances.tables.grids import Grid, as_text, is_blank
from coldroute.instances.tables.headers import KINDS, TOTALS, squeezed
from coldroute.instances.tables.layout import find_table
from coldroute.instances.tables.pairs import split_pairs
from coldroute.instances.tables.pointer import Pointer

_BASE_IDS = {
    "depots": re.compile(r"(d|dc)\d*|0|(depot|warehouse|仓库|配送中心).*"),
    "satellites": re.compile(r"s\d+|(satellite|中转站).*"),
}
_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!)")


@dataclass
class Nodes:
    """What a table gave: records by kind, with its faults and the warnings that it calls for."""

    records: list[tuple[str, Row]] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    in_degrees: bool = False
    unit: str | None = None


def read_nodes(grid: Grid, pointer: Pointer, kind: str | None, metric: object) -> Nodes:
    """`kind` is that of rows without a type. With None, it is told from the id and the demand."""
    table = find_table(grid, pointer.columns)
    nodes = Nodes(faults=table.faults)
    if table.ignored:
        names = ", ".join(map(quoted, table.ignored[:12]))
        nodes.warnings.append(grid.about(f"these columns are not used: {names}"))
    if not table.numbers:
        return nodes
    columns = split_pairs(grid, table.columns, metric)
    ids, types = columns.pop("id"), columns.pop("type", None)
    for axis, other in (("x", "y"), ("y", "x"), ("lon", "lat"), ("lat", "lon")):
        if axis in columns and other not in columns:
            raise grid.fault(f"has a column for {axis} but none for {other}", table.faults)
    if not columns.keys() & {"x", "lon"} and metric != "matrix":
        advice = "head two columns lon and lat (degrees) or x and y (km), or give a distance matrix"
        raise grid.fault(f"has no coordinates; {advice}", table.faults)
    if "demand" not in columns and kind in (None, "customers"):
        raise grid.fault("has no column headed 'demand'", table.faults)
    nodes.in_degrees = "lon" in columns
    reader = ColumnReader(columns, grid.delimiter, pointer.decimal, pointer.unit)
    values = {{"lon": "x", "lat": "y"}.get(name, name): reader.values(name) for name in columns}
    nodes.unit = reader.unit
    headings = {"x": "lon", "y": "lat"} if nodes.in_degrees else {}
    for position, number in enumerate(table.numbers):
        cells = {name: column[position] for name, column in values.items()}
        row = Row(grid.place(number), _identity(ids.cells[position]), headings)
        row.update({name: value for name, value in cells.items() if value is not None})
        stated = types.cells[position] if types else None
        its_kind = KINDS.get(squeezed(stated)) if not is_blank(stated) else kind or _kind_of(row)
        if its_kind is None:
            choices = ("depot", "satellite", "customer")
            cause = f"must be {', '.join(choices)} or empty, not {quoted(stated)}"
            nodes.faults.append(f"{_place(row, 'type')}: {cause}{likely(as_text(stated), choices)}")
            continue
        shape = _shape_customer if its_kind == "customers" else _shape_base
        shape(row, nodes)
        nodes.records.append((its_kind, row))
    if nodes.records and _sums_up([row for _, row in nodes.records]):
        nodes.records.pop()
    return nodes


def _sums_up(rows: list[Row]) -> bool:
    """Whether the last row is one of totals, in which even the coordinates were added up."""
    *demands, last = (row.get("demand", 0.0) for row in rows)
    if squeezed(rows[-1].get("id")) not in TOTALS or not isinstance(last, float):
        return False
    others = [demand for demand in demands if isinstance(demand, float) and demand]
    return len(others) > 1 and math.isclose(sum(others), last, rel_tol=1e-6)


def _identity(cell: Any) -> dict[str, Any]:
    if cell is None:
        return {}
    if not isinstance(cell, str | int | float) or _SPREADSHEET_ERROR.fullmatch(as_text(cell)):
        return {"id": Unreadable(f"{cell} is a date or an error, not a name; format it as text")}
    return {"id": as_text(cell)}


def _place(row: Row, field: str) -> str:
    return f"{row.place}, {field}" + (f" ({row['id']})" if isinstance(row.get("id"), str) else "")


def _kind_of(row: Row) -> str:
    if not row.get("demand"):
        for kind, pattern in _BASE_IDS.items():
            if pattern.fullmatch(squeezed(row.get("id"))):
                return kind
    return "customers"


def _hours(row: Row, nodes: Nodes) -> tuple[Any, Any]:
    """A row's start and end, whether it gives them as a window or as opening hours."""
    ends = []
    for as_window, as_hours in (("window_from", "opens"), ("window_to", "closes")):
        given = [row.pop(name) for name in (as_window, as_hours) if name in row]
        if len(set(given)) > 1:
            nodes.faults.append(f"{_place(row, as_hours)}: differs from the window; give one only")
        ends.append(given[0] if given else None)
    return ends[0], ends[1]


def _shape_base(row: Row, nodes: Nodes) -> None:
    opens, closes = _hours(row, nodes)
    row.update({k: v for k, v in (("opens", opens), ("closes", closes)) if v is not None})
    for name, hours in (
        ("demand", 0), ("service", 0), ("acceptable_from", opens), ("acceptable_to", closes),
    ):  # fmt: skip
        if row.pop(name, hours) != hours:
            nodes.faults.append(f"{_place(row, name)}: only a customer has this; leave it empty")
    _drop_zeros(row, "handling_cost", "opening_cost")


def _shape_customer(row: Row, nodes: Nodes) -> None:
    first, last = _hours(row, nodes)
    earliest, latest = row.pop("acceptable_from", None), row.pop("acceptable_to", None)
    _drop_zeros(row, "vehicles", "capacity", "handling_cost", "opening_cost")
    if (first, last) != (None, None):
        row["window"] = _window(first or 0.0, last)
    if (earliest, latest) == (None, None):
        return
    earliest = (first or 0.0) if earliest is None else earliest
    row["acceptable"] = _window(earliest, last if latest is None else latest)
    if not all(isinstance(row.get(name), list) for name in ("window", "acceptable")):
        return
    preferred, acceptable = (
        (start, math.inf if end is None else end)
        for start, end in (row["window"], row["acceptable"])
    )
    widest = min(preferred[0], acceptable[0]), max(preferred[1], acceptable[1])
    overlap = max(preferred[0], acceptable[0]) <= min(preferred[1], acceptable[1])
    if overlap and widest != acceptable:
        nodes.warnings.append(
            f"{_place(row, 'acceptable')}: {show_window(*acceptable)} is narrower than the "
            f"preferred window {show_window(*preferred)}, which it must contain; it is read as "
            f"{show_window(*widest)}, so correct the row if that is wrong"
        )
        row["acceptable"] = _window(*widest)


def _window(start: Any, end: Any) -> Any:
    ends = [start, None if end == math.inf else end]
    return next((end for end in ends if isinstance(end, Unreadable)), ends)


def _drop_zeros(row: Row, *names: str) -> None:
    for name in names:
        if row.get(name) == 0:
            del row[name]
