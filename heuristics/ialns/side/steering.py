"""Annealing in bursts that keep to the rows."""

import math

from coldroute.heuristics.ialns.annealing_chain import AnnealingChain
from coldroute.heuristics.ialns.side.repair import repaired
from coldroute.heuristics.ialns.side.violation import Violation
from coldroute.heuristics.kernels.copies import copy_solution
from coldroute.heuristics.kernels.plan_conversion import solution_of
from coldroute.heuristics.kernels.problem import Problem
from coldroute.heuristics.kernels.records import fill
from coldroute.heuristics.kernels.solution import new_solution
from coldroute.instances.instance import Instance

GROWTH, SHRINKING = 1.1, 0.7
"""Of the burst after one that stays, and after one that is undone. About one in five then is."""
LONGEST_BURST = 200
REPAIR_PERIOD = 40
"""A repair takes about as long as so many iterations."""


class Steering:
    """It takes the place of a user's operators, and brings no removal of its own."""

    removals = ()

    def __init__(self, violation: Violation, problem: Problem) -> None:
        self.violation, self._burst = violation, 1.0
        self._current, self._best = new_solution(problem), new_solution(problem)

    def iterate(self, _: Instance, chain: AnnealingChain, count: int) -> None:
        data, state = chain.data, chain.state
        if state.found and self.violation(data.best):
            fill(state, found=False, best_cost=math.inf)
        copy_solution(data.best, self._best)
        copy_solution(data.current, self._current)
        broken = self.violation(data.current)
        while count > 0:
            if broken and chain.random.random() < 2 * self._burst / REPAIR_PERIOD:
                broken, count = self._repair(chain, broken), count - 1
                continue
            burst, best_cost = min(int(self._burst), count), float(state.best_cost)
            chain.iterate(burst)
            count -= burst
            now = self.violation(data.current)
            if state.best_cost < best_cost:
                self._review_record(chain, best_cost)
            if now <= broken:
                broken, self._burst = now, min(GROWTH * self._burst, LONGEST_BURST)
                copy_solution(data.current, self._current)
            else:
                self._burst = max(SHRINKING * self._burst, 1.0)
                copy_solution(self._current, data.current)
                copy_solution(self._current, data.backup)

    def _review_record(self, chain: AnnealingChain, before: float) -> None:
        if self.violation(chain.data.best):
            copy_solution(self._best, chain.data.best)
            fill(chain.state, best_cost=before, found=before < math.inf)
        else:
            copy_solution(chain.data.best, self._best)

    def _repair(self, chain: AnnealingChain, broken: float) -> float:
        data, best_cost = chain.data, float(chain.state.best_cost)
        if (routes := repaired(chain.problem, data.current, self.violation, chain.random)) is None:
            return broken
        solution = solution_of(chain.problem, routes, data.current)
        solution.usage["closed"] = data.current.usage["closed"]
        chain.supply.plan(solution, data.weights)
        chain.adopt(solution)
        if chain.state.best_cost < best_cost:
            self._review_record(chain, best_cost)
        copy_solution(solution, self._current)
        return self.violation(solution)
