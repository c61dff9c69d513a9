"""The set-partitioning LP over pooled routes, as an estimate of what any layout can reach.

A layout changes only right-hand sides. So the duals of one bound all others from below, as in
Benders' decomposition, and few need solving. The LP holds only the routes that have priced out.
"""

import math
import random
from collections.abc import Callable
from typing import NamedTuple

import highspy
import numpy as np

from coldroute.heuristics.ialns.columns import Columns, costs_of, disjoint_routes
from coldroute.heuristics.ialns.layouts import Layout, fixed_costs, supplied
from coldroute.heuristics.ialns.params import size_of
from coldroute.heuristics.kernels.plan_conversion import NumberedRoute
from coldroute.heuristics.kernels.problem import Problem
from coldroute.runtime.highs import new_highs
from coldroute.runtime.run import Run

ADDED = 2
"""The most routes that enter at once, for each customer."""
UNSERVED = 2.0
"""The price of leaving a customer out, in mean costs of serving one."""
PRECISION = 1.5e-3
"""The share of the cost within which a layout counts as solved."""


class Relaxed(NamedTuple):
    value: float
    """As a share of the best plan's cost."""
    support: list[tuple[float, NumberedRoute]]
    """The routes in use, each with its share."""

    def rounded(self, layout: Layout, rng: random.Random) -> list[NumberedRoute]:
        """Routes with large shares: whole ones first, and then what is left of others."""
        ranked = sorted(self.support, key=lambda used: -used[0] * rng.uniform(0.6, 1))
        routes, free = [route for _, route in ranked], list(layout.routes)
        return disjoint_routes(routes, range(len(free)), free, (1.0, 0.5))


class LayoutRelaxation:
    def __init__(self, run: Run, problem: Problem, columns: Columns, cost: float) -> None:
        """`cost` is that of the best plan, and the unit of all costs here."""
        self._run, self.problem, self._columns, self._unit = run, problem, columns, cost or 1.0
        entries, bases = columns.entries, problem.bases[columns.entries["home"]]
        self._size = size = size_of(problem)
        self._costs = (costs_of(problem, entries) - bases["fixed_cost"]) / self._unit
        self._homes, self._loads = entries["home"].copy(), entries["load"].copy()
        self._entered = np.zeros(0, np.int64)
        self._limits = np.arange(size, size + 2 * len(problem.bases), dtype=np.int32)
        # The rows: customers, each base's routes, each base's load, and dissatisfaction.
        self._highs = highs = new_highs(
            presolve="off", simplex_strategy=0, time_limit=run.remaining
        )
        lower = np.r_[np.ones(size), np.full(len(self._limits) + 1, -math.inf)]
        upper = np.r_[np.ones(size + len(self._limits)), problem.rules.allowance]
        rows, ones = np.arange(size, dtype=np.int32), np.ones(size)
        highs.addRows(len(lower), lower, upper, 0, rows[:0], rows[:0], ones[:0])
        prices = ones * UNSERVED / size
        highs.addCols(size, prices, 0 * ones, math.inf * ones, size, rows, rows, ones)
        self._work = 0
        """In pivots, which do not depend on the clock."""

    def cheapest(
        self, layouts: list[Layout], like: Callable[[Layout], list[Layout]], count: int, work: float
    ) -> dict[Layout, Relaxed]:
        """Up to `count` that may beat the best plan, from `layouts` and those `like` the cheapest.

        If the `work` runs out first, they are the cheapest so far.
        """
        layouts, sides, fixed = list(layouts), *self._terms(layouts)
        bounds, cuts = np.full(len(layouts), -math.inf), np.zeros((0, 1 + len(self._limits)))
        solved: dict[Layout, Relaxed] = {}
        settled = [1.0] * count
        while bounds.min() < sorted(settled)[count - 1] and self._work < work:
            chosen = int(bounds.argmin())
            if self._run.finished or not (outcome := self._solve(sides[chosen])):
                break
            (value, support), cut = outcome
            solved[layouts[chosen]] = Relaxed(value := value + fixed[chosen], support)
            cuts = np.vstack([cuts, cut])
            bounds = np.maximum(bounds, fixed + sides @ cut[1:] + cut[0])
            if value > bounds.min() + PRECISION:
                continue
            bounds[chosen] = math.inf
            settled.append(value - PRECISION)
            if new := list(dict.fromkeys(x for x in like(layouts[chosen]) if x not in layouts)):
                more, costs = self._terms(new)
                bounds = np.r_[bounds, costs + (more @ cuts[:, 1:].T + cuts[:, 0]).max(axis=1)]
                layouts, sides, fixed = layouts + new, np.r_[sides, more], np.r_[fixed, costs]
        ranked = sorted(solved, key=lambda layout: solved[layout].value)[:count]
        return {layout: solved[layout] for layout in ranked if solved[layout].value < 1 + PRECISION}

    def _terms(self, layouts: list[Layout]) -> tuple[np.ndarray, np.ndarray]:
        sides = [(*layout.routes, *supplied(self.problem, layout.trips)) for layout in layouts]
        return np.array(sides), np.array(
            [fixed_costs(self.problem, x) for x in layouts]
        ) / self._unit

    def _solve(self, sides: np.ndarray) -> tuple[Relaxed, np.ndarray] | None:
        """The optimum over the routes that have entered, and a cut that holds for all."""
        highs, size, bases = self._highs, self._size, len(self.problem.bases)
        entries = self._columns.entries
        highs.changeRowsBounds(len(sides), self._limits, np.full(len(sides), -math.inf), sides)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution, info = highs.getSolution(), highs.getInfo()
        value, duals = info.objective_function_value, np.array(solution.row_dual)
        self._work += info.simplex_iteration_count + 30
        shares = np.array(solution.col_value)[size:]
        used = self._columns.select(self._entered[shares > 1e-6]).routes()
        support = list(zip(shares[shares > 1e-6].tolist(), used, strict=True))
        slopes = duals[size:-1]
        earned = np.add.reduceat(duals[self._columns.stops - bases], entries["start"])
        earned += slopes[self._homes] + slopes[bases + self._homes] * self._loads
        reduced = self._costs - earned - duals[-1] * entries["dissatisfaction"]
        constant = value - slopes @ sides
        gaining, least = np.flatnonzero(reduced < -1e-6), np.zeros(len(sides))
        np.minimum.at(least, self._homes[gaining], reduced[gaining])
        gaining = gaining[sides[self._homes[gaining]] > 0]
        self._enter(gaining[np.argsort(reduced[gaining], kind="stable")[: ADDED * size]])
        return Relaxed(value, support), np.r_[constant, slopes + least]

    def _enter(self, chosen: np.ndarray) -> None:
        (entries, stops), bases = self._columns.select(chosen), len(self.problem.bases)
        count, own = len(chosen), self._size + entries["home"]
        places = np.repeat(entries["start"], 3)
        limits = np.c_[own, own + bases, np.full(count, self._size + 2 * bases)].ravel()
        uses = np.c_[np.ones(count), entries["load"], entries["dissatisfaction"]].ravel()
        rows = np.insert(stops - bases, places, limits).astype(np.int32)
        values = np.insert(np.ones(len(stops)), places, uses)
        starts = (entries["start"] + 3 * np.arange(count)).astype(np.int32)
        bounds = np.zeros(count), np.full(count, math.inf)
        self._highs.addCols(count, self._costs[chosen], *bounds, len(rows), starts, rows, values)
        self._entered = np.r_[self._entered, chosen]
