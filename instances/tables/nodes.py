"""From a table to the records of depots, satellites and customers."""

import math
from dataclasses import dataclass, field
from typing import Any

from coldroute.instances.conflicts import show_window
from coldroute.instances.errors import quoted
from coldroute.instances.faults import Row, Unreadable
from coldroute.instances.input_warnings import look_like_metres
from coldroute.instances.tables import units
from coldroute.instances.tables.columns import CLOCKS, Column, ColumnReader
from coldroute.instances.tables.contents import is_void
from coldroute.instances.tables.grids import as_name, as_text
from coldroute.instances.tables.headers import DETAILS, TOTALS, squeezed
from coldroute.instances.tables.kinds import kinds_of
from coldroute.instances.tables.layout import find_table
from coldroute.instances.tables.pairs import split_pairs
from coldroute.instances.tables.table import Table

_OF_BASES = ("vehicles", "capacity", "handling_cost", "opening_cost")
_TEXTS = ("id", "type", "vehicle_types", *DETAILS)
_UNIT_OPTIONS = {"x": "coordinates", "y": "coordinates"} | dict.fromkeys(CLOCKS, "clocks")


@dataclass
class Nodes:
    """What a table gave: its records by kind, and the units that they are in."""

    records: list[tuple[str, Row]] = field(default_factory=list)
    in_degrees: bool = False
    unit: str | None = None


def read_nodes(table: Table, kind: str | None, metric: object) -> Nodes:
    """`kind` is that of rows without a type. With None, it is told from the id and the demand."""
    columns, numbers = find_table(table)
    if not numbers:
        return Nodes()
    columns = split_pairs(table, columns, metric)
    texts = {name: columns.pop(name) for name in _TEXTS if name in columns}
    types = texts.pop("type").cells if "type" in texts else [None] * len(numbers)
    _settle_units(table, columns)
    stand_ins = _missing_columns(table, columns, kind, metric)
    reader = ColumnReader(columns, table.grid.delimiter, table.pointer.decimal, table.pointer.unit)
    nodes = Nodes(in_degrees="lon" in columns, unit=reader.unit)
    axes = {"lon": "x", "lat": "y"}
    values = {axes.get(name, name): reader.values(name) for name in columns}
    values |= {name: [_text(c, name) for c in column.cells] for name, column in texts.items()}
    headings = {axes.get(name, name): column.heading for name, column in (columns | texts).items()}
    if question := reader.clock_question():
        meanings = {"h": "7.5", "hhmm": "730 or 7.30", "min": "450"}
        lines = [
            f"if 07:30 is {k}: {table.setting('units.clocks', u)}" for u, k in meanings.items()
        ]
        table.fault("\n    ".join([question, *lines]))
    for name, cell in reader.unlimited.items():
        say = table.warn if as_text(cell)[-1].isdigit() else table.note
        say(f"{quoted(as_text(cell))} under {quoted(columns[name].heading)} is read as no limit")
    rows = []
    for position, number in enumerate(numbers):
        cells = {name: c[position] for name, c in values.items() if c[position] is not None}
        if "id" not in cells and ("name" in cells or "id" not in texts):
            cells["id"] = cells.pop("name", f"row {number}")
        rows.append(Row(table.grid.place(number), stand_ins | cells, headings))
    if _sums_up(rows):
        table.note(f"row {numbers[-1]} is taken for totals, and left out")
        del rows[-1], types[-1]
    _warn_of_units(table, columns, rows, metric)
    no_order = []
    for its_kind, row in zip(kinds_of(table, rows, types, kind), rows, strict=True):
        if its_kind == "customers" and "demand" not in row and "demand" in columns:
            no_order.append(as_text(row.get("id")) or row.place)
        elif its_kind:
            (_shape_customer if its_kind == "customers" else _shape_base)(row, table)
            nodes.records.append((its_kind, row))
    _settle_service(table, nodes)
    free = [as_text(row.get("id"))[:40] for _, row in nodes.records if row.get("skip_cost") == 0]
    if free and not table.saved:
        table.warn(
            f"{quoted(headings['skip_cost'])} is 0, so skipping costs nothing, for "
            f"{', '.join(free[:12])}; leave the cell empty where a customer must be served"
        )
    if no_order:
        more = f" and {len(no_order) - 30} more" * (len(no_order) > 30)
        names = ", ".join(name[:40] for name in no_order[:30]) + more
        table.warn(
            f"no order today, as {quoted(headings['demand'])} is blank, so left out: {names}"
        )
        if all(its_kind != "customers" for its_kind, _ in nodes.records):
            table.fault(f"no customer has an order: {quoted(headings['demand'])} is blank for all")
    return nodes


