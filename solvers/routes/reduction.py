"""What the gap cannot pay for leaves a node: counts, arcs, and at last all but a pool of routes."""

import math
from contextlib import suppress

import numpy as np

from coldroute.solvers.routes.column_generation import HARD_PRICING, ColumnGeneration, NodeLp
from coldroute.solvers.routes.data.node import Node
from coldroute.solvers.routes.pool_covers import in_covers
from coldroute.solvers.routes.pricing.labeller import TooHard

FALL = 0.85
"""Arcs are eliminated, and covers searched for, again when the gap has fallen to this share."""
SURE, GROWTH = 0.7, 2.0
"""Enumeration is expected to succeed within this share of the reach at which it might. A success
raises that reach to at most this multiple of its own."""
WIDEST, HEAVY_WIDEST = 0.05, 0.012
"""Nothing is tried while the gap is above this share of the bound. Heavy pricing has no dominance,
so it lists each order of the same stops."""
SMALL = 15
"""With so few customers, any gap is worth a try."""
FEWEST_LABELS, MOST_LABELS = 60_000, 2_000_000
WORK_A_LABEL = 600
"""Enumeration gets as many labels as the other work since its last try would have paid for, and a
fifth of that until it has succeeded once."""
NODES_SPARED = 8
"""From then on it may also take the work of so many nodes, and a search for covers twice that."""
POWER, LABELS_A_ROUTE = 4, 8
MOST_COVERED, LEAST_COVERING = 400_000, 1e8
"""The largest pool that is searched for covers, and the work that such a search always gets."""
FIRST_WASTE, WASTE = 1.5e8, 0.1
"""The work, and the share of all other, that may go to tries which gain next to nothing."""


class Reducer:
    def __init__(self, generation: ColumnGeneration) -> None:
        self.generation, self.context = generation, generation.context
        self._last_try = self._wasted = 0.0
        self._pooled = False

    def reduce(self, node: Node, lp: NodeLp, gap: float, coarse: bool) -> bool:
        """Say if the routes were enumerated just now. A `coarse` node has a fractional fleet."""
        self._fix_variables(node, lp, gap)
        if node.pool is not None:
            duals, most = self.generation.master.duals(lp.solution.row_duals), gap + 1e-6
            reduced = node.pool.columns.reduced_costs(duals, node.pool.live, most)
            node.pool = node.pool.keep(reduced < most)
            return False
        small, reach = self.context.problem.customers <= SMALL, self._reach(gap)
        priced = lp.exact or self.generation.pricer.heavy
        if priced and reach < FALL * node.reduced_at and (small or self._may_try(lp, gap)):
            hopeful = reach < self.context.enumerable and (self._pooled or not coarse)
            labels = self._labels() if small or hopeful else 0
            if labels or any(self.context.problem.resources):
                node.reduced_at = reach
                self._eliminate_and_enumerate(node, gap, labels)
            self.context.enumerable *= 1.003
        return node.pool is not None

    def keep_covers(self, node: Node, lp: NodeLp, gap: float) -> bool:
        """Drop the pooled routes that no plan within the gap uses, and say if that was done."""
        master, space, pool = self.generation.master, self.generation.pricer.space, node.pool
        if pool is None or not 0 < len(pool) <= MOST_COVERED or gap >= FALL * node.covered_at:
            return False
        node.covered_at, used, duals = gap, None, lp.solution.row_duals
        # Routes with negative reduced costs count as free, so the gap is that of the whole bound.
        with suppress(TooHard), space.limited(max(LEAST_COVERING, 2 * self._spared)):
            used = in_covers(master, pool.columns[pool.live], duals, gap + 1e-6, space)
        if used is None:
            self.context.enumerable = min(self.context.enumerable, node.reduced_at)
        else:
            node.pool = pool.keep(used)
        return used is not None

    def expects_pool(self, node: Node, lp: NodeLp, gap: float) -> bool:
        """Whether enumeration is so likely to succeed that it is worth a bound."""
        limit = min(SURE * self.context.enumerable, FALL * node.reduced_at)
        likely = (self._pooled and limit < math.inf) or self.generation.pricer.heavy
        return likely and self._reach(gap) < limit and self._may_try(lp, gap)

    def _may_try(self, lp: NodeLp, gap: float) -> bool:
        affordable = self._wasted <= FIRST_WASTE + WASTE * self.generation.pricing.work
        widest = HEAVY_WIDEST if self.generation.pricer.heavy else WIDEST
        return affordable and gap < widest * lp.solution.value

    def _reach(self, gap: float) -> float:
        """Routes grow in number like a power of the gap, and in step with the departures left."""
        arcs, earliest, latest = self.generation.master.limits
        ticks = np.where(arcs[:, -1, :-1], latest - earliest + 1, 0).max(axis=1)
        return max(gap, 1e-6) * float(ticks.sum()) ** (1 / POWER)

    @property
    def _spared(self) -> float:
        return NODES_SPARED * self.generation.pricing.work / self.generation.master.entered

    def _labels(self) -> int:
        paid = int((self.generation.pricing.work - self._last_try) / WORK_A_LABEL)
        labels = max(paid, int(self._spared / WORK_A_LABEL)) if self._pooled else paid // 5
        return min(max(labels, FEWEST_LABELS), MOST_LABELS, self.context.most_labels)

    def _fix_variables(self, node: Node, lp: NodeLp, gap: float) -> None:
        """A count cannot move farther from its cheap end than the gap pays for."""
        reduced, whole = lp.reduced, self.context.problem.static.integer
        if gap < math.inf:
            reach = np.floor(max(gap, 0.0) / np.maximum(np.abs(reduced), 1e-9) + 1e-6)
            upper = np.where(whole & (reduced > 0), node.lower + reach, np.inf)
            lower = np.where(whole & (reduced < 0), node.upper - reach, -np.inf)
            node.lower, node.upper = np.maximum(node.lower, lower), np.minimum(node.upper, upper)

    def _eliminate_and_enumerate(self, node: Node, gap: float, labels: int) -> None:
        context, generation, pricer = self.context, self.generation, self.generation.pricer
        began, arcs = generation.pricing.work, generation.master.limits.arcs
        before = np.count_nonzero(arcs)
        with suppress(TooHard), pricer.space.limited(2 * HARD_PRICING):
            arcs, node.pool = pricer.within(gap + 1e-6, labels, node.arc_keys(context.problem))
            node.arcs = node.arcs & arcs
        self._last_try = generation.pricing.work if labels else self._last_try
        if node.pool is not None:
            self._pooled = True
            room = (self._labels() / (LABELS_A_ROUTE * len(node.pool) + 1)) ** (1 / POWER)
            context.enumerable = max(context.enumerable, node.reduced_at * min(room, GROWTH))
            return
        if labels:
            context.enumerable = (0.85 if self._pooled else 0.6) * node.reduced_at
        if np.count_nonzero(arcs) > 0.8 * before:
            self._wasted += generation.pricing.work - began
