"""A type of vehicle as every method sees it: its limits, driving times and cost rates."""

import math
from collections.abc import Container
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from coldroute.instances.model import Fleet, InstanceFields
from coldroute.instances.tolerance import TOLERANCE

RUNNING_TERMS = ("transport", "refrigeration", "carbon")
"""The cost terms that are proportional to kilometres and hours. Spoilage is not."""

PERIOD = np.dtype([(name, "f8") for name in ("until", "speed", "flat", "per_unit")])
"""A span of the day with one speed, and the `Rate` of a kilometre in it."""


class Rate(NamedTuple):
    """A cost: a flat part, and a part for each unit on board."""

    flat: float
    per_unit: float


class VehicleType:
    """Times are minutes, and speeds km/h. `per_km` and `per_stop` sum the `terms` asked for."""

    def __init__(self, instance: InstanceFields, fleet: Fleet) -> None:
        self._fleet, self._traffic, self._price = fleet, instance.traffic, instance.product.price
        self.capacity, self.count, self.fixed_cost = fleet.capacity, fleet.count, fleet.fixed_cost
        self.speed, self.range, self.max_duration = fleet.speed, fleet.range, fleet.max_duration
        self.unloading_rate = fleet.unloading_rate
        self.decay_driving, self.decay_unloading = fleet.decay_driving, fleet.decay_unloading
        """Both by the hour."""
        self.least_per_km = fleet.cost_per_km + fleet.cost_per_hour / fleet.speed
        floor = instance.product.min_freshness - TOLERANCE
        ages = floor > 0 and fleet.decay_driving > 0
        self.max_age = -60 * math.log(floor) / fleet.decay_driving if ages else math.inf
        """The freshness floor, as the most minutes from a departure to an arrival."""

    def hours(self, km: Any) -> Any:
        return km / self.speed

    def minutes(self, km: Any) -> Any:
        """Driving times outside the traffic periods."""
        return 60 * km / self.speed

    @cached_property
    def periods(self) -> np.ndarray:
        """They cover the whole day, or there are none."""
        edges = sorted({clock for period in self._traffic for clock in (period.start, period.end)})
        rows = []
        for until in [*edges, math.inf] if edges else []:
            factor = next((p.factor for p in self._traffic if p.start < until <= p.end), 1.0)
            rows.append((until, self.speed * factor, *self.per_km(factor=factor)))
        return np.array(rows, PERIOD)

    def per_km(self, terms: Container[str] = RUNNING_TERMS, factor: float = 1.0) -> Rate:
        fleet, speed = self._fleet, self.speed * factor
        flat = (fleet.cost_per_km + fleet.cost_per_hour / speed) * ("transport" in terms)
        flat, per_unit = self._cooled(flat, fleet.cooling_driving / speed, terms)
        if emissions := fleet.emissions:
            fuel = emissions.fuel_price / emissions.co2_per_litre if emissions.fuel_price else 0.0
            price = fuel * ("transport" in terms) + emissions.carbon_price * ("carbon" in terms)
            # MEET for 3.5-7.5 t goods vehicles on a flat road (Hickman et al., 1999).
            empty = price * (0.11 + 3.75e-7 * speed**3 + 8.702 / speed)
            flat += empty
            per_unit += empty * (0.27 - 0.00235 * speed - 1.33 / speed) / fleet.capacity
        return Rate(flat, per_unit)

    def per_stop(self, minutes: float, terms: Container[str] = RUNNING_TERMS) -> Rate:
        """The load that counts is what stays on board."""
        fleet, hours = self._fleet, minutes / 60
        flat = fleet.cost_per_hour * hours * ("transport" in terms)
        flat, per_unit = self._cooled(flat, fleet.cooling_unloading * hours, terms)
        if fleet.emissions and "carbon" in terms:
            flat += fleet.emissions.carbon_price * fleet.emissions.co2_unloading * hours
        return Rate(flat, per_unit)

    def spoilage_driving(self, km: float) -> float:
        """What a unit on board loses in value on a leg, under `per_leg`."""
        return self._price * -math.expm1(-self.decay_driving * km / self.speed)

    def spoilage_unloading(self, minutes: float) -> float:
        return self._price * -math.expm1(-self.decay_unloading * (minutes / 60))

    def _cooled(self, flat: float, cooling: float, terms: Container[str]) -> Rate:
        cooling *= "refrigeration" in terms
        return Rate(flat, cooling) if self._fleet.cooling_per_unit else Rate(flat + cooling, 0.0)
