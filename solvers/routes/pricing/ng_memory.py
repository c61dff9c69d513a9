"""What a route remembers while it is priced (ng-routes; Baldacci, Mingozzi and Roberti, 2011).

Forgetting lets a route visit a customer twice. That relaxes the problem, so bounds stay valid.
"""

from collections.abc import Callable

import numpy as np

from coldroute.solvers.routes.data.column_pool import Columns
from coldroute.solvers.routes.data.problem import Problem
from coldroute.solvers.routes.data.records import Memory

FIRST_SIZE = 8
MOST = 64


def _by_overlap(problem: Problem, nearest: np.ndarray) -> list[list[int]]:
    """Where labels hardly dominate anyway, a neighbour costs only while its window is open."""
    stops = problem.graphs[0].net.stops[:-1]
    opens, closes = stops["first"], np.minimum(stops["last"], stops["deadline"])
    overlap = np.minimum(closes[:, None], closes[nearest]) - np.maximum(
        opens[:, None], opens[nearest]
    )
    shares = np.clip(overlap / np.maximum(closes - opens, 1e-9)[:, None], 0.0, 1.0)
    kept = shares.cumsum(axis=1) <= FIRST_SIZE
    return [own[wanted].tolist() for own, wanted in zip(nearest, kept, strict=True)]


def _nearest(km: np.ndarray) -> np.ndarray:
    """By customer: itself, then all others."""
    distance = km + km.T
    np.fill_diagonal(distance, -1.0)
    return distance.argsort(kind="stable")


def _memory_of(sets: list[list[int]]) -> Memory:
    size = len(sets) + 1
    neighbours, place = np.zeros((size, MOST), np.int16), np.full((size, size), -1, np.int8)
    for stop, members in enumerate(sets):
        neighbours[stop, : len(members)] = members
        place[stop, members] = np.arange(len(members))
    bits = np.pad(place >= 0, ((0, 0), (0, -size % 64)))
    return Memory(neighbours, place, np.packbits(bits, axis=1, bitorder="little").view("<u8"))


def _cycles_of(columns: Columns) -> list[tuple[int, list[int]]]:
    """Each stop that a route comes back to, with those between the two visits."""
    return [
        (stop, stops[place + 1 : stops.index(stop, place + 1)])
        for stops in map(columns.stops, range(len(columns)))
        for place, stop in enumerate(stops)
        if stop in stops[place + 1 :]
    ]


def widest_memory(km: np.ndarray) -> Memory:
    return _memory_of(_nearest(km)[:, :MOST].tolist())


class NgMemory:
    def __init__(self, problem: Problem) -> None:
        nearest = _nearest(problem.between)
        self._sets: list[list[int]] = nearest[:, :FIRST_SIZE].tolist()
        if problem.instance.rules.wait_until == "never":
            self._sets = _by_overlap(problem, nearest[:, : 2 * FIRST_SIZE])
        self.memory = _memory_of(self._sets)

    def forbid_cycles(self, columns: Columns, fits: Callable[[Memory], bool] | None = None) -> None:
        """Widen the neighbourhoods so that these routes' cycles cannot recur.

        Where the memory must fit, short cycles come first, since they take the least of it.
        """
        before, cycles = sum(map(len, self._sets)), _cycles_of(columns)
        for stop, between in sorted(cycles, key=lambda cycle: len(cycle[1])) if fits else cycles:
            widened = self._remember(stop, between)
            if fits and widened and not fits(_memory_of(self._sets)):
                for other in widened:
                    self._sets[other].pop()
        if sum(map(len, self._sets)) > before:
            self.memory = _memory_of(self._sets)

    def permits(self, columns: Columns) -> np.ndarray:
        routes, knows = columns.routes, self.memory.place >= 0
        permitted = np.ones(len(columns), bool)
        recalled = routes >= 0
        for distance in range(1, routes.shape[1]):
            earlier, later = routes[:, :-distance], routes[:, distance:]
            recalled = recalled[:, :-1] & knows[later, earlier]
            permitted &= ~(recalled & (earlier == later)).any(axis=1)
        return permitted

    def _remember(self, stop: int, between: list[int]) -> list[int]:
        """Return those that did not know the stop."""
        sets = self._sets
        widened = [k for k in set(between) if stop not in sets[k] and len(sets[k]) < MOST]
        for other in widened:
            sets[other].append(stop)
        return widened
