"""Finding a table of nodes in a grid: its header, and which rows hold data."""

import re
from collections.abc import Mapping

from coldroute.instances.errors import quoted
from coldroute.instances.limits import MAX_NODES
from coldroute.instances.tables import units
from coldroute.instances.tables.column_map import match_columns
from coldroute.instances.tables.columns import Column
from coldroute.instances.tables.grids import Cells, Score, as_text, is_blank
from coldroute.instances.tables.headers import (
    DETAILS,
    ID_FIELDS,
    header_score,
    heading_of,
    squeezed,
)
from coldroute.instances.tables.table import Table

_MOST_COLUMNS = 200
_TOTAL = re.compile(r"(?i)((grand|sub)[ -]?)?(totals?|totale|totaal|sum|summe|gesamt)\b|[合总小]计")


def node_score(renamed: Mapping[str, str]) -> Score:
    chosen = {squeezed(heading) for heading in renamed.values()}

    def score(cells: Cells) -> int:
        known = header_score(cells) + len(chosen.intersection(map(squeezed, cells[:200])))
        # Headings in any language are words, where every row of nodes holds a number.
        return max(known, 2 * (len(_filled(cells)) > 3 and not _has_digits(cells)))

    return score


def find_table(table: Table) -> tuple[dict[str, Column], list[int]]:
    """The columns by field, and the number of each row of data."""
    grid = table.grid
    score, top, header = grid.header(node_score(table.pointer.columns))
    if score < 2 and not (score == 1 and len(header) == 1):
        raise grid.fault("no row names the columns; one is needed, such as: id, lon, lat, demand")
    rows: dict[int, Cells] = {}
    for number, cells in grid.rows():
        if number < top and header_score(cells) >= 3 and not _has_digits(cells):
            advice = "give each its own sheet or file, or join them with a column 'type'"
            raise grid.fault(f"rows {number} and {top} both head a table; {advice}")
        if number > top and cells != header and not _is_comment(cells):
            rows[number] = cells
        if len(rows) > MAX_NODES + 10:
            raise grid.fault(f"has more rows than the limit of {MAX_NODES:,} nodes")
    evenly_padded = len({len(cells) for cells in rows.values()}) == 1
    for number, cells in list(rows.items()):
        beyond = cells[len(header) :]
        if grid.delimiter and beyond and not (evenly_padded and not _filled(beyond)):
            table.notes.faults.append(
                f"{grid.place(number)}: has {len(cells)} cells under {len(header)} headings; a "
                f"cell that holds {grid.delimiter!r} must be in double quotes"
            )
            del rows[number]
    width = min(max(map(len, (header, *rows.values()))), _MOST_COLUMNS)
    header, *padded = ((cells + [None] * width)[:width] for cells in (header, *rows.values()))
    rows = dict(zip(rows, padded, strict=True))
    if rows and (joined := _with_second_line(header, padded[0])):
        header = joined
        del rows[min(rows)]
    _drop_totals(table, header, rows)
    if hidden := sorted(grid.hidden & rows.keys()):
        listed = ", ".join(map(str, hidden[:20]))
        table.warn(f"rows that are hidden or filtered out are read too: {listed}")
    return match_columns(table, header, list(rows.values())) if rows else {}, list(rows)


def _filled(cells: Cells) -> Cells:
    return [cell for cell in cells if not is_blank(cell)]


def _has_digits(cells: Cells) -> bool:
    return any(re.search(r"\d", as_text(cell)) for cell in cells[:_MOST_COLUMNS])


def _is_comment(cells: Cells) -> bool:
    filled = _filled(cells)
    return len(filled) == 1 and as_text(filled[0]).startswith("# ")


def _with_second_line(header: Cells, below: Cells) -> Cells | None:
    """The header joined with a row of units, or of sub-headings like "from" and "to"."""
    joined, above, found = list(header), "", False
    for place, cell in enumerate(below):
        above = as_text(header[place]) or above
        word, roles = squeezed(cell), heading_of(cell).roles
        if heading_of(above).field in (*ID_FIELDS, *DETAILS, "type") and header[place]:
            continue
        if units.is_unit(word) or word in units.CLOCK_FORMATS:
            joined[place], found = f"{above} ({cell})", True
        elif _has_digits([cell]):
            return None
        elif roles & {"start", "end", "opening", "closing", "lat", "lon"} or word in ("x", "y"):
            joined[place], found = cell if word in ("x", "y") else f"{above} {cell}", True
    return joined if found else None


def _drop_totals(table: Table, header: Cells, rows: dict[int, Cells]) -> None:
    """Leave out the rows that are called totals and, unlike others, have no place on the map."""
    places = [n for n, cell in enumerate(header) if heading_of(cell).places]
    unplaced = [number for number, row in rows.items() if not _filled([row[n] for n in places])]
    for number in unplaced if len(unplaced) < len(rows) else ():
        labels = [cell for cell in _filled(rows[number])[:2] if _TOTAL.match(as_text(cell))]
        if labels and ((sure := _TOTAL.fullmatch(labels[0].rstrip(": "))) or not table.saved):
            say = table.note if sure else table.warn  # "Total North" could be a filling station.
            say(f"row {number} ({quoted(labels[0])}) is taken for totals, and left out")
            del rows[number]
