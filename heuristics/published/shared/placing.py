"""Choosing where a removed customer goes back."""

import math

from coldroute.heuristics.construction.desk import Desk
from coldroute.heuristics.kernels.insertion import (
    Place,
    no_place,
    place_alone,
    place_in_route,
    surcharge,
)
from coldroute.heuristics.kernels.pricing import excess, on_grid, price_route
from coldroute.heuristics.kernels.rng import below
from coldroute.heuristics.kernels.solution import NOWHERE, is_tied, list_stops
from coldroute.heuristics.published.shared import kernel

RANDOM_TRIES = 60


@kernel.inner
def ranked_place(
    desk: Desk, customer: int, truck_toll: float, with_regret: bool
) -> tuple[Place, float]:
    """The cheapest place, and how much dearer the next two routes are together.

    `truck_toll` is added to every place on a truck.
    """
    problem, solution, weights = desk.problem, desk.solution, desk.weights
    best, second, third = no_place(), math.inf, math.inf
    for home in range(problem.rules.bases):
        extra = surcharge(problem, solution, weights, customer, home)
        extra += truck_toll if home < problem.rules.depots else 0.0
        for index in range(-1, solution.totals.slots if extra < math.inf else -1):
            bar = Place(third if with_regret else best.delta, NOWHERE, NOWHERE, 0.0)
            if index < 0:
                place = place_alone(problem, solution, weights, customer, home, extra, bar)
            elif solution.routes[index].length and solution.routes[index].home == home:
                place = place_in_route(
                    problem, solution, weights, desk.rng, customer, index, extra, bar
                )
            else:
                continue
            if place.home != NOWHERE:
                third = max(second, place.delta)
                second = max(best.delta, min(second, place.delta))
                best = place if place.delta < best.delta else best
    most = best.delta + weights.fleet
    return best, min(second, most) + min(third, most) - 2 * best.delta


@kernel.inner
def place_after(desk: Desk, customer: int, after: int, trucks_barred: bool) -> Place:
    """The place after a visit, if the route stays feasible. Its price is not worked out."""
    problem, solution, stops = desk.problem, desk.solution, desk.stops
    index, stop = solution.visits[after].route, problem.customers[customer]
    if index == NOWHERE or solution.routes[index].length == 0:
        return no_place()
    route = solution.routes[index]
    home, base = route.home, problem.bases[route.home]
    if home < problem.rules.depots and (trucks_barred or not stop.direct):
        return no_place()
    room = min(base.capacity - route.load, base.throughput - solution.stations[home].load)
    if excess(stop.demand - room) > 0:
        return no_place()
    count = place = list_stops(problem, solution, index, stops)
    while place and stops[place - 1] != after:
        stops[place], place = stops[place - 1], place - 1
    stops[place] = customer
    here, there = solution.visits[after].node, stops[place + 1] if place < count else home
    detour = problem.km[here, customer] + problem.km[customer, there] - problem.km[here, there]
    # Either the later stops make way for the new one, or the earlier stops do.
    for earlier in range(1 if is_tied(problem.rules, home) else 2):
        shift = earlier * (detour * base.pace + stop.service)
        departure = on_grid(problem.rules, base, route.departure - shift)
        if price_route(problem, home, departure, stops, count + 1).overtime == 0:
            return Place(0.0, home, after, departure)
    return no_place()


@kernel.inner
def random_visit(desk: Desk) -> int:
    """A customer or the anchor of a route, either of which may be out of use."""
    rules = desk.problem.rules
    return rules.bases + below(desk.rng, rules.nodes - rules.bases + desk.solution.totals.slots)


@kernel.inner
def random_place(desk: Desk, customer: int, trucks_barred: bool) -> Place:
    for _ in range(RANDOM_TRIES):
        place = place_after(desk, customer, random_visit(desk), trucks_barred)
        if place.home != NOWHERE:
            return place
    return no_place()
