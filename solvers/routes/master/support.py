"""The routes that an LP solution uses, seen in the ways that cuts and branches need."""

from functools import cached_property

import numpy as np

from coldroute.solvers.routes.data.column_pool import Columns
from coldroute.solvers.routes.data.problem import Problem
from coldroute.solvers.routes.master.lp import Solution

NEARLY_WHOLE = 1e-5


def is_fractional(counts: np.ndarray) -> bool:
    return bool(np.abs(counts - np.rint(counts)).max(initial=0.0) > NEARLY_WHOLE)


class Support:
    def __init__(self, problem: Problem, columns: Columns, solution: Solution) -> None:
        used = solution.routes > 1e-9
        self.problem = problem
        self.columns, self.shares = columns[used], solution.routes[used]
        self.variables = _opened_where_free(problem, solution.variables)
        self.subfleets, self.ticks = self.columns.records["subfleet"], self.columns.records["tick"]
        self.bases = problem.subfleets.bases[self.subfleets]
        self.visits = self.columns.visits(problem.customers)

    @cached_property
    def whole(self) -> bool:
        """Whether its trips and its arcs are."""
        trips = self.variables[self.problem.static.of("trips")]
        return not (is_fractional(trips) or is_fractional(self.flows))

    @cached_property
    def assigned(self) -> np.ndarray:
        """How much of each customer each base serves."""
        return self.problem.subfleets.of_base @ self.assigned_to_subfleets

    @cached_property
    def assigned_to_subfleets(self) -> np.ndarray:
        own = self.subfleets == np.arange(len(self.problem.graphs))[:, None]
        return (own * self.shares) @ self.visits

    @cached_property
    def flows(self) -> np.ndarray:
        """By stop and next stop, the last of which stands for any base."""
        size, arcs = self.problem.customers + 1, self.columns.arcs(self.problem.customers)
        flows = np.bincount(arcs.ravel(), np.repeat(self.shares, arcs.shape[1]), size * size)
        flows[-1] = 0.0
        return flows.reshape(size, size)


def _opened_where_free(problem: Problem, values: np.ndarray) -> np.ndarray:
    """The LP may leave a satellite half open that has a van and a truck, and costs nothing."""
    if problem.side and problem.side.counts_satellites:
        return values
    static, values = problem.static, values.copy()
    opened, vans = static.of("open"), static.of("routes_from")[problem.depots :]
    used = np.minimum(values[static.of("calls")], values[vans]) > 1 - 1e-11
    values[opened[used & (static.cost[opened] == 0)]] = 1.0
    return values
