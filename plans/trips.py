"""Driving one route: its schedule, its costs and the rules that it breaks."""

import math
from collections.abc import Iterator, Sequence
from typing import TypeVar

from coldroute.instances.clock import format_clock
from coldroute.instances.errors import InputError
from coldroute.instances.instance import Instance
from coldroute.instances.model import Base, Customer, Depot, Fleet, Node
from coldroute.instances.tolerance import TOLERANCE
from coldroute.plans.evaluation import RouteSchedule, Violation, Visit
from coldroute.plans.plan import Route
from coldroute.plans.vehicle_costs import Meter

N = TypeVar("N", bound=Node)


def find_node(instance: Instance, node_id: str, kind: type[N]) -> N:
    node = instance.nodes[instance.index[node_id]] if node_id in instance.index else None
    if not isinstance(node, kind):
        raise InputError(f"{node_id!r} is not a {kind.__name__.lower()} of this instance")
    return node


def excess(rule: str, subject: str, amount: float, message: str) -> Iterator[Violation]:
    """A violation, if `amount` is past the tolerance. `message` ends just before the amount."""
    if amount > TOLERANCE:
        yield Violation(rule, subject, amount, f"{message} by {amount:.6g}{_UNITS.get(rule, '')}")


_TIMED = ("early", "late", "opens", "closes", "max_duration", "dispatch_step", "synchronised")
_UNITS = dict.fromkeys(_TIMED, " min") | {"range": " km"}


def nearest_step(instance: Instance, clock: float, others: Sequence[float] = ()) -> float:
    """The multiple of the dispatch step, or the one of the `others`, that is nearest."""
    step = clock - math.remainder(clock, instance.rules.dispatch_step)
    on_step = abs(step - clock) <= TOLERANCE
    return step if on_step else min((step, *others), key=lambda time: abs(time - clock))


def snapped(instance: Instance, departure: float, others: Sequence[float] = ()) -> float:
    """A departure within the tolerance of an allowed one is that one, so it gains no time."""
    allowed = nearest_step(instance, departure, others)
    return allowed if abs(allowed - departure) <= TOLERANCE else departure


def drive_route(instance: Instance, route: Route, drop_ends: Sequence[float] = ()) -> RouteSchedule:
    """Under timed transfer, a van may also leave at the `drop_ends` of its satellite."""
    base = find_node(instance, route.base, Base)
    customers = [find_node(instance, stop, Customer) for stop in route.stops]
    fleet = instance.fleet_at(base, route.type)
    by_age = instance.product.spoilage == "by_age"
    meter = Meter(instance, fleet, spoils_per_leg=not by_age)
    total = load = math.fsum(customer.demand for customer in customers)
    clock = departure = snapped(instance, route.departure, drop_ends)
    here: Node = base
    visits = []
    violations: list[Violation] = []
    for customer in customers:
        arrival = clock + meter.drive(here, customer, clock, load)
        start = _service_start(instance, customer, arrival)
        age = (arrival - departure) / 60
        here, clock, load = customer, start + customer.service, max(load - customer.demand, 0.0)
        meter.unload(customer.service, load)
        if by_age:
            meter.spoil(customer.demand, fleet.decay_driving, age)
        meter.costs["penalty"] += _penalty(instance, customer, arrival)
        freshness = math.exp(-fleet.decay_driving * age)
        satisfaction = _satisfaction(customer, start)
        visits.append(Visit(customer.id, arrival, start, clock, load, satisfaction, freshness))
        violations += _visit_violations(instance, base, fleet, customer, visits[-1])
    back = clock + (meter.drive(here, base, clock, 0.0) if fleet.returns else 0.0)
    name = f"the {route.vehicle} from {base.id} via {', '.join(route.stops[:2]) or 'nobody'}"
    violations += trip_violations(fleet, base, name, total, meter)
    violations += _route_violations(instance, route, base, name)
    violations += departure_violations(instance, base, name, departure, drop_ends)
    violations += return_violations(fleet, base, name, departure, back)
    totals = (total, meter.km, meter.minutes, meter.costs, tuple(violations))
    return RouteSchedule(*totals, route, tuple(visits), back, fleet.returns)


def _service_start(instance: Instance, customer: Customer, arrival: float) -> float:
    rule = instance.rules.wait_until
    if rule == "never":
        return arrival
    return max(arrival, customer.window[0] if rule == "window" else customer.acceptable[0])


