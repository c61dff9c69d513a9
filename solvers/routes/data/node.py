"""A node of the search tree: the plans that its branches leave, and an LP to start from."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from coldroute.instances.model import Fleet
from coldroute.instances.tolerance import TOLERANCE
from coldroute.solvers.routes.data.column_pool import Columns, RoutePool
from coldroute.solvers.routes.data.cut import Cut, branch_keys
from coldroute.solvers.routes.data.problem import Problem
from coldroute.solvers.routes.data.records import Limits
from coldroute.solvers.routes.data.schedule import TripTimes


class Basis(NamedTuple):
    """Which variables and which rows are basic."""

    columns: np.ndarray
    rows: np.ndarray


class Forecast(NamedTuple):
    """What strong branching expected a node to gain over its parent's LP."""

    kind: str
    parent: float
    gain: float


@dataclass
class Node:
    """Nodes share their arrays, so an array is copied before it is changed."""

    bound: float
    lower: np.ndarray
    upper: np.ndarray
    serves: np.ndarray
    """By subfleet and customer."""
    follows: np.ndarray
    """By stop and next stop, the last of which stands for any base."""
    earliest: np.ndarray
    latest: np.ndarray
    """Departure ticks, by base and first customer."""
    arcs: np.ndarray
    """By subfleet: those that arc elimination has left."""
    columns: Columns
    cost: np.ndarray
    """Of the static variables. Those of a supply trip rise as its departures narrow."""
    times: TripTimes | None = None
    cuts: tuple[Cut, ...] = ()
    basis: Basis | None = None
    duals: np.ndarray | None = None
    """Of the last LP that was solved, here or above."""
    pool: RoutePool | None = None
    forecast: Forecast | None = None
    reduced_at: float = math.inf
    """The gap, weighted by departures, at the last arc elimination or enumeration."""
    covered_at: float = math.inf
    """The gap at the last search for covers in the pool."""
    depth: int = 0
    visited: bool = False
    tailing: int = 0
    """The rounds of cuts here that gained little."""
    estimate: float = -math.inf
    """The value of the last LP here or above, which no labelling may have confirmed."""

    @classmethod
    def root(cls, problem: Problem, columns: Columns) -> "Node":
        static, customers = problem.static, problem.customers
        ticks = (problem.subfleets.of_base[:, :, None] * problem.ticks).max(axis=1)
        earliest, latest = (np.repeat(ticks[:, [end]], customers, axis=1) for end in (0, 1))
        serves = np.array([graph.serves for graph in problem.graphs])
        follows, arcs = np.ones((customers + 1, customers + 1), bool), problem.arcs
        links = problem.side.links if problem.side else ()
        if problem.side:
            arcs = arcs & problem.side.allowed
            serves &= arcs[:, :, :-1].any(axis=1)
        limits = static.lower, static.upper, serves, follows, earliest, latest, arcs
        times = problem.schedule.root if problem.schedule else None
        return cls(-math.inf, *limits, columns, static.cost, times, links)

    def child(self, **changes: Any) -> "Node":
        return replace(
            self, forecast=None, tailing=0, visited=False, depth=self.depth + 1, **changes
        )

    def required(self, problem: Problem) -> np.ndarray:
        """By customer: whether the node's plans must serve it."""
        required = np.ones(problem.customers, bool)
        required[problem.optional] = self.upper[problem.static.of("skipped")] == 0
        return required

    def upper_serving(self, problem: Problem, customers: Sequence[int]) -> np.ndarray:
        """The upper bounds under which none of these customers is skipped."""
        if not len(problem.optional):
            return self.upper
        upper = self.upper.copy()
        upper[problem.static.of("skipped")[np.isin(problem.optional, customers)]] = 0.0
        return upper

    def bases_serving(self, problem: Problem) -> np.ndarray:
        """By base and customer: whether any of its subfleets may call."""
        return problem.subfleets.of_base @ self.serves

    def count_forced_loads(self, problem: Problem) -> bool:
        """Ask for the vehicles that loads tied to a fleet or satellite need, and say if they fit.

        Unlike the LP, this notices a load of millions that is over a limit by a hair.
        """
        instance, serves = problem.instance, self.bases_serving(problem)
        demand, tied = problem.demand * self.required(problem), serves & (serves.sum(axis=0) == 1)
        truck, van = (
            self._largest_first(problem, t) for t in (instance.truck_types, instance.van_types)
        )
        places = problem.static.of("calls")
        for satellite, own, k in zip(
            instance.satellites, tied[problem.depots :], places, strict=True
        ):
            load = math.fsum(demand[own])
            if load - satellite.capacity > TOLERANCE + 4 * math.ulp(load):
                return False
            self._ask_for(k, load, truck)
        by_van = math.fsum(demand[~serves[: problem.depots].any(axis=0)])
        for name, load, fleet in (
            ("trucks", math.fsum(demand), truck),
            ("supply_trucks", by_van, truck),
            ("vans", by_van, van),
        ):
            # Each satellite may get the tolerance less than it hands out.
            load -= TOLERANCE * len(instance.bases)
            self._ask_for(problem.static.of(name)[0], load, fleet)
        return True

    def _largest_first(self, problem: Problem, types: Sequence[Fleet]) -> list[tuple[float, float]]:
        """Each type's capacity, and the most vehicles of it where it has a count of its own."""
        counts = problem.static.variable["vehicles"]
        most = [self.upper[counts[t.id]] if t.id in counts else math.inf for t in types]
        return sorted(zip((t.capacity for t in types), most, strict=True), reverse=True)

    def _ask_for(self, place: int, load: float, fleet: list[tuple[float, float]]) -> None:
        if load <= TOLERANCE or not fleet:
            return
        left, vehicles = load - 8 * math.ulp(load), 0.0
        for capacity, most in (own for own in fleet if own[1]):
            needed = math.ceil(left / (capacity + TOLERANCE))
            vehicles += min(needed, most)
            if needed <= most:
                break
            left -= most * (capacity + TOLERANCE)
        else:
            vehicles = self.upper[place] + 1
        if vehicles > self.lower[place]:
            self.lower = self.lower.copy()
            self.lower[place] = vehicles

    def arc_keys(self, problem: Problem) -> np.ndarray:
        """By arc. Paths whose keys add up differently cannot stand in for each other."""
        keys = branch_keys(self.cuts, problem.customers)
        return keys + problem.side.keys if problem.side else keys

    def departure_spans(self) -> tuple[np.ndarray, np.ndarray]:
        """By base: the first tick, and how many follow it, but at least one."""
        firsts = self.earliest.min(axis=1)
        return firsts, np.maximum(self.latest.max(axis=1) - firsts, 1)

    def limits(self, problem: Problem) -> Limits:
        bases = problem.subfleets.bases
        active = problem.subfleets.most_routes(self.upper) > 0
        stops = np.concatenate([self.serves, active[:, None]], axis=1) & active[:, None]
        if len(problem.optional):
            stops[:, problem.optional] &= self.lower[problem.static.of("skipped")] == 0
        arcs = self.arcs & self.follows & stops[:, :, None] & stops[:, None, :]
        earliest, latest = (
            self.earliest[bases],
            np.minimum(self.latest[bases], problem.ticks[:, 1:]),
        )
        arcs[:, -1, :-1] &= earliest <= latest
        return Limits(arcs, earliest, latest)

    @property
    def nbytes(self) -> int:
        """About what the node adds to memory. Its sibling shares much of it."""
        pooled = self.pool.nbytes // 2 if self.pool else 0
        return 2000 + self.columns.nbytes + self.arcs.nbytes + 2 * self.lower.nbytes + pooled
