"""The best that any supply trip could do for each satellite."""

import math
from typing import NamedTuple

import numpy as np

from coldroute.instances.arrays import Subfleet
from coldroute.instances.model import Satellite, fleet_size
from coldroute.solvers.diagnosis.roads import SLACK, Roads, Traffic, Vector

_RULES = ("supply", "supply_closes", "supply_duration")
"""A truck's range, its depot's closing time and its max_duration."""


class Supply(NamedTuple):
    closest: dict[str, tuple[float, float]]
    """By rule, the least that a trip needs and its limit, for the trucks that come closest."""
    arrival: float
    """The first of any truck that keeps those rules. Infinite if none does, or under stocked."""
    unloading_rate: float
    """That of all trucks side by side."""

    def ready(self, satellite: Satellite, demand: Vector | float) -> Vector | float:
        """The earliest time at which so much can have been dropped."""
        unloading = 60 * np.maximum(demand - SLACK, 0) / self.unloading_rate
        return max(self.arrival, satellite.opens) + satellite.service + unloading


def supply_bounds(roads: Roads, traffic: list[Traffic]) -> list[Supply]:
    """For each satellite. `traffic` is by type."""
    arrays, instance = roads.arrays, roads.instance
    roads = roads if instance.rules.supply == "tour" else Roads(arrays, "direct")
    count = len(instance.satellites)
    soonest, fewest, smallest = np.full((3, count), np.inf)
    needs, limits = np.zeros((2, len(_RULES), count))
    needs[0] = np.inf
    for subfleet in arrays.subfleets:
        depot = instance.bases[subfleet.base]
        if isinstance(depot, Satellite) or 0 in (subfleet.vehicle.count, depot.vehicles):
            continue
        arrival, least, most = _trips(roads, subfleet, traffic[subfleet.kind])
        missed = least > most + SLACK
        rules = np.where(np.isinf(least[0]), np.inf, missed.sum(axis=0))
        excess = np.where(missed, least - most, 0).sum(axis=0)
        closer = (rules < fewest) | ((rules == fewest) & (excess < smallest))
        fewest, smallest = np.where(closer, [rules, excess], [fewest, smallest])
        needs, limits = np.where(closer, least, needs), np.where(closer, most, limits)
        if instance.rules.transfer != "stocked":
            soonest = np.minimum(soonest, np.where(rules == 0, arrival, np.inf))
    sizes = ((fleet_size(truck, instance.depots), truck) for truck in instance.truck_types)
    rate = sum(size * truck.unloading_rate for size, truck in sizes if size) or math.inf
    pairs = np.stack([needs, limits]).T.tolist()
    return [
        Supply({rule: (a, b) for rule, (a, b) in zip(_RULES, own, strict=True)}, first, rate)
        for own, first in zip(pairs, soonest.tolist(), strict=True)
    ]


def _trips(roads: Roads, subfleet: Subfleet, traffic: Traffic) -> tuple[Vector, Vector, Vector]:
    """The arrival at each satellite, and by rule what a trip there needs and what it may take."""
    instance, truck = roads.instance, subfleet.vehicle
    way_out, way_back = roads.between(subfleet, slice(len(instance.depots), len(instance.bases)))
    km = way_out.km + way_back.km
    out, back = np.where(np.isinf(km), 0.0, [way_out.lengths, way_back.lengths])
    arrival = traffic.arrival(instance.bases[subfleet.base].opens, out)
    least = np.zeros((len(_RULES), len(km)))
    least[0] = km
    if instance.timed:
        opens, service = np.array([(s.opens, s.service) for s in instance.satellites]).T
        # Slow traffic on the way back could magnify the tolerance, so it is forgiven first.
        ready = np.maximum(np.maximum(arrival, opens) + service - SLACK, 0)
        least[1:] = traffic.arrival(ready, back), (out + back) / traffic.fastest + service
    closes = subfleet.closes if instance.timed else math.inf
    return arrival, least, np.minimum([[truck.range], [closes], [truck.max_duration]], 1e300)
