"""Copies of solutions: whole, or only the routes that changed, which is how a move is undone."""

import numpy as np

from coldroute.heuristics.kernels import kernel
from coldroute.heuristics.kernels.problem import Problem
from coldroute.heuristics.kernels.solution import NOWHERE, Solution


@kernel
def _copy_summary(source: Solution, target: Solution) -> None:
    for base in range(len(source.usage)):
        target.usage[base] = source.usage[base]
    old, new = target.totals, source.totals
    old.cost, old.overload, old.time_warp = new.cost, new.overload, new.time_warp
    old.dissatisfaction, old.served, old.slots = new.dissatisfaction, new.served, new.slots
    old.supply_cost, old.supply_time_warp = new.supply_cost, new.supply_time_warp
    old.trucks, old.vans, old.trips = new.trucks, new.vans, new.trips
    old.skipped = new.skipped
    if len(source.drops):
        old.supply_overload, old.patience, old.drops = new.supply_overload, new.patience, new.drops
        old.supply_dissatisfaction = new.supply_dissatisfaction
        for row in range(new.drops):
            target.drops[row] = source.drops[row]
    old.touched = new.touched = old.decided = new.decided = 0


@kernel
def copy_solution(source: Solution, target: Solution) -> None:
    """Make `target` equal to `source`, and clear the log of changes in both."""
    slots = max(source.totals.slots, target.totals.slots)
    for visit in range(len(source.visits) - len(source.routes) + slots):
        target.visits[visit] = source.visits[visit]
    for route in range(slots):
        source.routes[route].touched = False
        target.routes[route] = source.routes[route]
    _copy_summary(source, target)


@kernel
def copy_changes(problem: Problem, changed: Solution, backup: Solution, keep: bool) -> None:
    """Make two solutions equal again, by keeping the changes made to one or by undoing them.

    Both must serve or skip every customer.
    """
    source, target = (changed, backup) if keep else (backup, changed)
    for entry in range(changed.totals.decided):
        target.visits[changed.decided[entry]] = source.visits[changed.decided[entry]]
    for entry in range(changed.totals.touched):
        route = changed.touched[entry]
        source.routes[route].touched = False
        target.routes[route] = source.routes[route]
        visit = problem.rules.nodes + route
        for _ in range(source.routes[route].length + 1):
            place = np.uintp(visit)
            target.visits[place] = source.visits[place]
            visit = source.visits[place].next
    _copy_summary(source, target)


@kernel
def clear(problem: Problem, solution: Solution) -> None:
    """Take every customer off its route. Dispatch times and the supply order stay."""
    totals, nodes = solution.totals, problem.rules.nodes
    for node in range(nodes):
        solution.visits[node].route, solution.visits[node].skipped = NOWHERE, False
    for index in range(totals.slots):
        route, anchor = solution.routes[index], solution.visits[nodes + index]
        route.length, route.counted, route.touched = 0, False, False
        anchor.previous = anchor.next = nodes + index
    for base in range(len(solution.usage)):
        base_use = solution.usage[base]
        base_use.load, base_use.routes, base_use.trips = 0.0, 0, 0
        base_use.kind_routes = base_use.kind_trips = 0
    totals.cost = totals.overload = totals.time_warp = totals.dissatisfaction = 0.0
    totals.supply_cost = totals.supply_time_warp = 0.0
    totals.supply_overload = totals.supply_dissatisfaction = 0.0
    totals.served = totals.trucks = totals.vans = totals.trips = totals.touched = 0
    totals.skipped = totals.decided = 0
