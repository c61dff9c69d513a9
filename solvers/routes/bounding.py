"""The work on one node: bound it, cut, list its routes if they are few, and split it."""

import math

import numpy as np

from coldroute.solvers.routes import cuts
from coldroute.solvers.routes.branching import Branch, fleet_is_fractional, load_branches
from coldroute.solvers.routes.choosing import candidate_branches, strongest_children
from coldroute.solvers.routes.columns import Columns
from coldroute.solvers.routes.context import Context
from coldroute.solvers.routes.diving import dive
from coldroute.solvers.routes.kernels.scanning import SUBSET
from coldroute.solvers.routes.node import Cut, Node
from coldroute.solvers.routes.realising import overloads
from coldroute.solvers.routes.relaxation import Relaxation, Relaxed
from coldroute.solvers.routes.support import Support
from coldroute.solvers.routes.unloading import unloading_cuts

SUBSETS_IN_LABELLING = 64
"""A label holds the state of the subset rows in one word."""
SUBSETS_IN_POOL = 120
LISTED_LABELS = 300_000
WORTHWHILE_ROUND = 0.05
"""Cutting goes on while a round closes this share of the gap."""
DIVING_SHARE = 0.15


class Bounder:
    def __init__(self, context: Context) -> None:
        self.context, self.problem = context, context.problem
        self.relaxation = Relaxation(context)
        self.master, self.pricer = self.relaxation.master, self.relaxation.pricer
        self._diving_solves = 0.0
        self._before_cuts = -math.inf

    def work_on(self, node: Node) -> list[Node]:
        """Raise the node's bound, and return its children. Without any, that bound is final."""
        context, relaxation = self.context, self.relaxation
        if not node.count_forced_loads(self.problem):
            node.bound = math.inf
            return []
        relaxed = relaxation.solve() if relaxation.enter(node) else None
        if node.forecast:
            context.experience.learn(node.forecast, relaxed.solution.value if relaxed else math.inf)
        self._before_cuts = -math.inf
        while relaxed:
            support = Support(self.problem, node.columns, relaxed.solution)
            context.offer(support)
            if node.bound >= context.cutoff:
                break
            gap = context.gap_above(relaxed.bound)
            if self._tighten(node, support, relaxed, gap):
                relaxed = relaxation.solve()
            elif candidates := candidate_branches(node, support, gap / context.weight):
                return self._split(node, support, candidates, gap)
            elif not relaxed.converged:
                relaxed = relaxation.solve(thorough=True)
            elif overloads(support) and (candidates := load_branches(node, support)):
                return self._split(node, support, candidates, gap)
            else:
                break
        return []

    def _tighten(self, node: Node, support: Support, relaxed: Relaxed, gap: float) -> bool:
        """Fix, list and cut, and reload the LP. Say if that rules out its present solution."""
        value = relaxed.solution.value
        paying = value - self._before_cuts > WORTHWHILE_ROUND * min(gap, 0.02 * abs(value)) + 1e-6
        self._fix_variables(node, relaxed, gap)
        listed = self._narrow_pool(node, relaxed, gap)
        cycles = support.columns[support.visits.max(axis=1) > 1]
        mended = len(cycles) > 0 and (listed or (paying and self._forbid(cycles)))
        new = cuts.opening_cuts(support) + unloading_cuts(self.problem, node, support.variables)
        new = [cut for cut in new if cut not in node.cuts]
        # While a fleet is fractional, branching on it gains more than these cuts do.
        if paying and not (new or mended or fleet_is_fractional(support)):
            new, self._before_cuts = self._route_cuts(node, support, relaxed), value
        wanted = self.relaxation.tidy(relaxed, without_cycles=mended or listed)
        node.cuts = (*node.cuts, *new)
        self.relaxation.reload(wanted)
        return mended or bool(new)

    def _split(
        self, node: Node, support: Support, branches: list[Branch], gap: float
    ) -> list[Node]:
        start = node.child()
        children = strongest_children(self.master, branches, gap, self.context.experience)
        if not fleet_is_fractional(support):
            self._dive_at_times(start)
        return children

    def _dive_at_times(self, node: Node) -> None:
        """Effort is counted in LP solves, not seconds, so that a run can be repeated."""
        solves = self.master.solves
        if node.pool is None and self._diving_solves <= DIVING_SHARE * solves:
            cost = self.context.run.cost
            dive(self.relaxation, node)
            improved = self.context.run.cost < cost
            self._diving_solves += (self.master.solves - solves) * (0.5 if improved else 1)

    def _forbid(self, cycles: Columns) -> bool:
        neighbourhoods = self.context.neighbourhoods
        neighbourhoods.forbid_cycles(cycles)
        return not neighbourhoods.permits(cycles).all()

    def _fix_variables(self, node: Node, relaxed: Relaxed, gap: float) -> None:
        """A count cannot move farther from its cheap end than the gap pays for."""
        reduced, whole = relaxed.reduced, self.problem.frame.integer
        if gap < math.inf:
            reach = np.floor(max(gap, 0.0) / np.maximum(np.abs(reduced), 1e-9) + 1e-6)
            upper = np.where(whole & (reduced > 0), node.lower + reach, np.inf)
            lower = np.where(whole & (reduced < 0), node.upper - reach, -np.inf)
            node.lower, node.upper = np.maximum(node.lower, lower), np.minimum(node.upper, upper)

    def _narrow_pool(self, node: Node, relaxed: Relaxed, gap: float) -> bool:
        """Keep the routes that the gap can pay for. Say if they were listed just now."""
        context = self.context
        if node.pool is not None:
            node.pool = node.pool.keep(self.pricer.pool_costs <= gap + 1e-6)
        elif gap < context.listable_gap and relaxed.whole:
            node.pool = self.pricer.listing(gap + 1e-6, LISTED_LABELS, self.problem.with_freshness)
            if node.pool is None:
                context.listable_gap = 0.75 * gap
            return node.pool is not None
        context.listable_gap *= 1.002
        return False

    def _route_cuts(self, node: Node, support: Support, relaxed: Relaxed) -> list[Cut]:
        new = cuts.capacity_cuts(support) if node.pool is None or len(node.pool) > 5000 else []
        slack = self.master.basis().rows[len(self.problem.frame.row_lower) :]
        active = sum(c.kind == SUBSET and not s for c, s in zip(node.cuts, slack, strict=True))
        room = (SUBSETS_IN_LABELLING if node.pool is None else SUBSETS_IN_POOL) - active
        if len(new) < 10 and room > 0 and relaxed.whole:
            new += cuts.subset_cuts(support, room)
        return [cut for cut in new if cut not in node.cuts]
