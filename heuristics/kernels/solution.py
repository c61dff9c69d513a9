"""A plan under search: routes as linked rings, with running totals and a log of what changed.

Route `r` is a ring through its anchor, visit `rules.nodes + r`, which stands for its base.
`unlink` and `link` only change the ring; `refresh` then prices the route and updates the totals.
An optional customer who is on no route is `skipped`, or else waits for a decision.
"""

from typing import NamedTuple

import numpy as np

from coldroute.heuristics.kernels import duration_segments as segments
from coldroute.heuristics.kernels import kernel
from coldroute.heuristics.kernels.arrival_intervals import join_intervals
from coldroute.heuristics.kernels.insertion_bounds import cache_schedule
from coldroute.heuristics.kernels.legs import leg_from, leg_to
from coldroute.heuristics.kernels.problem import Problem
from coldroute.heuristics.kernels.records import Record, new_record
from coldroute.heuristics.kernels.route_cost import (
    RouteCost,
    best_departure,
    evaluate_route,
    excess,
)
from coldroute.heuristics.kernels.solution_records import BASE_USE, DROP, ROUTE, TOTALS, VISIT
from coldroute.runtime.kernels.arguments import by_reference

HUGE = 1e6
NOWHERE = -1


@by_reference
class Solution(NamedTuple):
    visits: np.ndarray
    routes: np.ndarray
    usage: np.ndarray
    totals: Record
    touched: np.ndarray
    """The routes that changed since the last `copy_changes`; `totals.touched` counts them."""
    decided: np.ndarray
    """Likewise the customers who were skipped or taken up again, some perhaps twice."""
    stops: np.ndarray
    """Scratch space, which any kernel may overwrite."""
    drops: np.ndarray
    """The supply trips of a scheduled case. Any other has none until its plan is written down."""


def new_solution(problem: Problem) -> Solution:
    """A solution that serves nobody."""
    rules = problem.rules
    # An emptied route holds its slot until it is refreshed, so each may need a second one.
    slots = 2 * (rules.nodes - rules.bases) + 1
    visits = np.zeros(rules.nodes + slots, VISIT)
    visits["node"] = visits["previous"] = visits["next"] = np.arange(len(visits))
    visits["route"] = np.concatenate([np.full(rules.nodes, NOWHERE), np.arange(slots)])
    usage = np.zeros(rules.bases, BASE_USE)
    usage["dispatch"] = problem.bases["opens"]
    usage["supplier"] = problem.bases["supplier"]
    usage["sequence"] = usage["chain"] = np.arange(rules.bases)
    sizes = slots, 2 * rules.nodes, rules.nodes + 1
    touched, decided, stops = (np.zeros(size, np.int64) for size in sizes)
    routes, totals = np.zeros(slots, ROUTE), new_record(TOTALS)
    drops = np.zeros(4 * rules.nodes * rules.scheduled, DROP)
    return Solution(visits, routes, usage, totals, touched, decided, stops, drops)


@kernel
def list_stops(problem: Problem, solution: Solution, route: int, stops: np.ndarray) -> int:
    """Write the route's customers into `stops`, and return how many they are."""
    node, count = solution.visits[problem.rules.nodes + route].next, 0
    while node < problem.rules.nodes:
        stops[count] = node
        node, count = solution.visits[node].next, count + 1
    return count


@kernel
def touch(solution: Solution, route: int) -> None:
    if not solution.routes[route].touched:
        solution.routes[route].touched = True
        solution.touched[solution.totals.touched] = route
        solution.totals.touched += 1


@kernel
def open_route(problem: Problem, solution: Solution, home: int, departure: float) -> int:
    """An empty route from base `home`. Link a customer into it before opening another."""
    route = 0
    while solution.routes[route].length or solution.routes[route].counted:
        route += 1
    solution.totals.slots = max(solution.totals.slots, route + 1)
    solution.routes[route].home, solution.routes[route].departure = home, departure
    solution.routes[route].site = problem.bases[home].site
    solution.visits[problem.rules.nodes + route].node = home
    touch(solution, route)
    return route


@kernel
def set_skipped(problem: Problem, solution: Solution, customer: int, skipped: bool) -> None:
    """Pay for leaving out an unserved customer, or take that back."""
    visit, stop, totals = solution.visits[customer], problem.customers[customer], solution.totals
    sign = 1 if skipped else -1
    visit.skipped, visit.penalty = skipped, stop.skip_cost
    totals.skipped += sign
    totals.cost += sign * stop.skip_cost
    totals.dissatisfaction += sign * stop.soft
    if totals.decided < len(solution.decided):
        solution.decided[totals.decided] = customer
        totals.decided += 1
    if stop.skip_cost > HUGE * totals.cost:
        _add_up(solution)


