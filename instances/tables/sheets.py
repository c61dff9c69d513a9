"""The worksheets of an .xlsx file as grids, with each cell as a spreadsheet shows it."""

import datetime
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from coldroute.instances.errors import InputError, quoted
from coldroute.instances.faults import Unreadable
from coldroute.instances.limits import MAX_UNPACKED_BYTES
from coldroute.instances.tables.grids import Cells, Grid, filled_rows

_ESCAPED = re.compile(r"_x([0-9A-Fa-f]{4})_")
_FORMULA = re.compile(rb"[<:]f[ >]")
_NOT_CALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"|calcOnSave="(0|false)"')
_HIDDEN_ROW = re.compile(rb'row r="(\d+)"[^>]* hidden="(?:1|true)"')
_MERGED_DOWN = re.compile(rb'mergeCell ref="([A-Z]{1,2})(\d+):\1(\d+)"')
_DIGIT_MASK = re.compile(r"00+|[+(]*0[0#]*([ ()-]+[0#]+)+|\+[0#]+")


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04")


def workbook_grids(content: bytes, name: str) -> dict[str, Grid]:
    """The worksheets by title. A formula gives its saved value, or else is unreadable."""
    import openpyxl

    def opened(*, values: bool) -> Any:
        with warnings.catch_warnings(action="ignore"):
            return openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=values)

    def sheet_grid(sheet: Any) -> Grid:
        xml = parts.get(sheet._worksheet_path, b"")
        merged = _MERGED_DOWN.findall(xml)
        typed = formulas[sheet.title] if formulas else sheet

        def rows() -> Iterator[tuple[int, Cells]]:
            try:
                cells = _sheet_rows(sheet, typed, stale)
                yield from filled_rows(_unmerged(enumerate(cells, 1), merged))
            except Exception as error:
                raise _damaged(error, name) from None

        hidden = frozenset(map(int, _HIDDEN_ROW.findall(xml)))
        return Grid(f"{name} sheet {sheet.title!r}".strip(), rows, hidden=hidden)

    # openpyxl passes on whatever its XML and ZIP libraries raise on a damaged file.
    try:
        parts = _unpacked(content, name)
        stale = bool(_NOT_CALCULATED.search(parts.get("xl/workbook.xml", b"")))
        formulas = opened(values=False) if any(map(_FORMULA.search, parts.values())) else None
        return {sheet.title: sheet_grid(sheet) for sheet in opened(values=True).worksheets}
    except InputError:
        raise
    except Exception as error:
        raise _damaged(error, name) from None


def _damaged(error: Exception, name: str) -> InputError:
    cause = f"is damaged, or not an .xlsx workbook ({str(error)[:80]}); save it again as .xlsx"
    return InputError(cause, name or None)


def _unpacked(content: bytes, name: str) -> dict[str, bytes]:
    """The XML of the workbook and its sheets, for what openpyxl's fast reader leaves out."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            cause = f"unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MB"
            raise InputError(cause, name or None)
        return {part: archive.read(part) for part in archive.namelist() if "xl/work" in part}


def _sheet_rows(sheet: Any, typed: Any, stale: bool) -> Iterator[Cells]:
    sheets = [sheet] if typed is sheet else [sheet, typed]
    for each in sheets:
        each.reset_dimensions()  # Some programs declare a wrong size, which would cut rows off.
    for rows in zip(*(each.iter_rows() for each in sheets), strict=True):
        pairs = zip(rows[0], rows[-1], strict=True)
        yield [_value(cell, source, sheet.parent.epoch, stale) for cell, source in pairs]


def _unmerged(
    rows: Iterator[tuple[int, Cells]], merged: list[tuple[bytes, ...]]
) -> Iterator[tuple[int, Cells]]:
    """A window that is merged over several rows holds for each. An amount is not so repeated."""
    from openpyxl.utils import column_index_from_string

    spans: dict[int, list[tuple[int, int]]] = {}
    for letters, first, last in merged:
        place = column_index_from_string(letters.decode()) - 1
        spans.setdefault(int(first), []).append((place, int(last)))
    running: dict[int, tuple[int, Any]] = {}
    for number, cells in rows:
        for place, (bottom, value) in running.items():
            if number <= bottom:
                cells += [None] * (place + 1 - len(cells))
                cells[place] = value
        for place, bottom in spans.get(number, ()):
            value = cells[place] if place < len(cells) else None
            if type(value) in (int, float):
                cause = "is merged with the cell above; give each row its own number"
                running[place] = bottom, Unreadable(cause, str(value))
            elif re.search(r"\d", str(value)):
                running[place] = bottom, value
        yield number, cells


def _value(cell: Any, source: Any, epoch: datetime.datetime, stale: bool) -> Any:
    value = cell.value
    if source.data_type == "f":
        # Programs that write formulas without working them out save a 0, and ask for a full run.
        placeholder = stale and value in (None, 0, "0", datetime.time(), datetime.timedelta())
        if placeholder or (value is None and cell.data_type != "str"):
            formula = str(getattr(source.value, "text", source.value))
            advice = "open the workbook in a spreadsheet program, recalculate and save it"
            return Unreadable(
                f"the formula {quoted(formula)} has no saved value; {advice}", formula
            )
    if isinstance(value, str):
        plain = _ESCAPED.sub(lambda match: chr(int(match[1], 16)), value)
        return unicodedata.normalize("NFC", plain)
    if isinstance(value, datetime.datetime):
        # A clock of 24:00 or later comes as a date just after the workbook's day 0.
        since = value - max(epoch, datetime.datetime(1899, 12, 31))
        return since if 0 <= since.days < 59 else value
    if type(value) is int and value >= 0 and cell.has_style:
        mask = re.sub(r'[\\"]', "", cell.number_format)
        if _DIGIT_MASK.fullmatch(mask):  # An id that is shown as 007, or a phone number.
            slots = len(re.findall("[0#]", mask))
            digits = str(value).zfill(slots)
            groups = iter([digits[: len(digits) - slots + 1], *digits[len(digits) - slots + 1 :]])
            return re.sub("[0#]", lambda _: next(groups), mask)
    return value
