"""The choices of supply trips in the order of their LP values, by best-first branch-and-bound."""

import heapq
import math
from collections.abc import Callable, Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from coldroute.heuristics.ialns.trip_choice.column_generation import ColumnGeneration
from coldroute.heuristics.ialns.trip_choice.master import Bounds

PLUNGE, MOST_NODES = 40, 80
"""After so many nodes without a new choice the search goes depth first, and then gives up."""
WHOLE = 1e-6


class Choice(NamedTuple):
    """Whole `counts` for the master's counts and trips, and the LP's value with them."""

    value: float
    counts: np.ndarray
    key: tuple[object, ...]
    """The same for choices that differ only in their depots, or in the order of calls."""


def choices(lp: ColumnGeneration, cutoff: Callable[[], float]) -> Iterator[Choice]:
    master, numbers, seen, nodes = lp.master, count(), set[object](), 0
    heap = [(0.0, next(numbers), master.first_bounds())]
    while heap and heap[0][0] < cutoff() and nodes < MOST_NODES:
        nodes += 1
        bounds = heapq.heappop(heap)[2]
        master.restrict(*bounds)
        if (value := lp.solve()) >= cutoff():
            continue
        values = lp.values[: master.first_skip]
        if (variable := _fractional(values, master.counts)) is not None:
            children = split(bounds, variable, values[variable])
            ranks = [-nodes if nodes > PLUNGE else value, value]
        elif heap and 0 <= heap[0][0] < value and nodes <= PLUNGE:
            children, ranks = [bounds], [value]
        else:
            counts = values.round()
            trips = zip(master.trips, counts[master.counts :], strict=True)
            calls = sorted(sorted(t.drops["satellite"]) for t, n in trips for _ in range(int(n)))
            if (key := (*counts[: master.fleets], *map(tuple, calls))) not in seen:
                seen.add(key)
                nodes = 0
                yield Choice(value, counts, key)
            children = list(_all_but(bounds, counts, master.fleets, master.counts))
            ranks = [value] * len(children)
        for rank, child in zip(ranks, children, strict=True):
            heapq.heappush(heap, (rank, next(numbers), child))


def _fractional(values: np.ndarray, counts: int) -> int | None:
    """Trucks come first, then vans, then the other counts."""
    off = np.abs(values - values.round())
    for first, end in ((0, 1), (1, 2), (2, counts), (counts, len(values))):
        if off[first:end].max(initial=0.0) > WHOLE:
            return first + int(off[first:end].argmax())
    return None


def _within(bounds: Bounds, variable: int, least: float, most: float) -> Bounds:
    lower, upper = (side.copy() for side in bounds)
    lower[variable], upper[variable] = max(lower[variable], least), min(upper[variable], most)
    return lower, upper


def split(bounds: Bounds, variable: int, value: float) -> list[Bounds]:
    """The likelier child comes first."""
    up = _within(bounds, variable, math.ceil(value), math.inf)
    down = _within(bounds, variable, 0, math.floor(value))
    return [up, down] if value % 1 > 0.5 else [down, up]


def _all_but(bounds: Bounds, counts: np.ndarray, fleets: int, first_trip: int) -> Iterator[Bounds]:
    """The rest of a node, in parts (Lawler, 1972). Those with more trips besides are left out."""
    for variable in (*first_trip + np.flatnonzero(counts[first_trip:]), *range(fleets)):
        if counts[variable] > bounds[0][variable]:
            yield _within(bounds, variable, 0, counts[variable] - 1)
        bounds = _within(bounds, variable, counts[variable], math.inf)
    for variable in range(fleets):
        if counts[variable] < bounds[1][variable]:
            yield _within(bounds, variable, counts[variable] + 1, math.inf)
        bounds = _within(bounds, variable, 0, counts[variable])
