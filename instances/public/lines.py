"""What the benchmark formats share: numbered lines of numbers."""

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from coldroute.instances.errors import InputError, quoted

_COMMENT = re.compile(r"#(?!(DIV/0|VALUE|REF|NUM|NULL)!|N/A|NAME\?)")
"""A row that starts with a spreadsheet's error is no comment, or it would be lost unnoticed."""


class Line(NamedTuple):
    number: int
    text: str

    def place(self, *within: str) -> str:
        return f"line {self.number}" + f" ({', '.join(within)})" * bool(within)

    def fault(self, cause: str) -> InputError:
        return InputError(f"{self.place()}: {cause}")

    def repeats(self, what: str, first: "Line") -> InputError:
        return self.fault(f"{what} appears twice, here and on {first.place()}")

    def value(self, word: str) -> float:
        try:
            value = float(word.replace("∞", "inf"))
        except ValueError:
            value = math.nan
        if math.isnan(value) or "_" in word:
            raise self.fault(f"{quoted(word)} is not a number")
        return value

    def whole(self, value: float, meaning: str) -> int:
        if value < 0 or not value.is_integer():
            raise self.fault(f"{meaning} must be a whole number, not {value:g}")
        return int(value)

    def values(self, layout: str = "") -> list[float]:
        """The line's numbers. `layout` names those that it must hold, separated by commas."""
        values = [self.value(word) for word in self.text.replace(",", " ").split()]
        if layout and len(values) != layout.count(",") + 1:
            raise self.fault(f"expected {layout}, but found {len(values)} numbers")
        return values


def split_lines(text: str) -> list[Line]:
    """The lines that hold something, without the padding and quotes that spreadsheets leave."""
    lines = (
        Line(n, line.strip().strip('"').strip()) for n, line in enumerate(text.splitlines(), 1)
    )
    return [line for line in lines if line.text and not _COMMENT.match(line.text)]


def check_count(what: str, declared: float, found: Sequence[Any]) -> None:
    if declared != len(found):
        raise InputError(f"the file declares {declared:g} {what}, but holds {len(found)}")


def is_sentinel(value: float) -> bool:
    """Whether a number is a usual stand-in for infinity: 999999, 1e9, 2147483647 and the like."""
    if not 999_999 <= value < 2**53:
        return value >= 2**53
    below, above = int(value), int(value) + 1
    return any(f"{n}".rstrip("0") == "1" or n in (2**31, 2**32) for n in (below, above))
