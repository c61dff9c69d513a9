"""Choosing the departure of a route whose stops are given."""

import math

from coldroute.instances.model import Instance
from coldroute.plans.plan import Route
from coldroute.plans.trips import drive_route

_MOST_DEPARTURES = 1500


def timed_route(instance: Instance, base: str, stops: tuple[str, ...]) -> Route:
    """The truck route at the departure that breaks the rules least, and then costs least."""
    depot, step = instance.depots[instance.index[base]], instance.rules.dispatch_step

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
    customers = [instance.customers[instance.index[stop] - len(instance.bases)] for stop in stops]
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
