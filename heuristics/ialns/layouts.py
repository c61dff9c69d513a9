"""Layouts of a case with shuttles: how many trucks and vans each base gets.

Annealing changes these counts badly. A penalty that keeps it from saving a vehicle by overloading
the others is too steep for customers to move between full ones. So the counts are chosen here, and
a round takes their fixed costs as spent.
"""

import math
import random
from collections import Counter
from typing import NamedTuple

import numpy as np

from coldroute.heuristics.ialns import params
from coldroute.heuristics.ialns.satellite_choice import carriage_costs
from coldroute.heuristics.kernels.problem import Problem
from coldroute.heuristics.kernels.solution import Solution
from coldroute.instances.tolerance import TOLERANCE
from coldroute.runtime.highs import new_highs

CANDIDATES = 40
KNOWN = 25
"""The estimate is corrected by the costs of so many of the best layouts."""
RETRY = 0.003
"""Each trial of a layout makes it look dearer by this share."""


class Layout(NamedTuple):
    """By base: the shuttles that call there, and the routes that start there."""

    trips: tuple[int, ...]
    routes: tuple[int, ...]

    def direct(self, depots: int) -> int:
        """The trucks that serve customers themselves."""
        return sum(self.routes[:depots])


def layout_of(problem: Problem, solution: Solution) -> Layout:
    usage, depots = solution.usage, problem.rules.depots
    loads = np.minimum(usage["load"], problem.bases["most_supplied"])
    trips = np.ceil(loads / (problem.bases[0].capacity + TOLERANCE)).astype(int)
    trips[:depots] = 0
    return Layout(tuple(trips.tolist()), tuple(usage["routes"].tolist()))


class LayoutChoice:
    """Proposes layouts near a solution's own, ranked by a transportation problem."""

    def __init__(self, problem: Problem, rng: random.Random) -> None:
        self.problem, self.rng, self.depots = problem, rng, int(problem.rules.depots)
        self.satellites = range(self.depots, problem.rules.bases)
        self._tried: Counter[Layout] = Counter()
        self._costs: dict[Layout, float] = {}
        self._van_load = 0.0
        self._optimism = 0.0
        """The share of a direct truck's unused room that a proposal hopes to fill."""
        self._truck_loads: dict[int, float] = {}
        """By the number of direct trucks, the most that each has carried."""
        self._mixed = bool(problem.customers["direct"].any())
        self._demand = float(problem.customers["demand"].sum())
        self._transportation = _Transportation(problem)

    def learn(self, solution: Solution, cost: float) -> None:
        """A solution shows what vehicles can carry and, if feasible, what its layout costs."""
        if cost < self._costs.get(layout := layout_of(self.problem, solution), math.inf):
            self._costs[layout] = cost
            vans = solution.usage[self.depots :]
            loads = vans["load"] / np.maximum(vans["routes"], 1)
            self._van_load = max(self._van_load, loads.max())
        routes = solution.routes[solution.routes["length"] > 0]
        direct = routes[routes["home"] < self.depots]
        if len(direct) and not (direct["overload"].any() or direct["time_warp"].any()):
            known = self._truck_loads.get(len(direct), 0.0)
            self._truck_loads[len(direct)] = max(direct["load"].mean(), known)

    def near(self, solution: Solution) -> Layout:
        """The most promising layout among the solution's own and some like it."""
        own = layout_of(self.problem, solution)
        self._optimism = max(self.rng.uniform(-0.7, 0.7), 0.0) ** 2
        similar = (self._varied(own) for _ in range(CANDIDATES))
        candidates = dict.fromkeys([own, *filter(self._is_allowed, similar)])
        # The estimate leaves out the ways between stops, and most of what a direct truck costs.
        omitted: dict[int, float] = {}
        for layout in sorted(self._costs, key=self._costs.__getitem__)[:KNOWN]:
            trucks, excess = (
                layout.direct(self.depots),
                self._costs[layout] - self._estimate(layout),
            )
            omitted[trucks] = min(excess, omitted.get(trucks, math.inf))

        def promise(layout: Layout) -> float:
            """A short trial may end far above its layout's best, so a bad one counts for little."""
            nearest = min(omitted, key=lambda trucks: abs(trucks - layout.direct(self.depots)))
            hoped, tried = self._estimate(layout) + omitted[nearest], self._tried[layout]
            shown = min(self._costs.get(layout, math.inf), hoped * (1 + 3 * RETRY * tried))
            return (hoped + 2 * shown) * (1 + RETRY * tried)

        self._tried[chosen := min(candidates, key=promise)] += 1
        return chosen

    def _loads(self, trucks: int) -> tuple[float, float]:
        """Of a van and of each of so many direct trucks. Time windows keep many from being full."""
        capacities = np.minimum(self.problem.bases["capacity"], self._demand)
        nearest = min(self._truck_loads, key=lambda known: abs(known - trucks), default=0)
        truck = self._truck_loads.get(nearest, capacities[0] / 2)
        return self._van_load or capacities[-1], truck + self._optimism * (capacities[0] - truck)

    def _varied(self, layout: Layout) -> Layout:
        direct, depot = list(layout.routes[: self.depots]), self.rng.randrange(self.depots)
        direct[depot] = max(direct[depot] + self.rng.choice((-1, 0, 0, 1)) * self._mixed, 0)
        van_load, truck_load = self._loads(sum(direct))
        needed = self._demand - sum(direct) * truck_load
        trips = self._moved(layout.trips, needed)
        return Layout(trips, (*direct, *self._vans(trips, van_load, needed)))

    def _moved(self, trips: tuple[int, ...], needed: float) -> tuple[int, ...]:
        """A few shuttles go elsewhere, and there are about as many as the load needs."""
        rng, capacity = self.rng, self.problem.bases[0].capacity
        total = max(math.ceil(needed / (capacity + TOLERANCE)), 0) + (rng.random() < 0.15)
        calls = [s for s in self.satellites for _ in range(trips[s])]
        calls = rng.sample(calls, min(max(total - rng.randrange(4), 0), len(calls)))
        calls += rng.choices(self.satellites, k=total - len(calls))
        return tuple(calls.count(base) for base in range(len(trips)))

    def _vans(self, trips: tuple[int, ...], van_load: float, needed: float) -> list[int]:
        """Enough for each satellite's shuttles, less those that the whole load can do without."""
        supplied = self._supplied(trips)[self.depots :]
        vans = np.ceil(supplied / (van_load + TOLERANCE)).clip(max=params.size_of(self.problem))
        while vans.max() > 1:
            carried = np.minimum(supplied, vans * van_load)
            losses = np.where(vans > 1, carried - (vans - 1) * van_load, math.inf)
            spare = np.flatnonzero(carried.sum() - losses >= needed - TOLERANCE).tolist()
            if not spare:
                break
            vans[min(spare, key=lambda s: losses[s] * self.rng.uniform(1, 2.5))] -= 1
        return vans.astype(int).tolist()

    def _supplied(self, trips: tuple[int, ...]) -> np.ndarray:
        bases = self.problem.bases
        most = np.minimum(bases["throughput"], self._demand)
        return np.minimum(np.array(trips) * bases[0].capacity, most)

    def _is_allowed(self, layout: Layout) -> bool:
        rules, direct = self.problem.rules, layout.direct(self.depots)
        within = (layout.routes <= self.problem.bases["vehicles"]).all()
        vans = sum(layout.routes) - direct
        return bool(within and vans <= rules.vans and direct + sum(layout.trips) <= rules.trucks)

    def _estimate(self, layout: Layout) -> float:
        van_load, truck_load = self._loads(layout.direct(self.depots))
        bases, routes, trips = self.problem.bases, np.array(layout.routes), np.array(layout.trips)
        room = np.minimum(self._supplied(layout.trips), routes * van_load)
        room[: self.depots] = routes[: self.depots] * truck_load
        fixed = routes @ bases["fixed_cost"] + trips @ bases["trip_supply"]
        return float(fixed + (trips > 0) @ bases["opening_cost"]) + self._transportation.cost(room)


