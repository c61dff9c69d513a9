"""The columns of a table that gives one leg a row."""

import re
from itertools import islice

from coldroute.instances.errors import quoted
from coldroute.instances.tables.columns import CLOCKS
from coldroute.instances.tables.contents import content_of
from coldroute.instances.tables.grids import Cells, as_text
from coldroute.instances.tables.headers import heading_of, squeezed
from coldroute.instances.tables.meanings import meaning_of
from coldroute.instances.tables.table import Table

_PAIR_HEADINGS = (
    re.compile(r"(from|origin|source|start)(id|node)?"),
    re.compile(r"(to|destination|dest|target|end)(id|node)?"),
    re.compile(r"(road|driving|travel)?(distance|dist|km).*|length.*|m|(kilo)?met(er|re)s|miles"),
)


def check_other_columns(table: Table, top: int, header: Cells, used: list[int]) -> None:
    """Stop at a column of times or amounts in a table of legs, since no field can take it."""
    rows = [cells for number, cells in islice(table.grid.rows(), 300) if number > top]
    ignored = set(map(squeezed, table.pointer.ignore))
    for place, cell in enumerate(header[:200]):
        name, heading = as_text(cell) or f"column {place + 1}", heading_of(cell)
        content = content_of(cells[place] for cells in rows if place < len(cells))
        if place in used or squeezed(name) in ignored or content.look == "empty":
            continue
        meaning = meaning_of(heading, content)
        timed = {meaning.field, *meaning.options} & {"service", "window", *CLOCKS}
        if timed and "demand" not in meaning.options:
            cause = "a leg's time is its distance over the fleet's speed"
            table.ask(name, f"looks like travel times, which cannot be used: {cause}")
        elif meaning.doubt or meaning.field == "demand":
            table.ask(name, "holds numbers, but a leg has only a distance")
        elif not heading.roles & {"id", "name"}:
            table.warn(f"the column {quoted(name)} is not used")


def leg_columns(cells: Cells) -> list[int]:
    words = [squeezed(cell) for cell in cells[:20]]
    places = [[n for n, word in enumerate(words) if p.fullmatch(word)] for p in _PAIR_HEADINGS]
    return [found[0] for found in places] if all(places) else []
