"""One iteration of Sun et al.'s IALNS (section 4.3): a removal, an insertion, then a swap."""

import math
from typing import NamedTuple

import numpy as np

from coldroute.heuristics.construction.desk import Best, Desk, settle
from coldroute.heuristics.construction.drafting import after_driving
from coldroute.heuristics.kernels.copying import copy_solution
from coldroute.heuristics.kernels.insertion import Place, insert, no_place, place_alone
from coldroute.heuristics.kernels.rng import below, shuffle, uniform
from coldroute.heuristics.kernels.solution import NOWHERE, Solution, list_stops, refresh, remove
from coldroute.heuristics.published.shared import kernel_group
from coldroute.heuristics.published.shared.annealing import (
    Annealing,
    judge,
    most_removed,
    removal_size,
    reweigh,
    spin,
)
from coldroute.heuristics.published.shared.moves import exchange, random_customer
from coldroute.heuristics.published.shared.placing import place_after, random_place, ranked_place
from coldroute.heuristics.published.shared.removal import (
    Notes,
    blame_at_random,
    blame_by_saving,
    most_blamed,
    time_visits,
)

kernel = kernel_group("IALNS-as-published", __file__)

RANDOM_REMOVAL, WORST_COST, ROUTE_REMOVAL, WORST_SATISFACTION = range(4)
GREEDY_INSERTION, RANDOM_INSERTION, NEW_VEHICLE, BEST_TIMING = range(4)
SINGLE_VEHICLE, MULTI_VEHICLE = range(2)
REACTION = 0.1
"""The r of eq. 40."""
TRUCK_TOLL = 0.01
"""What keeps a van's customer off the trucks: dearer than any van, far cheaper than a fault."""


class Swapping(NamedTuple):
    wheel: np.ndarray
    before: Solution
    """The new solution before its swap. Its routes are pooled, whether it is accepted or not."""


@kernel.inner
def suits_a_van(desk: Desk, customer: int) -> bool:
    """The paper's types of customer: only one whom no van can reach belongs on a truck."""
    for home in range(desk.problem.rules.depots, desk.problem.rules.bases):
        if desk.alone[customer, home] < math.inf:
            return True
    return False


@kernel.inner
def _blame_whole_routes(desk: Desk, notes: Notes, size: int) -> int:
    """Blame the shortest or the dearest route, then random ones, until `size` are blamed."""
    solution, by_cost = desk.solution, uniform(desk.rng) < 0.5
    chosen, highest, blamed = 0, -math.inf, 0
    for index in range(solution.totals.slots):
        route = solution.routes[index]
        key = route.cost if by_cost else uniform(desk.rng) - route.length
        if route.length and key > highest:
            chosen, highest = index, key
    while blamed < size:
        for place in range(list_stops(desk.problem, solution, chosen, desk.stops)):
            blamed += notes.blame[desk.stops[place]] < 1
            notes.blame[desk.stops[place]] += 1
        chosen = solution.visits[random_customer(desk)].route
    return min(blamed, 2 * most_removed(desk))


@kernel.inner
def _blame_dissatisfaction(desk: Desk, notes: Notes) -> None:
    time_visits(desk, notes)
    for customer in range(desk.problem.rules.bases, desk.problem.rules.nodes):
        stop = desk.problem.customers[customer]
        start = notes.leave[customer] - stop.service
        early = (stop.first - start) / max(stop.first - stop.earliest, 1e-9)
        late = (start - stop.last) / max(stop.latest - stop.last, 1e-9)
        notes.blame[customer] += max(early, late, 0.0) if stop.soft else -1.0


@kernel.inner
def _destroy(desk: Desk, notes: Notes, operator: int) -> int:
    size = removal_size(desk)
    blame_at_random(desk, notes, 1e-9)
    if operator == WORST_COST:
        for index in range(desk.solution.totals.slots):
            blame_by_saving(desk, notes, index)
    elif operator == ROUTE_REMOVAL:
        size = _blame_whole_routes(desk, notes, size)
    elif operator == WORST_SATISFACTION:
        _blame_dissatisfaction(desk, notes)
    for count in range(size):
        notes.taken[count] = most_blamed(desk, notes)
        remove(desk.problem, desk.solution, desk.weights, notes.taken[count])
    return size


