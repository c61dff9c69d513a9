"""The loop at one node: generate columns, enumerate them if they are few, cut, and branch."""

import math

import numpy as np

from coldroute.solvers.routes.branching.candidates import candidate_branches
from coldroute.solvers.routes.branching.rules import Branch, fleet_is_fractional, load_branches
from coldroute.solvers.routes.branching.strong_branching import BranchingHistory, strongest_children
from coldroute.solvers.routes.column_generation import ColumnGeneration, NodeLp
from coldroute.solvers.routes.context import Context
from coldroute.solvers.routes.cuts.capacity import capacity_cuts
from coldroute.solvers.routes.cuts.rank_one import subset_row_cuts
from coldroute.solvers.routes.cuts.supply import opening_cuts
from coldroute.solvers.routes.cuts.unloading import unloading_cuts
from coldroute.solvers.routes.data.column_kernels import SUBSET
from coldroute.solvers.routes.data.column_pool import Columns
from coldroute.solvers.routes.data.node import Cut, Node
from coldroute.solvers.routes.master.support import Support
from coldroute.solvers.routes.pricing.enumeration import enumerate_routes
from coldroute.solvers.routes.primal.diving import dive
from coldroute.solvers.routes.primal.plan_recovery import offer_plan, overloads

SUBSETS_IN_LABELLING = 64
"""A label holds the state of the subset rows in one word."""
SUBSETS_IN_POOL = 120
ENUMERATED_LABELS = 300_000
WORTHWHILE_ROUND = 0.05
"""Cutting goes on while a round closes this share of the gap."""
DIVING_SHARE = 0.15


class NodeSolver:
    def __init__(self, context: Context, history: BranchingHistory) -> None:
        self.context, self.problem, self.history = context, context.problem, history
        self.generation = ColumnGeneration(context)
        self.master, self.pricer = self.generation.master, self.generation.pricer
        self._diving_solves = 0.0
        self._before_cuts = -math.inf

    def __call__(self, node: Node) -> list[Node]:
        """Raise the node's bound, and return its children. Without any, that bound is final."""
        context, generation = self.context, self.generation
        if not node.count_forced_loads(self.problem):
            node.bound = math.inf
            return []
        lp = generation.solve() if generation.enter(node) else None
        if node.forecast:
            self.history.learn(node.forecast, lp.solution.value if lp else math.inf)
        self._before_cuts = -math.inf
        while lp:
            support = Support(self.problem, node.columns, lp.solution)
            offer_plan(context.run, support)
            if node.bound >= context.cutoff:
                break
            gap = context.gap_above(lp.bound)
            if self._tighten(node, support, lp, gap):
                lp = generation.solve()
            elif candidates := candidate_branches(node, support, gap / context.weight):
                return self._split(node, support, candidates, gap)
            elif not lp.converged:
                lp = generation.solve(thorough=True)
            elif overloads(support) and (candidates := load_branches(node, support)):
                return self._split(node, support, candidates, gap)
            else:
                break
        return []

    def _tighten(self, node: Node, support: Support, lp: NodeLp, gap: float) -> bool:
        """Fix, enumerate and cut, and reload the LP. Say if that rules out its present solution."""
        value = lp.solution.value
        paying = value - self._before_cuts > WORTHWHILE_ROUND * min(gap, 0.02 * abs(value)) + 1e-6
        self._fix_variables(node, lp, gap)
        enumerated = self._enumerate(node, lp, gap)
        cycles = support.columns[support.visits.max(axis=1) > 1]
        decycled = len(cycles) > 0 and (enumerated or (paying and self._forbid(cycles)))
        new = opening_cuts(support) + unloading_cuts(self.problem, node, support.variables)
        new = [cut for cut in new if cut not in node.cuts]
        # While a fleet is fractional, branching on it gains more than these cuts do.
        if paying and not (new or decycled or fleet_is_fractional(support)):
            new, self._before_cuts = self._route_cuts(node, support, lp), value
        wanted = self.generation.purge(lp, without_cycles=decycled or enumerated)
        node.cuts = (*node.cuts, *new)
        self.generation.reload(wanted)
        return decycled or bool(new)

    def _split(
        self, node: Node, support: Support, branches: list[Branch], gap: float
    ) -> list[Node]:
        start = node.child()
        children = strongest_children(self.master, branches, gap, self.history)
        if not fleet_is_fractional(support):
            self._maybe_dive(start)
        return children

    def _maybe_dive(self, node: Node) -> None:
        """Effort is counted in LP solves, not seconds, so that a run can be repeated."""
        solves = self.master.solves
        if node.pool is None and self._diving_solves <= DIVING_SHARE * solves:
            cost = self.context.run.cost
            dive(self.generation, node)
            improved = self.context.run.cost < cost
            self._diving_solves += (self.master.solves - solves) * (0.5 if improved else 1)

    def _forbid(self, cycles: Columns) -> bool:
        neighbourhoods = self.context.neighbourhoods
        neighbourhoods.forbid_cycles(cycles)
        return not neighbourhoods.permits(cycles).all()

    def _fix_variables(self, node: Node, lp: NodeLp, gap: float) -> None:
        """A count cannot move farther from its cheap end than the gap pays for."""
        reduced, whole = lp.reduced, self.problem.static.integer
        if gap < math.inf:
            reach = np.floor(max(gap, 0.0) / np.maximum(np.abs(reduced), 1e-9) + 1e-6)
            upper = np.where(whole & (reduced > 0), node.lower + reach, np.inf)
            lower = np.where(whole & (reduced < 0), node.upper - reach, -np.inf)
            node.lower, node.upper = np.maximum(node.lower, lower), np.minimum(node.upper, upper)

    def _enumerate(self, node: Node, lp: NodeLp, gap: float) -> bool:
        """Keep the routes that the gap can pay for. Say if they were enumerated just now."""
        context = self.context
        if node.pool is not None:
            node.pool = node.pool.keep(self.pricer.pool_costs <= gap + 1e-6)
        elif gap < context.enumerable_gap and lp.exact:
            node.pool = enumerate_routes(self.pricer, gap + 1e-6, ENUMERATED_LABELS)
            if node.pool is None:
                context.enumerable_gap = 0.75 * gap
            return node.pool is not None
        context.enumerable_gap *= 1.002
        return False

    def _route_cuts(self, node: Node, support: Support, lp: NodeLp) -> list[Cut]:
        new = capacity_cuts(support) if node.pool is None or len(node.pool) > 5000 else []
        slack = self.master.basis().rows[len(self.problem.static.row_lower) :]
        active = sum(c.kind == SUBSET and not s for c, s in zip(node.cuts, slack, strict=True))
        room = (SUBSETS_IN_LABELLING if node.pool is None else SUBSETS_IN_POOL) - active
        if len(new) < 10 and room > 0 and lp.exact:
            new += subset_row_cuts(support, room)
        return [cut for cut in new if cut not in node.cuts]
