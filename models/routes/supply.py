"""The kinds of supply trip from which an optimal plan can be made.

Shifting goods around a cycle of trips and satellites changes the cost concavely, so some optimal
plan has no such cycle. It therefore drives each tour with several drops at most once.
"""

import math
import sys
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from operator import lt
from typing import NamedTuple

import numpy as np

from coldroute.instances.arrays import InstanceArrays
from coldroute.instances.arrays.shortest_paths import between_all
from coldroute.instances.arrays.vehicle_types import VehicleType
from coldroute.instances.model import total_demand
from coldroute.instances.tolerance import ROUNDING, TOLERANCE
from coldroute.models.routes.roads import at_best, roads_among
from coldroute.models.routes.trip_kind import TripKind, with_service

MOST_KINDS = 1500
MOST_STEPS = 150_000


class _Partial(NamedTuple):
    path: tuple[int, ...]
    drops: dict[int, float]
    km: float
    cost: float
    carry: float


class _TooMany(Exception):
    pass


def trip_kinds(arrays: InstanceArrays, cutoff: float = math.inf) -> list[TripKind]:
    """Without those that alone cost more than `cutoff`."""
    instance = arrays.instance
    if not instance.satellites or not total_demand(instance):
        return []
    planners = {truck: _Planner(arrays, truck, cutoff) for truck in arrays.trucks}
    starts = [(planners[s.vehicle], s.base) for s in arrays.subfleets if s.vehicle in planners]
    try:
        kinds = [kind for planner, depot in starts for kind in planner.kinds_from(depot)]
        if len(kinds) > MOST_KINDS and instance.rules.supply == "tour":
            raise _TooMany
    except _TooMany:
        return any_tours(arrays, cutoff)
    return [kind for kind in kinds if kind.cost <= cutoff]


def any_tours(arrays: InstanceArrays, cutoff: float, in_traffic: bool = False) -> list[TripKind]:
    """Where there are too many to list: a kind without a path for each depot and type."""
    planners = {truck: _Planner(arrays, truck, cutoff, in_traffic) for truck in arrays.trucks}
    own = [subfleet for subfleet in arrays.subfleets if subfleet.vehicle in planners]
    kinds = (planners[subfleet.vehicle].any_tour_from(subfleet.base) for subfleet in own)
    return [kind for kind in kinds if kind.cost <= cutoff]


