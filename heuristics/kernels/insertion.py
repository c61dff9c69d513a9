"""What it costs to put a customer into a route, or on a vehicle of its own."""

import math
from typing import NamedTuple

import numpy as np

from coldroute.heuristics.kernels import duration_segments as segments
from coldroute.heuristics.kernels import kernel
from coldroute.heuristics.kernels.bases import FOREVER
from coldroute.heuristics.kernels.insertion_bounds import insertion_bound, penalty_free_shifts
from coldroute.heuristics.kernels.legs import leg_from, leg_to
from coldroute.heuristics.kernels.problem import Problem
from coldroute.heuristics.kernels.records import Record
from coldroute.heuristics.kernels.rng import uniform
from coldroute.heuristics.kernels.route_cost import (
    RouteCost,
    best_departure,
    conflict_penalty,
    evaluate_route,
    excess,
    penalised_cost,
    stored_cost,
)
from coldroute.heuristics.kernels.solution import (
    NOWHERE,
    Solution,
    leaves_together,
    link,
    open_route,
    refresh,
    set_skipped,
    spare_for,
)
from coldroute.heuristics.kernels.solution_cost import free_vehicles
from coldroute.instances.tolerance import TOLERANCE

SKIP = -2
"""The home of a customer who is left out."""


class Position(NamedTuple):
    """Where a customer could go: after a visit, or on a new route if `after` is NOWHERE."""

    delta: float
    """The rise in penalised cost. Its supply part is an estimate."""
    home: int
    after: int
    departure: float


@kernel
def no_position() -> Position:
    return Position(math.inf, NOWHERE, NOWHERE, 0.0)


@kernel
def skip_position(problem: Problem, solution: Solution, weights: Record, customer: int) -> Position:
    """What any place on a route must beat. It is `no_position` for one who must be served."""
    stop = problem.customers[customer]
    if stop.skip_cost >= FOREVER:
        return no_position()
    price = RouteCost(weights.skip_share * stop.skip_cost, 0.0, 0.0, 0.0, 1.0 * stop.soft)
    spare = problem.rules.allowance - solution.totals.dissatisfaction
    return Position(penalised_cost(price, weights, spare), SKIP, NOWHERE, 0.0)


@kernel
def surcharge(
    problem: Problem, solution: Solution, weights: Record, customer: int, home: int
) -> float:
    """What serving a customer from this base adds beyond its route; infinite if not allowed."""
    rules, usage, base = problem.rules, solution.usage, problem.bases[np.uintp(home)]
    base_use = usage[np.uintp(base.site)]
    if base_use.closed or not problem.allowed[np.uintp(customer), np.uintp(home)]:
        return math.inf
    if home < rules.depots:
        return 0.0
    demand, capacity = problem.customers[customer].demand, base.truckload
    extra = demand * (base.handling_cost + base.unit_supply)
    over = base_use.load - base.throughput
    extra += weights.overload * (excess(over + demand) - excess(over))
    chained = base_use.load
    for other in range(rules.depots, rules.bases if rules.tours else 0):
        beside = usage[np.uintp(other)]
        chained += beside.load * ((other != base.site) & (beside.chain == base_use.chain))
    before = np.ceil(max(chained - TOLERANCE, 0.0) / capacity)
    trips = np.ceil(max(chained + demand - TOLERANCE, 0.0) / capacity) - before
    fixed_costs = trips * base.trip_supply + (0.0 if base_use.routes else base.opening_cost)
    if rules.optional and trips:
        # Where trucks are short, only this tells a customer that skipping is the way out.
        needed = solution.totals.trucks + trips
        for other in range(rules.depots, rules.bases):
            share = max(usage[other].load - TOLERANCE, 0.0) / problem.bases[other].truckload
            needed += share if rules.tours else np.ceil(share)
        fixed_costs += weights.fleet * (needed > min(rules.trucks, rules.all_trucks))
    return extra + weights.supply_share * fixed_costs


@kernel
def _list_with(solution: Solution, anchor: int, customer: int, after: int) -> int:
    visit, count = anchor, 0
    while True:
        if visit == after:
            solution.stops[count] = customer
            count += 1
        visit = solution.visits[visit].next
        if visit == anchor:
            return count
        solution.stops[count] = visit
        count += 1


@kernel
def _departures(
    rules: Record, base: Record, trip: segments.Segment, present: float, least: float, most: float
) -> tuple[float, float]:
    """Two departures to try: one shifted no more than needed, and a compromise in a conflict."""
    if not rules.never_waits and trip.duration + trip.earliest - present <= base.max_duration:
        # Waiting breaks no rule here, and may well cost less than the lateness that avoids it.
        trip = segments.Segment(trip.duration, trip.warp, base.opens - rules.step, trip.latest)
    shift = min(max(0.0, min(least, most)), max(least, most))
    if least <= most:
        upwards = rules.step - 2 * rules.grace if least > 0 else 0.0
        departure = segments.departure_near(rules, base, trip, present + shift + upwards)
        return departure, departure
    compromise = (least + most) / 2 if rules.early_power >= rules.late_power > 1 else most
    return (
        segments.departure_near(rules, base, trip, present + shift),
        segments.departure_near(rules, base, trip, present + compromise),
    )


