"""The data behind a model: who may drive which arc, and between which times."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from coldroute.instances.distances import distance_matrix
from coldroute.instances.model import Base, Customer, Fleet, Instance
from coldroute.instances.tolerance import TOLERANCE
from coldroute.models.compact import scope

Arc = tuple[str, str, str]
"""(carrier, from, to)"""


def tidy(number: float) -> float:
    """Zero for what is only rounding noise. A coefficient of 1e-14 ruins some solvers' scaling."""
    return number if abs(number) > 1e-9 else 0.0


class Span(NamedTuple):
    first: float
    last: float

    @classmethod
    def around(cls, spans: Iterable["Span"]) -> "Span":
        firsts, lasts = zip(*spans, strict=True)
        return cls(min(firsts), max(lasts))


@dataclass(frozen=True)
class Carrier:
    """What arcs are indexed by: one vehicle (textbook), or all those of a base (tightened)."""

    fleet: Fleet
    bases: tuple[str, ...]
    customers: tuple[str, ...]


class Network:
    """The textbook network: every arc for every vehicle, and the windows as they are given."""

    tightened = False

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.customers = {customer.id: customer for customer in instance.customers}
        self.bases = {base.id: base for base in instance.bases}
        self.distances = distance_matrix(instance)
        self.step = instance.rules.dispatch_step
        self.together = [s.id for s in instance.satellites] if instance.synchronised else []
        """The satellites whose vans leave at one minute."""
        self.last_dispatch = self._last_dispatch()
        self.horizon = self.last_dispatch + self._longest_drive()
        self.departures = {b: self._departures(base) for b, base in self.bases.items()}
        self.starts = {i: self._starts(customer) for i, customer in self.customers.items()}
        self.arrivals = {
            i: Span(0.0 if self.waits_until(i) else starts.first, starts.last)
            for i, starts in self.starts.items()
        }
        self.carriers = self._carriers()
        self.arcs = self._arcs()
        self.into: dict[str, list[Arc]] = defaultdict(list)
        self.out_of: dict[str, list[Arc]] = defaultdict(list)
        self.between: dict[tuple[str, str], list[Arc]] = {}
        for arc in self.arcs:
            self.out_of[arc[1]].append(arc)
            self.into[arc[2]].append(arc)
            self.between.setdefault(arc[1:], []).append(arc)

    def km(self, i: str, j: str) -> float:
        return float(self.distances[self.instance.index[i], self.instance.index[j]])

    def minutes(self, k: str, i: str, j: str) -> float:
        return 60 * self.km(i, j) / self.carriers[k].fleet.speed

    def demand(self, i: str) -> float:
        return self.customers[i].demand if i in self.customers else 0.0

    def service(self, i: str) -> float:
        return self.customers[i].service if i in self.customers else 0.0

    def capacity(self, k: str) -> float:
        return scope.most_load(self.instance, self.carriers[k].fleet)

    def waits_until(self, i: str) -> float:
        """The time before which a vehicle waits at customer `i`."""
        customer = self.customers[i]
        times = {"acceptable": customer.acceptable[0], "window": customer.window[0], "never": 0.0}
        return times[self.instance.rules.wait_until]

    def dispatcher(self, base: str, first_stop: str) -> str:
        """Whose slot holds a route's departure."""
        return base if base in self.together else first_stop

    def oldest(self, fleet: Fleet) -> float:
        """The freshness floor, as the most minutes from departure to an arrival."""
        floor = self.instance.product.min_freshness - TOLERANCE
        if floor <= 0 or fleet.decay_driving == 0:
            return math.inf
        return -60 * math.log(floor) / fleet.decay_driving

    def supplied_at(self, depot: str, satellite: str) -> float:
        """The earliest time at which a truck from `depot` can be at `satellite`."""
        return self.bases[depot].opens + 60 * self.km(depot, satellite) / self.instance.trucks.speed

    def slot_from(self, time: float) -> int:
        return math.ceil((time - TOLERANCE) / self.step)

    def slot_until(self, time: float) -> int:
        return math.floor((time + TOLERANCE) / self.step)

    def _last_dispatch(self) -> float:
        """The last time that the instance names. Leaving after it gains nothing."""
        times = [base.opens for base in self.instance.bases]
        times += [t for c in self.instance.customers for t in (*c.window, *c.acceptable)]
        times += [self.supplied_at(d.id, s) for d in self.instance.depots for s in self.together]
        return self.step * math.ceil(max(filter(math.isfinite, times)) / self.step)

    def _longest_drive(self) -> float:
        """Minutes that no route exceeds, waiting aside, up to the end of its last service."""
        slowest = min(self.instance.fleet_at(base).speed for base in self.instance.bases)
        km = float(self.distances[:, len(self.bases) :].max(axis=0).sum())
        return math.ceil(60 * km / slowest + sum(c.service for c in self.instance.customers))

    def _departures(self, base: Base) -> Span:
        return Span(self.step * self.slot_from(base.opens), self.last_dispatch)

    def _starts(self, customer: Customer) -> Span:
        first, last = customer.acceptable
        return Span(max(first, self.waits_until(customer.id)), min(last, self.horizon))

    def _carriers(self) -> dict[str, Carrier]:
        instance, carriers = self.instance, {}
        for bases in filter(None, (instance.depots, instance.satellites)):
            customers = tuple(scope.customers_of(instance, bases[0]))
            for number in range(scope.route_vehicles(instance, bases)):
                carriers[f"{instance.vehicle_at(bases[0])}{number + 1}"] = Carrier(
                    instance.fleet_at(bases[0]), tuple(base.id for base in bases), customers
                )
        return carriers

    def _arcs(self) -> list[Arc]:
        return [
            (k, i, j)
            for k, carrier in self.carriers.items()
            for i in (*carrier.bases, *carrier.customers)
            for j in (*carrier.bases, *carrier.customers)
            if i != j and (i in self.customers or j in self.customers)
        ]
