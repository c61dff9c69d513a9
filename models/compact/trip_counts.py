"""How many supply trips the model offers, and what it proves if those may be too few."""

import math
from typing import NamedTuple

from coldroute.instances.arrays.vehicle_types import VehicleType
from coldroute.instances.model import fleet_size
from coldroute.models.compact import scope
from coldroute.models.compact.network import Network

SIDE_BY_SIDE = 12
"""The trips of one type that are offered where any number might pay."""


class Shortfall(NamedTuple):
    """The model may lack some plans, but none that is cheaper than `cost`."""

    cost: float
    reason: str


def offered_trips(net: Network, truck: VehicleType) -> int:
    trips = scope.tour_trucks(net.instance, truck.fleet)
    if scope.unloads_on_the_clock(net.instance):
        trips = max(trips, SIDE_BY_SIDE)
    if scope.is_scheduled(net.instance):
        trips = int(min(trips, _possible_trips(net, truck)))
    return max(trips, 1)


def shortfall(net: Network) -> Shortfall | None:
    """None if the trips on offer are enough for some optimum."""
    found = []
    for truck in net.arrays.trucks if scope.unloads_on_the_clock(net.instance) else ():
        if (trips := offered_trips(net, truck)) < _possible_trips(net, truck):
            whose = f" of type {truck.id}" * (len(net.arrays.trucks) > 1)
            reason = (
                f"it holds {trips} supply trips{whose}, and more might pay by unloading side by"
                f" side; a truck count of at most {trips} rules that out"
            )
            found.append(Shortfall((trips + 1) * _cheapest_trip(net, truck), reason))
    return min(found, default=None)


def _possible_trips(net: Network, truck: VehicleType) -> float:
    """The most that the fleet allows, and that a plan no dearer than the cutoff can pay for."""
    trips, cheapest = fleet_size(truck.fleet, net.instance.depots), _cheapest_trip(net, truck)
    if cheapest == math.inf:
        return 0
    if cheapest > 0 and (affordable := net.cutoff / cheapest * (1 + 1e-9)) < trips:
        return math.floor(affordable)
    return trips


def _cheapest_trip(net: Network, truck: VehicleType) -> float:
    """A lower bound: the fixed cost, the cheapest way out and the cheapest way back."""

    def cheapest(legs: list[tuple[str, str]]) -> float:
        driven = (net.leg(truck, *leg) for leg in legs)
        rates = (truck.driving(leg.km, leg.minutes) for leg in driven)
        # At some speeds the emission formula falls with the load.
        costs = (flat + min(per_unit, 0) * net.truckload(truck) for flat, per_unit in rates)
        return float(min(costs, default=math.inf))

    legs = net.supply_legs(truck)
    out, back = ([leg for leg in legs if leg[end] not in net.satellites] for end in (0, 1))
    return truck.fixed_cost + cheapest(out) + cheapest(back)
