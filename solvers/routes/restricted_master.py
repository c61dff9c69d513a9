"""Which columns and cuts of a node the master holds."""

import math
from itertools import compress

import numpy as np

from coldroute.solvers.routes.context import Context
from coldroute.solvers.routes.data.column_pool import Columns
from coldroute.solvers.routes.data.cut import STATIC
from coldroute.solvers.routes.data.node import Basis, Node
from coldroute.solvers.routes.master.lp import Master, Solution

FIRST_PENALTY = 2_000.0
"""The first price of an artificial variable, in costs as the LP sees them."""
COLUMNS_A_CUSTOMER = 5
SPARE_COLUMNS = 500
"""So many more are tolerated before the dearest go."""


class RestrictedMaster(Master):
    def __init__(self, context: Context) -> None:
        super().__init__(context.problem)
        self.context = context
        self.entered = 0
        """How often work on a node was begun."""

    def enter(self, node: Node) -> bool:
        """Begin work on a node, whose columns are still its parent's. Say if it can hold a plan."""
        self.entered += 1
        if (node.lower > node.upper).any():
            node.bound = math.inf
            return False
        self.node, self.penalty, self.limits = node, FIRST_PENALTY, node.limits(self.problem)
        if node.pool is not None:
            node.pool = node.pool.keep(node.pool.columns.allowed(self.limits, node.pool.live))
        allowed = node.columns.allowed(self.limits)
        if not allowed.all():
            moved = self.problem.moved_within(node.columns[~allowed], self.limits)
            node.columns = Columns.joined([node.columns, moved])
            self._trim(np.concatenate([allowed, np.ones(len(moved), bool)]))
        self.reload()
        return True

    def reload(self) -> None:
        """After the node has changed. Columns that it rules out only keep the basis whole."""
        self.load(self.node, self.context.weight, self.penalty, ~self.permits(self.node.columns))

    def reprice(self, weight: float, penalty: float) -> None:
        self.node.basis = self.basis()
        self.load(self.node, weight, penalty, self.barred)

    def permits(self, columns: Columns) -> np.ndarray:
        permitted, cycles = columns.allowed(self.limits), np.flatnonzero(columns.cycles())
        if len(cycles):
            labelling = self.node.pool is None
            permitted[cycles] &= labelling & self.context.neighbourhoods.permits(columns[cycles])
        return permitted

    def purge(self, solution: Solution, gap: float, keep_cuts: bool) -> None:
        """Drop the node's slack cuts, and its dear or ruled-out columns. `reload` must follow."""
        node, limits = self.node, self.node.limits(self.problem)
        if (limits.arcs != self.limits.arcs).any():
            self.limits = limits
        wanted = self._cheap(solution, gap) & self.permits(node.columns)
        basis, first_cut = self.basis(), len(self.static.row_lower)
        needed = ~basis.rows | keep_cuts
        needed[:first_cut] = True
        needed[first_cut:] |= np.array([c.branch or c.kind == STATIC for c in node.cuts], bool)
        node.cuts = tuple(compress(node.cuts, needed[first_cut:]))
        node.basis = Basis(basis.columns, basis.rows[needed])
        node.duals = solution.row_duals[needed]
        self._trim(wanted)

    @property
    def crowded(self) -> bool:
        return len(self.node.columns) > self._most_columns + SPARE_COLUMNS

    def drop_dear_columns(self, solution: Solution) -> None:
        self.keep(self._cheap(solution, math.inf))

    @property
    def _most_columns(self) -> int:
        return 60 + COLUMNS_A_CUSTOMER * self.problem.customers + 2 * len(self.node.cuts)

    def _cheap(self, solution: Solution, gap: float) -> np.ndarray:
        reduced, most = solution.reduced, self._most_columns
        limit = np.partition(reduced, most)[most] if len(reduced) > most else math.inf
        return ~self.barred & (reduced <= max(min(limit, gap), 1e-6))

    def _trim(self, wanted: np.ndarray) -> None:
        """Keep the wanted columns, and those that the basis needs."""
        node, first = self.node, self.first_route
        if node.basis:
            basic = np.zeros(len(wanted), bool)
            basic[: len(node.basis.columns) - first] = node.basis.columns[first:]
            wanted = wanted | basic
            columns = np.concatenate([node.basis.columns[:first], basic[wanted]])
            node.basis = Basis(columns, node.basis.rows)
        node.columns = node.columns[wanted]
