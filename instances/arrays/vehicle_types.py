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


class Rate(NamedTuple):
    """A cost: a flat part, and a part for each unit on board. For many legs, each is an array."""

    flat: Any
    per_unit: Any


class VehicleType:
    """Times are minutes, and speeds km/h. The methods that give a `Rate` sum the `terms` asked for.

    A leg's *length* is its entry in `distance.durations`, or without those its km.
    """

    def __init__(self, instance: InstanceFields, fleet: Fleet) -> None:
        self.fleet, self._traffic, self._price = fleet, instance.traffic, instance.product.price
        self.id, self.returns = fleet.id, fleet.returns
        self.capacity, self.count, self.fixed_cost = fleet.capacity, fleet.count, fleet.fixed_cost
        self.range, self.max_duration = fleet.range, fleet.max_duration
        self.unloading_rate = fleet.unloading_rate
        self.decay_driving, self.decay_unloading = fleet.decay_driving, fleet.decay_unloading
        """Both by the hour."""
        self.by_durations = bool(instance.distance.durations)
        self.speed = (60.0 if self.by_durations else fleet.speed or 0.0) / fleet.time_factor
        """The length that it covers in an hour."""
        by_time = 0.0 if self.by_durations else fleet.cost_per_hour / self.speed
        self.per_km, self.least_per_km = fleet.cost_per_km, fleet.cost_per_km + by_time
        floor = instance.product.min_freshness - TOLERANCE
        ages = floor > 0 and fleet.decay_driving > 0
        self.max_age = -60 * math.log(floor) / fleet.decay_driving if ages else math.inf
        """The freshness floor, as the most minutes from a departure to an arrival."""

    def hours(self, length: Any) -> Any:
        return length / self.speed

    def minutes(self, length: Any) -> Any:
        """Driving times outside the traffic periods."""
        return 60 * length / self.speed

    @cached_property
    def factors(self) -> list[tuple[float, float]]:
        """The ends of spans that cover the whole day, with their traffic factors; or none."""
        edges = sorted({clock for period in self._traffic for clock in (period.start, period.end)})
        return [
            (until, next((p.factor for p in self._traffic if p.start < until <= p.end), 1.0))
            for until in ([*edges, math.inf] if edges else [])
        ]

    def driving(self, km: Any, minutes: Any, terms: Container[str] = RUNNING_TERMS) -> Rate:
        """The cost of legs that take these minutes. All must be finite."""
        by_time = self.per_driving_minute(terms)
        flat = self.per_km * ("transport" in terms) * km + by_time.flat * minutes
        per_unit = by_time.per_unit * minutes
        if price := self.co2_price(terms):
            moving = km > 0
            speed = np.where(moving, 60 * km, 1.0) / np.where(moving, minutes, 1.0)
            empty, laden = meet(speed)
            flat = flat + price * km * empty
            per_unit = per_unit + price * km * empty * laden / self.capacity
        return Rate(flat, per_unit)

    def per_driving_minute(self, terms: Container[str] = RUNNING_TERMS) -> Rate:
        flat = self.fleet.cost_per_hour / 60 * ("transport" in terms)
        return self._cooled(flat, self.fleet.cooling_driving / 60, terms)

    def co2_price(self, terms: Container[str] = RUNNING_TERMS) -> float:
        """What a kg that is emitted while driving costs, with the fuel for it."""
        if not (emissions := self.fleet.emissions):
            return 0.0
        fuel = emissions.fuel_price / emissions.co2_per_litre if emissions.fuel_price else 0.0
        return fuel * ("transport" in terms) + emissions.carbon_price * ("carbon" in terms)

    def per_stop(self, minutes: Any, terms: Container[str] = RUNNING_TERMS) -> Rate:
        """The load that counts is what stays on board."""
        fleet, hours = self.fleet, minutes / 60
        flat = fleet.cost_per_hour * hours * ("transport" in terms)
        flat, per_unit = self._cooled(flat, fleet.cooling_unloading * hours, terms)
        if fleet.emissions and "carbon" in terms:
            flat += fleet.emissions.carbon_price * fleet.emissions.co2_unloading * hours
        return Rate(flat, per_unit)

    def spoilage_driving(self, length: float) -> float:
        """What a unit on board loses in value on a leg, under `per_leg`."""
        return self._price * -math.expm1(-self.decay_driving * length / self.speed)

    def spoilage_unloading(self, minutes: float) -> float:
        return self._price * -math.expm1(-self.decay_unloading * (minutes / 60))

    def _cooled(self, flat: float, cooling: float, terms: Container[str]) -> Rate:
        cooling *= "refrigeration" in terms
        return Rate(flat, cooling) if self.fleet.cooling_per_unit else Rate(flat + cooling, 0.0)


def meet(speed: Any) -> tuple[Any, Any]:
    """The kg of CO2 for an empty km, and the share that a full load adds.

    MEET for 3.5-7.5 t goods vehicles on a flat road (Hickman et al., 1999).
    """
    return 0.11 + 3.75e-7 * speed**3 + 8.702 / speed, 0.27 - 0.00235 * speed - 1.33 / speed
