"""The data behind a model: who may drive which arc, and between which times."""

import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import permutations
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from coldroute.instances.arrays import InstanceArrays
from coldroute.instances.arrays.distances import outlying, usable_legs
from coldroute.instances.arrays.vehicle_types import VehicleType
from coldroute.instances.instance import Instance
from coldroute.instances.model import Base, Customer
from coldroute.instances.tolerance import TOLERANCE
from coldroute.models.compact import scope
from coldroute.models.compact.carriers import (
    Carrier,
    named_subfleets,
    named_types,
    named_vehicles,
)

Arc = tuple[str, str, str]
"""(carrier, from, to)"""
GRAIN = 6000
"""A number is round if it is a multiple of 1 / GRAIN, as hundredths and thirds are."""
DAY = 1440


def tidy(number: float, unit: float = 1.0) -> float:
    """Zero for what is only rounding noise. A coefficient of 1e-14 ruins some solvers' scaling."""
    return number if abs(number) > 1e-9 * min(unit, 1.0) else 0.0


def are_round(*numbers: ArrayLike) -> bool:
    """Sums of round numbers miss a round limit by far or not at all, so it needs no tolerance."""
    parts = GRAIN * np.concatenate([np.ravel(part) for part in numbers])
    parts = parts[np.isfinite(parts)]
    # Huge numbers look round, but their sums are not exact.
    return bool((np.abs(parts - np.rint(parts)) + np.spacing(parts)).max(initial=0.0) <= 1e-7)


class Span(NamedTuple):
    first: float
    last: float

    @classmethod
    def around(cls, spans: Iterable["Span"]) -> "Span":
        firsts, lasts = zip(*spans, strict=True)
        return cls(min(firsts), max(lasts))


class Leg(NamedTuple):
    """As one type drives it. The way back of an open route is a leg of nothing."""

    km: float
    length: float
    minutes: float


