"""What the benchmark formats share: numbered lines of numbers, and a fleet priced by distance."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from coldroute.instances.errors import InputError, quoted

FINE_STEP = 0.01
"""The sets let a vehicle leave at any instant, which matters once a route's duration is limited."""


class Line(NamedTuple):
    number: int
    text: str

    def fault(self, cause: str) -> InputError:
        return InputError(f"line {self.number}: {cause}")

    def value(self, word: str) -> float:
        try:
            value = float(word)
        except ValueError:
            value = math.nan
        if not math.isfinite(value) or "_" in word:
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
    return [line for line in lines if line.text and not line.text.startswith("#")]


def check_count(what: str, declared: float, found: Sequence[Any]) -> None:
    if declared != len(found):
        raise InputError(f"the file declares {declared:g} {what}, but holds {len(found)}")


def fleet(capacity: float | None, count: float | None = None, **more: Any) -> dict[str, Any]:
    """At 60 km/h a kilometre takes a minute, so that travel time equals distance."""
    return {"capacity": capacity, "count": count, "speed": 60, "cost_per_km": 1} | more


def two_echelon_rules() -> dict[str, Any]:
    return {"direct": "none", "supply": "tour", "transfer": "stocked"}


def numbered(prefix: str, nodes: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    return [{"id": f"{prefix}{number}"} | node for number, node in enumerate(nodes, 1)]
