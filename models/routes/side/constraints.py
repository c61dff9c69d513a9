"""Side constraints as plain data, and what their quantities come to in a plan."""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import Any, NamedTuple

from coldroute.instances.instance import Instance
from coldroute.plans.plan import Plan

OWN = "own"
"""The family of the user's variables."""
SUPPLY = "type_supply_trips"


class Quantity(NamedTuple):
    """A variable of the user's model. In the `key`, a vehicle type is its echelon and its id."""

    family: str
    key: tuple[Any, ...]


Terms = dict[Quantity, float]


class Domain(NamedTuple):
    lower: float
    upper: float
    integer: bool


class Row(NamedTuple):
    name: str
    terms: Terms
    lower: float
    upper: float


@dataclass(frozen=True)
class SideConstraints:
    rows: tuple[Row, ...]
    domains: dict[Quantity, Domain]
    """Of the user's variables, and of each other quantity that is used."""
    surcharge: Terms
    """What the objective adds to the cost."""

    def of(self, family: str) -> list[Quantity]:
        return [quantity for quantity in self.domains if quantity.family == family]

    @property
    def least_surcharge(self) -> float:
        return extremes(self.surcharge, self.domains)[0]


def pair(one: str, other: str) -> Quantity:
    return Quantity("same_route", tuple(sorted((one, other))))


def values_in(instance: Instance, plan: Plan) -> defaultdict[Quantity, float]:
    """Every quantity but the user's variables. Those that are not listed are zero."""
    values = defaultdict[Quantity, float](float)

    def add(family: str, *index: Any, amount: float = 1.0) -> None:
        values[Quantity(family, index)] += amount

    def type_of(base_id: str, type_id: str | None) -> tuple[str, str | None]:
        base = instance.bases[instance.index[base_id]]
        return instance.vehicle_at(base), instance.fleet_at(base, type_id).id

    unserved = {customer.id: customer.demand for customer in instance.customers}
    loads = defaultdict(list)
    for route in plan.routes:
        kind = type_of(route.base, route.type)
        add("routes", route.base)
        add("type_routes", route.base, *kind)
        for a, b in pairwise((route.base, *route.stops, route.base)):
            add("leg", a, b)
        for stop in route.stops:
            add("served_from", stop, route.base)
            add("served_by", stop, *kind)
            loads[route.base].append(unserved.pop(stop, 0.0))
        values.update((pair(*two), 1.0) for two in combinations(route.stops, 2))
    for satellite in (s.id for s in instance.satellites if s.id in loads):
        add("used", satellite)
        add("handled", satellite, amount=math.fsum(loads[satellite]))
    for trip in plan.supply:
        add(SUPPLY, trip.base, *type_of(trip.base, trip.type))
    for customer in unserved:
        add("skipped", customer)
    return values


def extremes(terms: Terms, domains: dict[Quantity, Domain]) -> tuple[float, float]:
    """The least and the most that the terms can add up to."""
    ends = [sorted((c * domains[q].lower, c * domains[q].upper)) for q, c in terms.items()]
    return sum(low for low, _ in ends), sum(high for _, high in ends)
