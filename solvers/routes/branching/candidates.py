"""The candidates for branching, by priority."""

import numpy as np

from coldroute.solvers.routes.branching import rules
from coldroute.solvers.routes.branching.rules import FRACTIONAL, Branch
from coldroute.solvers.routes.branching.timing import timing_branches
from coldroute.solvers.routes.data.node import Node
from coldroute.solvers.routes.master.support import Support

WIDE_SPREAD = 30
"""Minutes between the vans of a satellite, from which no other branch is worth a trial."""
CANDIDATES, TYPES = 3, 6
ROUTE_CANDIDATES = 30


def candidate_branches(node: Node, support: Support, gap: float) -> list[Branch]:
    """Coarse decisions first. None are left when the solution is a plan at its true cost."""
    problem = support.problem
    tours, of_side = problem.instance.rules.supply == "tour", rules.side_counts(problem)
    # The second round is for a solution that is nearly whole, yet not a plan.
    for tolerance in (FRACTIONAL, 1e-10):
        # A tour calls at many satellites for little, so which are open matters most.
        if tours and (opened := list(rules.count_branches(node, support, ("open",), tolerance))):
            return opened
        if side := list(rules.count_branches(node, support, of_side, tolerance, CANDIDATES)):
            return side
        totals = list(rules.count_branches(node, support, rules.TOTALS, tolerance))
        if totals and problem.counts_cost:
            return totals[:1]
        if layout := list(rules.count_branches(node, support, rules.LAYOUT, tolerance, CANDIDATES)):
            return layout
        types = list(rules.count_branches(node, support, ("vehicles",), tolerance, TYPES))
        if types and problem.counts_cost:
            return types
        trips = list(rules.count_branches(node, support, ("trips",), tolerance, CANDIDATES))
        if not trips and (unloading := rules.unloading_branches(node, support, gap / 10)):
            return unloading
        if not trips and (timing := timing_branches(node, support, max(gap / 10, 1e-9))):
            return timing
        routes = rules.count_branches(node, support, rules.ROUTES, tolerance, CANDIDATES)
        if (counts := [*totals, *types, *trips, *routes]) and problem.instance.satellites:
            return counts
        dispatch = list(rules.dispatch_branches(node, support, tolerance))
        if dispatch and _dispatch_spread(support) >= WIDE_SPREAD:
            return dispatch
        found = [
            *counts,
            *dispatch,
            *rules.route_branches(node, support, tolerance, ROUTE_CANDIDATES),
        ]
        found = found or list(rules.departure_branches(node, support, tolerance))[:1]
        found = found or timing_branches(node, support, 0.0)
        if found := found or rules.unloading_branches(node, support, 0.0):
            return found
    return []


def _dispatch_spread(support: Support) -> float:
    problem = support.problem
    satellites = set(support.bases[support.bases >= problem.depots].tolist())
    ticks = max(np.ptp(support.ticks[support.bases == place]) for place in satellites)
    return float(ticks * problem.instance.rules.dispatch_step)
