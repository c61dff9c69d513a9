"""Wang et al.'s variable neighbourhood search, judged against the archive (eq. 24)."""

import numpy as np

from coldroute.heuristics.construction.desk import Best, Desk, remember, settle
from coldroute.heuristics.kernels.copying import copy_changes, copy_solution
from coldroute.heuristics.kernels.rng import below, uniform
from coldroute.heuristics.kernels.solution import Solution, open_route, refresh
from coldroute.heuristics.published.shared import kernel_group
from coldroute.heuristics.published.shared.chromosomes import COST, STALENESS, staleness
from coldroute.heuristics.published.shared.moves import (
    exchange,
    nearby_customer,
    random_customer,
    relocate,
)

kernel = kernel_group("VNS", __file__)

RELOCATE, EXCHANGE, CROSS_TAILS, SPLIT, NEIGHBOURHOODS = range(5)
TRIES = 40
"""Moves that must fail in one neighbourhood before the search turns to the next."""
MOST_MOVES = 500
MOST_SHAKES = 6


@kernel
def fitness(cost: float, stale: float, archive: np.ndarray) -> float:
    """(1 + archived plans that it beats) / (1 + those that beat it)."""
    beats = beaten = 0
    for row in range(len(archive)):
        dearer, staler = cost - archive[row, COST], stale - archive[row, STALENESS]
        beats += max(dearer, staler) <= 1e-7 and min(dearer, staler) < -1e-7
        beaten += min(dearer, staler) >= -1e-7 and max(dearer, staler) > 1e-7
    return (1 + beats) / (1 + beaten)


@kernel.inner
def _move_tail(desk: Desk, customer: int, after: int) -> None:
    """Move a customer and the rest of its route to after a visit of another route."""
    while customer < desk.problem.rules.nodes:
        following, route = desk.solution.visits[customer].next, desk.solution.visits[after].route
        relocate(desk, customer, after)
        after = customer if desk.solution.visits[customer].route == route else after
        customer = following


@kernel.inner
def _move(desk: Desk, neighbourhood: int, focus: int) -> None:
    problem, solution, visits = desk.problem, desk.solution, desk.solution.visits
    one = nearby_customer(desk, focus) if below(desk.rng, 8) else focus
    other = nearby_customer(desk, one)
    source, target = visits[one].route, visits[other].route
    if neighbourhood == RELOCATE:
        relocate(desk, one, visits[other].previous if below(desk.rng, 2) else other)
    elif neighbourhood == EXCHANGE:
        exchange(desk, one, other)
    elif neighbourhood == CROSS_TAILS and source != target:
        before, tail = visits[one].previous, visits[other].next
        _move_tail(desk, one, visits[problem.rules.nodes + target].previous)
        while tail != one and tail < problem.rules.nodes:
            following = visits[tail].next
            relocate(desk, tail, before)
            before, tail = tail if visits[tail].route == source else before, following
    elif neighbourhood == SPLIT:
        home = solution.routes[source].home
        drive = problem.km[home, one] * problem.bases[home].pace
        target = open_route(problem, solution, home, max(problem.customers[one].first - drive, 0.0))
        if below(desk.rng, 2):
            _move_tail(desk, one, problem.rules.nodes + target)
        else:
            relocate(desk, one, problem.rules.nodes + target)
    for route in (source, target):
        refresh(problem, solution, desk.weights, route, True)


@kernel
def search(
    desk: Desk, best: Best, twin: Solution, archive: np.ndarray, exchange_rate: float
) -> None:
    """Shake the solution on the desk around a random customer, then improve it there.

    After a success, the search goes back to the first neighbourhood. Between equally fit
    plans, a random price of freshness around `exchange_rate` decides.
    """
    copy_solution(desk.solution, twin)
    draw = uniform(desk.rng)
    price = exchange_rate * draw / (1 - draw)
    cost, stale = settle(desk, False), staleness(desk)
    fit, failures = fitness(cost, stale, archive), 0
    focus, shakes = random_customer(desk), below(desk.rng, MOST_SHAKES + 1)
    for _ in range(MOST_MOVES):
        _move(desk, below(desk.rng, NEIGHBOURHOODS) if shakes else failures // TRIES, focus)
        new_cost, new_stale, new_fit = settle(desk, False), stale, 0.0
        # Most moves break a rule, and those need no closer look.
        if new_cost < cost + desk.weights.fleet / 100:
            new_stale = staleness(desk)
            new_fit = fitness(new_cost, new_stale, archive)
        gain = cost - new_cost + price * (stale - new_stale)
        better = new_fit > fit or (new_fit == fit and gain > 1e-7)
        if shakes and new_fit > 0:
            better, shakes = True, shakes - 1
        copy_changes(desk.problem, desk.solution, twin, better)
        failures += 1
        if better:
            cost, stale, fit, failures = new_cost, new_stale, new_fit, 0
        elif failures == NEIGHBOURHOODS * TRIES:
            break
    remember(desk, best)
