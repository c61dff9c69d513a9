"""CSV files and worksheets as rows of cells, before any meaning is given to them."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any

from coldroute.instances.clock import DASHES
from coldroute.instances.errors import InputError
from coldroute.instances.limits import MAX_UNPACKED_BYTES

HEADER_ROWS = 40
"""How far down a header is looked for."""
Cells = list[Any]
Score = Callable[[Cells], int]

_INVISIBLE = " \t\n\r\0\xa0\u200b\u200e\u200f\u202f\u3000\ufeff"
_ESCAPED = re.compile(r"_x([0-9A-Fa-f]{4})_")


@dataclass(frozen=True)
class Grid:
    """A table to read once or more. `name` is how messages call it."""

    name: str
    rows: Callable[[], Iterator[tuple[int, Cells]]]
    """Yields each row that holds something, with its number. Empty cells are None."""
    delimiter: str | None = None

    def place(self, number: int) -> str:
        return f"{self.name} row {number}".strip()

    def about(self, text: str) -> str:
        return f"{self.name}: {text}" if self.name else text

    def fault(self, cause: str, earlier: Iterable[str] = ()) -> InputError:
        return InputError([*earlier, self.about(cause)])

    def header(self, score: Score) -> tuple[int, int, Cells]:
        """The score, number and cells of the row that is most like a header."""
        scored = ((score(cells), n, cells) for n, cells in islice(self.rows(), HEADER_ROWS))
        return max(scored, key=lambda entry: entry[0], default=(0, 0, []))


def is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip(DASHES))


def as_text(cell: Any) -> str:
    """A cell as a name: the number 7.0 is "7"."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell)


def _filled(rows: Iterable[tuple[int, Iterable[Any]]]) -> Iterator[tuple[int, Cells]]:
    for number, row in rows:
        cells = [(c.strip(_INVISIBLE) or None) if isinstance(c, str) else c for c in row]
        if not all(map(is_blank, cells)):
            yield number, cells


def text_grid(text: str, name: str, score: Score) -> Grid:
    """Split by the separator under which some row scores best as a header."""
    # A spreadsheet can leave a million rows of bare separators below the data.
    end = text.find("\n", len(text.rstrip(",;\t \n")))
    text = text if end < 0 else text[: end + 1]

    def split_by(delimiter: str) -> Grid:
        def rows() -> Iterator[tuple[int, Cells]]:
            lines = (match[0] for match in re.finditer(r".*\n|.+", text))
            reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
            return _filled(_numbered(reader, name))

        return Grid(name, rows, delimiter)

    def merit(grid: Grid) -> int:
        best = 0
        with suppress(InputError):  # The fault shows again if this separator is chosen.
            for _, cells in islice(grid.rows(), HEADER_ROWS):
                best = max(best, score(cells))
        return best

    return max(map(split_by, "\t;,|"), key=merit)


def _numbered(reader: Any, name: str) -> Iterator[tuple[int, Cells]]:
    """Rows by their first line. A stray quote would swallow the rows after it, so it is refused."""
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line or any("\n" in cell for cell in cells[-1:]):
                inner = (part for cell in cells for part in cell.split("\n")[1:])
                if any(
                    part.count(reader.dialect.delimiter) >= max(len(cells) - 1, 2) for part in inner
                ):
                    raise csv.Error("a quote is opened and not closed")
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name} row {line}: {error}".strip()) from None


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04")


def workbook_grids(content: bytes, name: str) -> dict[str, Grid]:
    """The worksheets by title. A formula gives its saved value, or else its own text."""
    import openpyxl

    def opened(*, values: bool) -> Any:
        with warnings.catch_warnings(action="ignore"):
            return openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=values)

    def sheet_grid(title: str) -> Grid:
        def rows() -> Iterator[tuple[int, Cells]]:
            try:
                yield from _filled(enumerate(_sheet_rows(books, title), 1))
            except Exception as error:
                raise _damaged(error, name) from None

        return Grid(f"{name} sheet {title!r}".strip(), rows)

    # openpyxl passes on whatever its XML and ZIP libraries raise on a damaged file.
    try:
        formulas = _has_formulas(content, name)
        books = [opened(values=True), *([opened(values=False)] if formulas else [])]
        return {sheet.title: sheet_grid(sheet.title) for sheet in books[0].worksheets}
    except InputError:
        raise
    except Exception as error:
        raise _damaged(error, name) from None


def _damaged(error: Exception, name: str) -> InputError:
    cause = f"is damaged, or not an .xlsx workbook ({str(error)[:80]}); save it again as .xlsx"
    return InputError(cause, name or None)


def _has_formulas(content: bytes, name: str) -> bool:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            cause = f"unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MB"
            raise InputError(cause, name or None)
        sheets = (part for part in archive.namelist() if "worksheets/" in part)
        return any(re.search(rb"[<:]f[ >]", archive.read(part)) for part in sheets)


def _sheet_rows(books: list[Any], title: str) -> Iterator[Cells]:
    sheets = [book[title] for book in books]
    for sheet in sheets:
        sheet.reset_dimensions()  # Some programs declare a wrong size, which would cut rows off.
    for rows in zip(*(sheet.iter_rows() for sheet in sheets), strict=True):
        yield [_value(cell, typed) for cell, typed in zip(rows[0], rows[-1], strict=True)]


def _value(cell: Any, typed: Any) -> Any:
    value = cell.value
    if value is None and typed.data_type == "f" and cell.data_type != "str":
        return str(typed.value)
    if isinstance(value, str):
        plain = _ESCAPED.sub(lambda match: chr(int(match[1], 16)), value)
        return unicodedata.normalize("NFC", plain)
    if type(value) is int and cell.has_style and re.fullmatch("00+", cell.number_format):
        return str(value).zfill(len(cell.number_format))  # An id that is shown as 007.
    return value