class _Transportation:
    """Each customer goes to a base with room, at its share of a vehicle's way there and back."""

    def __init__(self, problem: Problem) -> None:
        first, bases = int(problem.rules.bases), problem.bases
        served, costs = problem.customers[first:], carriage_costs(problem)
        arrival = bases["opens"][:, None] + bases["pace"][:, None] * problem.km[:first, first:]
        allowed = arrival <= served["latest"] + TOLERANCE
        allowed[: problem.rules.depots] &= served["direct"]
        self._unit = float(np.median(np.abs(costs))) or 1.0
        self._unserved = 20 + float((bases["fixed_cost"] + bases["trip_supply"]).max()) / self._unit
        self._order = float(served["demand"].mean()) or 1.0
        homes, customers = np.nonzero(allowed)
        self._highs = highs = new_highs(presolve="off")
        rows, nothing = len(served) + first, np.zeros(0, np.int32)
        highs.addRows(rows, np.full(rows, -math.inf), np.ones(rows), 0, nothing, nothing, nothing)
        # The objective is the saving over leaving everybody unserved.
        savings = np.minimum(costs[allowed] / self._unit - self._unserved, 0.0)
        entries = np.column_stack([customers, len(served) + homes]).astype(np.int32).ravel()
        values = np.column_stack([np.ones(len(homes)), served["demand"][customers] / self._order])
        starts, count = np.arange(0, len(entries), 2, dtype=np.int32), len(homes)
        bounds = np.zeros(count), np.ones(count)
        highs.addCols(count, savings, *bounds, len(entries), starts, entries, values.ravel())
        self._customers, self._known = len(served), dict[bytes, float]()

    def cost(self, room: np.ndarray) -> float:
        room = (room / self._order).round(1)
        if (key := room.tobytes()) not in self._known:
            for base, quantity in enumerate(room.tolist()):
                self._highs.changeRowBounds(self._customers + base, -math.inf, quantity + 0.1)
            self._highs.run()
            saving = self._highs.getObjectiveValue()
            self._known[key] = (saving + self._unserved * self._customers) * self._unit
        return self._known[key]
