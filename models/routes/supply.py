"""The kinds of supply trip from which an optimal plan can be made.

Shifting goods around a cycle of trips and satellites changes the cost concavely, so some optimal
plan has no such cycle. It therefore drives each tour with several drops at most once.
"""

import math
import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from coldroute.instances.arrays import InstanceArrays
from coldroute.instances.arrays.distances import usable_legs
from coldroute.instances.arrays.shortest_paths import between_all
from coldroute.instances.arrays.vehicle_types import VehicleType
from coldroute.instances.errors import UnsupportedError
from coldroute.instances.model import total_demand
from coldroute.instances.tolerance import ROUNDING, TOLERANCE

MOST_KINDS = 1500
MOST_STEPS = 150_000


@dataclass(frozen=True)
class TripKind:
    """A way from a depot to satellites. Places are numbered as in `Instance.bases`.

    `path` also holds the satellites that are only driven through, where that is a short cut.
    `drops` maps each other satellite, in order, to the cost of a unit for it. A kind without a
    path stands for any tour, and only bounds its cost from below.
    """

    depot: int
    path: tuple[int, ...]
    drops: dict[int, float]
    cost: float
    most: int
    ready: float = 0.0
    """When the truck can be at its first satellite."""


class _Partial(NamedTuple):
    path: tuple[int, ...]
    drops: dict[int, float]
    km: float
    carry: float


class _TooMany(Exception):
    pass


def unloading_cost(truck: VehicleType, quantity: float) -> float:
    """What a drop of `quantity` costs for each unit that stays on the truck. Concave."""
    minutes = 60 * quantity / truck.unloading_rate
    return truck.spoilage_unloading(minutes) + truck.per_stop(minutes).per_unit


def trip_kinds(arrays: InstanceArrays, cutoff: float = math.inf) -> list[TripKind]:
    """Without those that alone cost more than `cutoff`."""
    instance = arrays.instance
    if not instance.satellites or not total_demand(instance):
        return []
    km = arrays.km[: len(instance.bases), : len(instance.bases)]
    planner = _Planner(arrays, np.where(usable_legs(km, arrays.truck, cutoff), km, np.inf))
    depots = range(len(instance.depots))
    try:
        kinds = [kind for depot in depots for kind in planner.kinds_from(depot)]
        if len(kinds) > MOST_KINDS and instance.rules.supply == "tour":
            raise _TooMany
    except _TooMany:
        kinds = [planner.any_tour_from(depot) for depot in depots]
    return [kind for kind in kinds if kind.cost <= cutoff]


class _Planner:
    def __init__(self, arrays: InstanceArrays, km: np.ndarray) -> None:
        self.instance = instance = arrays.instance
        self.trucks = arrays.truck
        self.km: list[list[float]] = km.tolist()
        self.satellites = range(len(instance.depots), len(instance.bases))
        self.range = min(self.trucks.range + TOLERANCE, sys.float_info.max)
        self.tours = instance.rules.supply == "tour"
        self.rate = self.trucks.per_km()
        self.demand = sum(customer.demand for customer in instance.customers)
        self.load = min(self.trucks.capacity, self.demand)
        self.dropping = self.trucks.per_stop(60 / self.trucks.unloading_rate).flat
        # Cooling alone costs the same in any order of drops; spoiling while unloading does not.
        spoils = instance.product.price * self.trucks.decay_unloading > 0
        self.order_matters = spoils and math.isfinite(self.trucks.unloading_rate)
        self.steps = 0
        if self.tours and self.rate.flat + self.rate.per_unit * self.load < 0:
            raise UnsupportedError("trucks.emissions: at this speed a laden truck earns money")

    def kinds_from(self, depot: int) -> Iterator[TripKind]:
        level = [_Partial((depot,), {}, 0.0, 0.0)]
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
            for path, drops, km, _ in self._undominated(home, finished=True):
                cost = self.trucks.fixed_cost + self.rate.flat * km
                most = copies if len(drops) == 1 else 1
                ready = opens + self.trucks.minutes(self.km[depot][path[1]])
                yield TripKind(depot, path[1:-1], drops, cost, most, ready)
            if not self.tours:
                return

    def any_tour_from(self, depot: int) -> TripKind:
        """A tour is as long as the round trip to its farthest drop, hence to its average one."""
        km = between_all(np.array(self.km), self.satellites)
        flat = self.rate.flat + min(self.rate.per_unit, 0.0) * self.load
        drops = {
            s: self.dropping
            + max(self._carry(km[depot, s]), 0.0)
            + flat * round_trip / (self.load + TOLERANCE)
            for s in self.satellites
            if (round_trip := km[depot, s] + km[s, depot]) <= self.range
        }
        most = math.floor(self.demand / self.load) + len(self.satellites)
        return TripKind(depot, (), drops, self.trucks.fixed_cost, most)

    def _ways(self, path: tuple[int, ...], goal: int) -> Iterator[tuple[int, ...]]:
        """The direct way to `goal`, and each shorter one through satellites not yet called at."""
        yield (goal,)
        direct = self.km[path[-1]][goal] * (1 - ROUNDING)
        open_ways: list[tuple[tuple[int, ...], float]] = [((), 0.0)] if self.tours else []
        while open_ways:
            hops, km = open_ways.pop()
            self._step()
            for via in self.satellites:
                farther = km + self.km[(hops or path)[-1]][via]
                if farther < direct and via != goal and via not in path and via not in hops:
                    open_ways.append(((*hops, via), farther))
                    if farther + self.km[via][goal] < direct:
                        yield (*hops, via, goal)

    def _step(self) -> None:
        self.steps += 1
        if self.steps > MOST_STEPS:
            raise _TooMany

    def _driven(self, partial: _Partial, hops: tuple[int, ...], drop: bool) -> _Partial:
        legs = [self.km[a][b] for a, b in zip((partial.path[-1], *hops), hops, strict=False)]
        carry = partial.carry + sum(map(self._carry, legs))
        drops = partial.drops | {hops[-1]: carry + self.dropping} if drop else partial.drops
        return _Partial(partial.path + hops, drops, partial.km + sum(legs), carry)

    def _carry(self, km: float) -> float:
        return self.rate.per_unit * km + self.trucks.spoilage_driving(km)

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
        (finished or shorter.carry <= other.carry)
        and all(unit <= other.drops[satellite] for satellite, unit in shorter.drops.items())
        and set(shorter.path) <= set(other.path)
    )