@kernel
def link(solution: Solution, customer: int, after: int) -> None:
    """Put an unserved customer after the visit `after`: a customer, or a route's anchor."""
    visit, before = solution.visits[customer], solution.visits[after]
    visit.route, visit.previous, visit.next = before.route, after, before.next
    solution.visits[before.next].previous = customer
    before.next = customer
    solution.routes[visit.route].length += 1
    solution.totals.served += 1
    touch(solution, visit.route)


@kernel
def unlink(solution: Solution, customer: int) -> int:
    """Take a customer off its route, and return that route."""
    visit = solution.visits[customer]
    route, visit.route = visit.route, NOWHERE
    solution.visits[visit.previous].next = visit.next
    solution.visits[visit.next].previous = visit.previous
    solution.routes[route].length -= 1
    solution.totals.served -= 1
    touch(solution, route)
    return route


@kernel
def leaves_together(rules: Record, home: int) -> bool:
    """Whether routes from this base must leave at its dispatch time."""
    return rules.synchronised and home >= rules.depots


@kernel
def spare_for(rules: Record, totals: Record, route: Record) -> float:
    """The dissatisfaction that the floor leaves to a route, given all the others."""
    return rules.allowance - totals.dissatisfaction + route.dissatisfaction


@kernel
def _count(rules: Record, solution: Solution, route: Record, sign: int) -> None:
    totals, base_use = solution.totals, solution.usage[route.site]
    totals.cost += sign * route.cost
    totals.overload += sign * route.overload
    totals.time_warp += sign * route.time_warp
    totals.dissatisfaction += sign * route.dissatisfaction
    if route.home < rules.depots:
        totals.trucks += sign
    else:
        totals.vans += sign
    base_use.routes += sign
    solution.usage[route.first_of_kind].kind_routes += sign
    base_use.load = base_use.load + sign * route.load if base_use.routes else 0.0
    route.counted = sign > 0
    if sign < 0 and (route.overload + route.time_warp > HUGE or route.cost > HUGE * totals.cost):
        _add_up(solution)


@kernel
def _add_up(solution: Solution) -> None:
    """A huge term, as from a leg of 1e9 km, leaves its rounding error behind in a running sum."""
    totals = solution.totals
    totals.cost = totals.overload = totals.time_warp = 0.0
    for node in range(len(solution.visits) if totals.skipped else 0):
        totals.cost += solution.visits[node].penalty * solution.visits[node].skipped
    for index in range(totals.slots):
        route = solution.routes[index]
        if route.counted:
            totals.cost += route.cost
            totals.overload += route.overload
            totals.time_warp += route.time_warp


@kernel
def _join_windows(problem: Problem, solution: Solution, home: int, anchor: int) -> segments.Segment:
    """Renew the heads and tails of a route, and return the segment of the whole trip."""
    base, visits = problem.bases[home], solution.visits
    head = back = tail = segments.Segment(0.0, 0.0, base.opens, base.closes)
    if leaves_together(problem.rules, home):
        dispatch = solution.usage[base.site].dispatch
        head = segments.Segment(0.0, 0.0, dispatch, dispatch)
    # The two walks are independent, so the processor overlaps them.
    forward = backward = anchor
    while True:
        segments.set_head(visits[forward], head)
        segments.set_tail(visits[backward], tail)
        drive = visits[forward].time * base.pace
        forward, backward = visits[forward].next, visits[backward].previous
        if forward == anchor:
            return segments.joined(segments.head_of(visits[visits[anchor].previous]), drive, back)
        head = segments.joined(head, drive, segments.call_at(problem.customers[forward]))
        tail = segments.joined(
            segments.call_at(problem.customers[backward]), visits[backward].time * base.pace, tail
        )


@kernel
def _plain_price(problem: Problem, route: Record, trip: segments.Segment, cost: float) -> RouteCost:
    """It also sets the departure."""
    base = problem.bases[route.home]
    route.departure = segments.departure_near(problem.rules, base, trip, base.opens)
    time_warp = segments.time_warp_of(base, trip, route.departure)
    time_warp += excess(route.km - base.range) * max(base.pace, 1.0)
    return RouteCost(cost, 0.0, excess(route.load - base.capacity), time_warp, 0.0)


