"""The work on one node: bound it, cut, list its routes if they are few, and split it."""

import math

import numpy as np

from coldroute.solvers.routes import branching, cuts
from coldroute.solvers.routes.branching import Branch
from coldroute.solvers.routes.choosing import strongest_children
from coldroute.solvers.routes.columns import Columns
from coldroute.solvers.routes.context import Context
from coldroute.solvers.routes.kernels.scanning import SUBSET
from coldroute.solvers.routes.node import Basis, Cut, Node
from coldroute.solvers.routes.realising import plans_of
from coldroute.solvers.routes.relaxation import Relaxation, Relaxed
from coldroute.solvers.routes.support import Support
from coldroute.solvers.routes.unloading import unloading_cuts

FRACTIONAL = 1e-6
SUBSETS_IN_LABELLING = 64
SUBSETS_IN_POOL = 120
LISTED_LABELS = 300_000
WORTHWHILE_ROUND = 0.05
"""Cutting goes on while a round closes this share of the gap."""
CANDIDATES = 3


class Bounder:
    def __init__(self, context: Context) -> None:
        self.context, self.problem = context, context.problem
        self.relaxation = Relaxation(context)
        self.master, self.pricer = self.relaxation.master, self.relaxation.pricer

    def work_on(self, node: Node) -> list[Node]:
        """Raise the node's bound, and return its children. Without any, that bound is final."""
        if (node.lower > node.upper).any():
            node.bound = math.inf
            return []
        context, before = self.context, -math.inf
        self.relaxation.enter(node)
        relaxed = self.relaxation.solve()
        if node.forecast:
            context.experience.learn(node.forecast, relaxed.solution.value if relaxed else math.inf)
        while relaxed:
            support = Support(self.problem, node.columns, relaxed.solution)
            self._offer_plan(support)
            if node.bound >= context.cutoff:
                break
            value, gap = relaxed.solution.value, context.worthwhile * context.weight - relaxed.bound
            self._fix_variables(node, relaxed, gap)
            fleet = next(branching.count_branches(node, support, branching.FLEET, FRACTIONAL), None)
            paying = value - before > WORTHWHILE_ROUND * min(gap, 0.02 * abs(value)) + 1e-6
            listed = self._narrow_pool(node, relaxed, gap)
            cycles = support.columns[support.visits.max(axis=1) > 1]
            mended = len(cycles) > 0 and (listed or (paying and self._forbid(cycles)))
            new = cuts.opening_cuts(support) + unloading_cuts(self.problem, node, support.variables)
            new = [cut for cut in new if cut not in node.cuts]
            if paying and not (new or fleet or mended):
                new, before = self._route_cuts(node, support, relaxed), value
            wanted = self._tidy(node, relaxed, gap, without_cycles=mended or listed)
            if new or mended:
                node.cuts = (*node.cuts, *new)
            self.relaxation.reload(wanted)
            if new or mended:
                relaxed = self.relaxation.solve()
            elif candidates := [fleet] if fleet else self._branches(node, support, gap):
                return self._children(candidates, gap)
            else:
                relaxed = None if relaxed.converged else self.relaxation.solve(thorough=True)
        return []

    def _forbid(self, cycles: Columns) -> bool:
        neighbourhoods = self.context.neighbourhoods
        neighbourhoods.forbid_cycles(cycles)
        return not neighbourhoods.permits(cycles).all()

    def _offer_plan(self, support: Support) -> None:
        for plan in plans_of(support):
            if self.context.run.offer(plan):
                return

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
            context.counts["listings" if node.pool is not None else "failed listings"] += 1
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

    def _tidy(self, node: Node, relaxed: Relaxed, gap: float, without_cycles: bool) -> np.ndarray:
        """Drop the slack cuts, and return which columns are worth keeping."""
        master, first_cut = self.master, len(self.problem.frame.row_lower)
        basis = master.basis()
        reduced = node.columns.reduced_costs(master.duals(relaxed.solution.row_duals))
        most = 60 + 5 * self.problem.customers
        limit = np.partition(reduced, most)[most] if len(reduced) > most else math.inf
        wanted = ~master.barred & (reduced <= max(min(limit, gap), 1e-6))
        if without_cycles and node.pool is not None:
            wanted &= node.columns.visits(self.problem.customers).max(axis=1) <= 1
        elif without_cycles:
            wanted &= self.context.neighbourhoods.permits(node.columns)
        needed = ~basis.rows
        needed[:first_cut] = True
        needed[first_cut:] |= np.array([cut.terms != () for cut in node.cuts], bool)
        node.cuts = tuple(
            cut for cut, kept in zip(node.cuts, needed[first_cut:], strict=True) if kept
        )
        node.basis = Basis(basis.columns, basis.rows[needed])
        return wanted

    def _children(self, candidates: list[Branch], gap: float) -> list[Node]:
        kind, children = strongest_children(self.master, candidates, gap, self.context.experience)
        self.context.counts[kind] += 1
        return children

    def _branches(self, node: Node, support: Support, gap: float) -> list[Branch]:
        # The second round is for a solution that is nearly whole, yet not a plan.
        for tolerance in (FRACTIONAL, 1e-10):
            trips = list(branching.count_branches(node, support, ("trips",), tolerance, CANDIDATES))
            notable = 0.1 * gap / self.context.weight
            if not trips and (unloading := branching.unloading_branches(node, support, notable)):
                return unloading
            found = [
                *trips,
                *branching.count_branches(node, support, ("routes_from",), tolerance, 2),
                *branching.dispatch_branches(node, support, tolerance),
                *branching.route_branches(node, support, tolerance, CANDIDATES),
            ]
            found = found or list(branching.departure_branches(node, support, tolerance))[:1]
            if found := found or branching.unloading_branches(node, support, 0.0):
                return found
        return []
