"""Pricing by local search: routes that differ from given ones by a home or a customer or two."""

from typing import NamedTuple

import numpy as np

from coldroute.heuristics.ialns.loop.route_pool import Pool, is_full, log_route, new_pool
from coldroute.heuristics.ialns.scheduled import kernel
from coldroute.heuristics.kernels.bases import FOREVER
from coldroute.heuristics.kernels.insertion import Position, best_position, insert
from coldroute.heuristics.kernels.penalty_weights import strict_weights
from coldroute.heuristics.kernels.problem import Problem
from coldroute.heuristics.kernels.records import Record, layout
from coldroute.heuristics.kernels.rng import new_rng
from coldroute.heuristics.kernels.solution import (
    NOWHERE,
    Solution,
    add_route,
    link,
    new_solution,
    refresh,
    unlink,
)
from coldroute.runtime.kernels.arguments import by_reference

# By node, what the duals add to a route's cost: for a `visit`, or for a vehicle from a home, and
# for each `unit` that it carries.
PRICE = layout("visit unit")


@by_reference
class Pricing(NamedTuple):
    scratch: Solution
    """It holds one route at a time."""
    weights: Record
    rng: Record
    near: np.ndarray
    prices: np.ndarray
    stops: np.ndarray
    pool: Pool


def new_pricing(problem: Problem, near: np.ndarray) -> Pricing:
    prices, stops = (np.zeros(problem.rules.nodes, kind) for kind in (PRICE, np.int64))
    weights, pool = strict_weights(problem), new_pool(problem)
    return Pricing(new_solution(problem), weights, new_rng(0), near, prices, stops, pool)


@kernel
def _reduced_cost(problem: Problem, pricing: Pricing, index: int) -> float:
    route, visits = pricing.scratch.routes[index], pricing.scratch.visits
    home, node = pricing.prices[route.home], problem.rules.nodes + index
    reduced = route.cost + home.visit + home.unit * route.load
    for _ in range(route.length):
        node = visits[node].next
        reduced += pricing.prices[node].visit
    return reduced


@kernel
def _log_if_cheap(problem: Problem, pricing: Pricing, index: int, limit: float) -> float:
    reduced = _reduced_cost(problem, pricing, index)
    if reduced < limit and not is_full(problem, pricing.pool):
        log_route(problem, pricing.scratch, pricing.pool, index, reduced)
    return reduced


@kernel
def _try_insertions(
    problem: Problem, pricing: Pricing, index: int, around: int, limit: float
) -> None:
    scratch, weights, route = pricing.scratch, pricing.weights, pricing.scratch.routes[index]
    reduced, departure = _log_if_cheap(problem, pricing, index, limit), route.departure
    for rank in range(pricing.near.shape[1]):
        customer = pricing.near[around, rank]
        if scratch.visits[customer].route != NOWHERE or not problem.allowed[customer, route.home]:
            continue
        extra = pricing.prices[customer].visit
        extra += pricing.prices[route.home].unit * problem.customers[customer].demand
        place = Position(limit - reduced, NOWHERE, NOWHERE, 0.0)
        place = best_position(problem, scratch, weights, pricing.rng, customer, index, extra, place)
        if place.home != NOWHERE:
            insert(problem, scratch, weights, customer, place)
            _log_if_cheap(problem, pricing, index, limit)
            route.departure = departure
            refresh(problem, scratch, weights, unlink(scratch, customer), False)


@kernel
def pool_neighbours(
    problem: Problem, pricing: Pricing, entries: np.ndarray, stops: np.ndarray, limit: float
) -> None:
    """Pool the neighbours of these routes whose reduced cost is below `limit`."""
    scratch, weights = pricing.scratch, pricing.weights
    for number in range(len(entries)):
        entry = entries[number]
        for home in range(problem.rules.bases):
            allowed = pricing.prices[home].visit < FOREVER
            for place in range(entry.length):
                pricing.stops[place] = stops[entry.start + place]
                allowed &= problem.allowed[pricing.stops[place], home]
            if not allowed:
                continue
            index = add_route(
                problem, scratch, weights, home, entry.departure, pricing.stops, entry.length
            )
            refresh(problem, scratch, weights, index, True)
            _log_if_cheap(problem, pricing, index, limit)
            # The route as it is, and then less each customer in turn, gains another.
            for place in range(-1, entry.length * (entry.length > 1) if home == entry.home else -1):
                customer = pricing.stops[max(place, 0)]
                before = scratch.visits[customer].previous
                if place >= 0:
                    refresh(problem, scratch, weights, unlink(scratch, customer), True)
                _try_insertions(problem, pricing, index, customer, limit)
                if place >= 0:
                    link(scratch, customer, before)
            for place in range(entry.length):
                unlink(scratch, pricing.stops[place])
            refresh(problem, scratch, weights, index, False)


@kernel
def latest_departures(
    problem: Problem, entries: np.ndarray, stops: np.ndarray, latest: np.ndarray
) -> None:
    """Of feasible routes in a plain case."""
    for number in range(len(entries)):
        entry = entries[number]
        base, following = problem.bases[entry.home], entry.home
        time = base.closes
        for place in range(entry.start + entry.length - 1, entry.start - 1, -1):
            stop = problem.customers[stops[place]]
            time -= problem.times[stops[place], following] * base.pace + stop.service
            time, following = min(time, stop.latest), stops[place]
        latest[number] = time - problem.times[entry.home, following] * base.pace
