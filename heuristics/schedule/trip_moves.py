"""Changes to the supply trips. A move acts on one truck, and none of them prices anything."""

import math

import numpy as np

from coldroute.heuristics.kernels.bases import FOREVER
from coldroute.heuristics.kernels.problem import Problem
from coldroute.heuristics.kernels.records import Record
from coldroute.heuristics.kernels.rng import below, uniform
from coldroute.heuristics.kernels.solution import Solution
from coldroute.heuristics.schedule import kernel
from coldroute.heuristics.schedule.trips import end_of_trip, start_of_trip

# A move has a row and a number. A new trip's row is its home. The number is a satellite up to
# REDIRECT, a home for REHOME, and dispatch steps for SHIFT.
NEW_TRIP, CALL_BEFORE, CALL_AFTER, REDIRECT, REHOME, SHIFT = range(6)
REMOVE_TRIP, REMOVE_CALL, SWAP_CALLS, LIFT_LIMIT = range(6, 10)


@kernel
def _delete(solution: Solution, first: int, end: int) -> None:
    for row in range(end, solution.totals.drops):
        solution.drops[row - end + first] = solution.drops[row]
    solution.totals.drops -= end - first


@kernel
def remove_idle_calls(solution: Solution) -> bool:
    """Those at satellites that send no van, which no plan may have. Say if there were any."""
    count = solution.totals.drops
    for row in range(count - 1, -1, -1):
        if not solution.usage[solution.drops[row].satellite].routes:
            _delete(solution, row, row + 1)
    return bool(solution.totals.drops < count)


@kernel
def _new_number(solution: Solution) -> int:
    highest = 0
    for row in range(solution.totals.drops):
        highest = max(highest, solution.drops[row].trip)
    return highest + 1


@kernel
def _single_out(solution: Solution, row: int) -> int:
    """Make one of several equal shuttles a trip of its own, and return its row."""
    drops, last = solution.drops, solution.totals.drops
    if drops[row].copies == 1:
        return row
    drops[row].copies -= 1
    drops[last] = drops[row]
    drops[last].trip, drops[last].copies = _new_number(solution), 1
    solution.totals.drops += 1
    return last


@kernel
def merge_shuttles(problem: Problem, solution: Solution) -> None:
    """Equal shuttles become copies, unless unequal loads could make a few drops end sooner."""
    drops = solution.drops
    for row in range(solution.totals.drops - 1, 0, -1):
        one = drops[row]
        alone = end_of_trip(solution, row) - start_of_trip(solution, row) == 1
        for earlier in range(row if alone else 0):
            other = drops[earlier]
            if (
                (one.depot, one.satellite) == (other.depot, other.satellite)
                and (one.copies + other.copies > 2 or not problem.bases[one.depot].unloading_pace)
                and (one.departure, one.limit) == (other.departure, other.limit)
                and end_of_trip(solution, earlier) - start_of_trip(solution, earlier) == 1
            ):
                other.copies += one.copies
                _delete(solution, row, row + 1)
                break


@kernel
def allowed_departure(rules: Record, truck: Record, time: float) -> float:
    """The last one at or before `time`, or else the depot's opening."""
    return max(np.floor((time + rules.grace) / rules.step) * rules.step, truck.unrounded_opens)


@kernel
def _usual_departure(problem: Problem, depot: int, site: int) -> float:
    """At once, unless the wait for the satellite to open would count against a limit."""
    truck = problem.bases[depot]
    time = problem.bases[site].unrounded_opens - problem.times[depot, site] * truck.pace
    return allowed_departure(problem.rules, truck, time if truck.max_duration < FOREVER else 0.0)


@kernel
def _add_trip(problem: Problem, solution: Solution, depot: int, site: int, wanted: float) -> None:
    """Where a great many truckloads are `wanted`, it sends most of them at once."""
    drop, loads = solution.drops[solution.totals.drops], wanted / problem.bases[depot].capacity
    drop.trip, drop.copies = _new_number(solution), int(loads / 2) if loads > 8 else 1
    drop.depot, drop.satellite, drop.quantity, drop.limit = depot, site, 0.0, math.inf
    drop.departure = _usual_departure(problem, depot, site)
    solution.totals.drops += 1


