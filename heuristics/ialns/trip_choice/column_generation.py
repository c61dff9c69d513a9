"""Solving the master's LP over the pooled routes, and over their neighbours."""

import math

import highspy
import numpy as np

from coldroute.heuristics.ialns.columns import Columns, columns_of, merged
from coldroute.heuristics.ialns.scheduled.neighbour_routes import Pricing, pool_neighbours
from coldroute.heuristics.ialns.set_partitioning import cheapest_columns
from coldroute.heuristics.ialns.trip_choice.master import Master
from coldroute.heuristics.kernels.bases import FOREVER
from coldroute.instances.tolerance import TOLERANCE
from coldroute.runtime.run import Run

ENTERING = 150
"""The most columns that join the LP at once."""
SEEDS = 150
MOST_COLUMNS, KEPT_COLUMNS = 1200, 600
"""Once the LP has the most, it keeps those of least reduced cost."""
PRIMAL, DUAL = 4, 1


class ColumnGeneration:
    """`known` are all the routes met, with their `reduced` costs in the last solution."""

    def __init__(self, run: Run, master: Master, pricing: Pricing) -> None:
        self.run, self.master, self.known, self._pricing = run, master, master.columns, pricing
        self._rows = np.zeros(0, np.int64)
        self.value, self.values, self.reduced = math.inf, np.zeros(0), np.zeros(0)
        self.duals = np.zeros(master.highs.getNumRow())
        self.taken = np.zeros(master.problem.rules.nodes, bool)
        """The customers of the routes that are fixed."""
        self.pivots = 0

    @property
    def shares(self) -> np.ndarray:
        return self.values[self.master.first_route :]

    def solve(self) -> float:
        """Over the known routes, by sifting. Infinite if there is no solution or no time."""
        master, highs, strategy = self.master, self.master.highs, DUAL
        while not self.run.finished:
            highs.setOptionValue("simplex_strategy", strategy)
            self.pivots += master.solve(self.run.remaining)
            if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                break
            solution, self.value = highs.getSolution(), highs.getObjectiveValue()
            self.duals, self.values = np.array(solution.row_dual), np.array(solution.col_value)
            self.reduced = master.reduced_costs(self.known, self._rows, self.duals)
            if self.taken.any():
                clashes = np.add.reduceat(self.taken[self.known.stops], self.known.entries["start"])
                self.reduced[clashes > 0] = math.inf
            entering = self.cheapest(ENTERING, -1e-5 * self.value / len(self.duals) - 1e-6)
            if not len(entering.entries):
                return self.value
            if len(self.shares) > MOST_COLUMNS:
                own = np.array(solution.col_dual)[master.first_route :]
                limit = max(np.partition(own, KEPT_COLUMNS)[KEPT_COLUMNS], 1e-6)
                master.keep((own <= limit) | (self.shares > 0))
            master.add(entering)
            strategy = PRIMAL
        self.value = math.inf
        return self.value

    def generate(self, margin: float, rounds: int) -> float:
        """Solve, and add the best routes' neighbours whose reduced cost is below `margin`."""
        before = math.inf
        for _ in range(rounds):
            if self.solve() > before - margin / 20 or self.value == math.inf:
                return self.value
            before = self.value
            self.add_neighbours(margin)
        return self.solve()

    def add_neighbours(self, margin: float, seeds: int = SEEDS) -> None:
        pricing, filled = self._pricing, self._pricing.pool.filled
        pricing.prices[:], filled.entries, filled.stops = self.master.prices(self.duals), 0, 0
        pricing.prices["visit"][self.taken] = FOREVER
        pool_neighbours(self.master.problem, pricing, *self.cheapest(seeds), margin)
        self.learn(columns_of(pricing.pool))
        self.pivots += seeds

    def fix(self, route: int) -> None:
        """Take one of the master's routes, until the next `release`."""
        self.master.highs.changeColBounds(self.master.first_route + route, 1.0, math.inf)
        self.taken[self.master.columns.select(np.array([route])).stops] = True

    def fixed_routes(self) -> np.ndarray:
        entries, stops = self.master.columns
        return np.flatnonzero(self.taken[stops[entries["start"]]] & (self.shares > 0.5))

    def release(self) -> None:
        self.taken[:] = False
        routes = np.arange(self.master.first_route, self.master.highs.getNumCol(), dtype=np.int32)
        bounds = np.zeros(len(routes)), np.full(len(routes), math.inf)
        self.master.highs.changeColsBounds(len(routes), routes, *bounds)

    def learn(self, columns: Columns) -> None:
        """Know these routes too. Synchronised vans must leave at their satellite's dispatch."""
        problem, entries = self.master.problem, columns.entries
        new = ~np.isin(_marks(entries), _marks(self.known.entries))
        if problem.rules.synchronised:
            dispatch = self._pricing.scratch.usage["dispatch"][problem.bases["site"]]
            in_step = np.abs(dispatch[entries["home"]] - entries["departure"]) < TOLERANCE
            new &= in_step | (entries["home"] < problem.rules.depots)
        columns = columns.select(np.flatnonzero(new))
        self.known = merged([self.known, columns])
        self._rows = np.r_[self._rows, self.master.stock_rows(columns)]

    def cheapest(self, most: int, below: float = math.inf) -> Columns:
        """The known routes of least reduced cost, one for each key."""
        cheap = np.flatnonzero(self.reduced < below)
        own = Columns(self.known.entries[cheap], self.known.stops)
        return own.select(cheapest_columns(own, self.reduced[cheap], 0, most))


def _marks(entries: np.ndarray) -> np.ndarray:
    """Routes with one key differ in their cost, or else hardly at all."""
    return entries["key"] + entries["cost"].astype(np.float32).view(np.int32)
