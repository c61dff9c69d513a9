"""Step charts in SVG units. Importing Matplotlib would take longer than the whole page."""

import math
from collections.abc import Mapping, Sequence

from coldroute.plots.canvas import round_step

Point = tuple[float, float]


class Axis:
    """Spreads `values` between two positions, out to round numbers."""

    def __init__(self, values: Sequence[float], start: int, end: int) -> None:
        low, high = min(values), max(values)
        if high - low <= 1e-9 * abs(high):
            low, high = low - 0.01 * abs(low), high + (0.01 * abs(high) or 1.0)
        self.start, self.end = start, end
        self._step = round_step(high - low, 6)
        self._first, self._last = math.floor(low / self._step), math.ceil(high / self._step)

    def at(self, value: float) -> float:
        share = (value / self._step - self._first) / (self._last - self._first)
        return round(self.start + share * (self.end - self.start), 1)

    @property
    def ticks(self) -> list[tuple[float, str]]:
        decimals = max(-math.floor(math.log10(self._step) + 1e-9), 0)
        values = [number * self._step for number in range(self._first, self._last + 1)]
        style = f",.{decimals}f" if decimals < 8 else ".6g"
        return [(self.at(value), format(value, style)) for value in values]


class Chart:
    WIDTH, HEIGHT = 560, 270

    def __init__(self, curves: Mapping[str, Sequence[Point]], *, from_zero: bool = False) -> None:
        self.curves = curves
        xs, ys = zip(*(point for curve in curves.values() for point in curve), strict=True)
        self.across = Axis([0.0, *xs] if from_zero else xs, 84, self.WIDTH - 24)
        self.along = Axis(ys, self.HEIGHT - 36, 24)

    def at(self, point: Point) -> Point:
        return self.across.at(point[0]), self.along.at(point[1])

    def steps(self, curve: Sequence[Point]) -> str:
        """Path data that holds each value until the next."""
        (x, y), *rest = map(self.at, curve)
        return f"M{x} {y}" + "".join(f"H{x}V{y}" for x, y in rest)
