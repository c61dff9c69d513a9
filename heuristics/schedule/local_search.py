"""Pricing a solution's supply, and a local search for better trips under the same routes."""

import numpy as np

from coldroute.heuristics.kernels.problem import Problem
from coldroute.heuristics.kernels.rng import below, uniform
from coldroute.heuristics.kernels.route_cost import improves
from coldroute.heuristics.kernels.solution import Solution
from coldroute.heuristics.kernels.solution_cost import penalised, score
from coldroute.heuristics.schedule import kernel
from coldroute.heuristics.schedule import trip_moves as moves
from coldroute.heuristics.schedule.departures import dispatch_vans
from coldroute.heuristics.schedule.quantities import queue_vans, share_out
from coldroute.heuristics.schedule.trips import drive_trips, start_of_trip
from coldroute.heuristics.schedule.workspace import Schedule

PRICE, SHARE_OUT = -2, -1
TRIED_DROPS = 12
"""Of more drops than this, the search looks at a random few."""


@kernel
def price_supply(problem: Problem, solution: Solution, schedule: Schedule, share: bool) -> None:
    """Bring the totals up to date, and with `share` the quantities too."""
    unloads = laden = False
    for depot in range(problem.rules.depots):
        unloads |= problem.bases[depot].unloading_pace > 0
    queue_vans(problem, solution, schedule)
    drive_trips(problem, solution, schedule)
    # Under an unloading rate the quantities move the times by which they were chosen.
    for _ in range(share * (1 + unloads)):
        share_out(problem, solution, schedule)
        for row in range(solution.totals.drops):
            laden |= solution.drops[row].unit_cost != 0
        if unloads or laden:
            drive_trips(problem, solution, schedule)
    dispatch_vans(problem, solution, schedule)


@kernel
def _value(problem: Problem, solution: Solution, schedule: Schedule) -> float:
    price_supply(problem, solution, schedule, True)
    return penalised(score(problem, solution), schedule.weights)


@kernel
def _copy_drops(source: np.ndarray, target: np.ndarray, count: int) -> int:
    for row in range(count):
        target[row] = source[row]
    return count


@kernel
def _value_after(
    problem: Problem, solution: Solution, schedule: Schedule, move: tuple[int, int, int, float]
) -> float:
    """The move is undone in the drops, but not in the totals."""
    count, value = _copy_drops(solution.drops, schedule.before_move, solution.totals.drops), np.inf
    if moves.make_move(problem, solution, *move):
        value = _value(problem, solution, schedule)
        solution.totals.drops = _copy_drops(schedule.before_move, solution.drops, count)
    return value


@kernel
def _is_tried(solution: Solution, schedule: Schedule) -> bool:
    return uniform(schedule.rng) * solution.totals.drops < TRIED_DROPS


@kernel
def _serve(
    problem: Problem, solution: Solution, schedule: Schedule, site: int, present: float
) -> float:
    """Give a satellite the best new call or trip, if that beats the `present` value."""
    best, lowest = (-1, 0, 0, 0.0), present
    wanted, thrifty = schedule.satellites[site].short, uniform(schedule.rng) < 0.3
    for row in range(solution.totals.drops):
        last = moves.CALL_AFTER + (start_of_trip(solution, row) == row)
        for kind in range(moves.CALL_BEFORE, last + 1 if _is_tried(solution, schedule) else 0):
            if kind != moves.CALL_BEFORE or start_of_trip(solution, row) == row:
                value = _value_after(problem, solution, schedule, (kind, row, site, 0.0))
                if improves(value, lowest):
                    best, lowest = (kind, row, site, 0.0), value
    # Two calls may save a trip, although the first leaves a shortage.
    for depot in range(0 if thrifty and lowest < present else problem.rules.depots):
        value = _value_after(problem, solution, schedule, (moves.NEW_TRIP, depot, site, wanted))
        if improves(value, lowest):
            best, lowest = (moves.NEW_TRIP, depot, site, wanted), value
    if best[0] >= 0:
        moves.make_move(problem, solution, *best)
        moves.merge_shuttles(problem, solution)
    return _value(problem, solution, schedule)


@kernel
def _trim(problem: Problem, solution: Solution, schedule: Schedule, present: float) -> float:
    """Make each move that beats the `present` value: fewer calls, other homes, other times."""
    rules, row = problem.rules, solution.totals.drops
    by_the_clock = len(problem.traffic) > 0 or not rules.plain
    while row:
        row -= 1
        options = rules.depots + 6 if _is_tried(solution, schedule) else 0
        for option in range(options):
            if row >= solution.totals.drops:
                break
            kind, number = moves.REMOVE_TRIP + option, 0
            if option >= 6:
                kind, number = moves.REHOME, option - 6
            elif option >= 4:
                kind, number = moves.SHIFT, 2 * option - 9
                if not (by_the_clock or solution.totals.supply_time_warp):
                    continue
            if kind in (moves.REMOVE_CALL, moves.SWAP_CALLS, moves.LIFT_LIMIT) or (
                start_of_trip(solution, row) == row
            ):
                value = _value_after(problem, solution, schedule, (kind, row, number, 0.0))
                if improves(value, present):
                    moves.make_move(problem, solution, kind, row, number, 0.0)
                    present = _value(problem, solution, schedule)
    moves.merge_shuttles(problem, solution)
    return _value(problem, solution, schedule)


@kernel
def improve_trips(problem: Problem, solution: Solution, schedule: Schedule) -> float:
    """Serve the satellites whose goods lack or come late, and trim the rest. Return the value."""
    moves.remove_idle_calls(solution)
    rules, value = problem.rules, _value(problem, solution, schedule)
    homes = rules.bases - rules.depots
    first = below(schedule.rng, homes)
    for offset in range(homes):
        site = rules.depots + (first + offset) % homes
        while schedule.satellites[site].short or schedule.satellites[site].late:
            before, value = value, _serve(problem, solution, schedule, site, value)
            if not improves(value, before):
                break
    return _trim(problem, solution, schedule, value)


@kernel
def schedule_supply(problem: Problem, solution: Solution, schedule: Schedule, trials: int) -> None:
    """Improve the trips, and then try so often to do better from a random change of them.

    In place of trials it can only SHARE_OUT the quantities, or PRICE them as they are.
    """
    if trials == SHARE_OUT:
        moves.remove_idle_calls(solution)
    totals, lowest = solution.totals, np.inf
    count, patience = totals.drops, totals.patience
    for trial in range(trials + 1):
        for _ in range(1 + below(schedule.rng, 2) if trial else 0):
            moves.move_at_random(problem, solution, schedule.rng)
        value = improve_trips(problem, solution, schedule)
        if value < lowest or not trial:
            lowest, patience = value, totals.patience
            count = _copy_drops(solution.drops, schedule.before_trial, totals.drops)
        else:
            totals.drops = _copy_drops(schedule.before_trial, solution.drops, count)
            totals.patience = patience
    price_supply(problem, solution, schedule, trials == SHARE_OUT)
