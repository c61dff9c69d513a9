"""Iterations of ruin and recreate under simulated annealing, with penalties that adapt."""

import math
from typing import NamedTuple

import numpy as np

from coldroute.heuristics.ialns.loop import kernel
from coldroute.heuristics.ialns.loop.penalties import review_weights
from coldroute.heuristics.ialns.loop.recreate import recreate, sort_removed
from coldroute.heuristics.ialns.loop.route_pool import Pool, is_full, log_route
from coldroute.heuristics.ialns.loop.ruin import DEPARTURE, ruin
from coldroute.heuristics.ialns.loop.vehicle_choice import take_best_type
from coldroute.heuristics.ialns.loop.workspace import Workspace
from coldroute.heuristics.kernels.copies import copy_changes, copy_solution
from coldroute.heuristics.kernels.dispatch import best_dispatch
from coldroute.heuristics.kernels.problem import Problem
from coldroute.heuristics.kernels.records import Record, layout
from coldroute.heuristics.kernels.rng import uniform
from coldroute.heuristics.kernels.route_cost import best_departure, improves
from coldroute.heuristics.kernels.solution import (
    Solution,
    leaves_together,
    list_stops,
    refresh,
    touch,
)
from coldroute.heuristics.kernels.solution_cost import Score, is_feasible, penalised, score
from coldroute.heuristics.kernels.supply import plan_supply
from coldroute.runtime.kernels.arguments import by_reference

OUTCOME = layout("share", "tried accepted improved best")
HIGH_BLINK = 0.25
STRICT = 1e8
DRAWN, SERVE = -1, -2


@by_reference
class ChainData(NamedTuple):
    """One annealing chain. `backup` equals `current` between iterations, and undoes them."""

    current: Solution
    backup: Solution
    best: Solution
    weights: Record
    first_weights: Record
    outcomes: np.ndarray
    pool: Pool


class Iteration(NamedTuple):
    """It starts from a solution of this penalised `value`, and accepts one up to the `limit`."""

    operator: int
    value: float
    limit: float
    temperature: float
    time_warp: float
    """This weight and the next are the usual ones, which it may raise for a while."""
    shortfall: float


@kernel
def _draw_operator(outcomes: np.ndarray, rng: Record) -> int:
    left = uniform(rng)
    for operator in range(len(outcomes)):
        left -= outcomes[operator].share
        if left < 0:
            return operator
    return 0


@kernel
def _shift_dispatch(problem: Problem, solution: Solution, weights: Record, rng: Record) -> bool:
    """Find a better dispatch time for the satellite of a changed route; seldom for a big one."""
    home = solution.routes[solution.touched[int(uniform(rng) * solution.totals.touched)]].site
    base_use = solution.usage[home]
    if (
        not leaves_together(problem.rules, home)
        or not base_use.routes
        or uniform(rng) * base_use.routes > 6
    ):
        return False
    scan = uniform(rng) < 0.02 + 3 / (solution.totals.served * solution.totals.served)
    time = best_dispatch(problem, solution, weights, home, scan)
    if time == base_use.dispatch:
        return False
    base_use.dispatch = time
    for index in range(solution.totals.slots):
        if solution.routes[index].length and solution.routes[index].site == home:
            touch(solution, index)
    return True


@kernel
def _retime(problem: Problem, solution: Solution, weights: Record, limit: float) -> None:
    """Search for the changed routes' departures, if that may bring the solution below `limit`."""
    hope = 0.0
    for entry in range(solution.totals.touched):
        hope += 0.5 * solution.routes[solution.touched[entry]].penalty
    promising = penalised(score(problem, solution), weights) - hope < limit
    for entry in range(solution.totals.touched * promising):
        index = solution.touched[entry]
        route, stops = solution.routes[index], solution.stops
        count, home, present = (
            list_stops(problem, solution, index, stops),
            route.home,
            route.departure,
        )
        if count:
            best = best_departure(problem, weights, home, stops, count, present, math.inf)[0]
            if best != present:
                route.departure = best
                refresh(problem, solution, weights, index, False)


