"""Yang and Jiang's five removals, three insertions and scores (section IV.B)."""

import math

from coldroute.heuristics.kernels.insertion import insert, no_position
from coldroute.heuristics.kernels.rng import below, shuffle
from coldroute.heuristics.kernels.solution import NOWHERE, remove
from coldroute.heuristics.published.shared import alns, kernel_group
from coldroute.heuristics.published.shared.insertion import random_position, regret_position
from coldroute.heuristics.published.shared.removal import (
    Scratch,
    highest_scored,
    score_at_random,
    score_by_saving,
    time_visits,
)
from coldroute.heuristics.state.search_state import Best, SearchState, evaluate_state

kernel = kernel_group("ALNS", __file__)

RANDOM_REMOVAL, WORST, ASSOCIATED, FARTHEST_WINDOW, SPEED_DIFFERENCE = range(5)
RANDOM_INSERTION, GREEDY_INSERTION, REGRET_INSERTION = range(3)
SCORES = (30.0, 10.0, 6.0, 0.0)
"""For a new best, an improvement, an accepted step and a rejected one (eq. 21)."""
REACTION = 0.3
SEGMENT = 50
"""Iterations between changes of the weights."""


@kernel
def _score_association(state: SearchState, scratch: Scratch, seed: int, route: int) -> None:
    """Eq. 19, with each term scaled by its largest value. The closest scores highest."""
    problem, rules = state.problem, state.problem.rules
    farthest = longest = heaviest = 1e-9
    for scaled in range(2):
        for other in range(rules.bases, rules.nodes):
            km = problem.km[seed, other]
            minutes = abs(scratch.arrival[seed] - scratch.arrival[other])
            minutes += abs(scratch.leave[seed] - scratch.leave[other])
            demand = abs(problem.customers[seed].demand - problem.customers[other].demand)
            if scaled:
                apart = 0.2 * km / farthest + 0.5 * minutes / longest + 0.2 * demand / heaviest
                scratch.scores[other] = -apart - 0.1 * (state.solution.visits[other].route == route)
            else:
                farthest, longest = max(farthest, km), max(longest, minutes)
                heaviest = max(heaviest, demand)


@kernel
def _score_missed_window(state: SearchState, scratch: Scratch) -> None:
    """Eq. 20: minutes outside the window, early ones weighed by their penalty against late ones."""
    rules = state.problem.rules
    ratio = rules.early / rules.late if rules.early > 0 and rules.late > 0 else 1.0
    for customer in range(rules.bases, rules.nodes):
        stop, arrival = state.problem.customers[customer], scratch.arrival[customer]
        scratch.scores[customer] += max(ratio * (stop.first - arrival), arrival - stop.last, 0.0)


@kernel
def _score_speed_difference(state: SearchState, scratch: Scratch) -> None:
    """How far the speed on leaving a customer is from the mean speed on the way there."""
    problem, visits = state.problem, state.solution.visits
    for customer in range(problem.rules.bases, problem.rules.nodes if len(problem.traffic) else 0):
        before, period = visits[customer].previous, 0
        while problem.traffic[period].end <= scratch.leave[customer]:
            period += 1
        minutes = scratch.arrival[customer] - scratch.leave[before]
        if minutes > 0:
            coming = problem.km[visits[before].node, customer] / minutes
            scratch.scores[customer] += abs(coming - 1 / problem.traffic[period].pace)


@kernel
def _destroy(state: SearchState, scratch: Scratch, operator: int) -> int:
    size, solution = alns.removal_size(state), state.solution
    score_at_random(state, scratch, 1e-9)
    time_visits(state, scratch)
    if operator == FARTHEST_WINDOW:
        _score_missed_window(state, scratch)
    elif operator == SPEED_DIFFERENCE:
        _score_speed_difference(state, scratch)
    for index in range(solution.totals.slots if operator == WORST else 0):
        score_by_saving(state, scratch, index)
    for count in range(size):
        customer = scratch.taken[count] = highest_scored(state, scratch)
        route = scratch.taken_from[count] = solution.visits[customer].route
        remove(state.problem, solution, state.weights, customer)
        if operator == WORST:
            score_by_saving(state, scratch, route)
        elif operator == ASSOCIATED:
            seed = below(state.rng, count + 1)
            _score_association(state, scratch, scratch.taken[seed], scratch.taken_from[seed])
    return size


@kernel
def _repair(state: SearchState, scratch: Scratch, count: int, operator: int) -> None:
    taken, by_regret = scratch.taken, operator == REGRET_INSERTION
    shuffle(state.rng, taken, count)
    for left in range(count, 0, -1):
        chosen, place, highest = left - 1, no_position(), -math.inf
        if operator == RANDOM_INSERTION:
            place = random_position(state, taken[chosen], False)
        for slot in range(0 if by_regret else left - 1, left if place.home == NOWHERE else 0):
            cheapest, regret = regret_position(state, taken[slot], 0.0, by_regret)
            if regret > highest:
                chosen, place, highest = slot, cheapest, regret
        insert(state.problem, state.solution, state.weights, taken[chosen], place)
        taken[chosen] = taken[left - 1]


@kernel
def iterate(
    state: SearchState, best: Best, annealing: alns.Annealing, scratch: Scratch, done: int
) -> None:
    removal = alns.select_operator(state.rng, annealing.removals)
    insertion = alns.select_operator(state.rng, annealing.insertions)
    _repair(state, scratch, _destroy(state, scratch, removal), insertion)
    points = SCORES[alns.accept_or_undo(state, annealing, best, evaluate_state(state, True))]
    annealing.removals[removal].score += points
    annealing.insertions[insertion].score += points
    if (done + 1) % SEGMENT == 0:
        alns.update_weights(annealing.removals, REACTION, True)
        alns.update_weights(annealing.insertions, REACTION, True)
