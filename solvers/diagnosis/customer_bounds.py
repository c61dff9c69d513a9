"""The best that any route could do for each customer: bounds that no plan can beat."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from coldroute.instances.arrays import InstanceArrays, Subfleet
from coldroute.instances.model import Base, Fleet, Satellite
from coldroute.solvers.diagnosis.roads import SLACK, Roads, Traffic, Vector, Ways
from coldroute.solvers.diagnosis.supply_bounds import Supply, supply_bounds


class CustomerBounds(NamedTuple):
    """For each customer, the best that one type can do from `base`, and the limit on it."""

    base: Base
    fleet: Fleet
    best: dict[str, Vector]
    limits: dict[str, Vector]
    supply: Supply | None
    waits_for_goods: NDArray[np.bool_]

    def servable(self) -> NDArray[np.bool_]:
        return ~np.any([self.best[rule] > self.limits[rule] + SLACK for rule in self.best], axis=0)


class BoundFinder:
    """Works out the bounds of each type at each base."""

    def __init__(self, arrays: InstanceArrays, ways: Ways) -> None:
        self.arrays, self.instance = arrays, arrays.instance
        self.roads = Roads(arrays, ways)
        self.demand = arrays.customers["demand"]
        self.traffic = [Traffic(vehicle) for vehicle in arrays.types]

    def bounds(self, subfleet: Subfleet) -> CustomerBounds:
        instance, customers = self.instance, self.arrays.customers
        base, fleet = instance.bases[subfleet.base], subfleet.vehicle
        traffic = self.traffic[subfleet.kind]
        way_out, way_back = self.roads.between(subfleet, slice(len(instance.bases), None))
        km = way_out.km + way_back.km
        no_road = np.isinf(km)
        km, out, back = np.where(no_road, 0.0, [km, way_out.lengths, way_back.lengths])
        departure: Vector | float = self._on_the_step(base.opens)
        supply, waits = None, np.zeros(len(km), dtype=bool)
        rules: dict[str, tuple[Vector | float, Vector | float]] = {
            "vehicles": (float(0 in (fleet.count, base.vehicles)), 0),
            "capacity": (self.demand, fleet.capacity),
        }
        if isinstance(base, Satellite):
            # A satellite needs no truck for customers who order nothing.
            supplied = self.demand > SLACK
            supply = self._supplies[subfleet.base - len(instance.depots)]
            rules["satellite_capacity"] = self.demand, base.capacity
            for rule, (least, limit) in supply.closest.items():
                rules[rule] = np.where(supplied, least, 0), limit
            rules["vehicle_types"] = (~subfleet.serves).astype(float), 0
            if instance.timed:
                # The end of a drop need not be on the step.
                departure = base.opens
            if math.isfinite(supply.arrival):
                ready: Vector | float = np.where(supplied, supply.ready(base, self.demand), 0.0)
                waits = np.greater(ready, departure + SLACK)
                ready = ready if instance.timed else self._on_the_step(ready)
                departure = np.maximum(departure, ready)
        else:
            rules["direct"] = 1.0 - customers["direct"], 0
            rules["vehicle_types"] = 1.0 * (customers["direct"] & ~subfleet.serves), 0
        # Each step forgives the tolerance, which slow traffic further on could magnify.
        arrival = traffic.arrival(np.maximum(departure - SLACK, 0), out)
        leave = np.maximum(arrival, customers["ready"] - SLACK) + customers["service"]
        staleness = 1 - np.exp(-fleet.decay_driving * out / traffic.fastest / 60)
        rules |= {
            "road": (no_road.astype(float), 0),
            "late": (arrival, customers["latest"]),
            "range": (km, fleet.range),
            "closes": (traffic.arrival(leave, back), subfleet.closes),
            "max_duration": (
                (out + back) / traffic.fastest + customers["service"],
                fleet.max_duration,
            ),
            "min_freshness": (staleness, 1 - instance.product.min_freshness),
        }
        best, limits = (
            {rule: np.broadcast_to(pair[side], out.shape) for rule, pair in rules.items()}
            for side in (0, 1)
        )
        return CustomerBounds(base, fleet.fleet, best, limits, supply, waits)

    def _on_the_step(self, clock: Vector | float) -> Vector | float:
        step = self.instance.rules.dispatch_step
        return np.ceil((clock - SLACK) / step) * step

    @cached_property
    def _supplies(self) -> list[Supply]:
        return supply_bounds(self.roads, self.traffic)
