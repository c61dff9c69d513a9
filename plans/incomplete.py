"""Plans that give each route's stops, and leave some of the other decisions open."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from coldroute.instances.errors import InputError, quoted
from coldroute.instances.fields import Id
from coldroute.instances.instance import Instance
from coldroute.instances.model import Base, Fleet, Vehicle
from coldroute.plans.plan import Departure, Plan, Route, SupplyTrip


@dataclass(frozen=True, slots=True)
class IncompleteRoute:
    """A `Route` in which None stands for a decision that is still open."""

    stops: tuple[Id, ...]
    vehicle: Vehicle | None = None
    base: Id | None = None
    departure: Departure | None = None
    type: Id | None = None

    def completed(self, instance: Instance, base: Base, fleet: Fleet, departure: float) -> Route:
        vehicle = self.vehicle or instance.vehicle_at(base)
        leaves = round(departure, 10) if self.departure is None else self.departure
        return Route(vehicle, base.id, leaves, self.stops, self.type or fleet.id)


@dataclass(frozen=True, slots=True)
class IncompletePlan:
    """Without any `supply`, that is open too."""

    routes: tuple[IncompleteRoute, ...]
    supply: tuple[SupplyTrip, ...] = ()
    instance: str = ""

    def as_full(self, instance: Instance | None) -> Plan | None:
        """The same decisions, unless a route leaves one open."""
        routes = []
        for route in self.routes:
            if route.vehicle is None or route.base is None or route.departure is None:
                return None
            if instance and _lacks_type(instance, route):
                return None
            routes.append(
                Route(route.vehicle, route.base, route.departure, route.stops, route.type)
            )
        return Plan(tuple(routes), self.supply, self.instance)


def _lacks_type(instance: Instance, route: IncompleteRoute) -> bool:
    bases = [base for base in instance.bases if base.id == route.base]
    return route.type is None and any(len(instance.types_for(base)) > 1 for base in bases)


def subfleets_for(instance: Instance, route: IncompleteRoute) -> list[tuple[Base, Fleet]]:
    """The bases and types that agree with what the route gives.

    A type that does not stand at a base is listed only if that base leaves no other.
    """
    if route.base:
        bases = [instance.bases[instance.index[route.base]]]
    else:
        bases = [b for b in instance.bases if route.vehicle in (None, instance.vehicle_at(b))]
    if not bases:
        raise InputError("vehicle: is 'van', but the instance has no satellites for vans")
    pairs = [(base, fleet) for base in bases for fleet in instance.types_for(base)]
    # A fleet without an id takes any name, as in a full plan.
    named = [pair for pair in pairs if route.type in (None, pair[1].id)]
    if not (named := named or [pair for pair in pairs if pair[1].id is None]):
        known = ", ".join(dict.fromkeys(str(fleet.id) for _, fleet in pairs))
        raise InputError(f"type: {quoted(route.type)} is unknown; the types here are {known}")
    return [(base, fleet) for base, fleet in named if fleet.stands_at(base)] or named


def without_base_at_ends(instance: Instance, route: IncompleteRoute) -> IncompleteRoute:
    """A base that the stops begin or end with is the route's base."""
    stops, named, bases = route.stops, [route.base] if route.base else [], len(instance.bases)
    if stops and instance.index.get(stops[0], bases) < bases:
        stops, named = stops[1:], [*named, stops[0]]
    if stops and instance.index.get(stops[-1], bases) < bases:
        stops, named = stops[:-1], [*named, stops[-1]]
    if len(set(named)) > 1:
        both = " and ".join(dict.fromkeys(named))
        raise InputError(f"stops: a route has one base, and this one names {both}")
    return route if stops is route.stops else replace(route, stops=stops, base=named[0])


def open_decisions(instance: Instance, plan: IncompletePlan, full: Plan) -> Iterator[str]:
    """The kinds of decision in which `full` had a choice."""
    if len(instance.bases) > 1 and any(route.base is None for route in plan.routes):
        yield "bases"
    based = (replace(own, base=r.base) for own, r in zip(plan.routes, full.routes, strict=True))
    if any(_lacks_type(instance, route) for route in based):
        yield "vehicle types"
    if any(route.departure is None for route in plan.routes):
        yield "departures"
    if full.supply and not plan.supply:
        yield "supply trips"
