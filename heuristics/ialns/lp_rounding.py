"""Starts for a mixed fleet, from the LP over all pooled routes.

Which type serves which part of the map is settled early in a round, and small moves do not undo
it. So many short rounds fill the pool, and the LP chooses among their ways.
"""

import math
import random
from itertools import cycle

import numpy as np

from coldroute.heuristics.ialns.columns import Columns, disjoint_routes, merged
from coldroute.heuristics.ialns.partitioning_model import FleetMix
from coldroute.heuristics.ialns.set_partitioning import Recombination, Relaxation, cheapest_columns
from coldroute.heuristics.kernels.plan_conversion import NumberedRoute
from coldroute.heuristics.kernels.problem import Problem

MIXES = FleetMix.SAME, FleetMix.NO_SMALLER, FleetMix.SAME, FleetMix.FREE, FleetMix.NO_SMALLER
KEPT_COLUMNS, FIRST_COLUMNS = 1500, 500
INTACT = 0.75
"""The share of a route's stops that must be on none that was taken before it."""


class LpRounding:
    def __init__(self, problem: Problem, rng: random.Random) -> None:
        self.problem, self.rng, self._mixes = problem, rng, cycle(MIXES)
        self._kept: list[Columns] = []
        """The routes of least reduced cost, which a full pool might drop."""

    def relax(self, step: Recombination, pool: Columns) -> Relaxation | None:
        columns = merged([*(self._kept or [pool.best(FIRST_COLUMNS)]), pool])
        relaxed = step.relaxed(columns, FIRST_COLUMNS, next(self._mixes))
        if relaxed:
            columns, first = relaxed.model.columns, len(relaxed.reduced) - len(columns.entries)
            kept = cheapest_columns(columns, relaxed.reduced, first, KEPT_COLUMNS)
            self._kept = [columns.select(kept)]
        return relaxed

    def rounded(self, relaxed: Relaxation) -> list[NumberedRoute]:
        """Disjoint routes within the fleet, by their shares times noise. Some stay unserved."""
        used = np.flatnonzero(relaxed.shares > 1e-6)
        keys = [-share * math.exp(self.rng.gauss(0, 1)) for share in relaxed.shares[used]]
        ranked, bases = relaxed.model.columns.select(used[np.argsort(keys)]), self.problem.bases
        kinds, free = bases["first_of_kind"].tolist(), bases["count"].tolist()
        return disjoint_routes(ranked.routes(), kinds, free, [INTACT])
