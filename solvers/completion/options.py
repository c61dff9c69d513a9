"""The options of each route: the homes that it may have, and its cost at each departure there."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from coldroute.instances.instance import Instance
from coldroute.instances.model import Base, Fleet, Satellite
from coldroute.instances.tolerance import ROUNDING, TOLERANCE
from coldroute.plans.incomplete import IncompletePlan
from coldroute.solvers.completion.homes import Homes
from coldroute.solvers.completion.kernels import (
    BROKEN,
    COST,
    DEPARTURE,
    DISSATISFACTION,
    FORBIDDEN,
    LATEST,
    MOST_DEPARTURES,
)
from coldroute.solvers.completion.supply import Supply
from coldroute.solvers.completion.timeline import Timeline, steps_between

MOST_OPTIONS = 1_200
"""Beyond so many in all, each route keeps only its cheapest bases."""
FEWEST_BASES = 4


@dataclass(frozen=True, eq=False)
class Option:
    """The arrays are by moment of the timeline. The cost is infinite where it cannot leave."""

    route: int
    base: Base
    fleet: Fleet
    timeline: Timeline
    cost: np.ndarray
    satisfaction: np.ndarray
    """Summed over its soft customers, where there is a floor."""
    wish: float
    """When it would leave if it were alone."""


class Options:
    """A route has those of its options that break its own rules least, and so mostly not at all."""

    def __init__(self, instance: Instance, given: IncompletePlan) -> None:
        self.instance, self.given, self.routes = instance, given, given.routes
        self.homes = homes = Homes.of(instance)
        self.loads = [homes.load(route) for route in self.routes]
        self.thinned = False
        """Whether some bases or departures were left out."""
        self.broken = False
        """Whether some route breaks its own rules, whatever is chosen."""
        soft = {c.id for c in instance.customers if c.soft and instance.rules.min_satisfaction}
        self._soft = [sum(stop in soft for stop in route.stops) for route in self.routes]
        self.least_satisfaction = len(soft) * (instance.rules.min_satisfaction - TOLERANCE)
        agreeing = [homes.agreeing(instance, route) for route in self.routes]
        places = {instance.index[homes.subfleets[home][0].id] for own in agreeing for home in own}
        self.supply = Supply(instance, given, places - set(range(len(instance.depots))))
        self._leave_with_drops = instance.timed and not self.supply.slow
        self._ends = {s.id: self.supply.ends_at(instance.index[s.id]) for s in instance.satellites}
        self._stocked = np.array([self._first_goods(base) for base, _ in homes.subfleets])
        best = self._thinned_out([self._best_homes(r, own) for r, own in enumerate(agreeing)])
        self.timelines = self._shared_timelines(best)
        """Those of the satellites whose vans depend on the supply's clock."""
        self.all = [self._option(r, *pair) for r, own in enumerate(best) for pair in own.items()]

    def _first_goods(self, base: Base) -> float:
        ends = self._ends.get(base.id, np.zeros(0))
        if not len(ends) or self.instance.rules.transfer == "stocked":
            return base.opens
        last = self.supply.given and self.instance.synchronised
        return max(base.opens, float(self._loaded_ends(base).max() if last else ends.min()))

    def _loaded_ends(self, base: Base) -> np.ndarray:
        trips = [t for t in self.supply.given if any(d.satellite == base.id for d in t.drops)]
        loaded = [any(d.satellite == base.id and d.quantity for d in t.drops) for t in trips]
        return self._ends[base.id] * loaded

    def _earliest(self, r: int) -> np.ndarray:
        return self._stocked if self.loads[r] > TOLERANCE else self.homes.opens

    def _best_homes(self, r: int, agreeing: list[int]) -> dict[int, np.ndarray]:
        """The figures of each home's best departure."""
        route, earliest = self.routes[r], self._earliest(r)
        prices, _ = self.homes.at_best(route, agreeing, earliest)
        broken = prices[:, BROKEN].copy()
        for row, home in enumerate(agreeing):
            if (ends := self._ends.get(self.homes.subfleets[home][0].id)) is None:
                continue
            if self._leave_with_drops and broken[row] and route.departure is None:
                # It may be feasible only between two steps.
                moments = np.unique(ends[ends <= prices[row, LATEST] + self._step])
                between = self.homes.at_clocks(route, home, moments)[:, BROKEN]
                broken[row] = prices[row, BROKEN] = between.min(initial=broken[row])
            broken[row] += FORBIDDEN / 2 * (not len(ends) and self.loads[r] > TOLERANCE)
        self.broken |= bool(broken.min())
        rows = np.flatnonzero(_is_least(broken, broken.min()))
        return {agreeing[row]: prices[row] for row in rows}

    @property
    def _step(self) -> float:
        return self.instance.rules.dispatch_step

    def _thinned_out(self, best: list[dict[int, np.ndarray]]) -> list[dict[int, np.ndarray]]:
        """Depots are few, and spare a route its supply, so only satellites go."""
        if sum(map(len, best)) <= MOST_OPTIONS:
            return best
        most = max(MOST_OPTIONS // (len(best) * len(self.instance.van_types) or 1), FEWEST_BASES)
        kept = []
        for own in best:
            bases = [self.homes.subfleets[h][0] for h in sorted(own, key=lambda h: own[h][COST])]
            dear = list(dict.fromkeys(b.id for b in bases if isinstance(b, Satellite)))[most:]
            kept.append({h: p for h, p in own.items() if self.homes.subfleets[h][0].id not in dear})
            self.thinned |= bool(dear)
        return kept

    def _shared_timelines(self, best: list[dict[int, np.ndarray]]) -> dict[str, Timeline]:
        instance, lasts = self.instance, defaultdict(list)
        for own in best:
            for home, price in own.items():
                base = self.homes.subfleets[home][0]
                lasts[base.id].append(price[LATEST])
        timelines = {}
        given = np.unique([r.departure for r in self.routes if r.departure is not None])
        for base in instance.satellites if instance.rules.transfer != "stocked" else ():
            if marks := lasts[base.id]:
                ends = self._ends[base.id]
                after = np.ceil((ends - TOLERANCE) / self._step) * self._step
                first = math.ceil((base.opens - TOLERANCE) / self._step) * self._step
                last = max(first, *marks, *(after if self.supply.slow else ()))
                steps = self._steps(first, last)
                between = ends if self._leave_with_drops else ends[:0]
                clocks = np.concatenate([steps, after, marks, between])
                clocks = clocks[clocks >= min(base.opens - TOLERANCE, *marks)]
                timeline = Timeline(clocks, self._step)
                is_given = (abs(timeline.clocks[:, None] - given) <= TOLERANCE).any(axis=1)
                timeline.isolate(np.flatnonzero(is_given))
                timelines[base.id] = timeline
        return timelines

    def _steps(self, first: float, last: float) -> np.ndarray:
        many = last - first > MOST_DEPARTURES * self._step
        self.thinned |= many and not self.homes.problem.rules.plain
        return steps_between(first, last, self._step, MOST_DEPARTURES)

    def _option(self, r: int, home: int, best: np.ndarray) -> Option:
        route, (base, fleet), soft = self.routes[r], self.homes.subfleets[home], self._soft[r]
        shared, clocks = self.timelines.get(base.id), best[[DEPARTURE]]
        if shared:
            clocks = shared.clocks
        elif route.departure is None:
            first = math.ceil((base.opens - TOLERANCE) / self._step) * self._step
            steps = self._steps(first, best[LATEST])
            clocks = np.union1d(clocks.round(10), steps.round(10)) if soft else clocks
        if route.departure is None:
            allowed = clocks >= self._earliest(r)[home] - TOLERANCE
            # Once leaving later gains nothing, a van may still have to wait for its goods.
            settled = best[LATEST] >= self.homes.problem.rules.horizon - self._step
            allowed &= settled | (clocks <= best[LATEST] + self._step)
        else:
            allowed = abs(clocks - route.departure) <= TOLERANCE
        prices = self.homes.at_clocks(route, home, clocks[allowed])
        cost, satisfaction = np.full(len(clocks), math.inf), np.full(len(clocks), -math.inf)
        fit = _is_least(prices[:, BROKEN], prices[:, BROKEN].min())
        places = np.flatnonzero(allowed)[fit]
        cost[places] = prices[fit, COST]
        satisfaction[places] = np.maximum(soft - prices[fit, DISSATISFACTION], 0.0) * bool(soft)
        if shared:
            return Option(r, base, fleet, shared, cost, satisfaction, best[DEPARTURE])
        kept = _pareto_set(cost, satisfaction)
        own = Timeline(clocks[kept], self._step)
        return Option(r, base, fleet, own, cost[kept], satisfaction[kept], best[DEPARTURE])


def _is_least(broken: np.ndarray, least: float) -> np.ndarray:
    return broken <= least + TOLERANCE * bool(least)


def _pareto_set(cost: np.ndarray, satisfaction: np.ndarray) -> np.ndarray:
    """The places, in order, of the departures that no cheaper one satisfies as much as."""
    order = np.lexsort((-satisfaction, cost))
    before = np.maximum.accumulate(np.append(-math.inf, satisfaction[order]))[:-1]
    return np.sort(order[satisfaction[order] > before + ROUNDING])
