"""The evaluator's arithmetic for one vehicle: distances, legs, stops and what they cost.

The kernels and the models share none of it, so that each side checks the other.
"""

import math
from collections.abc import Iterator

from coldroute.instances.instance import Instance
from coldroute.instances.model import Emissions, Fleet, Node
from coldroute.plans.evaluation import COST_TERMS


def km_between(instance: Instance, origin: Node, destination: Node) -> float:
    """Infinity where there is no road."""
    if origin.id == destination.id:
        return 0.0
    distance = instance.distance
    if distance.durations and _road_minutes(instance, origin, destination) == math.inf:
        return math.inf
    if distance.metric == "matrix":
        assert distance.matrix is not None
        km = distance.matrix[instance.index[origin.id]][instance.index[destination.id]]
    else:
        x1, y1, x2, y2 = origin.x or 0.0, origin.y or 0.0, destination.x or 0, destination.y or 0
        if distance.metric == "haversine":
            km = _great_circle(*map(math.radians, (x1, y1, x2, y2)))
        else:
            km = math.hypot(x2 - x1, y2 - y1)
    if km == math.inf:
        return km
    if distance.rounding == "nearest":
        return float(math.floor(km + 0.5))
    if distance.rounding == "truncate_1":
        return math.floor(km * 10 + 1e-9) / 10
    return km


def _road_minutes(instance: Instance, origin: Node, destination: Node) -> float:
    assert instance.distance.durations
    row = instance.distance.durations[instance.index[origin.id]]
    return 0.0 if origin.id == destination.id else row[instance.index[destination.id]]


def _great_circle(lon1: float, lat1: float, lon2: float, lat2: float) -> float:
    along = math.sin((lat2 - lat1) / 2) ** 2
    across = math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    return 2 * 6371.0088 * math.asin(math.sqrt(min(along + across, 1.0)))


class Meter:
    """Adds up the kilometres, minutes and costs of one vehicle's trip."""

    def __init__(
        self, instance: Instance, fleet: Fleet, *, spoils_per_leg: bool, in_traffic: bool = True
    ) -> None:
        self.traffic = instance.traffic if in_traffic else ()
        self.instance = instance
        self.fleet = fleet
        self.spoils_per_leg = spoils_per_leg
        self.km = 0.0
        self.minutes = 0.0
        self.missing_roads: list[tuple[str, str]] = []
        self.costs = dict.fromkeys(COST_TERMS, 0.0) | {"fixed": fleet.fixed_cost}

    def drive(self, origin: Node, destination: Node, clock: float, load: float) -> float:
        """Charge a leg that begins at `clock`, and return the minutes that it takes."""
        fleet = self.fleet
        km = km_between(self.instance, origin, destination)
        if km == math.inf:
            # The leg is left out of the sums, so that the rest of the plan can still be judged.
            self.missing_roads.append((origin.id, destination.id))
            return 0.0
        if fleet.speed and not self.instance.distance.durations:
            usual = km / fleet.speed * fleet.time_factor
        else:
            usual = _road_minutes(self.instance, origin, destination) / 60 * fleet.time_factor
        hours = 0.0
        for stretch, factor in self._stretches(usual, clock):
            hours += stretch / factor
            if fleet.emissions and km:
                self._burn_fuel(fleet.emissions, km * stretch / usual, km / usual * factor, load)
        self.km += km
        self.costs["transport"] += fleet.cost_per_km * km
        self._spend(hours, fleet.cooling_driving, load)
        if self.spoils_per_leg:
            self.spoil(load, fleet.decay_driving, hours)
        return 60 * hours

    def unload(self, minutes: float, load_left: float) -> None:
        fleet, hours = self.fleet, minutes / 60
        self._spend(hours, fleet.cooling_unloading, load_left)
        self.spoil(load_left, fleet.decay_unloading, hours)
        if emissions := fleet.emissions:
            self.costs["carbon"] += emissions.carbon_price * emissions.co2_unloading * hours

    def spoil(self, quantity: float, rate: float, hours: float) -> None:
        lost_share = -math.expm1(-rate * hours)
        self.costs["spoilage"] += self.instance.product.price * quantity * lost_share

    def _spend(self, hours: float, cooling_rate: float, load: float) -> None:
        self.minutes += 60 * hours
        self.costs["transport"] += self.fleet.cost_per_hour * hours
        cooled = load if self.fleet.cooling_per_unit else 1.0
        self.costs["refrigeration"] += cooling_rate * hours * cooled

    def _burn_fuel(self, emissions: Emissions, km: float, speed: float, load: float) -> None:
        """MEET for 3.5-7.5 t goods vehicles on a flat road (Hickman et al., 1999)."""
        empty_grams = 110 + 0.000375 * speed**3 + 8702 / speed
        laden = 1 + load / self.fleet.capacity * (0.27 - 0.00235 * speed - 1.33 / speed)
        co2 = km * empty_grams * laden / 1000
        if emissions.fuel_price:
            self.costs["transport"] += emissions.fuel_price * co2 / emissions.co2_per_litre
        self.costs["carbon"] += emissions.carbon_price * co2

    def _stretches(self, hours: float, clock: float) -> Iterator[tuple[float, float]]:
        """Split a leg at the edges of the traffic periods, into (usual hours, factor)."""
        periods = self.traffic
        for edge in sorted({t for p in periods for t in (p.start, p.end) if t > clock}):
            factor = next((p.factor for p in periods if p.start <= clock < p.end), 1.0)
            reach = factor * (edge - clock) / 60
            yield min(hours, reach), factor
            if hours <= reach:
                return
            hours, clock = hours - reach, edge
        yield hours, 1.0
