"""The moments at which a vehicle may leave, in intervals that are split only where it matters."""

import math

import numpy as np

from coldroute.instances.tolerance import TOLERANCE

PARTS = 4
"""An interval that proves too coarse is split into so many."""


class Timeline:
    """Interval k holds the `clocks` from place `starts[k]` up to the next start."""

    def __init__(self, clocks: np.ndarray, step: float) -> None:
        nearest = np.rint(clocks / step) * step
        on_step = abs(clocks - nearest) <= TOLERANCE
        self.clocks, places = np.unique(np.where(on_step, nearest, clocks).round(10), True)
        self.on_step = on_step[places]
        self.starts = np.zeros(1, int)

    @property
    def lasts(self) -> np.ndarray:
        """The place of each interval's last moment."""
        return np.append(self.starts[1:], len(self.clocks)) - 1

    @property
    def between_steps(self) -> np.ndarray:
        """By interval: whether it is one moment, at which only the end of a drop lets a van go."""
        return (self.starts == self.lasts) & ~self.on_step[self.starts]

    def some_lasts(self, most: int) -> np.ndarray:
        """Evenly spread over the `lasts`, with the first and the final one."""
        return np.unique(self.lasts[np.linspace(0, len(self.starts) - 1, most).astype(int)])

    def split_at(self, places: np.ndarray) -> None:
        self.starts = np.union1d(self.starts, places[(places > 0) & (places < len(self.clocks))])

    def isolate(self, places: np.ndarray) -> None:
        self.split_at(np.append(places, places + 1))

    def split(self, first: int, last: int, best: int) -> None:
        """Evenly, and ever more finely towards the `best` moment, near which costs differ least."""
        beyond = last + 1
        even = np.linspace(first, beyond, PARTS + 1).astype(int)
        reach = 3 ** np.arange(math.ceil(math.log(beyond - first, 3)))
        near = np.concatenate([best + 1 - reach, best + reach])
        self.split_at(np.concatenate([even, near[(near > first) & (near < beyond)]]))


def steps_between(first: float, last: float, step: float, most: int) -> np.ndarray:
    """Both ends are on the step. Of over `most` multiples, evenly spaced ones and the last."""
    low, high = round(first / step), round(last / step)
    return np.append(np.arange(low, high, max(math.ceil((high - low) / most), 1)), high) * step
