"""Dual smoothing (Wentges, 1997), with the automatic weight of Pessoa et al. (2018).

The LP's duals swing wildly while it has few columns. Pricing between them and the best duals so
far finds the columns that last.
"""

import math

import numpy as np

from coldroute.instances.arrays.distances import outlying
from coldroute.solvers.routes.data.problem import Problem
from coldroute.solvers.routes.master.lagrangian_bound import static_bound
from coldroute.solvers.routes.master.lp import Master, Solution

FIRST_WEIGHT = 0.8
UNSMOOTHED_ROUNDS = 1
GUESSED = 0.85
"""The share of a plan's cost that guessed duals add up to."""
BY_DISTANCE, BY_DEMAND = 0.3, 0.2
"""The shares of that which go by these. The rest is the same for each customer."""


def _guessed_duals(problem: Problem, cost: float) -> np.ndarray:
    """Of the customers' rows. On a plan of few routes, the LP's own say next to nothing."""
    nearest = np.sort(problem.between, axis=1)[:, :4]
    distances = np.where(outlying(nearest), 0.0, nearest).sum(axis=1)
    shares = np.full(problem.customers, (1 - BY_DISTANCE - BY_DEMAND) / problem.customers)
    for share, sizes in ((BY_DISTANCE, distances), (BY_DEMAND, problem.demand)):
        shares += share * sizes / (sizes.sum() or 1.0)
    return GUESSED * cost * shares


class Smoothing:
    def __init__(self, master: Master, plan_cost: float) -> None:
        """It starts from the duals before the last cuts or branch, when no route improved.

        Where vehicles never wait, a guess takes their place until the root has a fair bound.
        """
        node, never_wait = master.node, master.problem.instance.rules.wait_until == "never"
        earlier = node.duals if master.weight else None
        poor = not node.depth and node.bound < GUESSED * plan_cost < math.inf
        if never_wait and poor and master.weight:
            earlier = _guessed_duals(master.problem, plan_cost * master.weight)
        self.master, self._weight, self._rounds = master, FIRST_WEIGHT, 0
        self._centre, self._best = np.empty(0), -math.inf
        if earlier is not None:
            self._centre = np.append(earlier, np.zeros(len(master.row_lower) - len(earlier)))
            self._best = static_bound(master, self._centre)[0]

    def duals(self, solution: Solution) -> np.ndarray | None:
        """Where to price, unless that is at the LP's own duals."""
        if self._rounds < UNSMOOTHED_ROUNDS or self._weight < 0.1 or self._best >= solution.value:
            return None
        return self._weight * self._centre + (1 - self._weight) * solution.row_duals

    def learn(self, solution: Solution, duals: np.ndarray, reduced: np.ndarray) -> float:
        """Estimate the bound of `duals` from the reduced costs that heuristic pricing found."""
        estimate = self._estimate(solution, duals, reduced.min(initial=0.0))
        self._rounds += 1
        if estimate > self._best:
            self._centre, self._best = duals, estimate
        return estimate

    def steer(self, solution: Solution, estimate: float, reduced_at_lp: float) -> None:
        """Smooth less if the best route says that the bound rises towards the LP's duals."""
        if self._estimate(solution, solution.row_duals, reduced_at_lp) > estimate:
            self._weight = max(self._weight - 0.1, 0.0)
        else:
            self._weight += 0.1 * (1 - self._weight)

    def _estimate(self, solution: Solution, duals: np.ndarray, least: float) -> float:
        return static_bound(self.master, duals)[0] + max(solution.routes.sum(), 1.0) * least