def _settle_units(table: Table, columns: dict[str, Column]) -> None:
    """Take the units that the pointer gives, or a column of them, in place of the headings'."""
    for name, column in columns.items():
        column.unit = getattr(table.pointer.units, _UNIT_OPTIONS.get(name, name), "") or column.unit
    if (given := columns.pop("unit", None)) and "demand" in columns:
        named = {squeezed(cell) for cell in given.cells if not is_void(cell)}
        if len({units.KILOGRAMS.get(unit) or units.PIECES.get(unit) for unit in named}) > 1:
            cause = f"gives the demand in {' and '.join(sorted(named))}, where one unit is needed"
            table.ask(given.heading, cause)
        columns["demand"].unit = min(named)


def _missing_columns(
    table: Table, columns: dict[str, Column], kind: str | None, metric: object
) -> dict[str, float]:
    """Report each once, and give stand-ins, so that the rows' own faults are still found."""
    stand_ins = {}
    for axis, other in (("x", "y"), ("y", "x"), ("lon", "lat"), ("lat", "lon")):
        if axis in columns and other not in columns:
            table.lacks(other, f"has a column for {axis} but none for {other}")
            stand_ins = {"x": 0.0, "y": 0.0}
    if not columns.keys() & {"x", "y", "lon", "lat"} and metric != "matrix":
        advice = "head two columns lon and lat (degrees) or x and y (km), or give a distance matrix"
        table.lacks("lat", f"has no coordinates; {advice}, as in --set distance.matrix=km.csv")
        stand_ins = {"x": 0.0, "y": 0.0}
    if "demand" not in columns and kind in (None, "customers"):
        advice = f"head one 'demand', or name it with {table.setting('columns.demand', 'HEADING')}"
        table.lacks("demand", f"has no column of quantities to deliver; {advice}")
    return stand_ins


def _warn_of_units(
    table: Table, columns: dict[str, Column], rows: list[Row], metric: object
) -> None:
    def bare(name: str) -> list[float]:
        if name not in columns or columns[name].unit:
            return []
        if any(as_text(cell)[-1:].isalpha() for cell in columns[name].cells):
            return []
        return [row[name] for row in rows if isinstance(row.get(name), float)]

    flat = metric in (None, False, "euclidean") and {"x", "y"} <= columns.keys()
    if flat and look_like_metres(bare("x"), bare("y")):
        x, y = (f"'{columns[axis].heading} (m)'" for axis in "xy")
        table.warn(
            "the coordinates look like metres, but are read as kilometres; for metres, head the "
            f"columns {x} and {y}, or use {table.setting('units.coordinates', 'm')}"
        )
    stops = [minutes for minutes in bare("service") if minutes]
    if stops and (min(stops) >= 180 or (max(stops) <= 2 and min(stops) < 1)):
        word, unit = ("seconds", "s") if stops[0] > 2 else ("hours", "h")
        table.warn(
            f"{quoted(columns['service'].heading)} looks like {word}, but is read as minutes; for "
            f"{word}, put ({unit}) in the heading, or use {table.setting('units.service', unit)}"
        )


def _sums_up(rows: list[Row]) -> bool:
    """Whether the last row adds up the others' demands, and is called a total or nothing."""
    *demands, last = (row.get("demand", 0.0) for row in rows)
    if squeezed(rows[-1].get("id")) not in {*TOTALS, ""} or not isinstance(last, float):
        return False
    if "id" not in rows[-1] and "x" in rows[-1]:
        return False
    others = [demand for demand in demands if isinstance(demand, float) and demand]
    return len(others) > 1 and math.isclose(sum(others), last, rel_tol=1e-6)


