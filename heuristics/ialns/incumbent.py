"""The best solution of a search, and its way into the run."""

import math
import time

import numpy as np

from coldroute.heuristics.ialns.side.violation import Violation
from coldroute.heuristics.kernels.copies import copy_solution
from coldroute.heuristics.kernels.penalty_weights import strict_weights
from coldroute.heuristics.kernels.plan_conversion import NumberedRoute, solution_of
from coldroute.heuristics.kernels.problem import Problem
from coldroute.heuristics.kernels.solution import Solution, new_solution
from coldroute.heuristics.kernels.solution_cost import is_feasible, score
from coldroute.heuristics.schedule.planner import planner_for
from coldroute.instances.instance import Instance
from coldroute.instances.tolerance import ROUNDING
from coldroute.runtime.run import Run

CHECKING_SHARE = 0.02
"""The most of the search's time that the evaluator may take."""


class Incumbent:
    def __init__(
        self, run: Run, instance: Instance, problem: Problem, violation: Violation | None = None
    ) -> None:
        self.run, self.instance, self.problem, self._violation = run, instance, problem, violation
        self.solution, self.cost = new_solution(problem), math.inf
        self.supply = planner_for(problem, run.settings.seed)
        self._weights = strict_weights(problem, 1e6)
        self._offered, self._next_offer = math.inf, 0.0

    @property
    def found(self) -> bool:
        return bool(np.isfinite(self.cost))

    def consider(self, solution: Solution, cost: float) -> bool:
        """Keep a feasible solution if it is the cheapest so far."""
        if cost >= self.cost * (1 - ROUNDING) or (self._violation and self._violation(solution)):
            return False
        copy_solution(solution, self.solution)
        self.cost = float(cost)
        # Else a truck too many could look better than a leg that is written for "no road".
        self._weights.fleet = max(self._weights.fleet, 2 * self.cost)
        return True

    def consider_routes(self, routes: list[NumberedRoute]) -> None:
        """Plan their supply, and keep them if that makes the cheapest feasible solution."""
        problem, dispatch = self.problem, self.problem.bases["opens"].copy()
        for home, departure, _ in routes:
            dispatch[home] = departure
        solution = solution_of(problem, [route for route in routes if route[2]], dispatch=dispatch)
        self.supply.plan(solution, self._weights)
        if is_feasible(scored := score(problem, solution)):
            self.consider(solution, scored.cost)

    def offer(self, *, now: bool = False) -> None:
        began = time.monotonic()
        if self.cost < min(self._offered, self.run.cost) and (now or began >= self._next_offer):
            self.run.offer(self.supply.to_plan(self.instance, self.solution, self._weights))
            self._offered = self.cost
            self._next_offer = began + (time.monotonic() - began) / CHECKING_SHARE
