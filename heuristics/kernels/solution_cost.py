"""The cost of a whole solution and how far it is from feasible."""

from typing import NamedTuple

import numpy as np

from coldroute.heuristics.kernels import kernel
from coldroute.heuristics.kernels.problem import Problem
from coldroute.heuristics.kernels.records import Record
from coldroute.heuristics.kernels.route_cost import excess
from coldroute.heuristics.kernels.solution import Solution
from coldroute.instances.tolerance import TOLERANCE

DRIFT = 1e-11


class Score(NamedTuple):
    cost: float
    overload: float
    time_warp: float
    fleet: float
    shortfall: float
    unserved: int


@kernel
def too_many(base: Record, base_use: Record) -> int:
    """The vehicles over the limits that this row of `usage` counts for."""
    at_base = max(base_use.routes + base_use.trips - base.vehicles, 0)
    return at_base + max(base_use.kind_routes + base_use.kind_trips - base.count, 0)


@kernel
def free_of_kind(solution: Solution, base: Record) -> int:
    use = solution.usage[np.uintp(base.first_of_kind)]
    return base.count - use.kind_routes - use.kind_trips


@kernel
def free_vehicles(solution: Solution, base: Record) -> int:
    """How many more this home can send, by the limits of its base and of its type."""
    use = solution.usage[np.uintp(base.site)]
    return min(base.vehicles - use.routes - use.trips, free_of_kind(solution, base))


@kernel
def score(problem: Problem, solution: Solution) -> Score:
    """Valid once the changed routes are refreshed and the supply is planned."""
    rules, totals = problem.rules, solution.totals
    cost, overload = totals.cost + totals.supply_cost, totals.overload + totals.supply_overload
    fleet = max(totals.trucks + totals.trips - rules.trucks, 0) + max(totals.vans - rules.vans, 0)
    fleet += max(rules.fewest_routes - totals.trucks - totals.vans, 0)
    for home in range(rules.bases):
        base, base_use = problem.bases[home], solution.usage[home]
        fleet += too_many(base, base_use)
        if base_use.routes:
            cost += base.opening_cost + base.handling_cost * base_use.load
            overload += excess(base_use.load - base.throughput)
    time_warp = totals.time_warp + totals.supply_time_warp
    shortfall = totals.dissatisfaction + totals.supply_dissatisfaction - rules.allowance
    # The running sums carry rounding errors, which are far below any real violation.
    return Score(
        cost,
        overload if overload > TOLERANCE / 2 else 0.0,
        time_warp if time_warp > TOLERANCE / 2 else 0.0,
        float(fleet),
        shortfall if shortfall > DRIFT else 0.0,
        rules.nodes - rules.bases - totals.served - totals.skipped,
    )


@kernel
def is_feasible(score: Score) -> bool:
    return score.overload + score.time_warp + score.fleet + score.shortfall + score.unserved == 0


@kernel
def penalised(score: Score, weights: Record) -> float:
    return (
        score.cost
        + weights.overload * max(score.overload, weights.least_overload * (score.overload > 0))
        + weights.time_warp * max(score.time_warp, weights.least_time_warp * (score.time_warp > 0))
        + weights.fleet * (score.fleet + 2 * score.unserved)
        + weights.shortfall * max(score.shortfall, weights.least_shortfall * (score.shortfall > 0))
    )
