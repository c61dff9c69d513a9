"""The work on one node: bound it, cut, list its routes if they are few, and split it."""

import math

import numpy as np

from coldroute.solvers.routes import branching, cuts
from coldroute.solvers.routes.branching import Branch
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
CANDIDATES = 6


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
        self.relaxation.enter(node)
        before = -math.inf
        while relaxed := self.relaxation.solve():
            support = Support(self.problem, node.columns, relaxed.solution)
            self._offer_plan(support)
            if node.bound >= self.context.cutoff:
                break
            gap = self.context.worthwhile * self.context.weight - relaxed.bound
            self._fix_variables(node, relaxed, gap)
            newly_listed = self._narrow_pool(node, relaxed, gap)
            coarse = branching.structural_branch(node, support, FRACTIONAL)
            coarse = coarse or branching.dispatch_branch(node, support, FRACTIONAL)
            value = relaxed.solution.value
            paying = value - before > WORTHWHILE_ROUND * min(gap, 0.02 * abs(value)) + 1e-6
            cycles = support.columns[support.visits.max(axis=1) > 1]
            mended = bool(len(cycles)) and (newly_listed or (paying and self._forbid(node, cycles)))
            new = self._cuts(
                node, support, relaxed, fine=paying and not coarse and not mended, paying=paying
            )
            wanted = self._tidy(node, relaxed, gap, without_cycles=mended or newly_listed)
            if not new and not mended:
                return self._children(node, support, coarse, wanted, gap)
            node.cuts, before = (
                (*node.cuts, *new),
                value if any(c.kind == SUBSET for c in new) or before > -math.inf else before,
            )
            self.relaxation.reload(wanted)
        return []

    def _forbid(self, node: Node, cycles: Columns) -> bool:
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

    def _cuts(
        self, node: Node, support: Support, relaxed: Relaxed, fine: bool, paying: bool
    ) -> list[Cut]:
        new = cuts.opening_cuts(support) + unloading_cuts(self.problem, node, support.variables)
        if fine and not new:
            if node.pool is None or len(node.pool) > 5000:
                new = cuts.capacity_cuts(support)
            basic = self.master.basis().rows[len(self.problem.frame.row_lower) :]
            active = sum(c.kind == SUBSET and not b for c, b in zip(node.cuts, basic, strict=True))
            room = (SUBSETS_IN_LABELLING if node.pool is None else SUBSETS_IN_POOL) - active
            if len(new) < 3 and room > 0 and relaxed.whole:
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

    def _children(
        self, node: Node, support: Support, coarse: Branch | None, wanted: np.ndarray, gap: float
    ) -> list[Node]:
        self.relaxation.reload(wanted)
        branch = coarse or self._fine_branch(node, support, gap)
        if branch is None:
            return []
        self.context.counts[branch.kind] += 1
        return [node.child(**changes) for changes in branch.sides]

    def _fine_branch(self, node: Node, support: Support, gap: float) -> Branch | None:
        # The second round is for a solution that is nearly whole, yet not a plan.
        for tolerance in (FRACTIONAL, 1e-10):
            branch = branching.structural_branch(node, support, tolerance)
            branch = branch or branching.dispatch_branch(node, support, tolerance)
            branch = branch or branching.unloading_branch(
                node, support, min(0.1 * gap / self.context.weight, 1e-3 * abs(node.bound))
            )
            if branch:
                return branch
            if candidates := list(branching.route_branches(node, support, tolerance, CANDIDATES)):
                return self._strongest(node, candidates, gap)
            if branch := branching.unloading_branch(node, support, 0.0):
                return branch
        return None

    def _strongest(self, node: Node, candidates: list[Branch], gap: float) -> Branch:
        """The branch that raises the LP most on both sides, as far as its present columns tell."""
        if len(candidates) == 1:
            return candidates[0]
        value = self.master.solve().value

        def gain(changes: branching.Changes) -> float:
            barred = ~node.columns.allowed(node.child(**changes).limits(self.problem))
            return min(max(self.master.value_without(barred) - value, 1e-6), gap)

        return max(candidates, key=lambda branch: math.prod(map(gain, branch.sides)))