@kernel.inline
def begin_iteration(data: ChainData, work: Workspace, held: Score, forced: int) -> Iteration:
    state, weights = work.state, data.weights
    state.iteration += 1
    state.temperature *= state.cooling
    review_weights(weights, data.first_weights, work, held)
    value, temperature = penalised(held, weights), state.temperature
    if not state.found:
        # Growing penalties would otherwise freeze a chain that has yet to find a plan.
        temperature += 0.5 * (value - held.cost) / max(data.current.totals.served, 1)
    limit = value - temperature * math.log(1.0 - uniform(work.rng))
    operator = _draw_operator(data.outcomes, work.rng) if forced == DRAWN else forced
    data.outcomes[operator].tried += 1
    return Iteration(operator, value, limit, temperature, weights.time_warp, weights.shortfall)


@kernel.inline
def take_apart(problem: Problem, data: ChainData, work: Workspace, operator: int) -> None:
    """Draw the weights that steer this iteration's insertions, and ruin the solution."""
    rules, rng, weights, current = problem.rules, work.rng, data.weights, data.current
    usual = uniform(rng) > work.params.high_blink_share
    weights.blink = work.params.blink if usual else HIGH_BLINK
    weights.vehicle_share = 1.0 if uniform(rng) < 0.8 else uniform(rng)
    weights.supply_share = 1.0 if uniform(rng) < 0.6 else uniform(rng) ** 2
    if rules.optional:
        # A group may be worth a detour that none of its members pays for alone.
        weights.skip_share = 1.0 if uniform(rng) < 0.6 else 1 / (1.0 - uniform(rng))
    floored = rules.allowance < rules.nodes
    weights.dissatisfaction = weights.shortfall * uniform(rng) if floored else 0.0
    # A route that misses a limit by a hair pays next to nothing, and hides one that keeps it.
    if uniform(rng) < work.params.strict_share:
        weights.time_warp = STRICT * max(weights.time_warp, work.params.window_price)
        weights.shortfall = STRICT * max(weights.shortfall, work.params.window_price)
    ruin(problem, current, weights, work, operator)
    for entry in range(current.totals.touched):
        refresh(problem, current, weights, current.touched[entry], True)
    sort_removed(work)


@kernel.inline
def rebuild(
    problem: Problem, data: ChainData, work: Workspace, iteration: Iteration, abort_at: float
) -> bool:
    """Recreate, then fit types and departures. False if a customer is left out."""
    rules, rng, weights, current = problem.rules, work.rng, data.weights, data.current
    # In a plain case no insertion makes the routes cheaper.
    abort_at = abort_at if rules.plain and not rules.mixed else math.inf
    whole = recreate(problem, current, weights, work, work.params.reach, abort_at)
    weights.dissatisfaction, totals = 0.0, current.totals
    if whole:
        for entry in range(totals.touched if rules.mixed else 0):
            take_best_type(problem, current, weights, current.touched[entry])
        # The vans' best time may be too early for the cheapest depot's shuttle.
        kept = iteration.operator == DEPARTURE and rules.depots > 1 and uniform(rng) < 0.5
        shifted = rules.synchronised and totals.touched > 0 and not kept
        shifted = shifted and _shift_dispatch(problem, current, weights, rng)
        for entry in range(totals.touched if shifted or rules.allowance < rules.nodes else 0):
            refresh(problem, current, weights, current.touched[entry], True)
    weights.time_warp, weights.shortfall = iteration.time_warp, iteration.shortfall
    return whole


