"""The supply trips among which the LP may choose."""

import math
from collections.abc import Iterable, Iterator
from itertools import combinations, groupby, permutations
from typing import NamedTuple

import numpy as np

from coldroute.heuristics.kernels.problem import Problem
from coldroute.heuristics.kernels.solution import Solution, new_solution
from coldroute.heuristics.kernels.solution_records import DROP
from coldroute.heuristics.schedule.planner import Scheduler

COURSE = ["depot", "departure", "satellite", "ready"]
MOST_CALLS = 3
MOST_SETS = 30
"""Of satellites that share a tour. The closest together are taken."""


class Trip(NamedTuple):
    cost: float
    """When empty. Each drop has a `unit_cost`."""
    drops: np.ndarray

    @property
    def home(self) -> int:
        return int(self.drops["depot"][0])

    def beats(self, other: "Trip") -> bool:
        """Given the same satellites and the same type of truck."""
        own, others = (np.sort(trip.drops, order="satellite") for trip in (self, other))
        fields = "ready", "unit_cost"
        return self.cost <= other.cost and all((own[f] <= others[f]).all() for f in fields)


def put_trips(solution: Solution, trips: Iterable[tuple[Trip, int]]) -> None:
    """Replace the solution's trips by so many of each of these, as far as it has room."""
    rows = 0
    for number, (trip, count) in enumerate(trips):
        shuttle = len(trip.drops) == 1
        for copy in range(min(count, 1) if shuttle else count):
            own = solution.drops[rows : rows + len(trip.drops)]
            own[:], rows = trip.drops[: len(own)], rows + len(own)
            own["trip"], own["copies"] = number + (copy << 16), count if shuttle else 1
    solution.totals.drops = rows


class TripList:
    def __init__(self, problem: Problem, scheduler: Scheduler) -> None:
        self.problem, self._scheduler, self._blank = problem, scheduler, new_solution(problem)
        self._known: dict[tuple[int, ...], list[Trip]] = {}

    def to(self, sites: list[int], besides: Solution) -> list[Trip]:
        """The usual ones, and those of a solution, with the times that its quantities give."""
        trips = self._usual(sites)
        for _, rows in groupby(besides.drops[: besides.totals.drops], lambda drop: drop.trip):
            own = self._priced(np.array(list(rows), DROP))
            if not any(np.array_equal(own.drops[COURSE], trip.drops[COURSE]) for trip in trips):
                trips.append(own)
        return trips

    def _usual(self, sites: list[int]) -> list[Trip]:
        """Shuttles and short tours that leave at once."""
        km = self.problem.km
        lengths = range(2, MOST_CALLS + 1 if self.problem.rules.tours else 0)
        shared = [own for length in lengths for own in combinations(sites[:MOST_SETS], length)]
        shared.sort(key=lambda own: sum(km[a, b] for a, b in permutations(own, 2)))
        sets = [*((site,) for site in sites), *shared[:MOST_SETS]]
        for own in sets:
            if own not in self._known:
                self._known[own] = self._undominated(own)
        return [trip for own in sets for trip in self._known[own]]

    def _undominated(self, sites: tuple[int, ...]) -> list[Trip]:
        """A depot with few trucks is no reason to do without another."""
        bases, kept = self.problem.bases, list[Trip]()
        for trip in sorted(self._all_through(sites), key=lambda trip: trip.cost):
            rivals = (
                other
                for other in kept
                if other.home == trip.home
                or (bases[other.home].kind == bases[trip.home].kind and self._is_ample(other.home))
            )
            if trip.cost < math.inf and not any(other.beats(trip) for other in rivals):
                kept.append(trip)
        return kept

    def _is_ample(self, home: int) -> bool:
        return bool(self.problem.bases[home].vehicles >= self.problem.rules.all_trucks)

    def _all_through(self, sites: tuple[int, ...]) -> Iterator[Trip]:
        """They are timed as if the first drop took all, since no other load is slower."""
        demand = self.problem.customers["demand"].sum()
        for home in range(self.problem.rules.depots):
            for path in permutations(sites):
                drops = np.zeros(len(path), DROP)
                drops["satellite"], drops["depot"], drops["limit"] = path, home, math.inf
                drops["departure"] = self.problem.bases[home].unrounded_opens
                drops["quantity"][0] = min(self.problem.bases[home].capacity, demand)
                yield self._priced(drops)

    def _priced(self, drops: np.ndarray) -> Trip:
        """It costs infinity if it breaks a rule."""
        blank = self._blank
        put_trips(blank, [(Trip(0.0, drops), 1)])
        self._scheduler.price(blank)
        cost = math.inf if blank.totals.supply_time_warp else float(blank.totals.supply_cost)
        drops = blank.drops[: len(drops)].copy()
        return Trip(cost - float((drops["unit_cost"] * drops["quantity"]).sum()), drops)