@kernel.inline
def best_position(
    problem: Problem,
    solution: Solution,
    weights: Record,
    rng: Record,
    customer: int,
    index: int,
    extra: float,
    best: Position,
) -> Position:
    """The cheapest place in route `index` if it beats `best`, or else `best`.

    `extra` is the `surcharge` of the route's base. Each position is first priced in constant
    time, which is exact in a plain case; otherwise only the promising ones are driven.
    """
    rules, route, visits = problem.rules, solution.routes[index], solution.visits
    home, anchor, stop = route.home, rules.nodes + index, problem.customers[customer]
    base, spare = problem.bases[home], spare_for(rules, solution.totals, route)
    before = penalised_cost(stored_cost(route), weights, spare)
    floor = extra + route.cost - route.penalty - before + stop.service * base.per_stop_minute
    overloading = weights.overload * excess(route.load + stop.demand - base.capacity)
    floor += overloading
    if floor >= best.delta:
        return best
    following, missed = anchor, rules.missed_window
    for _ in range(route.length + 1):
        after, visit = following, visits[following]
        following = visit.next
        km_in, time_in = leg_to(problem, customer, visit.node)
        km_out, time_out = leg_from(problem, customer, visits[following].node)
        detour = km_in + km_out - visit.leg
        delta = floor + detour * base.per_km + (time_in + time_out - visit.time) * base.per_time
        if delta >= best.delta:
            continue
        if rules.timed:
            # Most positions are far too late or too early in the route, which is quickly seen.
            late = visit.head_earliest + visit.head_duration - visit.head_warp - stop.latest
            if late > TOLERANCE and floor + weights.time_warp * late + missed >= best.delta:
                break
            late = stop.ready + stop.service - visits[following].tail_latest
            if late > TOLERANCE and delta + weights.time_warp * late + missed >= best.delta:
                continue
        delta += weights.time_warp * excess(route.km + detour - base.range) * max(base.pace, 1.0)
        departure = other = route.departure
        if rules.timed:
            head = segments.joined(
                segments.head_of(visit), time_in * base.pace, segments.call_at(stop)
            )
            trip = segments.joined(head, time_out * base.pace, segments.tail_of(visits[following]))
            delta += missed if trip.warp > TOLERANCE else 0.0
            if delta + weights.time_warp * trip.warp >= best.delta:
                continue
            if rules.plain:
                departure = segments.departure_near(rules, base, trip, base.opens)
            elif not leaves_together(rules, home):
                least, most = penalty_free_shifts(
                    problem, route, visit, visits[following], customer
                )
                if rules.never_waits or not visits[following].early_ahead:
                    delta += conflict_penalty(rules, least - most) * (trip.warp <= TOLERANCE)
                departure, other = _departures(rules, base, trip, departure, least, most)
            delta += weights.time_warp * segments.time_warp_of(base, trip, departure)
        if delta >= best.delta or (weights.blink > 0 and uniform(rng) < weights.blink):
            continue
        if rules.plain:
            best = Position(delta, home, after, departure)
            continue
        for attempt in range(1 if other == departure else 2):
            time = other if attempt else departure
            price = insertion_bound(problem, route, visit, visits[following], customer, time)
            if extra + overloading + penalised_cost(price, weights, spare) - before < best.delta:
                count = _list_with(solution, anchor, customer, after)
                price = evaluate_route(problem, home, time, solution.stops, count)
                delta = extra + penalised_cost(price, weights, spare) - before
                if delta < best.delta:
                    best = Position(delta, home, after, time)
    return best


@kernel
def new_route_position(
    problem: Problem,
    solution: Solution,
    weights: Record,
    customer: int,
    home: int,
    extra: float,
    best: Position,
) -> Position:
    """A new route from base `home` if that beats `best`, or else `best`."""
    rules, totals = problem.rules, solution.totals
    base, stop = problem.bases[home], problem.customers[customer]
    if home < rules.depots:
        used_up = totals.trucks + totals.trips >= rules.trucks
    else:
        used_up = totals.vans >= rules.vans
    if used_up or free_vehicles(solution, base) <= 0:
        extra += weights.fleet
    extra -= (1 - weights.vehicle_share) * base.fixed_cost
    out, back = problem.km_to[customer, home], problem.km[customer, home]
    if extra + base.fixed_cost + (out + back) * base.per_km >= best.delta:
        return best
    solution.stops[0], spare = customer, rules.allowance - totals.dissatisfaction
    if leaves_together(rules, home):
        departure = solution.usage[base.site].dispatch
        price = evaluate_route(problem, home, departure, solution.stops, 1)
    else:
        hint = max(stop.first - problem.times_to[customer, home] * base.pace, 0.0)
        departure, price = best_departure(problem, weights, home, solution.stops, 1, hint, spare)
    delta = extra + penalised_cost(price, weights, spare)
    return Position(delta, home, NOWHERE, departure) if delta < best.delta else best


@kernel
def cheapest_position(
    problem: Problem, solution: Solution, weights: Record, rng: Record, customer: int
) -> Position:
    """The best of all routes and all bases. Its `home` is NOWHERE if no base may serve."""
    best = skip_position(problem, solution, weights, customer)
    for home in range(problem.rules.bases):
        extra = surcharge(problem, solution, weights, customer, home)
        best = new_route_position(problem, solution, weights, customer, home, extra, best)
        for index in range(solution.totals.slots):
            if solution.routes[index].length and solution.routes[index].home == home:
                best = best_position(problem, solution, weights, rng, customer, index, extra, best)
    return best


@kernel
def insert(
    problem: Problem, solution: Solution, weights: Record, customer: int, place: Position
) -> int:
    """Put an unserved customer in its place, refresh the route, and return it."""
    after = place.after
    if place.home == SKIP:
        set_skipped(problem, solution, customer, True)
        return NOWHERE
    if after == NOWHERE:
        after = problem.rules.nodes + open_route(problem, solution, place.home, place.departure)
    link(solution, customer, after)
    route = solution.visits[customer].route
    solution.routes[route].departure = place.departure
    refresh(problem, solution, weights, route, True)
    return route