@kernel.inline
def accept_or_undo(
    problem: Problem, data: ChainData, work: Workspace, iteration: Iteration, held: Score
) -> Score:
    """Pool the new routes if they are good, and return the score of the solution that stays."""
    state, current, backup = work.state, data.current, data.backup
    scored, outcome = score(problem, current), data.outcomes[iteration.operator]
    value = penalised(scored, data.weights)
    if value < min(state.best_cost, iteration.value) + state.pool_margin:
        for entry in range(current.totals.touched):
            log_route(problem, current, data.pool, current.touched[entry], value)
    record = is_feasible(scored) and improves(scored.cost, state.best_cost)
    if not (record or value <= iteration.limit):
        copy_changes(problem, current, backup, False)
        return held
    outcome.accepted += 1
    outcome.improved += improves(value, iteration.value)
    if record:
        outcome.best += 1
        state.best_cost, state.found = scored.cost, True
    else:
        keep_record(data, work)
    state.at_best = record
    copy_changes(problem, current, backup, True)
    return scored


@kernel
def keep_record(data: ChainData, work: Workspace) -> None:
    """A record is copied only when the chain leaves it, since most are beaten at once."""
    if work.state.at_best:
        copy_solution(data.backup, data.best)
        work.state.at_best = False


@kernel
def anneal(problem: Problem, data: ChainData, work: Workspace, count: int, forced: int) -> int:
    """Run up to `count` iterations, and return how many. Fewer means that the pool is full.

    Operators are drawn at random if `forced` is DRAWN. The outcome does not depend on how the
    iterations are divided among calls.

    To SERVE is only to insert the removed customers, which returns 1 if they all fit. As an entry
    of its own, that would compile the whole of insertion again.
    """
    if forced == SERVE:
        return int(recreate(problem, data.current, data.weights, work, 0, math.inf))
    rules, current, backup, weights = problem.rules, data.current, data.backup, data.weights
    held, done = score(problem, current), 0
    while done < count and not is_full(problem, data.pool):
        done += 1
        iteration = begin_iteration(data, work, held, forced)
        take_apart(problem, data, work, iteration.operator)
        # What the plan costs beyond its routes seldom falls by much.
        wanted = max(iteration.limit, work.state.best_cost)
        abort_at = wanted - 0.8 * (held.cost - backup.totals.cost)
        if not rebuild(problem, data, work, iteration, abort_at):
            copy_changes(problem, current, backup, False)
            continue
        if rules.by_intervals:
            _retime(problem, current, weights, wanted + iteration.temperature)
        if rules.bases > rules.depots:
            _resupply(problem, current, backup, weights, work.rng, iteration.limit)
        held = accept_or_undo(problem, data, work, iteration, held)
    keep_record(data, work)
    return done


@kernel
def _resupply(
    problem: Problem,
    current: Solution,
    backup: Solution,
    weights: Record,
    rng: Record,
    limit: float,
) -> None:
    """Price the supply anew, and search for a better plan of it only where that may pay."""
    moved = reopened = shifted = False
    for home in range(problem.rules.bases):
        new, old = current.usage[home], backup.usage[home]
        moved |= abs(new.load - old.load) > 1e-9 or new.routes != old.routes
        reopened |= (new.routes > 0) != (old.routes > 0)
        shifted |= new.dispatch != old.dispatch or new.kind_routes != old.kind_routes
    if moved or shifted or current.totals.supply_time_warp or problem.rules.depots > 1:
        plan_supply(problem, current, weights, False)
    now, before = current.totals, backup.totals
    dearer = now.supply_cost - before.supply_cost
    # At best, another order takes back the rise in cost, the time warp and the trucks too many.
    hope = max(dearer, 0.0) + 0.1 * before.supply_cost * reopened
    hope += weights.time_warp * now.supply_time_warp
    scored = score(problem, current)
    if now.trips + now.trucks > problem.rules.trucks:
        hope += weights.fleet * max(now.trips - before.trips, 0)
    elif problem.rules.mixed_trucks:
        hope += weights.fleet * scored.fleet
    promising = penalised(scored, weights) - hope < limit
    changed = reopened or abs(dearer) > 0.01 * before.supply_cost
    if promising and uniform(rng) < (0.3 if moved and changed else 0.01):
        plan_supply(problem, current, weights, True)
