"""What the present trips allow each satellite, as limits that insertion knows.

The first drop stands for its opening, and the room on its trucks for its throughput. Both are
optimistic, and the schedule has the last word.
"""

import numpy as np

from coldroute.heuristics.ialns.scheduled import kernel
from coldroute.heuristics.kernels.problem import Problem
from coldroute.heuristics.kernels.records import layout
from coldroute.heuristics.kernels.solution import Solution
from coldroute.heuristics.schedule.departures import next_step
from coldroute.heuristics.schedule.trips import start_of_trip

# By home: the case's own `opens` and `throughput`, and the `room` on the trucks that call. Tours
# join satellites into a `group`, whose row holds the room that is `spare` on all its trucks.
LIMIT = layout("opens throughput room spare ready", "group")


@kernel
def note_limits(problem: Problem, limits: np.ndarray) -> None:
    for home in range(problem.rules.depots, problem.rules.bases):
        limits[home].opens = problem.bases[home].opens
        limits[home].throughput = problem.bases[home].throughput


@kernel
def lift_limits(problem: Problem, limits: np.ndarray) -> None:
    for home in range(problem.rules.depots, problem.rules.bases):
        problem.bases[home].opens = limits[home].opens
        problem.bases[home].throughput = limits[home].throughput


@kernel
def limit_departures(problem: Problem, solution: Solution, limits: np.ndarray) -> None:
    """Vans leave from the first drop on, or if synchronised from the last that brings anything."""
    rules = problem.rules
    for home in range(rules.depots, rules.bases):
        limits[home].ready = -1.0
    for row in range(solution.totals.drops):
        drop = solution.drops[row]
        limit = limits[drop.satellite]
        if rules.synchronised:
            limit.ready = max(limit.ready, next_step(rules, drop.ready) * (drop.quantity > 0))
        elif limit.ready < 0 or drop.ready < limit.ready:
            limit.ready = drop.ready
    for home in range(rules.depots, rules.bases):
        base = problem.bases[home]
        base.opens = max(base.opens, limits[base.site].ready)


@kernel
def limit_loads(problem: Problem, solution: Solution, limits: np.ndarray) -> None:
    rules, drops = problem.rules, solution.drops
    for home in range(rules.depots, rules.bases):
        limit = limits[home]
        limit.room, limit.spare, limit.group = 0.0, -solution.usage[home].load, home
    for row in range(solution.totals.drops):
        room = drops[row].copies * problem.bases[drops[row].depot].capacity
        first, limit = start_of_trip(solution, row), limits[drops[row].satellite]
        limit.room += room
        own, joined = limit.group, limits[drops[first].satellite].group
        if row == first:
            limits[own].spare += room
        elif own != joined:
            limits[joined].spare += limits[own].spare
            for home in range(rules.depots, rules.bases):
                if limits[home].group == own:
                    limits[home].group = joined
    for home in range(rules.depots, rules.bases):
        base = problem.bases[home]
        limit, load = limits[base.site], solution.usage[base.site].load
        base.throughput = min(base.throughput, limit.room, load + limits[limit.group].spare)
