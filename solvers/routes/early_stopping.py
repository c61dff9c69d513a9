"""When column generation may stop short of the LP's optimum, and how far."""

import math
from dataclasses import replace

from coldroute.solvers.routes.master.lagrangian_bound import static_bound
from coldroute.solvers.routes.master.lp import Solution
from coldroute.solvers.routes.pricing.pricer import Pricer, PricingResult
from coldroute.solvers.routes.restricted_master import RestrictedMaster

NEAR_ENOUGH = 0.15
"""Pricing stops when the bound is within this share of the gap of the LP's value."""
WIDEST_GAP = 0.08
"""Heavy pricing takes that share of the whole gap, up to this share of the value."""
TAILING = 0.04
"""It also ends an estimate once two rounds have gained less than this share of the gap."""
FLAT, FLAT_ROUNDS = 0.1, 5
"""And it stops smoothing once so many rounds have gained less than this share of its tolerance."""
STEP, LEAST_STEP = 0.3, 0.004
"""It raises a bound in steps, each of which leaves this share of the way to what the duals could
prove, until that is less than this share of it."""


class EarlyStopping:
    def __init__(self, master: RestrictedMaster, pricer: Pricer) -> None:
        self.context, self.master, self.pricer = master.context, master, pricer

    def stays_open(self, solution: Solution) -> bool:
        return solution.feasible and self.context.gap_above(solution.value) > 0

    def near_enough(self, solution: Solution, bound: float, loss: float = 0.0) -> bool:
        """The node will be split anyway, and its bound is nearly as good as it can get."""
        return solution.feasible and solution.value - bound < max(self._tolerance(solution), loss)

    def _tolerance(self, solution: Solution) -> float:
        gap = self.context.usual_gap(solution.value)
        if self.pricer.heavy:
            gap = min(self.context.gap_above(solution.value), WIDEST_GAP * solution.value)
        return NEAR_ENOUGH * gap

    def bearable_loss(self, solution: Solution) -> float:
        """How far below the LP's value heavy pricing may leave the bound of an open node.

        Its work grows exponentially as that shrinks, and the least bound is the one that counts.
        """
        context, value = self.context, solution.value
        if not (self.pricer.heavy and self.master.weight and self.master.node.pool is None):
            return 0.0
        lead = value - context.order.least * context.weight
        return max(self._tolerance(solution), lead / 2) if self.stays_open(solution) else 0.0

    def has_tailed_off(self, solution: Solution, values: list[float]) -> bool:
        """For an estimate. `values` has the LP's before each round of labelling."""
        fall = values[-3] - values[-1] if len(values) > 2 else math.inf
        slow = solution.feasible and fall < TAILING * self.context.usual_gap(solution.value)
        return slow and self.pricer.heavy

    def is_flat(self, solution: Solution, values: list[float]) -> bool:
        """Smoothed duals would go on yielding routes that gain next to nothing."""
        if not (self.pricer.heavy and len(values) > FLAT_ROUNDS and self.stays_open(solution)):
            return False
        return values[-1 - FLAT_ROUNDS] - values[-1] < FLAT * self._tolerance(solution)

    def gains_little(self, solution: Solution, priced: PricingResult) -> bool:
        """Quick pricing may have missed routes twice as good as its own.

        Where it is heavy, routes are long and the LP so degenerate that they gain far less.
        """
        least = priced.columns.reduced_costs(self.pricer.duals).min()
        least *= 0.6 if self.pricer.heavy else 2
        return self.near_enough(solution, solution.value + solution.routes.sum() * least)

    def excess(self, bound: float) -> float:
        """By how much a bound is more than it takes to prune."""
        return bound - self.context.cutoff * self.master.weight if self.master.weight else 0.0

    def next_step(self, solution: Solution) -> float:
        """A loss on the way to the bearable one, so that the time limit leaves a fair bound."""
        master = self.master
        if not (self.pricer.heavy and master.weight and master.node.pool is None):
            return 0.0
        most = static_bound(master, solution.row_duals)[0]
        step = STEP * min(most - master.node.bound * master.weight, WIDEST_GAP * most)
        return step if step > LEAST_STEP * abs(most) else 0.0

    def with_shrunken_duals(self, solution: Solution, loss: float) -> Solution:
        """For heavy pricing: duals that prove just enough, or less than they could by the `loss`.

        Each route's reduced cost rises in step with its cost, so most for the long ones that take
        the work. A cutoff would be the same for all, and be paid for each vehicle allowed.
        """
        if not self.pricer.heavy or self.master.node.pool is not None:
            return solution
        bound = static_bound(self.master, solution.row_duals)[0]
        if not 0 < (spare := max(self.excess(bound), loss)) < bound:
            return solution
        return replace(solution, row_duals=(1 - 0.99 * spare / bound) * solution.row_duals)
