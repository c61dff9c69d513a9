"""VRPLIB solution files. They list customers by number, so bases and departures are chosen here."""

import math
import re

from coldroute.instances.errors import InputError, quoted
from coldroute.instances.model import Instance
from coldroute.instances.public.lines import Line, split_lines
from coldroute.plans.plan import Plan, Route
from coldroute.plans.trips import drive_route

_ROUTE = re.compile(r"Route\s*#?\s*\d+\s*:(.*)", re.IGNORECASE)
_MOST_DEPARTURES = 1500


def is_solution(text: str) -> bool:
    return any(_ROUTE.match(line.text) for line in split_lines(text[:5000]))


def read_solution(text: str, instance: Instance) -> Plan:
    """Customer 1 is the instance's first. Any cost that the file states is ignored."""
    if len(instance.bases) > 1:
        raise InputError(
            f"a .sol file does not say where its routes start, and the instance has "
            f"{len(instance.bases)} depots and satellites; write the plan as JSON"
        )
    routes = []
    for line in split_lines(text):
        if match := _ROUTE.match(line.text):
            if stops := _stops(Line(line.number, match[1]), instance):
                routes.append(_timed_route(instance, stops))
        elif line.text.lower().startswith("route") or not line.text[0].isalpha():
            raise line.fault(f"expected `Route #1: 5 3 7`, but found {quoted(line.text)}")
    return Plan(tuple(routes), (), instance.name)


def _stops(line: Line, instance: Instance) -> tuple[str, ...]:
    numbers = [line.whole(value, "a customer") for value in line.values()]
    if len(numbers) > 1 and numbers[0] == numbers[-1] == 0:
        numbers = numbers[1:-1]
    for number in numbers:
        if not 1 <= number <= len(instance.customers):
            raise line.fault(f"there is no customer {number}, only 1 to {len(instance.customers)}")
    return tuple(instance.customers[number - 1].id for number in numbers)


def _timed_route(instance: Instance, stops: tuple[str, ...]) -> Route:
    """The route at the departure that breaks the rules least, and then costs least."""
    depot, step = instance.depots[0], instance.rules.dispatch_step

    def leaving(tick: int) -> Route:
        return Route("truck", depot.id, round(tick * step, 9), stops)

    def overdue(tick: int) -> bool:
        violations = drive_route(instance, leaving(tick)).violations
        return any(violation.rule in ("late", "closes") for violation in violations)

    def rank(tick: int) -> tuple[float, float, float]:
        schedule = drive_route(instance, leaving(tick))
        broken = sum(violation.amount for violation in schedule.violations)
        unhappy = -sum(visit.satisfaction for visit in schedule.visits)
        return round(broken, 6), round(schedule.cost, 6), unhappy

    first = math.ceil(depot.opens / step - 1e-9)
    customers = [instance.customers[instance.index[stop] - 1] for stop in stops]
    # Once the last window has opened and the last jam has cleared, leaving later gains nothing.
    events = [c.window[0] for c in customers] + [period.end for period in instance.traffic]
    last, beyond = first, max(first, math.ceil(max(events) / step)) + 1
    while beyond - last > 1:
        middle = (last + beyond) // 2
        last, beyond = (last, middle) if overdue(middle) else (middle, beyond)
    ticks = [first, last]
    if instance.traffic or instance.penalties.waiting or any(c.soft for c in customers):
        ticks += range(first, last, 1 + (last - first) // _MOST_DEPARTURES)
    return leaving(min(sorted(ticks), key=rank))
