"""Preprocessing: windows tightened and arcs removed, subfleet by subfleet.

Only what no feasible plan uses is removed. Every bound goes through shortest paths, because a
matrix may make a detour quicker than the direct leg.
"""

import math
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from coldroute.instances.arrays.shortest_paths import between_all
from coldroute.instances.arrays.vehicle_types import VehicleType
from coldroute.instances.tolerance import TOLERANCE
from coldroute.models.compact import scope
from coldroute.models.compact.network import Arc, Carrier, Network, Span

ROUNDS = 4


class TightenedNetwork(Network):
    """One carrier for each subfleet, with the arcs that some feasible route might use."""

    tightened = True

    def _carriers(self) -> dict[str, Carrier]:
        return self.subfleets

    def _arcs(self) -> list[Arc]:
        self.leaves: dict[Arc, Span] = {}
        """When a vehicle that drives an arc can set off along it."""
        self.apart: dict[str, list[tuple[str, str]]] = {}
        """For each carrier, the pairs of customers who cannot share one of its routes."""
        self._fullest = {k: self._fullest_load(c.fleet) for k, c in self.carriers.items()}
        for k in self.carriers:
            graph = _SubfleetGraph(self, k)
            for _ in range(ROUNDS):
                graph.tighten()
            self.leaves |= graph.leaves()
            self.apart[k] = graph.apart()
        self._tighten_windows()
        self.key_times = {arc: self._key_times(arc) for arc in self.leaves}
        """The ends of each arc's arrival window, and the times in it at which a cost bends."""
        return list(self.leaves)

    def reaches(self, arc: Arc) -> Span:
        """When a vehicle that drives an arc can arrive at its end."""
        return Span(*(time + self.minutes(*arc) for time in self.leaves[arc]))

    def capacity(self, k: str) -> float:
        return self._fullest[k]

    def skipped_at(self, i: str) -> float:
        """The preferred window may be out of reach, and times are counted from this one."""
        return self.arrivals[i].first

    def first_ready(self, s: str) -> float:
        """No drop at `s` ends sooner."""
        if not scope.has_tours(self.instance):
            return min((self.supplied_at(f, s) for f, to in self.lanes if to == s), default=0.0)
        index, bases, arrivals = self.instance.index, len(self.bases), []
        for trucks in self.trucks.values():
            minutes = trucks.fleet.minutes(self.legs[trucks.fleet].lengths[:bases, :bases])
            roads = np.where(self.roads[trucks.fleet][:bases, :bases], minutes, np.inf)
            quickest = between_all(roads, [index[stop] for stop in self.satellites])
            arrivals.append(self.bases[trucks.base].opens + quickest[index[trucks.base], index[s]])
        arrival = float(min(filter(math.isfinite, arrivals), default=0.0))
        return max(arrival, self.satellites[s].opens) + self.satellites[s].service

    def _fullest_load(self, fleet: VehicleType) -> float:
        """Loads are sums of demands, so the capacity can be rounded down to their common step."""
        step = scope.common_step([customer.demand for customer in self.instance.customers])
        if not step:
            return scope.most_load(self.instance, fleet.capacity + self.load_slack)
        capacity = scope.most_load(self.instance, fleet.capacity + TOLERANCE)
        return step * math.floor(capacity / step * (1 + 1e-14))

    def _key_times(self, arc: Arc) -> list[float]:
        j, (first, last) = arc[2], self.reaches(arc)
        bends = []
        if j in self.customers:
            sides = self.allows_early(j), self.allows_late(j)
            bends = [self.waits_until[j], *compress(self.customers[j].window, sides)]
        return sorted({first, last, *(time for time in bends if first < time < last)})

    def _tighten_windows(self) -> None:
        leaving: dict[str, list[Span]] = {}
        reaching: dict[str, list[Span]] = {}
        for arc, span in self.leaves.items():
            leaving.setdefault(arc[1], []).append(span)
            reaching.setdefault(arc[2], []).append(self.reaches(arc))
        for b in self.bases.keys() & leaving.keys():
            self.departures[b] = Span.around(leaving[b])
        for i in self.customers.keys() & reaching.keys():
            self.arrivals[i] = Span.around(reaching[i])
            self.starts[i] = Span(*(max(time, self.waits_until[i]) for time in self.arrivals[i]))


