"""Finding a table of nodes in a grid: its header, its columns, and which rows hold data."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass, field

from coldroute.instances.errors import likely, quoted
from coldroute.instances.limits import MAX_NODES
from coldroute.instances.tables import units
from coldroute.instances.tables.columns import Column
from coldroute.instances.tables.grids import Cells, Grid, Score, as_text, is_blank
from coldroute.instances.tables.headers import (
    FIELDS,
    ID_FIELDS,
    REMARKS,
    TOTALS,
    Heading,
    header_score,
    heading_of,
    squeezed,
)

_PLACING = ("x", "y", "lon", "lat", "coordinates", "xy", "lonlat", "latlon")


@dataclass
class Table:
    """Columns by field, the number of each data row, and what is wrong or was left out."""

    columns: dict[str, Column] = field(default_factory=dict)
    numbers: list[int] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)


def node_score(renamed: Mapping[str, str]) -> Score:
    chosen = {squeezed(heading) for heading in renamed.values()}
    return lambda cells: header_score(cells) + len(chosen.intersection(map(squeezed, cells[:200])))


def find_table(grid: Grid, renamed: Mapping[str, str]) -> Table:
    """`renamed` gives the heading of a field, where the table's own is not a usual one."""
    score, top, header = grid.header(node_score(renamed))
    if score < 2 and not (score == 1 and len(header) == 1):
        raise grid.fault("no row names the columns; one is needed, such as: id, lon, lat, demand")
    table = Table()
    headings = _headings(grid, top, header, renamed, table)
    table.columns = {heading.field: Column([], heading.unit) for heading in headings.values()}
    rows = []
    for number, cells in grid.rows():
        if number < top and header_score(cells) >= 3:
            advice = "give each its own sheet or file, or join them with a column 'type'"
            raise grid.fault(f"rows {number} and {top} both head a table; {advice}")
        if number > top and cells != header and not _is_comment(cells):
            rows.append((number, cells))
        if len(rows) > MAX_NODES + 10:
            raise grid.fault(f"has more rows than the limit of {MAX_NODES:,} nodes")
    if rows and _holds_units(rows[0][1]):
        for place, cell in enumerate(rows.pop(0)[1]):
            if place in headings and not is_blank(cell):
                table.columns[headings[place].field].unit = squeezed(cell)
    if rows and _ends_in_totals([cells for _, cells in rows], headings):
        rows.pop()
    evenly_padded = len({len(cells) for _, cells in rows}) == 1
    for number, cells in rows:
        known = {h.field: cells[place] for place, h in headings.items() if place < len(cells)}
        beyond = cells[len(header) :]
        if grid.delimiter and beyond and not (evenly_padded and all(map(is_blank, beyond))):
            table.faults.append(
                f"{grid.place(number)}: has {len(cells)} cells under {len(header)} headings; a "
                f"cell that holds {grid.delimiter!r} must be in double quotes"
            )
            continue
        table.numbers.append(number)
        for name, column in table.columns.items():
            column.cells.append(known.get(name))
    return table


def _headings(
    grid: Grid, top: int, header: Cells, renamed: Mapping[str, str], table: Table
) -> dict[int, Heading]:
    found = {place: h for place, cell in enumerate(header) if (h := heading_of(cell))}
    for name, text in renamed.items():
        meant = heading_of(name)
        places = [place for place, cell in enumerate(header) if squeezed(cell) == squeezed(text)]
        if meant is None:
            raise grid.fault(f"columns: {quoted(name)} is not a field{likely(name, FIELDS)}")
        if not places:
            raise grid.fault(f"columns: no column is headed {quoted(text)}")
        own = heading_of(f"{name} ({text.partition('(')[2]}")
        found = {place: h for place, h in found.items() if h.field != meant.field}
        found[places[0]] = meant._replace(text=text, unit=meant.unit or (own.unit if own else ""))
    key = next((name for name in ID_FIELDS if any(h.field == name for h in found.values())), None)
    if key is None:
        raise grid.fault("no column identifies the nodes; head one 'id' or 'name'")
    used = {p: h for p, h in found.items() if h.field not in ID_FIELDS or h.field == key}
    used = {p: h._replace(field="id") if h.field == key else h for p, h in used.items()}
    owners: dict[str, Heading] = {}
    for heading in used.values():
        if (first := owners.setdefault(heading.field, heading)) is not heading:
            both = f"{quoted(first.text)} and {quoted(heading.text)}"
            raise grid.fault(f"the columns {both} both give {heading.field}; rename or remove one")
    absent = [name for name, meaning in FIELDS.items() if meaning not in (*owners, *ID_FIELDS)]
    for place, cell in enumerate(header):
        if place not in found and squeezed(cell) and squeezed(cell) not in REMARKS:
            word = squeezed(as_text(cell).partition("(")[0])
            if len(word) > 3 and (close := difflib.get_close_matches(word, absent, 1, 0.82)):
                slip = (
                    f"the heading {quoted(cell)} is not known; did you mean {FIELDS[close[0]]!r}?"
                )
                table.faults.append(f"{grid.place(top)}: {slip}")
            else:
                table.ignored.append(as_text(cell))
    return used


def _holds_units(cells: Cells) -> bool:
    words = [squeezed(cell) for cell in cells if not is_blank(cell)]
    named = [word for word in words if units.is_unit(word) or word in units.CLOCK_FORMATS]
    return bool(named) and not any(
        sign.isdigit() for word in set(words) - {*named} for sign in word
    )


def _is_comment(cells: Cells) -> bool:
    filled = [cell for cell in cells if not is_blank(cell)]
    return len(filled) == 1 and as_text(filled[0]).startswith("# ")


def _ends_in_totals(rows: list[Cells], headings: dict[int, Heading]) -> bool:
    """Whether the last row is called a total and, unlike the first, has no place on the map."""
    places = [place for place, heading in headings.items() if heading.field in _PLACING]
    first, last = (
        any(place < len(cells) and not is_blank(cells[place]) for place in places)
        for cells in (rows[0], rows[-1])
    )
    label = next(cell for cell in rows[-1] if not is_blank(cell))
    return first and not last and squeezed(label) in TOTALS
