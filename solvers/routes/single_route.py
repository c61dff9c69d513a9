"""A node that allows one vehicle only: its plans are routes, so pricing can list them outright.

Its LP is so degenerate that it takes dozens of thorough searches to settle the duals. One search
for routes that serve everybody does at any duals, and drops each path that is too late for one.
"""

from contextlib import suppress

from coldroute.solvers.routes.master.lagrangian_bound import static_bound
from coldroute.solvers.routes.master.lp import Solution
from coldroute.solvers.routes.pricing.labeller import TooHard
from coldroute.solvers.routes.pricing.ng_memory import MOST
from coldroute.solvers.routes.staged_pricing import StagedPricing

NEAR = 0.012
"""The LP must be within this share of the best plan. Far below it there are too many routes, and
far above it a bound comes cheaper."""
MOST_WORK = 1.2e11
"""The work varies tenfold with the duals, and settling them would still take longer."""


class SingleRoute:
    def __init__(self, pricing: StagedPricing) -> None:
        self.pricing, self._failed = pricing, False

    def suits(self, solution: Solution) -> bool:
        master, node = self.pricing.master, self.pricing.master.node
        if self._failed or node.pool is not None or not self.pricing.pricer.heavy:
            return False
        if not node.required(master.problem).all():
            return False
        vehicles = sum(node.upper[master.static.of(fleet)].sum() for fleet in ("trucks", "vans"))
        near = abs(master.context.gap_above(solution.value)) < NEAR * solution.value
        return bool(vehicles <= 1 and near and master.weight and master.problem.customers <= MOST)

    def enumerate(self, solution: Solution) -> bool:
        """Give the node its pool where that suits, and say if it has worked."""
        if not self.suits(solution):
            return False
        master, pricer, context = self.pricing.master, self.pricing.pricer, self.pricing.context
        # No other route can make up for the reduced cost of the only one.
        gap = context.gap_above(static_bound(master, solution.row_duals)[0]) + 1e-6
        self.pricing.prepare(solution.row_duals)
        with suppress(TooHard), pricer.space.limited(MOST_WORK):
            master.node.pool = pricer.complete_routes(gap, master.node.arc_keys(master.problem))
        self._failed = master.node.pool is None
        return not self._failed
