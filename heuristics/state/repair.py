"""The repair of an infeasible solution, by ruin and recreate."""

import math

import numpy as np

from coldroute.heuristics.kernels.copies import copy_solution
from coldroute.heuristics.kernels.dispatch import set_dispatch
from coldroute.heuristics.kernels.insertion import cheapest_position, insert
from coldroute.heuristics.kernels.rng import below, shuffle, uniform
from coldroute.heuristics.kernels.solution import (
    NOWHERE,
    Solution,
    leaves_together,
    remove,
    set_skipped,
)
from coldroute.heuristics.kernels.solution_cost import penalised, score
from coldroute.heuristics.state.search_state import (
    Best,
    SearchState,
    evaluate_state,
    kernel,
    update_best,
)

SERVE, FIT, RECORD, REBUILD, JUDGE = -1, -2, -3, -4, -5
MOST_NEIGHBOURS = 12
MOST_MOVED = 60
"""A satellite with more customers than this is never emptied at once."""
TOLERATED = 0.05
"""The mean step for the worse that is accepted, in vehicles too many."""


@kernel
def insert_cheaply(state: SearchState, customer: int) -> None:
    place = cheapest_position(state.problem, state.solution, state.weights, state.rng, customer)
    if place.home != NOWHERE:
        insert(state.problem, state.solution, state.weights, customer, place)


@kernel
def serve_the_rest(state: SearchState, customers: np.ndarray) -> None:
    """Put each of these customers who is neither served nor skipped in its cheapest place."""
    for customer in customers:
        visit = state.solution.visits[customer]
        if visit.route == NOWHERE and not visit.skipped:
            insert_cheaply(state, customer)


@kernel
def _violating_seed(state: SearchState) -> int:
    """The most suspect of a few random customers: on a faulty route, or else on a short one."""
    rules, solution = state.problem.rules, state.solution
    seed, worst = rules.bases, -math.inf
    for _ in range(1 + below(state.rng, 4 + (rules.nodes - rules.bases) // 8)):
        customer = rules.bases + below(state.rng, rules.nodes - rules.bases)
        route = solution.routes[solution.visits[customer].route]
        suspicion, unhappy = 0.0, 1.0 * state.problem.customers[customer].soft
        if not solution.visits[customer].skipped:
            suspicion = 10.0 * (route.overload + route.time_warp > 0) + 1 / route.length
            unhappy = route.dissatisfaction
        if solution.totals.dissatisfaction > rules.allowance:
            suspicion += unhappy
        if suspicion > worst:
            seed, worst = customer, suspicion
    return seed


@kernel
def _ruin(state: SearchState, taken: np.ndarray) -> int:
    """Take off a seed's neighbours, and at times its whole route or all that its base serves."""
    problem, solution, rules = state.problem, state.solution, state.problem.rules
    seed, count, chance = _violating_seed(state), 0, uniform(state.rng)
    index = solution.visits[seed].route
    site = solution.routes[index].site
    for customer in range(rules.bases, rules.nodes if chance < 0.5 and index != NOWHERE else 0):
        route = solution.visits[customer].route
        if route == index or (chance < 0.15 and route >= 0 and solution.routes[route].site == site):
            taken[count], count = customer, count + 1
    count = count if count <= MOST_MOVED else 0
    for place in range(count):
        remove(problem, solution, state.weights, taken[place])
    left = solution.totals.served + solution.totals.skipped
    for _ in range(min(1 + below(state.rng, MOST_NEIGHBOURS), left)):
        nearest, lowest = seed, math.inf
        for customer in range(rules.bases, rules.nodes):
            visit = solution.visits[customer]
            if problem.times[seed, customer] < lowest and (visit.route >= 0 or visit.skipped):
                nearest, lowest = customer, problem.times[seed, customer]
        if solution.visits[nearest].skipped:
            set_skipped(problem, solution, nearest, False)
        else:
            remove(problem, solution, state.weights, nearest)
        taken[count], count = nearest, count + 1
    for other in range(rules.bases):
        base_use = solution.usage[other]
        if not base_use.routes:
            # An idle satellite is closed at random, so that its truck can be saved.
            base_use.closed = rules.bases - rules.depots > 1 and uniform(state.rng) < 0.5
            if leaves_together(rules, other):
                early = problem.times[other, seed] * problem.bases[other].pace * 3
                time = problem.customers[seed].first - early * uniform(state.rng)
                set_dispatch(problem, solution, state.weights, other, time)
    return count


@kernel
def _rebuild(state: SearchState, taken: np.ndarray) -> None:
    count = _ruin(state, taken)
    shuffle(state.rng, taken, count)
    for _attempt in range(2):
        serve_the_rest(state, taken[:count])
        for home in range(state.problem.rules.bases):
            state.solution.usage[home].closed = False
    evaluate_state(state, True)


@kernel
def _judge(state: SearchState, accepted: Solution, best: Best) -> bool:
    """Accept the solution or undo it, and say whether the best one's faults shrank."""
    problem, solution, weights = state.problem, state.solution, state.weights
    before = penalised(score(problem, accepted), weights)
    value, lowest = penalised(score(problem, solution), weights), best.record.value
    improved = update_best(state, best) and value < lowest - 0.01 * weights.fleet
    if value < before - TOLERATED * weights.fleet * math.log(1 - uniform(state.rng)):
        copy_solution(solution, accepted)
    else:
        copy_solution(accepted, solution)
    return improved


@kernel
def repair(
    state: SearchState, accepted: Solution, best: Best, taken: np.ndarray, rounds: int
) -> bool:
    """Ruin and rebuild until `best` is feasible. Says whether its faults shrank.

    In place of rounds, it can SERVE those in `taken`, FIT dispatch times and supply to the routes,
    RECORD the solution if it is the best, or make half a round: REBUILD or JUDGE.
    Python calls these steps through here, because each entry compiles all that it uses anew.
    """
    improved = False
    if rounds == SERVE:
        serve_the_rest(state, taken)
    if rounds == FIT:
        evaluate_state(state, True)
    if rounds == RECORD:
        update_best(state, best)
    for _ in range(1 if rounds <= REBUILD else rounds):
        if best.record.feasible:
            break
        if rounds != JUDGE:
            _rebuild(state, taken)
        if rounds != REBUILD:
            improved |= _judge(state, accepted, best)
    return improved