@kernel
def splice(problem: Problem, solution: Solution, customer: int, after: int) -> None:
    """`link` and `refresh` for a fresh route of a plain case, renewing only what has changed."""
    rules, visits, stop = problem.rules, solution.visits, problem.customers[customer]
    link(solution, customer, after)
    visit, before = visits[customer], visits[after]
    route, anchor = solution.routes[visit.route], rules.nodes + visit.route
    base, old, old_time = problem.bases[route.home], before.leg, before.time
    _count(rules, solution, route, -1)
    before.leg, before.time = leg_to(problem, customer, before.node)
    visit.leg, visit.time = leg_from(problem, customer, visits[visit.next].node)
    detour = before.leg + visit.leg - old
    route.km, route.load = route.km + detour, route.load + stop.demand
    trip = segments.Segment(0.0, 0.0, base.opens, base.closes)
    if rules.timed:
        head, tail = segments.head_of(before), segments.tail_of(visits[visit.next])
        forward = backward = customer
        drive = before.time * base.pace
        while forward != anchor or backward != anchor:
            if forward != anchor:
                head = segments.joined(head, drive, segments.call_at(problem.customers[forward]))
                segments.set_head(visits[forward], head)
                drive, forward = visits[forward].time * base.pace, visits[forward].next
            if backward != anchor:
                call = segments.call_at(problem.customers[backward])
                tail = segments.joined(call, visits[backward].time * base.pace, tail)
                segments.set_tail(visits[backward], tail)
                backward = visits[backward].previous
        trip = segments.joined(head, drive, trip)
    cost = route.cost + base.per_km * detour + base.per_stop_minute * stop.service
    cost += base.per_time * (before.time + visit.time - old_time)
    price = _plain_price(problem, route, trip, cost)
    route.cost, route.penalty, route.overload, route.time_warp, route.dissatisfaction = price
    _count(rules, solution, route, 1)


@kernel
def refresh(
    problem: Problem, solution: Solution, weights: Record, index: int, retime: bool
) -> None:
    """Price a route that has changed. With `retime`, move its departure to a better one nearby."""
    rules, route, visits = problem.rules, solution.routes[index], solution.visits
    home, anchor, stops = route.home, rules.nodes + index, solution.stops
    base, together = problem.bases[home], leaves_together(rules, home)
    touch(solution, index)
    if route.counted:
        _count(rules, solution, route, -1)
    if route.length == 0:
        return
    visit, here = visits[anchor], home
    km = time = load = service = 0.0
    for place in range(route.length):
        node = visit.next
        visit.leg, visit.time = leg_from(problem, here, node)
        km, time = km + visit.leg, time + visit.time
        customer = problem.customers[np.uintp(node)]
        load, service = load + customer.demand, service + customer.service
        stops[place], visit, here = node, visits[np.uintp(node)], node
    visit.leg, visit.time = leg_from(problem, here, home)
    route.km, route.load, route.first_of_kind = km + visit.leg, load, base.first_of_kind
    trip = segments.Segment(0.0, 0.0, base.opens, base.closes)
    if rules.by_intervals:
        departure = join_intervals(problem, visits, route, anchor)
        if retime and route.departure >= 0:
            route.departure, retime = departure, False
    elif rules.timed:
        trip = _join_windows(problem, solution, home, anchor)
    if together:
        route.departure = solution.usage[base.site].dispatch
    if rules.plain:
        cost = base.fixed_cost + base.per_km * route.km + base.per_stop_minute * service
        price = _plain_price(problem, route, trip, cost + base.per_time * (time + visit.time))
    elif retime and rules.timed and not together:
        spare = rules.allowance - solution.totals.dissatisfaction
        route.departure, price = best_departure(
            problem, weights, home, stops, route.length, route.departure, spare
        )
    else:
        route.departure = route.departure if together else max(route.departure, base.opens)
        price = evaluate_route(problem, home, route.departure, stops, route.length)
    route.cost, route.penalty, route.overload, route.time_warp, route.dissatisfaction = price
    _count(rules, solution, route, 1)
    if not (rules.plain or rules.by_intervals):
        cache_schedule(problem, visits, route, anchor)


@kernel
def remove(problem: Problem, solution: Solution, weights: Record, customer: int) -> None:
    refresh(problem, solution, weights, unlink(solution, customer), True)


@kernel
def add_route(
    problem: Problem,
    solution: Solution,
    weights: Record,
    home: int,
    departure: float,
    stops: np.ndarray,
    count: int,
) -> int:
    """Add a route of unserved customers. A negative departure asks for the best one.

    At a synchronised satellite the route leaves at the base's `dispatch` instead.
    """
    route = open_route(problem, solution, home, departure)
    for place in range(count):
        link(solution, stops[place], stops[place - 1] if place else problem.rules.nodes + route)
    refresh(problem, solution, weights, route, departure < 0)
    return route
