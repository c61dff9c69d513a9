"""The evaluator: prices a whole plan and names every rule that it breaks."""

import math
from collections import Counter
from collections.abc import Iterator

from coldroute.instances.errors import InputError, quoted
from coldroute.instances.instance import Instance
from coldroute.instances.model import Base, Customer, Depot, Node, Satellite
from coldroute.instances.tolerance import TOLERANCE
from coldroute.plans.evaluation import (
    COST_TERMS,
    Evaluation,
    RouteSchedule,
    Schedule,
    SupplySchedule,
    Violation,
)
from coldroute.plans.plan import Plan, Route, SupplyTrip
from coldroute.plans.supply_trips import drive_supply, just_in_time
from coldroute.plans.transfer import drop_ends, transfer_violations
from coldroute.plans.trips import drive_route, excess, find_node, snapped


def evaluate(instance: Instance, plan: Plan) -> Evaluation:
    """Schedule, price and check a plan. An unknown place or type in it is an `InputError`."""
    if faults := list(_unknown_places(instance, plan)) or list(unknown_types(instance, plan)):
        raise InputError(faults)
    scales = {s.id: _supply_scale(instance, plan, s.id) for s in instance.satellites}
    supply = tuple(drive_supply(instance, trip, scales) for trip in plan.supply)
    ends = {s.id: drop_ends(supply, s.id) for s in instance.satellites if instance.timed}
    routes = tuple(drive_route(instance, route, ends.get(route.base, ())) for route in plan.routes)
    vans_at = {s.id: [r for r in routes if r.route.base == s.id] for s in instance.satellites}
    trips: list[Schedule] = [*routes, *supply]
    costs = {term: math.fsum(trip.costs[term] for trip in trips) for term in COST_TERMS}
    visits = Counter(stop for route in plan.routes for stop in route.stops)
    skipped = {
        c.id: c.skip_cost or 0.0 for c in instance.customers if c.optional and not visits[c.id]
    }
    costs["penalty"] += math.fsum(skipped.values())
    violations = list(coverage_violations(instance, visits))
    violations += [violation for trip in trips for violation in trip.violations]
    violations += _fleet_violations(instance, plan)
    for satellite in instance.satellites:
        vans = vans_at[satellite.id]
        violations += _satellite_violations(instance, plan, satellite, vans)
        violations += transfer_violations(instance, satellite.id, vans, supply)
        if vans:
            handled = _carried(instance, plan, satellite.id)
            costs["handling"] += satellite.opening_cost + satellite.handling_cost * handled
    satisfaction, freshness = _service_levels(instance, routes)
    floor = instance.rules.min_satisfaction
    short = f"mean satisfaction is {satisfaction:.4f}, below {floor:g}"
    violations += excess("min_satisfaction", "soft customers", floor - satisfaction, short)
    supply = tuple(_as_shown(instance, schedule, vans_at) for schedule in supply)
    return Evaluation(
        costs, tuple(violations), routes, supply, satisfaction, freshness, (*skipped,)
    )


def _as_shown(
    instance: Instance, schedule: SupplySchedule, vans_at: dict[str, list[RouteSchedule]]
) -> SupplySchedule:
    """A synchronised shuttle without a departure of its own need not leave any sooner."""
    trip = schedule.trip
    free = instance.synchronised and trip.departure is None and not instance.traffic
    if not (free and len(trip.drops) == 1 and (vans := vans_at[trip.drops[0].satellite])):
        return schedule
    return just_in_time(schedule, min(snapped(instance, van.route.departure) for van in vans))


def _carried(instance: Instance, plan: Plan, satellite: str) -> float:
    """One exact sum, so that it does not depend on which van takes whom."""
    stops = (stop for route in plan.routes if route.base == satellite for stop in route.stops)
    return math.fsum(find_node(instance, stop, Customer).demand for stop in stops)


def _drops_at(plan: Plan, satellite: str) -> list[float]:
    return [max(d.quantity, 0.0) for t in plan.supply for d in t.drops if d.satellite == satellite]


def _supply_scale(instance: Instance, plan: Plan, satellite: str) -> float:
    """Supply within the tolerance of what the vans carry is that amount, so it gains no room."""
    brought, carried = math.fsum(_drops_at(plan, satellite)), _carried(instance, plan, satellite)
    nearly = 4 * math.ulp(carried) < abs(brought - carried) <= TOLERANCE
    return carried / brought if brought and nearly else 1.0


