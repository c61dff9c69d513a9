"""Ruin and recreate under annealing, with the supply trips as a part of the solution.

Most iterations build routes for the trips as they are. Some change a trip first, and some build
routes as if any trip could be had, and then look for trips that suit them.
"""

import math
from typing import NamedTuple

import numpy as np

from coldroute.heuristics.ialns.loop import annealing as steps
from coldroute.heuristics.ialns.loop.annealing import SERVE, ChainData
from coldroute.heuristics.ialns.loop.recreate import recreate
from coldroute.heuristics.ialns.loop.route_pool import is_full
from coldroute.heuristics.ialns.loop.workspace import Workspace
from coldroute.heuristics.ialns.scheduled import kernel
from coldroute.heuristics.ialns.scheduled import satellite_limits as limits
from coldroute.heuristics.kernels.copies import copy_changes
from coldroute.heuristics.kernels.dispatch import set_dispatch
from coldroute.heuristics.kernels.problem import Problem
from coldroute.heuristics.kernels.records import Record, layout
from coldroute.heuristics.kernels.rng import below, uniform
from coldroute.heuristics.kernels.solution_cost import is_feasible, penalised, score
from coldroute.heuristics.schedule.departures import next_step
from coldroute.heuristics.schedule.local_search import improve_trips, price_supply
from coldroute.heuristics.schedule.trip_moves import move_at_random, remove_idle_calls
from coldroute.heuristics.schedule.workspace import Schedule
from coldroute.runtime.kernels.arguments import by_reference

# The shares of the iterations that start with `varied` trips, and that are `free` of the trips.
# Of those that break the supply and may yet be accepted, a share is `repaired`.
SHARES = layout("varied free repaired")


@by_reference
class Supply(NamedTuple):
    schedule: Schedule
    limits: np.ndarray
    shares: Record


@kernel
def _await_supply(problem: Problem, data: ChainData, schedule: Schedule) -> None:
    """Put off the dispatch of synchronised vans that wait anyway, for insertion to know of it."""
    rules, current, moved = problem.rules, data.current, False
    for site in range(rules.depots, rules.bases):
        time = next_step(rules, schedule.satellites[site].supplied)
        if current.usage[site].routes and current.usage[site].dispatch < time:
            set_dispatch(problem, current, data.weights, site, time)
            moved = True
    if moved:
        price_supply(problem, current, schedule, False)


@kernel
def _resupply(problem: Problem, data: ChainData, supply: Supply, limit: float, new: bool) -> None:
    """Price the supply, and search for better trips where that may pay. They may be `new`."""
    current, schedule, weights = data.current, supply.schedule, data.weights
    now, before = current.totals, data.backup.totals
    price_supply(problem, current, schedule, True)
    worse = now.supply_overload > before.supply_overload
    worse |= now.supply_time_warp > before.supply_time_warp
    for site in range(problem.rules.depots, problem.rules.bases):
        new |= data.backup.usage[site].routes > 0 and not current.usage[site].routes
    chance = supply.shares.repaired * (1.0 if worse else 0.3)
    if new or uniform(schedule.rng) < chance:
        # At best, other trips take back every fault, and save one trip or a part of one.
        hope = weights.overload * now.supply_overload + weights.time_warp * now.supply_time_warp
        hope += max(now.supply_cost - before.supply_cost, 0.0)
        hope += before.supply_cost * (1.0 if new else 0.3) / max(before.trips, 1)
        scored = score(problem, current)
        hope += weights.fleet * scored.fleet + weights.shortfall * scored.shortfall
        if penalised(scored, weights) - hope < limit:
            improve_trips(problem, current, schedule)
    if problem.rules.synchronised:
        _await_supply(problem, data, schedule)


@kernel
def anneal(
    problem: Problem, data: ChainData, work: Workspace, supply: Supply, count: int, forced: int
) -> int:
    """Like `loop.annealing.anneal`. The limits of `problem.bases` change, and are put back."""
    current, backup, rng, shares = data.current, data.backup, work.rng, supply.shares
    if forced == SERVE:
        return int(recreate(problem, current, data.weights, work, 0, math.inf))
    limits.note_limits(problem, supply.limits)
    held, done = score(problem, current), 0
    while done < count and not is_full(problem, data.pool):
        done += 1
        iteration = steps.begin_iteration(data, work, held, forced)
        varied, free = uniform(rng) < shares.varied, uniform(rng) < shares.free
        if varied:
            for _ in range(1 + below(rng, 2)):
                move_at_random(problem, current, rng)
            price_supply(problem, current, supply.schedule, True)
        wanted, whole = max(iteration.limit, work.state.best_cost), True
        if not (varied and free and forced < 0):
            if not free:
                limits.limit_departures(problem, current, supply.limits)
            steps.take_apart(problem, data, work, iteration.operator)
            if not free:
                limits.limit_loads(problem, current, supply.limits)
                data.weights.supply_share = 0.0
            rest = held.cost - backup.totals.cost
            abort_at = wanted - rest * (0.0 if varied or free else 1 - 0.5 * shares.free)
            whole = steps.rebuild(problem, data, work, iteration, abort_at)
            limits.lift_limits(problem, supply.limits)
        if whole:
            _resupply(problem, data, supply, wanted, free or (varied and uniform(rng) < 0.5))
            # An idle call may stay to invite vans to its satellite, but not in a record.
            scored = score(problem, current)
            record = is_feasible(scored) and scored.cost < work.state.best_cost
            if record and remove_idle_calls(current):
                price_supply(problem, current, supply.schedule, True)
            held = steps.accept_or_undo(problem, data, work, iteration, held)
        else:
            copy_changes(problem, current, backup, False)
    steps.keep_record(data, work)
    return done
