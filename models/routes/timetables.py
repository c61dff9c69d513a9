"""The kinds of supply trip where supply needs a schedule: every way, with its timetable."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from coldroute.instances.arrays import InstanceArrays, Subfleet
from coldroute.instances.arrays.shortest_paths import between_all
from coldroute.instances.model import InstanceFields, fleet_size, total_demand
from coldroute.instances.tolerance import TOLERANCE
from coldroute.models.routes.roads import at_best, roads_among
from coldroute.models.routes.supply import MOST_KINDS, any_tours
from coldroute.models.routes.trip_kind import Timetable, TripKind, with_service

MOST_WAYS, MOST_FIGURES = 30_000, 3_000_000
"""Before dominance, and times their departures."""
MOST_WITHOUT_DROPS = 4 * MOST_KINDS
"""Kinds whose drops cost nothing add no rows to the master."""


class _TooMany(Exception):
    pass


def earlier_may_hurt(instance: InstanceFields, for_front: bool) -> bool:
    """Whether a van may be better off for leaving later. If not, it leaves as late as it can."""
    rates, rules, product = instance.penalties, instance.rules, instance.product
    soft = any(customer.soft for customer in instance.customers)
    fresh = for_front or product.min_freshness or (product.spoilage == "by_age" and product.price)
    ages = any(
        (van.decay_driving and fresh) or van.max_duration < math.inf for van in instance.van_types
    )
    early = rates.waiting or (soft and (rates.early or rules.min_satisfaction))
    waits = any(customer.window[0] for customer in instance.customers)
    # A van without a load has no drop of its own to leave with before the first step.
    idle = any(customer.demand <= TOLERANCE for customer in instance.customers)
    idle = idle and any(s.opens % rules.dispatch_step for s in instance.satellites)
    return bool(
        instance.traffic or idle or (waits and (ages or early or rules.wait_until == "never"))
    )


def settled_at(instance: InstanceFields) -> float:
    """From when on no vehicle gains by leaving later."""
    events = [*(b.opens for b in instance.bases), *(c.window[0] for c in instance.customers)]
    return max(events + [period.end for period in instance.traffic])


def scheduled_kinds(
    arrays: InstanceArrays, for_front: bool, cutoff: float = math.inf, by_depot: bool = False
) -> list[TripKind]:
    """Without those that alone cost more than `cutoff`, or that another beats in every respect.

    `by_depot` says that some row counts the trips of a depot.
    """
    instance = arrays.instance
    depots = [own for own in arrays.subfleets if own.base < len(instance.depots)]
    try:
        ways = [way for own in depots for way in _Driver(arrays, own, for_front, cutoff).ways()]
        moments = instance.timed and earlier_may_hurt(instance, for_front)
        if not (moments or any(map(_has_own_times, ways))):
            limited = any(depot.vehicles is not None for depot in instance.depots)
            ways = _undominated(ways, by_depot or limited)
        kinds = [kind for way in ways for kind in _trucks(way, arrays, cutoff)]
        costless = not any(any(kind.drops.values()) or kind.rank for kind in kinds)
        if len(kinds) > (MOST_WITHOUT_DROPS if costless else MOST_KINDS):
            raise _TooMany
    except _TooMany:
        return [_at_soonest(arrays, kind) for kind in any_tours(arrays, cutoff, in_traffic=True)]
    return kinds


def by_departure(kinds: list[TripKind], demand: float) -> list[TripKind]:
    """A kind for each row of each timetable, so that no branching is needed to choose one."""
    listed = []
    for kind in (kind for kind in kinds if not kind.rank):
        if not (table := kind.timetable):
            listed.append(kind)
            continue
        most = max(math.ceil(demand / kind.truck.capacity), 1)
        for row, cost in enumerate(table.costs.tolist()):
            departures, costs, units, ready = (np.asarray(part)[[row]] for part in table[:4])
            own = Timetable(departures, costs, units, ready, table.latest)
            drops = dict(zip(kind.drops, table.units[row].tolist(), strict=True))
            listed.append(replace(kind, drops=drops, cost=cost, most=most, timetable=own))
    return listed


class _Partial(NamedTuple):
    """The arrays are by departure."""

    path: tuple[int, ...]
    km: float
    clock: np.ndarray
    cost: np.ndarray
    carry: np.ndarray
    units: tuple[np.ndarray, ...] = ()
    ready: tuple[np.ndarray, ...] = ()
    latest: float = 0.0


class _Driver:
    """For one type of truck at one depot."""

    def __init__(
        self, arrays: InstanceArrays, subfleet: Subfleet, for_front: bool, cutoff: float
    ) -> None:
        self.instance = instance = arrays.instance
        self.subfleet, self.truck, self.cutoff = subfleet, subfleet.vehicle, cutoff
        self.roads = roads_among(arrays, self.truck, range(len(instance.bases)), cutoff)
        self.best = at_best(self.truck, self.roads)
        idle = self.roads._replace(cost=0 * self.roads.km, carry=0 * self.roads.km)
        self.stops = with_service(instance, self.truck, idle)
        self.load = min(self.truck.capacity, total_demand(instance))
        self.unloads = math.isfinite(self.truck.unloading_rate)
        # A late truck may miss a jam, or end its drop at just the moment that suits a van.
        moments = instance.timed and not self.unloads and earlier_may_hurt(instance, for_front)
        limited = instance.timed and self.truck.max_duration < math.inf
        self.chooses = moments or bool(instance.traffic) or (limited and self.unloads)
        ends = [period.end for period in instance.traffic]
        ends += [satellite.opens for satellite in instance.satellites] * limited
        self.departures = self._departures(max([0.0, *ends, settled_at(instance) * moments]))

    def _departures(self, until: float) -> np.ndarray:
        opens, step = (
            self.instance.bases[self.subfleet.base].opens,
            self.instance.rules.dispatch_step,
        )
        first, last = math.floor((opens + TOLERANCE) / step) + 1, math.ceil(until / step)
        if last - first > MOST_FIGURES:
            raise _TooMany
        return np.append(opens, step * np.arange(first, last + 1 if until > opens else 0))

    def ways(self) -> Iterator[TripKind]:
        instance, zeros, count = self.instance, np.zeros(len(self.departures)), 0
        start = self.departures, zeros + self.truck.fixed_cost, zeros
        stack = [_Partial((self.subfleet.base,), 0.0, *start, latest=self.departures[-1])]
        while stack:
            partial = stack.pop()
            for satellite in range(len(instance.depots), len(instance.bases)):
                if satellite in partial.path or not self.roads.usable[partial.path[-1], satellite]:
                    continue
                count += 1
                if count > min(MOST_WAYS, MOST_FIGURES / len(zeros)):
                    raise _TooMany
                longer = self._dropped(self._driven(partial, satellite))
                if longer.km <= self.truck.range + TOLERANCE:
                    stack += [longer] * (instance.rules.supply == "tour")
                    yield from self._returned(longer)

    def _driven(self, partial: _Partial, goal: int) -> _Partial:
        leg, truck = (partial.path[-1], goal), self.truck
        km, usual = self.roads.km[leg], self.roads.minutes[leg]
        minutes, cost, carry = usual, self.roads.cost[leg], self.roads.carry[leg]
        if truck.factors and usual:
            minutes, cost, carry = self._in_traffic(km, usual, partial.clock)
        ageing = minutes
        # After a drop of unknown length, the traffic that a leg meets is unknown too.
        if self.unloads and partial.ready:
            ageing, cost, carry = self.best.minutes[leg], self.best.cost[leg], self.best.carry[leg]
        lost = -self.instance.product.price * np.expm1(-truck.decay_driving * ageing / 60)
        slowest = min([1.0, *(factor for _, factor in truck.factors)])
        return partial._replace(
            path=(*partial.path, goal),
            km=partial.km + km,
            clock=partial.clock + minutes,
            cost=partial.cost + cost + self.stops.cost[leg],
            carry=partial.carry + carry + lost + self.stops.carry[leg],
            latest=partial.latest + usual / slowest,
        )

    def _in_traffic(self, km: float, usual: float, clock: np.ndarray) -> np.ndarray:
        """The minutes, the cost and the cost of a unit on board."""
        now, left, sums = clock, np.full(len(clock), usual), np.zeros((3, len(clock)))
        for until, factor in self.truck.factors:
            stretch = np.clip((until - now) * factor, 0.0, left)
            minutes = stretch / factor
            sums += minutes, *self.truck.driving(km * stretch / usual, minutes)
            now, left = now + minutes, left - stretch
        return sums

    def _dropped(self, partial: _Partial) -> _Partial:
        satellite = self.instance.satellites[partial.path[-1] - len(self.instance.depots)]
        ready = np.maximum(partial.clock, satellite.opens) + satellite.service
        unit = partial.carry + self.truck.per_stop(60 / self.truck.unloading_rate).flat
        latest = max(partial.latest, satellite.opens) + satellite.service
        units, ends = (*partial.units, unit), (*partial.ready, ready)
        return partial._replace(clock=ready, units=units, ready=ends, latest=latest)

    def _returned(self, partial: _Partial) -> Iterator[TripKind]:
        """The way that goes home from here, if it can."""
        truck, depot, path = self.truck, self.subfleet.base, partial.path[1:]
        whole, kept = self._driven(partial, depot), np.arange(len(self.departures))
        if self.instance.timed:
            limits = np.minimum(self.subfleet.closes, self.departures + truck.max_duration)
            kept = kept[whole.clock <= limits + TOLERANCE]
        kept = kept if self.chooses else kept[:1]
        drivable = self.roads.usable[path[-1], depot] and whole.km <= truck.range + TOLERANCE
        if drivable and len(kept) and (cost := float(whole.cost[kept].min())) <= self.cutoff:
            units, ready = (np.column_stack(own)[kept] for own in (whole.units, whole.ready))
            latest = partial.latest + 60 * (self.load + TOLERANCE) / truck.unloading_rate
            table = Timetable(self.departures[kept], whole.cost[kept], units, ready, latest)
            drops = dict(zip(path, units.min(axis=0).tolist(), strict=True))
            most = math.ceil(total_demand(self.instance) / self.load) if self.load else 1
            yield TripKind(truck, depot, path, drops, cost, most, timetable=table)


def _has_own_times(kind: TripKind) -> bool:
    """Whether two trucks on its way can differ in when their drops end."""
    assert kind.timetable
    return len(kind.timetable.departures) > 1 or math.isfinite(kind.truck.unloading_rate)


def _undominated(ways: list[TripKind], by_depot: bool) -> list[TripKind]:
    """Among those to the same satellites, by trucks that can stand in for each other."""
    rivals = defaultdict(list)
    for way in ways:
        rivals[way.truck, way.depot if by_depot else None, frozenset(way.path)].append(way)
    kept = []
    for own in rivals.values():
        own.sort(key=lambda way: way.cost)
        figures = np.array([_figures(way) for way in own])
        kept += [w for k, w in enumerate(own) if not (figures[:k] <= figures[k]).all(axis=1).any()]
    return kept


def _figures(way: TripKind) -> np.ndarray:
    assert way.timetable
    order = np.argsort(way.path)
    return np.append(way.timetable.units[0, order], way.timetable.ready[0, order])


def _trucks(way: TripKind, arrays: InstanceArrays, cutoff: float) -> Iterator[TripKind]:
    """A kind for each of the first trucks that have times of their own, and a spare one."""
    if not _has_own_times(way):
        yield way
        return
    limit = fleet_size(way.truck.fleet, [arrays.instance.bases[way.depot]])
    limit = min(limit, cutoff / way.cost * (1 + 1e-9)) if way.cost else limit
    own = int(min(limit, min(way.most + 1, 12) if len(way.path) == 1 else 2))
    yield from (replace(way, most=1, rank=rank) for rank in range(own))
    if limit >= own + 1:
        yield replace(way, rank=own, spare=True)


def _at_soonest(arrays: InstanceArrays, kind: TripKind) -> TripKind:
    """Any tour, with each drop as early as the quickest way there allows."""
    instance, truck = arrays.instance, kind.truck
    roads = at_best(truck, roads_among(arrays, truck, range(len(instance.bases)), math.inf))
    satellites = range(len(instance.depots), len(instance.bases))
    minutes = between_all(np.where(roads.usable, roads.minutes, math.inf), satellites)[kind.depot]
    opens, stops = instance.bases[kind.depot].opens, instance.satellites
    starts = (max(opens + minutes[s], instance.bases[s].opens) for s in kind.drops)
    ready = np.array(
        [t + stops[s - satellites[0]].service for t, s in zip(starts, kind.drops, strict=True)]
    )
    units = np.array([list(kind.drops.values())])
    table = Timetable(
        np.array([opens]), np.array([kind.cost]), units, ready[None], ready.max(initial=0.0)
    )
    return replace(kind, timetable=table, spare=True)
