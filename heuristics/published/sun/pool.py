"""The routes that set partitioning chooses from: those of recent iterations, and random ones."""

from typing import NamedTuple

import numpy as np

from coldroute.heuristics.construction.desk import Best, Desk, remember, settle
from coldroute.heuristics.construction.drafting import begin, extend
from coldroute.heuristics.kernels.copying import clear, copy_solution
from coldroute.heuristics.kernels.pricing import price_route
from coldroute.heuristics.kernels.problem import FOREVER, Problem
from coldroute.heuristics.kernels.records import Record, layout, new_record
from coldroute.heuristics.kernels.rng import below
from coldroute.heuristics.kernels.scoring import is_feasible, penalised, score
from coldroute.heuristics.kernels.solution import Solution, add_route, is_tied, list_stops
from coldroute.heuristics.published.shared import kernel_group
from coldroute.heuristics.published.shared.moves import random_customer

kernel = kernel_group("route-recombination", __file__)

PERIOD = 30
RANDOM_ROUTES = 1000
RANDOM_DRAWS = 25
"""The most customers that are tried for one random route."""

# A column's stops are `length` entries of `Pool.stops` from `start` on.
COLUMN = layout("departure cost load dissatisfaction", "home start length", "feasible")
FILLED = layout("", "columns stops")


class Pool(NamedTuple):
    columns: np.ndarray
    stops: np.ndarray
    filled: Record


def new_pool(problem: Problem) -> Pool:
    pooled = (PERIOD + 1) * int(problem.rules.nodes)
    stops = np.zeros(pooled + RANDOM_ROUTES * RANDOM_DRAWS, np.int64)
    return Pool(np.zeros(pooled + RANDOM_ROUTES, COLUMN), stops, new_record(FILLED))


@kernel.inner
def _add(pool: Pool, home: int, departure: float, stops: np.ndarray, count: int) -> None:
    column, filled = pool.columns[pool.filled.columns], pool.filled
    column.home, column.departure, column.start, column.length = (
        home,
        departure,
        filled.stops,
        count,
    )
    for place in range(count):
        pool.stops[filled.stops + place] = stops[place]
    filled.columns, filled.stops = filled.columns + 1, filled.stops + count


@kernel
def pool_routes(desk: Desk, pool: Pool, solution: Solution) -> None:
    for index in range(solution.totals.slots):
        route, count = solution.routes[index], list_stops(desk.problem, solution, index, desk.stops)
        if count:
            _add(pool, route.home, route.departure, desk.stops, count)


@kernel
def pool_random_routes(desk: Desk, pool: Pool) -> None:
    """Each starts at a random base and takes those of some random customers who fit."""
    draft = desk.draft
    for _ in range(RANDOM_ROUTES):
        begin(desk, below(desk.rng, desk.problem.rules.bases))
        draft.slack = FOREVER
        for _draw in range(1 + below(desk.rng, RANDOM_DRAWS)):
            customer, repeated = random_customer(desk), False
            for place in range(draft.count):
                repeated |= desk.stops[place] == customer
            if not repeated:
                extend(desk, customer)
        if draft.count:
            _add(pool, draft.home, draft.departure, desk.stops, draft.count)


@kernel
def price_columns(desk: Desk, pool: Pool) -> None:
    """Synchronised vans are priced at their satellite's present dispatch time."""
    problem = desk.problem
    for index in range(pool.filled.columns):
        column = pool.columns[index]
        if is_tied(problem.rules, column.home):
            column.departure = desk.solution.stations[column.home].dispatch
        stops = pool.stops[column.start : column.start + column.length]
        price = price_route(problem, column.home, column.departure, stops, column.length)
        column.cost, column.dissatisfaction = price.cost, price.dissatisfaction
        column.feasible, column.load = price.overload + price.overtime == 0, 0.0
        for customer in stops:
            column.load += problem.customers[customer].demand


@kernel
def adopt(desk: Desk, best: Best, accepted: Solution, pool: Pool, chosen: np.ndarray) -> bool:
    """Go on from the chosen columns, unless their supply breaks a rule. Says if they are better."""
    problem, before = desk.problem, penalised(score(desk.problem, accepted), desk.weights)
    clear(problem, desk.solution)
    for index in chosen:
        column = pool.columns[index]
        stops = pool.stops[column.start : column.start + column.length]
        add_route(
            problem, desk.solution, desk.weights, column.home, column.departure, stops, len(stops)
        )
    value = settle(desk, True)
    remember(desk, best)
    if value < before or is_feasible(score(problem, desk.solution)):
        copy_solution(desk.solution, accepted)
    else:
        copy_solution(accepted, desk.solution)
    return value < before * (1 - 1e-9)