class Network:
    """The textbook network: every arc for every vehicle, and the windows as they are given.

    A leg that would set the big-M, such as one of 1e9 km, is left out where it alone breaks a
    limit or costs more than `cutoff`.

    Limits get the tolerance as their slack, and a `margin` on top. A negative one takes it back.
    """

    tightened = False

    def __init__(self, instance: Instance, cutoff: float = math.inf, margin: float = 0.0) -> None:
        self.instance, self.cutoff, self.margin = instance, cutoff, margin
        self.customers = {customer.id: customer for customer in instance.customers}
        self.satellites = {satellite.id: satellite for satellite in instance.satellites}
        self.bases = {base.id: base for base in instance.bases}
        self.arrays = arrays = InstanceArrays(instance)
        self.types, self.subfleets = named_types(arrays), named_subfleets(arrays)
        self.trucks = {f: c for f, c in self.subfleets.items() if c.fleet in arrays.trucks}
        """The subfleets of the depots."""
        self.legs = {fleet: arrays.legs(fleet) for fleet in arrays.types}
        self.waits_until = dict(zip(self.customers, arrays.waits_until.tolist(), strict=True))
        """The time before which a vehicle waits at each customer."""
        self.step = instance.rules.dispatch_step
        self.together = [s.id for s in instance.satellites] if instance.synchronised else []
        """The satellites whose vans leave at one minute."""
        self.timed = list(self.satellites) if instance.timed else []
        """Those whose vans may also leave off the dispatch step, at the end of a drop."""
        self.roads = {fleet: self._roads(fleet) for fleet in arrays.types}
        self.lanes = self._lanes()
        """The subfleets of trucks, each with a satellite to which its shuttles can run."""
        self.time_slack, self.km_slack, self.load_slack = self._slacks()
        self.last_supply = self._last_named_time()
        """No supply trip leaves later than this, and no route later than `last_dispatch`."""
        self.last_dispatch = self.last_supply + self._longest_supply()
        self.horizon = self.last_dispatch + self._longest_drive()
        self.departures = {b: self._departures(base) for b, base in self.bases.items()}
        self.starts = {i: self._starts(customer) for i, customer in self.customers.items()}
        self.arrivals = {
            i: Span(0.0 if self.waits_until[i] else starts.first, starts.last)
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

    def leg(self, fleet: VehicleType, i: str, j: str) -> Leg:
        (km, lengths), ends = self.legs[fleet], (self.instance.index[i], self.instance.index[j])
        return Leg(km.item(ends), lengths.item(ends), fleet.minutes(lengths.item(ends)))

    def km(self, k: str, i: str, j: str) -> float:
        return self.leg(self.carriers[k].fleet, i, j).km

    def has_road(self, fleet: VehicleType, i: str, j: str) -> bool:
        return bool(self.roads[fleet][self.instance.index[i], self.instance.index[j]])

    def minutes(self, k: str, i: str, j: str) -> float:
        fleet, index = self.carriers[k].fleet, self.instance.index
        return fleet.minutes(self.legs[fleet].lengths.item(index[i], index[j]))

    def subfleets_at(self, b: str) -> list[str]:
        return [f for f, subfleet in self.subfleets.items() if subfleet.base == b]

    def echelon(self, fleet: VehicleType) -> list[VehicleType]:
        """All the types of truck, or all those of van."""
        return self.arrays.trucks if fleet in self.arrays.trucks else self.arrays.vans

    def demand(self, i: str) -> float:
        return self.customers[i].demand if i in self.customers else 0.0

    def service(self, i: str) -> float:
        return self.customers[i].service if i in self.customers else 0.0

    def capacity(self, k: str) -> float:
        return scope.most_load(self.instance, self.carriers[k].fleet.capacity + self.load_slack)

    def truckload(self, truck: VehicleType) -> float:
        """Drops are not sums of demands, so even round ones can use the tolerance."""
        slack = self.load_slack or TOLERANCE + min(self.margin, 0.0)
        return scope.most_load(self.instance, truck.capacity + slack)

    def longest(self, fleet: VehicleType) -> float:
        return fleet.max_duration + self.time_slack

    def range(self, fleet: VehicleType) -> float:
        return fleet.range + self.km_slack

    def closes(self, k: str, b: str) -> float:
        return self.back_by(self.carriers[k].fleet, b)

    def back_by(self, fleet: VehicleType, b: str) -> float:
        return self._deadline(fleet, self.bases[b]) + self.time_slack

    def skipped_at(self, i: str) -> float:
        """The arrival that stands for none."""
        return self.customers[i].window[0]

    def allows_early(self, i: str) -> bool:
        """Whether a vehicle may come before the preferred window, by more than the tolerance."""
        customer, waits = self.customers[i], self.instance.rules.wait_until != "never"
        return waits or customer.acceptable[0] < customer.window[0]

    def allows_late(self, i: str) -> bool:
        return self.customers[i].window[1] < self.customers[i].acceptable[1]

    def dispatcher(self, base: str, first_stop: str) -> str:
        """Whose slot holds a route's departure."""
        return base if base in self.together else first_stop

    def oldest(self, fleet: VehicleType) -> float:
        return fleet.max_age + self.margin

    def supply_legs(self, truck: VehicleType) -> list[tuple[str, str]]:
        """Those of a shuttle lead from a depot or to one."""
        depots = [subfleet.base for subfleet in self.trucks.values() if subfleet.fleet is truck]
        kinds = (1, 2) if scope.has_tours(self.instance) else (1,)
        return [
            (i, j)
            for i, j in permutations([*depots, *self.satellites], 2)
            if (i in self.satellites) + (j in self.satellites) in kinds
            and self.has_road(truck, i, j)
        ]

    def supplied_at(self, f: str, s: str) -> float:
        """The earliest end of a drop at `s` by a shuttle of subfleet `f`."""
        truck, d, satellite = self.trucks[f].fleet, self.trucks[f].base, self.satellites[s]
        arrival = self.bases[d].opens + self.leg(truck, d, s).minutes
        return max(arrival, satellite.opens) + satellite.service

    def first_departure(self, b: str, time: float) -> float:
        """No route that must wait until `time` leaves `b` sooner."""
        on_step = self.step * self.slot_from(time)
        return min(time, on_step) if b in self.timed else on_step

    def slot_from(self, time: float) -> int:
        return math.ceil((time - TOLERANCE) / self.step)

    def slot_until(self, time: float) -> int:
        return math.floor((time + TOLERANCE) / self.step)

    def _deadline(self, fleet: VehicleType, base: Base) -> float:
        return base.closes if fleet.returns else math.inf

    def _roads(self, fleet: VehicleType) -> NDArray[np.bool_]:
        instance, bases = self.instance, len(self.bases)
        deadlines = [self._deadline(fleet, base) for base in instance.bases]
        deadlines += [customer.acceptable[1] for customer in instance.customers]
        km, lengths = self.legs[fleet]
        minutes = fleet.minutes(lengths)
        in_time = minutes <= np.minimum(deadlines, fleet.max_duration) + TOLERANCE
        # Supply trips have no deadlines.
        in_time[:bases, :bases] = True
        usable = usable_legs(km, fleet, self.cutoff) & in_time
        if fleet.by_durations and (rate := fleet.per_driving_minute().flat):
            usable &= minutes <= self.cutoff / rate * (1 + 1e-9) + TOLERANCE
        return usable | ~(outlying(km) | outlying(lengths))

    def _lanes(self) -> list[tuple[str, str]]:
        def in_range(truck: VehicleType, d: str, s: str) -> bool:
            km = self.leg(truck, d, s).km + self.leg(truck, s, d).km
            roads = self.has_road(truck, d, s) and self.has_road(truck, s, d)
            return roads and km <= truck.range + TOLERANCE

        return [
            (f, s.id)
            for f, trucks in self.trucks.items()
            for s in self.instance.satellites
            if in_range(trucks.fleet, trucks.base, s.id)
        ]

    def _slacks(self) -> tuple[float, float, float]:
        instance, customers = self.instance, self.instance.customers
        times = [(c.service, *c.window, *c.acceptable) for c in customers]
        limits = [self.step, *(subfleet.closes for subfleet in self.arrays.subfleets)]
        limits += [fleet.max_duration for fleet in self.roads]
        legs = [fleet.minutes(self.legs[fleet].lengths[r]) for fleet, r in self.roads.items()]
        capacities = [fleet.capacity for fleet in self.roads]
        capacities += [satellite.capacity for satellite in instance.satellites]
        slack = TOLERANCE + self.margin
        if scope.is_scheduled(instance):
            limits += [base.opens for base in instance.bases]
            limits += [satellite.service for satellite in instance.satellites]
        # Drops of any size end at any time.
        exact = not scope.unloads_on_the_clock(instance)
        return (
            0.0 if exact and are_round(times, limits, *legs) else slack,
            0.0 if are_round(self.arrays.km, [fleet.range for fleet in self.roads]) else slack,
            0.0 if exact and are_round([c.demand for c in customers], capacities) else slack,
        )

    def _last_named_time(self) -> float:
        """Leaving after everything has opened gains nothing, unless a user's own row says so."""
        times = [base.opens for base in self.instance.bases]
        times += [customer.window[0] for customer in self.instance.customers]
        times += [self.supplied_at(f, s) for f, s in self.lanes if self.together]
        ends = [t for c in self.instance.customers for t in (c.window[1], c.acceptable[1])]
        times += [end for end in ends if end <= max(times) + DAY]
        return self.step * math.ceil(max(times) / self.step)

    def _longest_supply(self) -> float:
        """Whole steps within which a supply trip that never waits ends its last drop."""
        if not scope.is_scheduled(self.instance):
            return 0.0
        longest = 0.0
        for truck in self.arrays.trucks:
            calls = dict.fromkeys(self.satellites, 0.0)
            for i, s in self.supply_legs(truck):
                if s in calls:
                    minutes = self.leg(truck, i, s).minutes + self.satellites[s].service
                    calls[s] = max(calls[s], minutes)
            driving = (sum if scope.has_tours(self.instance) else max)(calls.values())
            longest = max(longest, driving + 60 * self.truckload(truck) / truck.unloading_rate)
        return self.step * math.ceil(longest / self.step)

    def _longest_drive(self) -> float:
        """Minutes that no route exceeds, waiting aside, up to the end of its last service."""
        legs = [v.hours(np.where(r, self.legs[v].lengths, 0.0)) for v, r in self.roads.items()]
        hours = float(np.max(legs, axis=(0, 1))[len(self.bases) :].sum())
        return math.ceil(60 * hours + sum(c.service for c in self.instance.customers))

    def _departures(self, base: Base) -> Span:
        return Span(self.first_departure(base.id, base.opens), self.last_dispatch)

    def _starts(self, customer: Customer) -> Span:
        first, last = customer.acceptable
        first, last = first - self.time_slack, last + self.time_slack
        return Span(max(first, self.waits_until[customer.id]), min(last, self.horizon))

    def _carriers(self) -> dict[str, Carrier]:
        return named_vehicles(self.arrays)

    def _arcs(self) -> list[Arc]:
        return [
            (k, i, j)
            for k, carrier in self.carriers.items()
            for i in (*carrier.bases, *carrier.customers)
            for j in (*carrier.bases, *carrier.customers)
            if i != j
            and (i in self.customers or j in self.customers)
            and self.has_road(carrier.fleet, i, j)
        ]
