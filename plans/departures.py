"""Choosing the departure of a route whose stops are given."""

import math
from collections.abc import Sequence
from dataclasses import replace

from coldroute.instances.fields import ANY_TIME
from coldroute.instances.instance import Instance
from coldroute.instances.model import Customer
from coldroute.instances.tolerance import TOLERANCE
from coldroute.plans.evaluation import RouteSchedule
from coldroute.plans.evaluator import evaluate
from coldroute.plans.incomplete import IncompletePlan, subfleets_for
from coldroute.plans.plan import Plan, Route
from coldroute.plans.transfer import drop_ends
from coldroute.plans.trips import drive_route

_MOST_DEPARTURES = 1500
_NOISE = 1e-12
"""The share by which equal costs may differ in floating point."""


def timed_route(
    instance: Instance, base: str, stops: tuple[str, ...], type_id: str | None = None
) -> Route:
    """The truck route at the departure that breaks the rules least, and then costs least."""
    depot, step = instance.depots[instance.index[base]], instance.rules.dispatch_step

    def leaving(tick: int) -> Route:
        return Route("truck", depot.id, round(tick * step, 9), stops, type_id)

    def overdue(tick: int) -> bool:
        violations = drive_route(instance, leaving(tick)).violations
        return any(violation.rule in ("late", "closes") for violation in violations)

    first = math.ceil((depot.opens - min(TOLERANCE, step / 4)) / step)
    customers = [instance.customers[instance.index[stop] - len(instance.bases)] for stop in stops]
    last, beyond = first, max(first, math.ceil(_settled(instance, customers) / step)) + 1
    while beyond - last > 1:
        middle = (last + beyond) // 2
        last, beyond = (last, middle) if overdue(middle) else (middle, beyond)
    # At the finest step the last tick is late by the whole tolerance, and the one before on time.
    ticks = [first, last, max(first, last - (step <= ANY_TIME))]
    if _priced_by_clock(instance, customers):
        ticks += range(first, last, 1 + (last - first) // _MOST_DEPARTURES)
    return _best([drive_route(instance, leaving(tick)) for tick in sorted(set(ticks))]).route


def tries_every_departure(instance: Instance) -> bool:
    """Whether `timed_route` is exact, as it is unless a fine step makes it take a sample."""
    span = _settled(instance, instance.customers) - min(depot.opens for depot in instance.depots)
    few = span / instance.rules.dispatch_step < _MOST_DEPARTURES - 1
    return few or not _priced_by_clock(instance, instance.customers)


def _settled(instance: Instance, customers: Sequence[Customer]) -> float:
    """Once the last window has opened and the last jam has cleared, leaving later gains nothing."""
    return max([c.window[0] for c in customers] + [period.end for period in instance.traffic])


def _priced_by_clock(instance: Instance, customers: Sequence[Customer]) -> bool:
    return bool(instance.traffic or instance.penalties.waiting or any(c.soft for c in customers))


def timed_alone(instance: Instance, plan: IncompletePlan) -> Plan | None:
    """Each truck at its best departure alone, or None if anything else is open."""
    subfleets = [subfleets_for(instance, route) for route in plan.routes]
    if instance.satellites or any(len(own) > 1 for own in subfleets):
        return None
    routes = []
    for route, [(base, fleet)] in zip(plan.routes, subfleets, strict=True):
        if (departure := route.departure) is None:
            departure = timed_route(instance, base.id, route.stops, fleet.id).departure
        routes.append(route.completed(instance, base, fleet, departure))
    return Plan(tuple(routes), plan.supply, plan.instance or instance.name)


def moved_onto_steps(instance: Instance, plan: Plan) -> Plan:
    """The plan with the departures that miss the step moved back, where that does no harm."""
    if not instance.timed:
        return replace(plan, routes=tuple(_moved_onto_step(instance, r) for r in plan.routes))
    given = evaluate(instance, plan)
    if not any(violation.rule == "dispatch_step" for violation in given.violations):
        return plan
    # An earlier truck changes the moments at which vans may leave, so all move together.
    supply = tuple(
        replace(s.trip, departure=_moment_before(instance, s.trip.base, s.departure, []))
        if s.departure is not None and s.trip.departure is not None
        else s.trip
        for s in given.supply
    )
    trucks, routes = evaluate(instance, replace(plan, supply=supply)).supply, []
    for route in plan.routes:
        ends = drop_ends(trucks, route.base)
        departure = _moment_before(instance, route.base, route.departure, ends)
        routes.append(replace(route, departure=departure))
    moved = replace(plan, routes=tuple(routes), supply=supply)
    after = evaluate(instance, moved)
    faults = [{(v.rule, v.subject) for v in checked.violations} for checked in (after, given)]
    same = faults[0] <= faults[1] and math.isclose(after.cost, given.cost, rel_tol=_NOISE)
    return moved if same else plan


def _moment_before(instance: Instance, base: str, clock: float, others: list[float]) -> float:
    """The last multiple of the step, or of the `others`, up to `clock`."""
    step, opens = instance.rules.dispatch_step, instance.bases[instance.index[base]].opens
    on_step = round(math.floor((clock + TOLERANCE) / step) * step, 9)
    last = max([on_step, *(time for time in others if time <= clock + TOLERANCE)])
    return clock if clock - last <= TOLERANCE or last < opens else last


def _moved_onto_step(instance: Instance, route: Route) -> Route:
    """The route at the step before, if it misses the step and that corrects it for nothing."""
    step = instance.rules.dispatch_step
    given = drive_route(instance, route)
    if [violation.rule for violation in given.violations] != ["dispatch_step"]:
        return route
    departure = round(math.floor(route.departure / step) * step, 9)
    moved = drive_route(instance, replace(route, departure=departure))
    same = not moved.violations and math.isclose(moved.cost, given.cost, rel_tol=_NOISE)
    return moved.route if same else route


def _best(schedules: list[RouteSchedule]) -> RouteSchedule:
    """The first of those that break the rules least, then cost least, then satisfy most."""

    def broken(schedule: RouteSchedule) -> float:
        return round(sum(violation.amount for violation in schedule.violations), 6)

    least = min(map(broken, schedules))
    schedules = [schedule for schedule in schedules if broken(schedule) == least]
    ceiling = min(schedule.cost for schedule in schedules) * (1 + _NOISE)
    cheapest = (schedule for schedule in schedules if schedule.cost <= ceiling)
    return max(cheapest, key=lambda s: sum(visit.satisfaction for visit in s.visits))
