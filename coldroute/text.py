"""Keeping users' text as text in pictures, pages and tables."""

import csv
import io
import re
from collections.abc import Iterable
from typing import Any

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def visible(text: str) -> str:
    """Spell out line breaks, and the characters that XML forbids or that reorder a line."""
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def shortened(text: str, most: int) -> str:
    text = visible(text)
    return text if len(text) <= most else text[: most - 1] + "…"


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(map(_inert, row) for row in rows)
    text = buffer.getvalue()
    # Without a byte-order mark Excel reads UTF-8 as a legacy encoding.
    return text if text.isascii() else "\ufeff" + text


def _inert(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    text = visible(cell)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