@kernel
def _is_possible(problem: Problem, solution: Solution, move: int, row: int, number: int) -> bool:
    drops, first, end = solution.drops, start_of_trip(solution, row), end_of_trip(solution, row)
    if move <= REDIRECT:
        for call in range(first, end):
            if drops[call].satellite == number:
                return False
        return move == REDIRECT or problem.rules.tours
    if move == REHOME:
        return number != drops[row].depot
    if move == SHIFT:
        return number > 0 or drops[row].departure > problem.bases[drops[row].depot].unrounded_opens
    if move == REMOVE_CALL:
        return end - first > 1
    if move == SWAP_CALLS:
        return row + 1 < end
    return move != LIFT_LIMIT or drops[row].limit < math.inf


@kernel
def make_move(
    problem: Problem, solution: Solution, move: int, row: int, number: int, wanted: float
) -> bool:
    """False if that would be no change, or a forbidden one."""
    rules, drops, totals = problem.rules, solution.drops, solution.totals
    if totals.drops + 2 > len(drops) and move != REMOVE_TRIP:
        return False
    if move == NEW_TRIP:
        _add_trip(problem, solution, row, number, wanted)
        return True
    if not _is_possible(problem, solution, move, row, number):
        return False
    if move == REMOVE_TRIP and drops[row].copies > 1:
        drop = drops[row]
        needed = math.ceil(drop.copies * drop.quantity / problem.bases[drop.depot].capacity)
        drop.copies = max(min(drop.copies - 1, needed), 1)
        return True
    row = _single_out(solution, row)
    drop, first, end = drops[row], start_of_trip(solution, row), end_of_trip(solution, row)
    if move in (CALL_BEFORE, CALL_AFTER):
        for later in range(totals.drops, row, -1):
            drops[later] = drops[later - 1]
        totals.drops += 1
        drop = drops[row + (move == CALL_AFTER)]
    if move <= REDIRECT:
        drop.satellite, drop.quantity, drop.limit = number, 0.0, math.inf
    elif move in (REHOME, SHIFT):
        depot, departure = number, _usual_departure(problem, drop.depot, drops[first].satellite)
        if move == SHIFT:
            depot, time = drop.depot, drop.departure + number * rules.step
            departure = allowed_departure(rules, problem.bases[depot], time)
        elif drop.departure == departure:
            departure = _usual_departure(problem, depot, drops[first].satellite)
        else:
            departure = allowed_departure(rules, problem.bases[depot], drop.departure)
        for call in range(first, end):
            drops[call].depot, drops[call].departure = depot, departure
    elif move == REMOVE_TRIP:
        _delete(solution, first, end)
    elif move == REMOVE_CALL:
        _delete(solution, row, row + 1)
    elif move == SWAP_CALLS:
        drops[totals.drops] = drops[row]
        drops[row] = drops[row + 1]
        drops[row + 1] = drops[totals.drops]
    else:
        drop.limit = math.inf
    return True


@kernel
def _limit_drop(problem: Problem, solution: Solution, rng: Record, row: int) -> None:
    """A smaller drop ends sooner. Whole quantities are the likeliest to fill a van exactly."""
    drop = solution.drops[row]
    if problem.bases[drop.depot].unloading_pace and drop.copies == 1:
        limit = drop.quantity * (1 - uniform(rng) ** 2)
        drop.quantity = drop.limit = np.floor(limit) if uniform(rng) < 0.8 else limit


@kernel
def move_at_random(problem: Problem, solution: Solution, rng: Record) -> None:
    rules, totals = problem.rules, solution.totals
    site = problem.bases[rules.depots + below(rng, rules.bases - rules.depots)].site
    depot, chance, row = below(rng, rules.depots), uniform(rng), below(rng, totals.drops)
    if not rules.plain and uniform(rng) < 0.2:
        totals.patience = below(rng, 3) / 2
    move, number = SHIFT, site
    if chance < 0.1 or not totals.drops:
        move, row = NEW_TRIP, depot
    elif chance < 0.35:
        move = REMOVE_TRIP
    elif chance < 0.6:
        move = CALL_BEFORE + below(rng, 3) if rules.tours else REDIRECT
    elif chance < 0.75:
        move = REMOVE_CALL + below(rng, 3)
    elif chance < 0.85 and rules.depots > 1:
        move, number = REHOME, depot
    else:
        span = max(rules.horizon - problem.bases[depot].opens, 0.0) / rules.step + 1
        number = (1 + int(span * uniform(rng) ** 3)) * (1 if uniform(rng) < 0.6 else -1)
    make_move(problem, solution, move, row, number, 0.0)
    if totals.drops and uniform(rng) < 0.4:
        _limit_drop(problem, solution, rng, below(rng, totals.drops))
