"""Wang et al.'s variable neighbourhood search, judged against the archive (eq. 24)."""

import numpy as np

from coldroute.heuristics.kernels.copies import copy_changes, copy_solution
from coldroute.heuristics.kernels.rng import below, uniform
from coldroute.heuristics.kernels.solution import Solution, open_route, refresh
from coldroute.heuristics.published.shared import kernel_group, moves
from coldroute.heuristics.published.shared.chromosomes import COST, STALENESS, staleness
from coldroute.heuristics.state.search_state import Best, SearchState, evaluate_state, update_best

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


@kernel
def _move_tail(state: SearchState, customer: int, after: int) -> None:
    """Move a customer and the rest of its route to after a visit of another route."""
    while customer < state.problem.rules.nodes:
        following, route = state.solution.visits[customer].next, state.solution.visits[after].route
        moves.relocate(state, customer, after)
        after = customer if state.solution.visits[customer].route == route else after
        customer = following


@kernel
def _move(state: SearchState, neighbourhood: int, focus: int) -> None:
    problem, solution, visits = state.problem, state.solution, state.solution.visits
    one = moves.nearby_customer(state, focus) if below(state.rng, 8) else focus
    other = moves.nearby_customer(state, one)
    source, target = visits[one].route, visits[other].route
    if neighbourhood == RELOCATE:
        moves.relocate(state, one, visits[other].previous if below(state.rng, 2) else other)
    elif neighbourhood == EXCHANGE:
        moves.exchange(state, one, other)
    elif neighbourhood == CROSS_TAILS and source != target:
        before, tail = visits[one].previous, visits[other].next
        _move_tail(state, one, visits[problem.rules.nodes + target].previous)
        while tail != one and tail < problem.rules.nodes:
            following = visits[tail].next
            moves.relocate(state, tail, before)
            before, tail = tail if visits[tail].route == source else before, following
    elif neighbourhood == SPLIT:
        home = solution.routes[source].home
        drive = problem.km[home, one] * problem.bases[home].pace
        target = open_route(problem, solution, home, max(problem.customers[one].first - drive, 0.0))
        if below(state.rng, 2):
            _move_tail(state, one, problem.rules.nodes + target)
        else:
            moves.relocate(state, one, problem.rules.nodes + target)
    for route in (source, target):
        refresh(problem, solution, state.weights, route, True)


@kernel
def search(
    state: SearchState, best: Best, backup: Solution, archive: np.ndarray, exchange_rate: float
) -> None:
    """Shake the solution in the state around a random customer, then improve it there.

    After a success, the search goes back to the first neighbourhood. Between equally fit
    plans, a random price of freshness around `exchange_rate` decides.
    """
    copy_solution(state.solution, backup)
    draw = uniform(state.rng)
    price = exchange_rate * draw / (1 - draw)
    cost, stale = evaluate_state(state, False), staleness(state)
    fit, failures = fitness(cost, stale, archive), 0
    focus, shakes = moves.random_customer(state), below(state.rng, MOST_SHAKES + 1)
    for _ in range(MOST_MOVES):
        _move(state, below(state.rng, NEIGHBOURHOODS) if shakes else failures // TRIES, focus)
        new_cost, new_stale, new_fit = evaluate_state(state, False), stale, 0.0
        # Most moves break a rule, and those need no closer look.
        if new_cost < cost + state.weights.fleet / 100:
            new_stale = staleness(state)
            new_fit = fitness(new_cost, new_stale, archive)
        gain = cost - new_cost + price * (stale - new_stale)
        better = new_fit > fit or (new_fit == fit and gain > 1e-7)
        if shakes and new_fit > 0:
            better, shakes = True, shakes - 1
        copy_changes(state.problem, state.solution, backup, better)
        failures += 1
        if better:
            cost, stale, fit, failures = new_cost, new_stale, new_fit, 0
        elif failures == NEIGHBOURHOODS * TRIES:
            break
    update_best(state, best)
