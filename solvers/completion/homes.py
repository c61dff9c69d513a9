"""The homes of an instance, each a type of vehicle at a base, and a route's price from each."""

import math
import weakref
from collections.abc import Sequence

import numpy as np

from coldroute.heuristics.kernels.problem import build_problem
from coldroute.instances.instance import Instance
from coldroute.instances.model import Base, Fleet, Satellite
from coldroute.instances.tolerance import TOLERANCE
from coldroute.plans.incomplete import IncompleteRoute, subfleets_for
from coldroute.plans.plan import Drop, Route, SupplyTrip
from coldroute.plans.supply_trips import drive_supply
from coldroute.runtime.kernels.warm_up import warm_up
from coldroute.runtime.run import Run
from coldroute.solvers.completion import kernels
from coldroute.solvers.completion.kernels import BROKEN, COST, DEPARTURE, LATEST, kernel

_KNOWN: dict[int, "Homes"] = {}
"""By the identity of a living instance, since hashing one takes longer than pricing a route."""


class Homes:
    """It holds no reference to its instance, so that both go together."""

    def __init__(self, instance: Instance) -> None:
        self.problem = build_problem(instance)
        rows = self.problem.bases[["place", "kind"]].tolist()
        self.subfleets = [(instance.bases[place], instance.fleets[kind]) for place, kind in rows]
        self.opens = np.array([base.opens for base, _ in self.subfleets])
        self.stocked = np.array([first_goods(instance, base) for base, _ in self.subfleets])
        """When a vehicle with a load can leave, at best."""
        self._nodes = {c.id: node for node, c in enumerate(instance.customers, len(rows))}
        self._demand = {c.id: c.demand for c in instance.customers}
        self._agreeing: dict[object, list[int]] = {}

    @classmethod
    def of(cls, instance: Instance) -> "Homes":
        if id(instance) not in _KNOWN:
            _KNOWN[id(instance)] = cls(instance)
            weakref.finalize(instance, _KNOWN.pop, id(instance))
        return _KNOWN[id(instance)]

    def agreeing(self, instance: Instance, route: IncompleteRoute) -> list[int]:
        """None are where the route's type does not stand at its base."""
        key = route.vehicle, route.base, route.type
        if key not in self._agreeing:
            named = {(base.id, fleet.id) for base, fleet in subfleets_for(instance, route)}
            self._agreeing[key] = [
                home for home, (b, fleet) in enumerate(self.subfleets) if (b.id, fleet.id) in named
            ]
        return self._agreeing[key]

    def nodes(self, route: IncompleteRoute) -> np.ndarray:
        return np.array([self._nodes[stop] for stop in route.stops])

    def load(self, route: IncompleteRoute) -> float:
        return math.fsum(self._demand[stop] for stop in route.stops)

    def at_clocks(self, route: IncompleteRoute, home: int, clocks: np.ndarray) -> np.ndarray:
        """A row of figures for each clock."""
        prices = np.zeros((len(clocks), LATEST + 1))
        kernels.price_departures(self.problem, home, self.nodes(route), clocks, prices)
        prices[:, DEPARTURE] = prices[:, LATEST] = clocks
        return prices

    def at_best(
        self, route: IncompleteRoute, homes: Sequence[int], earliest: np.ndarray
    ) -> tuple[np.ndarray, int]:
        """A row of figures for each home, and the best row. A given departure is kept."""
        if route.departure is not None:
            clocks = np.array([route.departure])
            prices = np.concatenate([self.at_clocks(route, home, clocks) for home in homes])
            prices[:, BROKEN] += np.maximum(earliest[homes] - route.departure - TOLERANCE, 0.0)
            return prices, int(np.lexsort((prices[:, COST], prices[:, BROKEN]))[0])
        prices = np.zeros((len(homes) + 1, LATEST + 1))
        best = kernels.price_homes(
            self.problem, self.nodes(route), np.array(homes), earliest, prices
        )
        return prices[:-1], best


def best_route(instance: Instance, route: IncompleteRoute) -> Route:
    """The route alone, from the home and at the time that break its rules least and cost least."""
    homes = Homes.of(instance)
    if not (agreeing := homes.agreeing(instance, route)):
        return best_route(with_types_where_given(instance, [route]), route)
    load = homes.load(route)
    earliest = homes.stocked if load > TOLERANCE else homes.opens
    usable = [
        h for h in agreeing if earliest[h] < math.inf and _can_send(*homes.subfleets[h], load)
    ]
    prices, best = homes.at_best(route, usable or agreeing, earliest if usable else homes.opens)
    subfleet = homes.subfleets[(usable or agreeing)[best]]
    return route.completed(instance, *subfleet, float(prices[best, DEPARTURE]))


def with_types_where_given(instance: Instance, routes: Sequence[IncompleteRoute]) -> Instance:
    """Each type also stands where a route puts it. The evaluator will name that fault."""
    misplaced = {
        (base.id, fleet.id)
        for route in routes
        for base, fleet in (subfleets_for(instance, route) if route.base else ())
        if not fleet.stands_at(base)
    }

    def widened(fleet: Fleet) -> Fleet:
        added = [base for base, name in sorted(misplaced, key=str) if name == fleet.id]
        return fleet.model_copy(update={"bases": fleet.bases and (*fleet.bases, *added)})

    types = {"trucks": instance.truck_types, "vans": instance.van_types}
    update = {name: tuple(map(widened, own)) for name, own in types.items() if own}
    return instance.model_copy(update=update) if misplaced else instance


def _can_send(base: Base, fleet: Fleet, load: float) -> bool:
    room = base.capacity if isinstance(base, Satellite) else math.inf
    return base.vehicles != 0 and fleet.count != 0 and load <= room + TOLERANCE


def first_goods(instance: Instance, base: Base) -> float:
    """When a shuttle can have ended its drop. It is infinite if no truck can come."""
    if not isinstance(base, Satellite):
        return base.opens
    shuttles = [
        drive_supply(instance, SupplyTrip(depot.id, (Drop(base.id, 0.0),), truck.id))
        for depot in instance.depots
        for truck in instance.truck_types
        if truck.stands_at(depot) and _can_send(depot, truck, 0.0)
    ]
    # A tour may find a way where a shuttle has none, and a later truck may wait less.
    barring = ("road", "range") if instance.rules.supply == "shuttle" else ()
    able = [own for own in shuttles if not any(v.rule in barring for v in own.violations)]
    ends = (own.unloadings[0].ready if own.unloadings else base.opens for own in able)
    return min(ends, default=math.inf)


@warm_up("completion", kernel)
def completion_warm_up(run: Run) -> None:
    for departure in (None, 0.0):
        best_route(run.instance, IncompleteRoute(("C0",), departure=departure))
