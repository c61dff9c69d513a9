"""One annealing chain, as Python drives it."""

import math
from collections.abc import Iterable

import numpy as np

from coldroute.heuristics.ialns import tuning
from coldroute.heuristics.ialns.columns import thin_out
from coldroute.heuristics.ialns.loop.annealing import DRAWN, OUTCOME, Chain, anneal
from coldroute.heuristics.ialns.loop.pooling import new_pool
from coldroute.heuristics.ialns.loop.recreate import recreate
from coldroute.heuristics.ialns.loop.ruin import GIVEN
from coldroute.heuristics.ialns.loop.workspace import new_workspace
from coldroute.heuristics.kernels.copying import copy_solution
from coldroute.heuristics.kernels.problem import Problem
from coldroute.heuristics.kernels.records import fill
from coldroute.heuristics.kernels.rng import new_rng
from coldroute.heuristics.kernels.scoring import is_feasible, score
from coldroute.heuristics.kernels.solution import NOWHERE, Solution, new_solution
from coldroute.heuristics.kernels.supply import plan_supply


class Walker:
    def __init__(
        self, problem: Problem, near: np.ndarray, seed: int, stream: int, own_operators: int = 0
    ) -> None:
        self.problem = problem
        self.work = new_workspace(problem, near, new_rng(seed, stream), tuning.knobs_for(problem))
        self.state = self.work.state
        outcomes = np.zeros(GIVEN + own_operators, OUTCOME)
        outcomes["share"][:GIVEN] = tuning.operator_shares(problem)
        current, twin, best = (new_solution(problem) for _ in range(3))
        weights, first = tuning.first_weights(problem), tuning.first_weights(problem)
        weights.blink = self.work.knobs.blink
        self.chain = Chain(current, twin, best, weights, first, outcomes, new_pool(problem))
        self.state.best_cost = math.inf

    def take_up(self, solution: Solution, closed: Iterable[int] = ()) -> np.ndarray:
        """Begin again from `solution`, and return the customers that it leaves unserved."""
        current, first = self.chain.current, self.problem.rules.bases
        copy_solution(solution, current)
        self.close(closed)
        for rule in ("overload", "overtime", "fleet", "shortfall"):
            self.chain.weights[rule] = self.chain.first_weights[rule]
        fill(self.state, best_cost=math.inf, found=False, at_best=False)
        return first + np.flatnonzero(
            current.visits["route"][first : self.problem.rules.nodes] == NOWHERE
        )

    def close(self, bases: Iterable[int]) -> None:
        """Bar insertion at these bases, and at no others."""
        for solution in (self.chain.current, self.chain.twin):
            solution.stations["closed"] = np.isin(np.arange(len(solution.stations)), list(bases))

    def serve(self, customers: np.ndarray) -> bool:
        """Insert unserved customers, as if the supply trips were free. False if one has no base."""
        self.work.removed[: len(customers)] = customers
        fill(self.state, removed=len(customers), newcomer=NOWHERE)
        weights = fill(self.chain.weights, vehicle_share=1.0, supply_share=0.0)
        return recreate(self.problem, self.chain.current, weights, self.work, 0, math.inf)

    def settle(self) -> None:
        """Get ready to iterate, once every customer is served."""
        chain = self.chain
        plan_supply(self.problem, chain.current, chain.weights, True)
        copy_solution(chain.current, chain.twin)
        scored = score(self.problem, chain.current)
        if is_feasible(scored):
            copy_solution(chain.current, chain.best)
            fill(self.state, best_cost=scored.cost, found=True)

    def iterate(self, count: int, operator: int = DRAWN) -> None:
        while count := count - anneal(self.problem, self.chain, self.work, count, operator):
            thin_out(self.chain.pool)

    def remove_and_repair(self, customers: list[int], operator: int) -> None:
        """One iteration that removes these customers, counted for the user's `operator`."""
        self.work.removed[: len(customers)] = customers
        self.state.removed = len(customers)
        self.iterate(1, GIVEN + operator)