def _text(cell: Any, name: str) -> Any:
    if cell is None or isinstance(cell, Unreadable):
        return cell
    return as_name(cell) if name in ("id", "vehicle_types") else as_text(cell)


def _hours(row: Row, table: Table) -> tuple[Any, Any]:
    """A row's start and end: its window, which must lie within any opening hours."""
    ends = []
    for as_window, as_hours, inner in (("window_from", "opens", max), ("window_to", "closes", min)):
        given = [row.pop(name) for name in (as_window, as_hours) if name in row]
        unreadable = [end for end in given if isinstance(end, Unreadable)]
        if not unreadable and len(given) == 2 and inner(given) != given[0]:
            window = quoted(row.headings[as_window])
            table.ask(row.headings[as_hours], f"cuts into {window}, as in {row.place}")
        ends.append([*unreadable, *given, None][0])
    return ends[0], ends[1]


def _shape_base(row: Row, table: Table) -> None:
    opens, closes = _hours(row, table)
    row.update({k: v for k, v in (("opens", opens), ("closes", closes)) if v is not None})
    ends = {"opens": "window_from", "closes": "window_to"}
    renamed = {k: row.headings[v] for k, v in ends.items() if v in row.headings}
    row.headings = {**renamed, **row.headings}
    if not is_void(row.pop("vehicle_types", None)):
        cause = "is for customers, so it is not used; a vehicle type's `bases` say where it stands"
        table.notes.warnings.append(f"{row.about('vehicle_types')}: {cause}")
    for name, same in (
        ("demand", 0),
        ("skip_cost", 0),
        ("acceptable_from", opens),
        ("acceptable_to", closes),
    ):
        if (value := row.pop(name, same)) != same:
            cause = getattr(value, "cause", "only a customer has this; leave it empty")
            table.notes.faults.append(f"{row.about(name)}: {cause}")
    for name in ("handling_cost", "opening_cost"):
        if row.get(name) == 0:
            del row[name]


def _settle_service(table: Table, nodes: Nodes) -> None:
    """A satellite's is the time of each drop. A column may also just have been filled down."""
    filled_down, satellites = False, []
    for kind, row in nodes.records:
        if kind == "depots" and row.pop("service", 0):
            filled_down, cause = True, "a depot has no service time, so it is not used"
            advice = "to allow for loading, open later"
            table.notes.warnings.append(f"{row.about('service')}: {cause}; {advice}")
        elif kind == "satellites" and row.get("service"):
            satellites.append(row)
    if satellites:
        names = ", ".join(as_text(row.get("id"))[:40] for row in satellites[:12])
        heading = quoted(satellites[0].headings["service"])
        text = f"at a satellite, {heading} is the minutes that each truck's drop takes: {names}"
        table.warn(f"{text}; leave it empty if they take none") if filled_down else table.note(text)


def _shape_customer(row: Row, table: Table) -> None:
    row.setdefault("demand", 0.0)  # The column is missing, which is a fault already.
    first, last = _hours(row, table)
    earliest, latest = row.pop("acceptable_from", None), row.pop("acceptable_to", None)
    for name in _OF_BASES:
        if row.pop(name, 0) not in (0, math.inf):
            cause = f"is for depots and satellites, but the customer in {row.place} has a value"
            table.ask(row.headings[name], cause)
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
        table.notes.warnings.append(
            f"{row.about('acceptable')}: {show_window(*acceptable)} is narrower than the "
            f"preferred window {show_window(*preferred)}, which it must contain; it is read as "
            f"{show_window(*widest)}, so correct the row if that is wrong"
        )
        row["acceptable"] = _window(*widest)


def _window(start: Any, end: Any) -> Any:
    ends = [start, None if end == math.inf else 1440.0 if end == 0 != start else end]
    return next((end for end in ends if isinstance(end, Unreadable)), ends)
