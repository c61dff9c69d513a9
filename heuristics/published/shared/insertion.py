"""Insertion positions: by cost, by regret and at random."""

import math

from coldroute.heuristics.kernels.insertion import (
    Position,
    best_position,
    new_route_position,
    no_position,
    surcharge,
)
from coldroute.heuristics.kernels.rng import below
from coldroute.heuristics.kernels.route_cost import evaluate_route, excess, on_grid
from coldroute.heuristics.kernels.solution import NOWHERE, leaves_together, list_stops
from coldroute.heuristics.published.shared import kernel
from coldroute.heuristics.state.search_state import SearchState

RANDOM_TRIES = 60


@kernel
def regret_position(
    state: SearchState, customer: int, truck_penalty: float, with_regret: bool
) -> tuple[Position, float]:
    """The cheapest place, and how much dearer the next two routes are together.

    `truck_penalty` is added to every place on a truck.
    """
    problem, solution, weights = state.problem, state.solution, state.weights
    best, second, third = no_position(), math.inf, math.inf
    for home in range(problem.rules.bases):
        extra = surcharge(problem, solution, weights, customer, home)
        extra += truck_penalty if home < problem.rules.depots else 0.0
        for index in range(-1, solution.totals.slots if extra < math.inf else -1):
            bar = Position(third if with_regret else best.delta, NOWHERE, NOWHERE, 0.0)
            if index < 0:
                place = new_route_position(problem, solution, weights, customer, home, extra, bar)
            elif solution.routes[index].length and solution.routes[index].home == home:
                place = best_position(
                    problem, solution, weights, state.rng, customer, index, extra, bar
                )
            else:
                continue
            if place.home != NOWHERE:
                third = max(second, place.delta)
                second = max(best.delta, min(second, place.delta))
                best = place if place.delta < best.delta else best
    most = best.delta + weights.fleet
    return best, min(second, most) + min(third, most) - 2 * best.delta


@kernel
def position_after(state: SearchState, customer: int, after: int, trucks_barred: bool) -> Position:
    """The place after a visit, if the route stays feasible. Its price is not worked out."""
    problem, solution, stops = state.problem, state.solution, state.stops
    index, stop = solution.visits[after].route, problem.customers[customer]
    if index == NOWHERE or solution.routes[index].length == 0:
        return no_position()
    route = solution.routes[index]
    home, base = route.home, problem.bases[route.home]
    if home < problem.rules.depots and (trucks_barred or not stop.direct):
        return no_position()
    room = min(base.capacity - route.load, base.throughput - solution.usage[home].load)
    if excess(stop.demand - room) > 0:
        return no_position()
    count = place = list_stops(problem, solution, index, stops)
    while place and stops[place - 1] != after:
        stops[place], place = stops[place - 1], place - 1
    stops[place] = customer
    here, there = solution.visits[after].node, stops[place + 1] if place < count else home
    detour = problem.km[here, customer] + problem.km[customer, there] - problem.km[here, there]
    # Either the later stops make way for the new one, or the earlier stops do.
    for earlier in range(1 if leaves_together(problem.rules, home) else 2):
        shift = earlier * (detour * base.pace + stop.service)
        departure = on_grid(problem.rules, base, route.departure - shift)
        if evaluate_route(problem, home, departure, stops, count + 1).time_warp == 0:
            return Position(0.0, home, after, departure)
    return no_position()


@kernel
def random_visit(state: SearchState) -> int:
    """A customer or the anchor of a route, either of which may be out of use."""
    rules = state.problem.rules
    return rules.bases + below(state.rng, rules.nodes - rules.bases + state.solution.totals.slots)


@kernel
def random_position(state: SearchState, customer: int, trucks_barred: bool) -> Position:
    for _ in range(RANDOM_TRIES):
        place = position_after(state, customer, random_visit(state), trucks_barred)
        if place.home != NOWHERE:
            return place
    return no_position()