def _penalty(instance: Instance, customer: Customer, arrival: float) -> float:
    rates = instance.penalties
    early = max(customer.window[0] - arrival, 0.0)
    late = max(arrival - customer.window[1], 0.0)
    if not customer.soft:
        return rates.waiting * early / rates.unit_minutes
    penalty = rates.early * (early / rates.unit_minutes) ** rates.early_power
    penalty += rates.late * (late / rates.unit_minutes) ** rates.late_power
    if late > TOLERANCE:
        penalty += rates.late_fixed
    return penalty * customer.demand if rates.per_unit else penalty


def _satisfaction(customer: Customer, start: float) -> float:
    (first, last), (earliest, latest) = customer.window, customer.acceptable
    if not earliest - TOLERANCE <= start <= latest + TOLERANCE:
        return 0.0
    if start < first and earliest < first:
        return max(1 - (first - start) / (first - earliest), 0.0)
    if start > last and latest > last:
        return max(1 - (start - last) / (latest - last), 0.0)
    return 1.0


def _visit_violations(
    instance: Instance, base: Base, fleet: Fleet, customer: Customer, visit: Visit
) -> Iterator[Violation]:
    name, (earliest, latest) = customer.id, customer.acceptable
    if not earliest <= visit.start <= latest:
        rule, side, edge = (
            ("early", "before", earliest) if visit.start < earliest else ("late", "after", latest)
        )
        served, limit = format_clock(visit.start), format_clock(edge)
        if served == limit:
            served, limit = f"minute {visit.start:.13g}", f"minute {edge:.13g}"
        message = f"{name} is served at {served}, {side} {limit}"
        yield from excess(rule, name, abs(visit.start - edge), message)
    floor = instance.product.min_freshness
    if visit.freshness < floor:
        stale = f"{name} gets freshness {visit.freshness:.4f}, below {floor:g}"
        yield from excess("min_freshness", name, floor - visit.freshness, stale)
    if isinstance(base, Depot) and not instance.truck_may_serve(customer):
        yield Violation("direct", name, 1, f"{name} is on a truck, which rules.direct forbids")
    if customer.vehicle_types and fleet.id not in customer.vehicle_types:
        only = f"{name} takes only {', '.join(customer.vehicle_types)}"
        yield Violation("vehicle_types", name, 1, f"{only}, not {fleet.id or 'this vehicle'}")


def trip_violations(
    fleet: Fleet, base: Base, name: str, load: float, meter: Meter
) -> Iterator[Violation]:
    for origin, destination in meter.missing_roads:
        no_road = f"{name} drives from {origin} to {destination}, where there is no road"
        yield Violation("road", base.id, 1, no_road)
    if not fleet.stands_at(base):
        yield Violation("bases", base.id, 1, f"{name}: its type does not stand at {base.id}")
    overloaded = f"{name} carries {load:g}, over its capacity of {fleet.capacity:g}"
    yield from excess("capacity", base.id, load - fleet.capacity, overloaded)
    too_far = f"{name} drives {meter.km:.2f} km, over its range of {fleet.range:g}"
    yield from excess("range", base.id, meter.km - fleet.range, too_far)


def _route_violations(
    instance: Instance, route: Route, base: Base, name: str
) -> Iterator[Violation]:
    if route.vehicle != instance.vehicle_at(base):
        wrong = f"{name}: {base.id} is a base for {instance.vehicle_at(base)}s"
        yield Violation("vehicle", base.id, 1, wrong)
    if not route.stops:
        yield Violation("empty", base.id, 1, f"a {route.vehicle} from {base.id} has no stops")


def departure_violations(
    instance: Instance, base: Base, name: str, departure: float, others: Sequence[float]
) -> Iterator[Violation]:
    """`others` are the moments that are allowed besides the multiples of the dispatch step."""
    yield from excess(
        "opens", base.id, base.opens - departure, f"{name} leaves before its base opens"
    )
    off = abs(nearest_step(instance, departure, others) - departure)
    yield from excess("dispatch_step", base.id, off, f"{name} misses the dispatch step")


def return_violations(
    fleet: Fleet, base: Base, name: str, departure: float, back: float
) -> Iterator[Violation]:
    late, longest = back - base.closes if fleet.returns else 0.0, fleet.max_duration
    yield from excess("closes", base.id, late, f"{name} returns after its base closes")
    too_long = f"{name} is out longer than {longest:g} min"
    yield from excess("max_duration", base.id, back - departure - longest, too_long)