class _Planner:
    """For one type of truck."""

    def __init__(
        self, arrays: InstanceArrays, truck: VehicleType, cutoff: float, in_traffic: bool = False
    ) -> None:
        self.instance = instance = arrays.instance
        self.trucks = truck
        self.satellites = range(len(instance.depots), len(instance.bases))
        self.range = min(self.trucks.range + TOLERANCE, sys.float_info.max)
        self.tours = instance.rules.supply == "tour"
        self.demand = sum(customer.demand for customer in instance.customers)
        self.load = min(self.trucks.capacity, self.demand)
        roads = roads_among(arrays, truck, range(len(instance.bases)), cutoff)
        roads = with_service(instance, truck, at_best(truck, roads) if in_traffic else roads)
        lost = -np.expm1(-truck.decay_driving * roads.minutes / 60)
        carry = roads.carry + instance.product.price * lost
        self.minutes = roads.minutes
        self.km, self.costs, self.carry, laden = (
            np.where(roads.usable, figures, np.inf).tolist()
            for figures in (roads.km, roads.cost, carry, roads.cost + self.load * carry)
        )
        self.measures = list(zip(self.km, self.costs, laden, strict=True))
        """By origin: the km, and the costs when empty and when full, to each goal."""
        self.dropping = self.trucks.per_stop(60 / self.trucks.unloading_rate).flat
        # Cooling alone costs the same in any order of drops; spoiling while unloading does not.
        spoils = instance.product.price * self.trucks.decay_unloading > 0
        self.order_matters = spoils and math.isfinite(self.trucks.unloading_rate)
        self.steps = 0

    def kinds_from(self, depot: int) -> Iterator[TripKind]:
        level = [_Partial((depot,), {}, 0.0, self.trucks.fixed_cost, 0.0)]
        copies = math.ceil(self.demand / self.load)
        opens = self.instance.depots[depot].opens
        while level:
            longer = (
                self._driven(partial, hops, drop=True)
                for partial in level
                for satellite in self.satellites
                if satellite not in partial.path
                for hops in self._ways(partial.path, satellite)
            )
            level = self._undominated(longer, finished=False)
            home = (
                self._driven(partial, hops, drop=False)
                for partial in level
                for hops in self._ways(partial.path, depot)
            )
            for path, drops, _, cost, _ in self._undominated(home, finished=True):
                most = copies if len(drops) == 1 else 1
                first = self.instance.satellites[path[1] - self.satellites[0]]
                ready = (
                    max(opens + float(self.minutes[depot, path[1]]), first.opens) + first.service
                )
                yield TripKind(self.trucks, depot, path[1:-1], drops, cost, most, ready)
            if not self.tours:
                return

    def any_tour_from(self, depot: int) -> TripKind:
        """A tour costs as much as the round trip to its farthest drop, hence to its average one."""
        carry = np.array(self.carry)
        # At high speeds the emission formula makes a laden km the cheaper one.
        least = np.array(self.costs) + np.minimum(carry, 0.0) * (self.load + TOLERANCE)
        km, flat, carry = (
            between_all(legs, self.satellites)
            for legs in (np.array(self.km), least, np.maximum(carry, 0.0))
        )
        drops = {
            s: self.dropping
            + carry[depot, s]
            + (flat[depot, s] + flat[s, depot]) / (self.load + TOLERANCE)
            for s in self.satellites
            if km[depot, s] + km[s, depot] <= self.range
        }
        most = math.floor(self.demand / self.load) + len(self.satellites)
        return TripKind(self.trucks, depot, (), drops, self.trucks.fixed_cost, most)

    def _ways(self, path: tuple[int, ...], goal: int) -> Iterator[tuple[int, ...]]:
        """The direct way to `goal`, and each shorter or cheaper one through other satellites."""
        yield (goal,)
        direct = [own[goal] * (1 - ROUNDING) for own in self.measures[path[-1]]]
        open_ways: list[tuple[tuple[int, ...], list[float]]] = [((), [0.0] * 3)] * self.tours
        while open_ways:
            hops, sums = open_ways.pop()
            self._step()
            for via in self.satellites:
                if via == goal or via in path or via in hops:
                    continue
                farther = self._plus(sums, (hops or path)[-1], via)
                if any(map(lt, farther, direct)):
                    open_ways.append(((*hops, via), farther))
                    if any(map(lt, self._plus(farther, via, goal), direct)):
                        yield (*hops, via, goal)

    def _plus(self, sums: list[float], origin: int, goal: int) -> list[float]:
        km, empty, laden = self.measures[origin]
        return [sums[0] + km[goal], sums[1] + empty[goal], sums[2] + laden[goal]]

    def _step(self) -> None:
        self.steps += 1
        if self.steps > MOST_STEPS:
            raise _TooMany

    def _driven(self, partial: _Partial, hops: tuple[int, ...], drop: bool) -> _Partial:
        path, drops, km, cost, carry = partial
        for a, b in pairwise((path[-1], *hops)):
            km, cost, carry = km + self.km[a][b], cost + self.costs[a][b], carry + self.carry[a][b]
        drops = drops | {hops[-1]: carry + self.dropping} if drop else drops
        return _Partial(path + hops, drops, km, cost, carry)

    def _undominated(self, partials: Iterator[_Partial], finished: bool) -> list[_Partial]:
        rivals: dict[object, list[_Partial]] = defaultdict(list)
        for partial in sorted(partials, key=lambda p: (p.km, len(p.path))):
            if partial.km > self.range:
                break
            drops = tuple(partial.drops) if self.order_matters else frozenset(partial.drops)
            kept = rivals[drops, partial.path[-1]]
            if not any(_no_worse(rival, partial, finished) for rival in kept):
                kept.append(partial)
        return [partial for kept in rivals.values() for partial in kept]


def _no_worse(shorter: _Partial, other: _Partial, finished: bool) -> bool:
    return (
        shorter.cost <= other.cost * (1 + ROUNDING / 100)
        and (finished or shorter.carry <= other.carry)
        and all(unit <= other.drops[satellite] for satellite, unit in shorter.drops.items())
        and set(shorter.path) <= set(other.path)
    )
