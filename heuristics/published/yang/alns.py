"""Yang and Jiang's five removals, three insertions and scores (section IV.B)."""

import math

from coldroute.heuristics.construction.desk import Best, Desk, settle
from coldroute.heuristics.kernels.insertion import insert, no_place
from coldroute.heuristics.kernels.rng import below, shuffle
from coldroute.heuristics.kernels.solution import NOWHERE, remove
from coldroute.heuristics.published.shared import kernel_group
from coldroute.heuristics.published.shared.annealing import (
    Annealing,
    judge,
    removal_size,
    reweigh,
    spin,
)
from coldroute.heuristics.published.shared.placing import random_place, ranked_place
from coldroute.heuristics.published.shared.removal import (
    Notes,
    blame_at_random,
    blame_by_saving,
    most_blamed,
    time_visits,
)

kernel = kernel_group("ALNS", __file__)

RANDOM_REMOVAL, WORST, ASSOCIATED, FARTHEST_WINDOW, SPEED_DIFFERENCE = range(5)
RANDOM_INSERTION, GREEDY_INSERTION, REGRET_INSERTION = range(3)
SCORES = (30.0, 10.0, 6.0, 0.0)
"""For a new best, an improvement, an accepted step and a rejected one (eq. 21)."""
REACTION = 0.3
SEGMENT = 50
"""Iterations between changes of the weights."""


@kernel.inner
def _blame_association(desk: Desk, notes: Notes, seed: int, route: int) -> None:
    """Eq. 19, with each term scaled by its largest value. The closest gets the most blame."""
    problem, rules = desk.problem, desk.problem.rules
    farthest = longest = heaviest = 1e-9
    for scaled in range(2):
        for other in range(rules.bases, rules.nodes):
            km = problem.km[seed, other]
            minutes = abs(notes.arrival[seed] - notes.arrival[other])
            minutes += abs(notes.leave[seed] - notes.leave[other])
            demand = abs(problem.customers[seed].demand - problem.customers[other].demand)
            if scaled:
                apart = 0.2 * km / farthest + 0.5 * minutes / longest + 0.2 * demand / heaviest
                notes.blame[other] = -apart - 0.1 * (desk.solution.visits[other].route == route)
            else:
                farthest, longest = max(farthest, km), max(longest, minutes)
                heaviest = max(heaviest, demand)


@kernel.inner
def _blame_missed_window(desk: Desk, notes: Notes) -> None:
    """Eq. 20: minutes outside the window, early ones weighed by their penalty against late ones."""
    rules = desk.problem.rules
    ratio = rules.early / rules.late if rules.early > 0 and rules.late > 0 else 1.0
    for customer in range(rules.bases, rules.nodes):
        stop, arrival = desk.problem.customers[customer], notes.arrival[customer]
        notes.blame[customer] += max(ratio * (stop.first - arrival), arrival - stop.last, 0.0)


@kernel.inner
def _blame_speed_difference(desk: Desk, notes: Notes) -> None:
    """How far the speed on leaving a customer is from the mean speed on the way there."""
    problem, visits = desk.problem, desk.solution.visits
    for customer in range(problem.rules.bases, problem.rules.nodes if len(problem.traffic) else 0):
        before, period = visits[customer].previous, 0
        while problem.traffic[period].end <= notes.leave[customer]:
            period += 1
        minutes = notes.arrival[customer] - notes.leave[before]
        if minutes > 0:
            coming = problem.km[visits[before].node, customer] / minutes
            notes.blame[customer] += abs(coming - 1 / problem.traffic[period].pace)


@kernel.inner
def _destroy(desk: Desk, notes: Notes, operator: int) -> int:
    size, solution = removal_size(desk), desk.solution
    blame_at_random(desk, notes, 1e-9)
    time_visits(desk, notes)
    if operator == FARTHEST_WINDOW:
        _blame_missed_window(desk, notes)
    elif operator == SPEED_DIFFERENCE:
        _blame_speed_difference(desk, notes)
    for index in range(solution.totals.slots if operator == WORST else 0):
        blame_by_saving(desk, notes, index)
    for count in range(size):
        customer = notes.taken[count] = most_blamed(desk, notes)
        route = notes.taken_from[count] = solution.visits[customer].route
        remove(desk.problem, solution, desk.weights, customer)
        if operator == WORST:
            blame_by_saving(desk, notes, route)
        elif operator == ASSOCIATED:
            seed = below(desk.rng, count + 1)
            _blame_association(desk, notes, notes.taken[seed], notes.taken_from[seed])
    return size


@kernel.inner
def _repair(desk: Desk, notes: Notes, count: int, operator: int) -> None:
    taken, by_regret = notes.taken, operator == REGRET_INSERTION
    shuffle(desk.rng, taken, count)
    for left in range(count, 0, -1):
        chosen, place, highest = left - 1, no_place(), -math.inf
        if operator == RANDOM_INSERTION:
            place = random_place(desk, taken[chosen], False)
        for slot in range(0 if by_regret else left - 1, left if place.home == NOWHERE else 0):
            cheapest, regret = ranked_place(desk, taken[slot], 0.0, by_regret)
            if regret > highest:
                chosen, place, highest = slot, cheapest, regret
        insert(desk.problem, desk.solution, desk.weights, taken[chosen], place)
        taken[chosen] = taken[left - 1]


@kernel
def iterate(desk: Desk, best: Best, annealing: Annealing, notes: Notes, done: int) -> None:
    removal, insertion = spin(desk.rng, annealing.removals), spin(desk.rng, annealing.insertions)
    _repair(desk, notes, _destroy(desk, notes, removal), insertion)
    points = SCORES[judge(desk, annealing, best, settle(desk, True))]
    annealing.removals[removal].score += points
    annealing.insertions[insertion].score += points
    if (done + 1) % SEGMENT == 0:
        reweigh(annealing.removals, REACTION, True)
        reweigh(annealing.insertions, REACTION, True)
