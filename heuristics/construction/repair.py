"""Mending a solution that breaks a rule, by taking customers off and putting them back."""

import math

import numpy as np

from coldroute.heuristics.construction.desk import Best, Desk, kernel, remember, settle
from coldroute.heuristics.kernels.copying import copy_solution
from coldroute.heuristics.kernels.dispatch import set_dispatch
from coldroute.heuristics.kernels.insertion import cheapest_place, insert
from coldroute.heuristics.kernels.rng import below, shuffle, uniform
from coldroute.heuristics.kernels.scoring import penalised, score
from coldroute.heuristics.kernels.solution import NOWHERE, Solution, is_tied, remove

MOST_NEIGHBOURS = 12
MOST_MOVED = 60
"""A satellite with more customers than this is never emptied at once."""
TOLERATED = 0.05
"""The mean step for the worse that is accepted, in vehicles too many."""


@kernel.inner
def insert_cheaply(desk: Desk, customer: int) -> None:
    place = cheapest_place(desk.problem, desk.solution, desk.weights, desk.rng, customer)
    if place.home != NOWHERE:
        insert(desk.problem, desk.solution, desk.weights, customer, place)


@kernel
def serve_the_rest(desk: Desk, customers: np.ndarray) -> None:
    """Put each of these customers who is on no route in its cheapest place."""
    for customer in customers:
        if desk.solution.visits[customer].route == NOWHERE:
            insert_cheaply(desk, customer)


@kernel.inner
def _culprit(desk: Desk) -> int:
    """The most suspect of a few random customers: on a faulty route, or else on a short one."""
    rules, solution = desk.problem.rules, desk.solution
    culprit, worst = rules.bases, -math.inf
    for _ in range(1 + below(desk.rng, 4 + (rules.nodes - rules.bases) // 8)):
        customer = rules.bases + below(desk.rng, rules.nodes - rules.bases)
        route = solution.routes[solution.visits[customer].route]
        blame = 10.0 * (route.overload + route.overtime > 0) + 1 / route.length
        if solution.totals.dissatisfaction > rules.allowance:
            blame += route.dissatisfaction
        if blame > worst:
            culprit, worst = customer, blame
    return culprit


@kernel.inner
def _ruin(desk: Desk, taken: np.ndarray) -> int:
    """Take off a culprit's neighbours, and at times its whole route or all that its base serves."""
    problem, solution, rules = desk.problem, desk.solution, desk.problem.rules
    culprit, count, chance = _culprit(desk), 0, uniform(desk.rng)
    index = solution.visits[culprit].route
    home = solution.routes[index].home
    for customer in range(rules.bases, rules.nodes if chance < 0.5 else 0):
        route = solution.visits[customer].route
        if route == index or (chance < 0.15 and solution.routes[route].home == home):
            taken[count], count = customer, count + 1
    count = count if count <= MOST_MOVED else 0
    for place in range(count):
        remove(problem, solution, desk.weights, taken[place])
    for _ in range(min(1 + below(desk.rng, MOST_NEIGHBOURS), solution.totals.served)):
        nearest, lowest = culprit, math.inf
        for customer in range(rules.bases, rules.nodes):
            if problem.km[culprit, customer] < lowest and solution.visits[customer].route >= 0:
                nearest, lowest = customer, problem.km[culprit, customer]
        remove(problem, solution, desk.weights, nearest)
        taken[count], count = nearest, count + 1
    for other in range(rules.bases):
        station = solution.stations[other]
        if not station.routes:
            # An idle satellite is closed at random, so that its truck can be saved.
            station.closed = rules.bases - rules.depots > 1 and uniform(desk.rng) < 0.5
            if is_tied(rules, other):
                early = problem.km[other, culprit] * problem.bases[other].pace * 3
                time = problem.customers[culprit].first - early * uniform(desk.rng)
                set_dispatch(problem, solution, desk.weights, other, time)
    return count


@kernel
def mend(desk: Desk, accepted: Solution, best: Best, taken: np.ndarray, rounds: int) -> bool:
    """Ruin and rebuild until `best` is feasible. Says whether its faults shrank."""
    problem, solution, weights, improved = desk.problem, desk.solution, desk.weights, False
    for _ in range(rounds):
        if best.record.feasible:
            break
        before = penalised(score(problem, accepted), weights)
        count = _ruin(desk, taken)
        shuffle(desk.rng, taken, count)
        for _attempt in range(2):
            serve_the_rest(desk, taken[:count])
            for home in range(problem.rules.bases):
                solution.stations[home].closed = False
        value, lowest = settle(desk, True), best.record.value
        if remember(desk, best) and value < lowest - 0.01 * weights.fleet:
            improved = True
        if value < before - TOLERATED * weights.fleet * math.log(1 - uniform(desk.rng)):
            copy_solution(solution, accepted)
        else:
            copy_solution(accepted, solution)
    return improved