@kernel.inner
def _new_vehicle_place(desk: Desk, customer: int, previous: int, by_van: bool) -> Place:
    """After the customer inserted last, or else on a new vehicle if the fleet has one."""
    rules, place = desk.problem.rules, no_place()
    if previous != NOWHERE:
        place = place_after(desk, customer, previous, by_van)
    if place.home == NOWHERE:
        place = Place(desk.weights.fleet / 10, NOWHERE, NOWHERE, 0.0)
        for home in range(rules.depots if by_van else 0, rules.bases if by_van else rules.depots):
            if desk.alone[customer, home] < math.inf:
                place = place_alone(
                    desk.problem, desk.solution, desk.weights, customer, home, 0.0, place
                )
    return place


@kernel.inner
def _best_timed_place(desk: Desk, notes: Notes, customer: int, by_van: bool) -> Place:
    """The feasible place at which the vehicle arrives closest to the opening of the window."""
    problem, solution, best, lowest = desk.problem, desk.solution, no_place(), math.inf
    time_visits(desk, notes)
    for after in range(problem.rules.bases, problem.rules.nodes + solution.totals.slots):
        visit = solution.visits[after]
        if visit.route != NOWHERE:
            base = problem.bases[solution.routes[visit.route].home]
            km = problem.km[visit.node, customer]
            arrival = after_driving(problem.traffic, base, km, notes.leave[after])
            deviation = abs(arrival - problem.customers[customer].first)
            if deviation < lowest:
                place = place_after(desk, customer, after, by_van)
                if place.home != NOWHERE:
                    best, lowest = place, deviation
    return best


@kernel.inner
def _repair(desk: Desk, notes: Notes, count: int, operator: int) -> None:
    taken, previous = notes.taken, NOWHERE
    shuffle(desk.rng, taken, count)
    for left in range(count, 0, -1):
        chosen, place = left - 1, no_place()
        by_van = suits_a_van(desk, taken[chosen])
        if operator == RANDOM_INSERTION:
            place = random_place(desk, taken[chosen], by_van)
        elif operator == NEW_VEHICLE:
            place = _new_vehicle_place(desk, taken[chosen], previous, by_van)
        elif operator == BEST_TIMING:
            place = _best_timed_place(desk, notes, taken[chosen], by_van)
        previous = taken[chosen]
        if place.home == NOWHERE:
            # Greedy insertion compares all who wait. The others fall back on the cheapest place.
            place, previous = no_place(), NOWHERE
            for slot in range(0 if operator == GREEDY_INSERTION else left - 1, left):
                toll = TRUCK_TOLL * desk.weights.fleet if suits_a_van(desk, taken[slot]) else 0.0
                cheapest = ranked_place(desk, taken[slot], toll, False)[0]
                if cheapest.delta < place.delta:
                    chosen, place = slot, cheapest
        insert(desk.problem, desk.solution, desk.weights, taken[chosen], place)
        taken[chosen] = taken[left - 1]


@kernel.inner
def _swap(desk: Desk, operator: int) -> None:
    problem, solution = desk.problem, desk.solution
    one, other = random_customer(desk), random_customer(desk)
    route = solution.visits[one].route
    if operator == SINGLE_VEHICLE:
        other = desk.stops[below(desk.rng, list_stops(problem, solution, route, desk.stops))]
    else:
        while (
            solution.visits[other].route == route
            and solution.routes[route].length < solution.totals.served
        ):
            other = random_customer(desk)
    exchange(desk, one, other)
    for customer in (one, other):
        refresh(problem, solution, desk.weights, solution.visits[customer].route, True)


@kernel
def iterate(desk: Desk, best: Best, annealing: Annealing, swapping: Swapping, notes: Notes) -> None:
    wheels = (annealing.removals, annealing.insertions, swapping.wheel)
    chosen = (spin(desk.rng, wheels[0]), spin(desk.rng, wheels[1]), spin(desk.rng, wheels[2]))
    _repair(desk, notes, _destroy(desk, notes, chosen[0]), chosen[1])
    value = settle(desk, True)
    copy_solution(desk.solution, swapping.before)
    _swap(desk, chosen[2])
    swapped = settle(desk, False)
    if swapped > value:
        copy_solution(swapping.before, desk.solution)
    value = min(value, swapped)
    judge(desk, annealing, best, value)
    for kind in range(3):
        wheels[kind][chosen[kind]].score += 1 / max(value, 1e-9) + 1e-12
        reweigh(wheels[kind], REACTION, False)