class _SubfleetGraph:
    """What the routes of one subfleet can do. Node 0 is its base, and the others are customers."""

    def __init__(self, net: TightenedNetwork, k: str) -> None:
        carrier = net.carriers[k]
        self.net, self.k, self.base, self.fleet = net, k, net.bases[carrier.base], carrier.fleet
        customers = carrier.customers
        self.ids = (carrier.base, *customers)
        places = [net.instance.index[i] for i in self.ids]
        among = np.ix_(places, places)
        roads = net.roads[self.fleet][among]
        self.km, lengths = (np.where(roads, legs[among], 0.0) for legs in net.legs[self.fleet])
        self.minutes = self.fleet.minutes(lengths)
        self.service = np.array([net.service(i) for i in self.ids])
        demand = np.array([net.demand(i) for i in self.ids])
        self.fits = demand[:, None] + demand <= self.fleet.capacity + TOLERANCE
        self.usable = roads & self.fits & ~np.eye(len(self.ids), dtype=bool)
        if self.base.vehicles == 0 or self.fleet.count == 0:
            self.usable[:] = False
        spans = [self._departures(), *map(self._starts, customers)]
        self.first, self.last = (np.array(times) for times in zip(*spans, strict=True))
        self.opens = np.array([0.0, *map(net.waits_until.get, customers)])

    def tighten(self) -> None:
        """Drop the arcs that break a limit, then shrink each window to what its arcs allow."""
        self._drop_long_arcs()
        first, last = self._leaving_times()
        self.usable &= first <= last + TOLERANCE
        first, last = np.where(self.usable, first, np.inf), np.where(self.usable, last, -np.inf)
        alive = self.usable.any(axis=0) & self.usable.any(axis=1)
        earliest, latest = first.min(axis=1) - self.service, last.max(axis=1) - self.service
        arrives = (first + self.minutes).min(axis=0), (last + self.minutes).max(axis=0)
        earliest[1:] = np.maximum(earliest, np.maximum(arrives[0], self.opens))[1:]
        latest[1:] = np.minimum(latest, np.maximum(arrives[1], self.opens))[1:]
        self.first = np.where(alive, earliest, self.first)
        self.last = np.where(alive, latest, self.last)
        self.usable &= alive[:, None] & alive

    def leaves(self) -> dict[Arc, Span]:
        first, last = self._leaving_times()
        usable = self.usable & (first <= last + TOLERANCE)
        return {
            (self.k, self.ids[i], self.ids[j]): Span(
                *sorted((float(first[i, j]), float(last[i, j])))
            )
            for i, j in zip(*np.nonzero(usable), strict=True)
        }

    def apart(self) -> list[tuple[str, str]]:
        soonest = self.first[:, None] + self._shortest(self.service[:, None] + self.minutes)
        may_precede = self.fits & (soonest <= self.last + TOLERANCE)
        served = self.usable.any(axis=0)
        apart = np.triu(~may_precede & ~may_precede.T & served[:, None] & served, 1)
        return [(self.ids[i], self.ids[j]) for i, j in zip(*np.nonzero(apart), strict=True) if i]

    def _departures(self) -> Span:
        net, b = self.net, self.base.id
        first, last = net.departures[b]
        if b in net.together + net.timed and all(net.demand(i) > TOLERANCE for i in self.ids[1:]):
            first = max(first, net.first_departure(b, net.first_ready(b)))
        return Span(first, last)

    def _starts(self, i: str) -> Span:
        """With few soft customers or a high floor, none of them can be very dissatisfied."""
        instance, customer = self.net.instance, self.net.customers[i]
        first, last = self.net.starts[i]
        soft = sum(c.soft for c in instance.customers)
        bearable = soft * (1 - instance.rules.min_satisfaction + TOLERANCE) + self.net.margin
        if customer.soft and bearable < 1:
            (opens, closes), (earliest, latest) = customer.window, customer.acceptable
            first = max(first, opens - bearable * (opens - earliest))
            if closes < latest:
                last = min(last, closes + bearable * (latest - closes))
        return Span(first, last)

    def _leaving_times(self) -> tuple[NDArray, NDArray]:
        """For every arc, the first and last time to set off that suit both of its ends."""
        soonest = np.where(self.opens >= self.first - TOLERANCE, -np.inf, self.first)
        soonest[0] = -np.inf
        latest = np.array([self.net.closes(self.k, self.base.id), *self.last[1:]])
        first = np.maximum((self.first + self.service)[:, None], soonest - self.minutes)
        last = np.minimum((self.last + self.service)[:, None], latest - self.minutes)
        if self.base.id not in self.net.timed:
            step = self.net.step
            first[0] = step * np.ceil((first[0] - TOLERANCE) / step)
            last[0] = step * np.floor((last[0] + TOLERANCE) / step)
        return first, last

    def _drop_long_arcs(self) -> None:
        lag = self.service[:, None] + self.minutes
        for lengths, limit in ((self.km, self.fleet.range), (lag, self.fleet.max_duration)):
            shortest = self._shortest(lengths)
            round_trip = shortest[0][:, None] + lengths + shortest[:, 0]
            self.usable &= np.isfinite(round_trip) & (round_trip <= limit + TOLERANCE)
        age = self._shortest(lag)[0][:, None] + lag
        self.usable[:, 1:] &= age[:, 1:] <= self.net.oldest(self.fleet) + TOLERANCE

    def _shortest(self, lengths: NDArray) -> NDArray:
        """Over the usable arcs, never passing through the base."""
        shortest = np.where(self.usable, lengths, np.inf)
        np.fill_diagonal(shortest, 0.0)
        return between_all(shortest, range(1, len(shortest)))