def _unknown_places(instance: Instance, plan: Plan) -> Iterator[str]:
    places: list[tuple[str, int, str, type[Node]]] = []
    for number, route in enumerate(plan.routes):
        places.append(("routes", number, route.base, Base))
        places += [("routes", number, stop, Customer) for stop in route.stops]
    for number, trip in enumerate(plan.supply):
        places.append(("supply", number, trip.base, Depot))
        places += [("supply", number, drop.satellite, Satellite) for drop in trip.drops]
    for part, number, node_id, kind in places:
        try:
            find_node(instance, node_id, kind)
        except InputError as error:
            yield f"{part}[{number}]: {error}"


def unknown_types(instance: Instance, plan: Plan) -> Iterator[str]:
    """The faults of a plan whose bases are known. A fleet without an id takes any name."""
    parts: dict[str, tuple[Route | SupplyTrip, ...]] = {
        "routes": plan.routes,
        "supply": plan.supply,
    }
    for part, trips in parts.items():
        for number, trip in enumerate(trips):
            base = find_node(instance, trip.base, Base)
            ids = [fleet.id for fleet in instance.types_for(base) if fleet.id]
            if ids and trip.type not in ids and (trip.type or len(ids) > 1):
                cause = f"{quoted(trip.type)} is unknown" if trip.type else "is missing"
                known = f"the types of {instance.vehicle_at(base)} are {', '.join(ids)}"
                yield f"{part}[{number}].type: {cause}; {known}"


def coverage_violations(instance: Instance, visits: Counter[str]) -> Iterator[Violation]:
    for customer in instance.customers:
        count = visits[customer.id]
        if count == 0 and not customer.optional:
            yield Violation("unserved", customer.id, 1, f"{customer.id} is on no route")
        elif count > 1:
            repeated = f"{customer.id} is visited {count} times"
            yield Violation("repeated", customer.id, count - 1, repeated)


def _fleet_violations(instance: Instance, plan: Plan) -> Iterator[Violation]:
    trips: list[Route | SupplyTrip] = [*plan.routes, *plan.supply]
    based = Counter(trip.base for trip in trips)
    for base in instance.bases:
        if base.vehicles is not None:
            crowded = f"{base.id} sends {based[base.id]} vehicles, over its {base.vehicles}"
            yield from excess("vehicles", base.id, based[base.id] - base.vehicles, crowded)
    depots = {depot.id for depot in instance.depots}
    for name, types in (("trucks", instance.truck_types), ("vans", instance.van_types)):
        sent = Counter(trip.type for trip in trips if (trip.base in depots) == (name == "trucks"))
        for fleet in (fleet for fleet in types if fleet.count is not None):
            subject, kind, used = name, name, sent.total()
            if len(types) > 1:
                subject, kind, used = str(fleet.id), f"{name} of type {fleet.id}", sent[fleet.id]
            too_many = f"the plan uses {used} {kind}, over the fleet of {fleet.count}"
            yield from excess("count", subject, used - (fleet.count or 0), too_many)


def _satellite_violations(
    instance: Instance, plan: Plan, satellite: Satellite, vans: list[RouteSchedule]
) -> Iterator[Violation]:
    name = satellite.id
    drops = _drops_at(plan, name)
    brought = math.fsum(drops)
    if not vans:
        if drops:
            yield Violation("supply", name, brought, f"{name} receives {brought:g} but has no vans")
        return
    carried = _carried(instance, plan, name)
    unequal = f"{name} receives {brought:g} and its vans carry {carried:g}, which differ"
    yield from excess("supply", name, abs(brought - carried), unequal)
    overfull = f"{name} handles {carried:g}, over its capacity of {satellite.capacity:g}"
    yield from excess("satellite_capacity", name, carried - satellite.capacity, overfull)


def _service_levels(instance: Instance, routes: tuple[RouteSchedule, ...]) -> tuple[float, float]:
    """Mean satisfaction and freshness. A customer who is not served adds nothing to either."""
    visits = {visit.customer: visit for route in routes for visit in route.visits}
    soft = [customer for customer in instance.customers if customer.soft]
    satisfied = math.fsum(visits[c.id].satisfaction for c in soft if c.id in visits)
    demand = math.fsum(customer.demand for customer in instance.customers)
    fresh = math.fsum(
        c.demand * visits[c.id].freshness for c in instance.customers if c.id in visits
    )
    return satisfied / len(soft) if soft else 1.0, fresh / demand if demand else 1.0
