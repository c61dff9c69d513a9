"""A table of results, as text, CSV, Markdown, LaTeX or plain data."""

import json
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from rich.cells import cell_len

from coldroute.text import csv_text, visible

_TEX = {
    "\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}",
}  # fmt: skip


class Column(NamedTuple):
    """`style` formats numbers, as in ".2f" or ".2%". A column without one holds text."""

    name: str
    style: str = ""


@dataclass(frozen=True)
class Table:
    """A cell is a number, text, or None where there is nothing to show."""

    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]
    title: str = ""
    notes: Sequence[str] = ()
    names: int = 1
    """How many of the first columns name a row."""

    def to_records(self) -> list[dict[str, Any]]:
        """One dict a row, with full precision, as `pandas.DataFrame` takes them."""
        return [dict(zip(self._keys, row, strict=True)) for row in self.rows]

    def to_dict(self) -> dict[str, Any]:
        return {"title": self.title, "rows": self.to_records(), "notes": list(self.notes)}

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), indent=1) + "\n"

    def to_csv(self) -> str:
        return csv_text([self._keys, *self.rows])

    def to_text(self, width: int | None = None) -> str:
        """Columns that do not fit in `width` go on below, beside the rows' names again."""
        rows = self._padded(str)
        sizes = [cell_len(cell) + 2 for cell in rows[0]]
        names = list(range(self.names))
        blocks = [names.copy()]
        for place in range(self.names, len(sizes)):
            too_wide = width and sum(sizes[p] for p in (*blocks[-1], place)) > width + 2
            if too_wide and blocks[-1] != names:
                blocks.append(names.copy())
            blocks[-1].append(place)
        parts = []
        for block in blocks:
            head, *body = ("  ".join(row[place] for place in block) for row in rows)
            parts.append("\n".join(map(str.rstrip, [head, "-" * cell_len(head), *body])))
        title = [visible(self.title)] if self.title else []
        return "\n".join([*title, "\n\n".join(parts), *map(visible, self.notes)]) + "\n"

    def to_markdown(self) -> str:
        head, *body = self._padded(_markdown)
        rule = [
            "-" * max(cell_len(cell) - 1, 1) + (":" if column.style else "-")
            for cell, column in zip(head, self.columns, strict=True)
        ]
        table = "\n".join(f"| {' | '.join(cells)} |" for cells in (head, rule, *body))
        title = [f"**{_markdown(visible(self.title))}**"] if self.title else []
        return "\n\n".join([*title, table, *(_markdown(visible(n)) for n in self.notes)]) + "\n"

    def to_latex(self) -> str:
        """A `tabular` that needs no package. The title and the notes become comments."""
        head, *body = (" & ".join(cells) + r" \\" for cells in self._padded(_latex))
        shape = "".join("r" if column.style else "l" for column in self.columns)
        lines = [f"% {visible(text)}" for text in (self.title, *self.notes) if text]
        lines += [rf"\begin{{tabular}}{{{shape}}}", r"\hline", head, r"\hline", *body, r"\hline"]
        return "\n".join([*lines, r"\end{tabular}"]) + "\n"

    def __str__(self) -> str:
        return self.to_text().rstrip("\n")

    @property
    def _keys(self) -> list[str]:
        return [column.name.replace(" ", "_") for column in self.columns]

    def _padded(self, escape: Callable[[str], str]) -> list[list[str]]:
        """The heading and the rows as text, each column of one width."""
        columns = []
        for place, column in enumerate(self.columns):
            cells = [column.name, *(_shown(row[place], column.style) for row in self.rows)]
            cells = [escape(visible(cell)) for cell in cells]
            width = max(map(cell_len, cells))
            fills = [(cell, " " * (width - cell_len(cell))) for cell in cells]
            columns.append([fill + cell if column.style else cell + fill for cell, fill in fills])
        return [list(cells) for cells in zip(*columns, strict=True)]


FORMATS: dict[str, Callable[[Table], str]] = {
    ".csv": Table.to_csv,
    ".md": Table.to_markdown,
    ".tex": Table.to_latex,
    ".json": Table.to_json,
    ".txt": Table.to_text,
}


def _shown(cell: Any, style: str) -> str:
    if cell is None:
        return "-"
    return cell if isinstance(cell, str) else format(cell, style)


def _markdown(text: str) -> str:
    # An underscore inside a word is plain text already.
    return re.sub(r"[\\`*\[\]<>|$~&]|(?<![^\W_])_|_(?![^\W_])|^#", r"\\\g<0>", text)


def _latex(text: str) -> str:
    return re.sub(r"[\\^~<>|\[*&%$#_{}]", lambda match: _TEX.get(match[0], "\\" + match[0]), text)
