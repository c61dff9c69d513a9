"""What a column's cells look like, whatever its heading says."""

import datetime
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, Literal, NamedTuple

from coldroute.instances.clock import DASHES, parse_clock, split_window
from coldroute.instances.faults import Unreadable
from coldroute.instances.tables import units
from coldroute.instances.tables.grids import as_text, is_blank
from coldroute.instances.tables.headers import KINDS, squeezed
from coldroute.instances.tables.numbers import Notation

Look = Literal[
    "empty", "window", "range", "clock", "moment", "date", "timed text", "duration", "quantity",
    "number", "code", "pair", "unit", "kind", "text", "words",
]  # fmt: skip
"""A range is like 8-12, and a moment has a date and a time. Unlike text, words hold no digit."""

DATE = re.compile(r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?([-/.])\d\d?\2(?:\d{4}|\d\d))(?:[ T,]+|$)")
_NOTHING = {"n/a", "na", "n.a.", "none", "null", "nan", "nil", "no order"}
_NO_LIMIT = re.compile(
    r"(?i)no[ _-]?(limit|max|maximum|deadline|window|restrictions?)|unlimited|unbounded|open( end)?"
    r"|\+?(inf|infinite|infinity|∞)|any ?(time)?|all[ -]day|always|flexible|24/7|99:99|不限|全天"
)
_BEFORE = re.compile(
    rf"(?i)(?:before|by|until|till|up to|bis|avant|hasta|<=?|≤|[{DASHES}]) ?(\d.*)"
)
_AFTER = re.compile(
    r"(?i)(?:after|from|not before|ab|après|dès|desde|>=?|≥) ?(\d.*)|(\d.*) onwards?"
)
_TIMED = re.compile(
    r"(?i).*(\d:\d\d|\d ?[ap]m\b|\dh\d\d).*|[ap]\.?m\.?|(early |late )?(morning|afternoon|evening)"
)
_CLOCK_LIKE = re.compile(r"(?i)\d\d?([:.h]\d\d){0,2} ?(h|hrs|uhr|[ap]\.?m\.?)?|noon|midnight")
_PHONE = re.compile(r"[+(0][\d ()./]{8,}|\+[\d ()-]{8,}|\(?\d{3}\)?[ -]\d{3}-\d{4}")
_PAIR = re.compile(r"[(\[]?-?\d{1,3}\.\d+°? ?[NSEW]?[,; /]+-?\d{1,3}\.\d+°? ?[NSEW]?[)\]]?")


class Content(NamedTuple):
    look: Look
    numbers: tuple[float, ...] = ()
    """The cells' values where they have any. Clocks and durations are in minutes."""


def is_void(cell: Any) -> bool:
    """Whether a cell that should hold a value says that there is none."""
    return is_blank(cell) or (isinstance(cell, str) and cell.casefold() in _NOTHING)


def says_no_limit(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_NO_LIMIT.fullmatch(cell))


def window_ends(text: str) -> tuple[str, str]:
    """The ends of "7:30-9:00", "before 9:00" or "all day". An open end is empty."""
    if says_no_limit(text) or squeezed(text) in ("24h", "24hrs", "24hours"):
        return "", ""
    if before := _BEFORE.fullmatch(text):
        return "", before[1]
    if after := _AFTER.fullmatch(text):
        text = after[1] or after[2]
        with suppress(ValueError):
            return split_window(text)
        return text, ""
    return split_window(text)


def content_of(cells: Iterable[Any]) -> Content:
    """The look of most cells, so that one mistyped cell is a fault of its own row."""
    filled = [cell for cell in cells if not is_void(cell) and not says_no_limit(cell)][:300]
    found = [_content(cell) for cell in filled]
    counts = Counter(content.look for content in found)
    if not counts:
        return Content("empty")
    wordy = counts["words"] + counts["kind"] + counts["unit"]
    # Cells like "closed" or "tbc" stand among values, and do not make them text.
    telling = [look for look, _ in counts.most_common() if look not in ("words", "kind", "unit")]
    look = telling[0] if wordy <= 0.75 * len(found) else counts.most_common(1)[0][0]
    numbers = tuple(n for content in found if content.look == look for n in content.numbers)
    return Content("code" if look == "number" and _are_codes(filled, numbers) else look, numbers)


def _are_codes(cells: list[Any], numbers: tuple[float, ...]) -> bool:
    """Whether they are long or have leading zeros, as account numbers, and are not all round."""
    long = all(re.fullmatch(r"\+?[\d ]{5,}|0\d+", as_text(cell)) for cell in cells)
    return long and any(number % 10 for number in numbers)


def _content(cell: Any) -> Content:
    if isinstance(cell, Unreadable):
        return Content("number")
    if isinstance(cell, datetime.datetime):
        return Content("date" if cell.time() == datetime.time() else "moment")
    if isinstance(cell, datetime.timedelta):
        return Content("clock", (cell.total_seconds() / 60,))
    text = unicodedata.normalize("NFKC", as_text(cell)[:100])
    if date := DATE.match(text):
        return Content("moment" if text[date.end() :].strip("0: ") else "date")
    with suppress(ValueError):
        if isinstance(minutes := parse_clock(text), float):
            return Content("clock", (minutes,))
    with suppress(ValueError):
        number, unit = Notation({"."}).read(text)
        if not unit or unit == "°":
            return Content("number", (number,))
        if unit in units.MINUTES:
            return Content("duration", (number * units.MINUTES[unit],))
        if units.is_quantity(unit):
            return Content("quantity", (number,))
    return Content(_look_of_text(text))


def _look_of_text(text: str) -> Look:
    if _PAIR.fullmatch(text):
        return "pair"
    if _PHONE.fullmatch(text):
        return "code"
    with suppress(ValueError):
        ends = [end for end in window_ends(text) if end]
        if all(re.fullmatch(r"\d{1,4}([.,]\d\d?)?", end) for end in ends):
            return "range"
        if all(_CLOCK_LIKE.fullmatch(end) or says_no_limit(end) for end in ends):
            return "window"
    if _TIMED.fullmatch(text):
        return "timed text"
    if squeezed(text) in KINDS and len(text) > 1:
        return "kind"
    if units.is_quantity(squeezed(text)):
        return "unit"
    return "text" if re.search(r"\d", text) else "words"
