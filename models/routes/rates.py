"""What a vehicle's kilometres and minutes cost: a flat part, and a part for each unit of load."""

import math
from typing import NamedTuple

from coldroute.instances.model import Fleet


class Rate(NamedTuple):
    flat: float
    per_unit: float


def per_km(fleet: Fleet, speed: float) -> Rate:
    """All costs of driving but spoilage, which is not proportional to distance."""
    flat, per_unit = fleet.cost_per_km + fleet.cost_per_hour / speed, 0.0
    if fleet.cooling_per_unit:
        per_unit += fleet.cooling_driving / speed
    else:
        flat += fleet.cooling_driving / speed
    if emissions := fleet.emissions:
        fuel = emissions.fuel_price / emissions.co2_per_litre if emissions.fuel_price else 0.0
        empty = (fuel + emissions.carbon_price) * (0.11 + 3.75e-7 * speed**3 + 8.702 / speed)
        flat += empty
        per_unit += empty * (0.27 - 0.00235 * speed - 1.33 / speed) / fleet.capacity
    return Rate(flat, per_unit)


def per_stop(fleet: Fleet, price: float, minutes: float) -> Rate:
    """All costs of standing so long. The load that counts is what stays on board."""
    hours = minutes / 60
    flat, per_unit = (
        fleet.cost_per_hour * hours,
        price * -math.expm1(-fleet.decay_unloading * hours),
    )
    if fleet.cooling_per_unit:
        per_unit += fleet.cooling_unloading * hours
    else:
        flat += fleet.cooling_unloading * hours
    if emissions := fleet.emissions:
        flat += emissions.carbon_price * emissions.co2_unloading * hours
    return Rate(flat, per_unit)
