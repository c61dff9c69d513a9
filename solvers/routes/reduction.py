"""What the gap cannot pay for leaves a node: counts, arcs, and at last all but a pool of routes."""

import math
from contextlib import suppress

import numpy as np

from coldroute.solvers.routes.column_generation import HARD_PRICING, ColumnGeneration, NodeLp
from coldroute.solvers.routes.data.cut import patterns_of
from coldroute.solvers.routes.data.node import Node
from coldroute.solvers.routes.pricing.labeller import TooHard

FALL = 0.85
"""Arcs are eliminated again when the gap has fallen to this share."""
WIDEST = 0.04
"""No arc goes while the gap is above this share of the bound."""
SMALL = 15
"""With so few customers, any gap is worth a try."""
FEWEST_LABELS, MOST_LABELS = 40_000, 2_000_000
WORK_A_LABEL = 3_000
"""Enumeration gets as many labels as the other work since its last try would have paid for."""
WASTE = 0.1
"""The share of the work that may go to tries which gain next to nothing."""


class Reducer:
    def __init__(self, generation: ColumnGeneration) -> None:
        self.generation, self.context = generation, generation.context
        self._last_try = self._wasted = 0.0

    def reduce(self, node: Node, lp: NodeLp, gap: float) -> bool:
        """Say if the routes were enumerated just now."""
        self._fix_variables(node, lp, gap)
        if node.pool is not None:
            node.pool = node.pool.keep(self.generation.pricer.pool_costs <= gap + 1e-6)
            return False
        small = self.context.problem.customers <= SMALL
        worthwhile = gap < WIDEST * lp.bound and self._wasted <= WASTE * self.generation.work
        if lp.exact and gap < FALL * node.reduced_at and (small or worthwhile):
            node.reduced_at = gap
            self._eliminate_and_enumerate(node, gap, small)
        return node.pool is not None

    def _fix_variables(self, node: Node, lp: NodeLp, gap: float) -> None:
        """A count cannot move farther from its cheap end than the gap pays for."""
        reduced, whole = lp.reduced, self.context.problem.static.integer
        if gap < math.inf:
            reach = np.floor(max(gap, 0.0) / np.maximum(np.abs(reduced), 1e-9) + 1e-6)
            upper = np.where(whole & (reduced > 0), node.lower + reach, np.inf)
            lower = np.where(whole & (reduced < 0), node.upper - reach, -np.inf)
            node.lower, node.upper = np.maximum(node.lower, lower), np.minimum(node.upper, upper)

    def _eliminate_and_enumerate(self, node: Node, gap: float, small: bool) -> None:
        context, generation, labels = self.context, self.generation, 0
        began, before = generation.work, np.count_nonzero(generation.limits.arcs)
        if small or gap < context.enumerable_gap:
            paid = int((began - self._last_try) / WORK_A_LABEL)
            labels = min(max(paid, FEWEST_LABELS), MOST_LABELS, context.most_labels)
        arcs = generation.limits.arcs
        with suppress(TooHard), generation.pricer.space.limited(2 * HARD_PRICING):
            arcs, node.pool = generation.pricer.within(gap + 1e-6, labels, _branch_keys(node))
            node.arcs = node.arcs & arcs
        self._last_try = generation.work if labels else self._last_try
        if node.pool is None and np.count_nonzero(arcs) > 0.8 * before:
            self._wasted += generation.work - began
        if labels and node.pool is None:
            context.enumerable_gap = 0.8 * gap
        context.enumerable_gap *= 1.02


def _branch_keys(node: Node) -> np.ndarray:
    """By arc: the sum of a random key for each branching row that it enters.

    Paths that differ in those rows cannot stand in for each other.
    """
    rows = [cut for cut in node.cuts if cut.branch]
    inside = patterns_of(rows, len(node.follows) - 1).astype(np.uint64)
    keys = np.random.default_rng(1).integers(2**64, size=len(rows), dtype=np.uint64)
    return ((1 - inside) * keys) @ inside.T
