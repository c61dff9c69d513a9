"""An annealing chain whose solutions hold their supply trips."""

import numpy as np

from coldroute.heuristics.ialns import params
from coldroute.heuristics.ialns.annealing_chain import AnnealingChain
from coldroute.heuristics.ialns.loop.annealing import ChainData
from coldroute.heuristics.ialns.scheduled.annealing import SHARES, Supply, anneal
from coldroute.heuristics.ialns.scheduled.satellite_limits import LIMIT
from coldroute.heuristics.kernels.problem import Problem
from coldroute.heuristics.kernels.records import Record, new_record
from coldroute.heuristics.kernels.solution_cost import is_feasible, score
from coldroute.heuristics.schedule.planner import Scheduler


class ScheduledChain(AnnealingChain):
    supply: Scheduler

    def __init__(
        self, problem: Problem, near: np.ndarray, seed: int, stream: int, own_operators: int = 0
    ) -> None:
        super().__init__(problem, near, seed, stream, own_operators)
        # The fewer the customers, the more of a plan's cost hangs on a change of its trips.
        share = min(2 / params.size_of(problem), 0.4)
        shares = new_record(SHARES, varied=share, free=share, repaired=share)
        self._supply = Supply(self.supply.schedule, np.zeros(problem.rules.bases, LIMIT), shares)

    def _plan_supply(self, weights: Record) -> None:
        """Trips that suit the routes stay."""
        current = self.data.current
        self.supply.share_out(current)
        if not is_feasible(score(self.problem, current)):
            self.supply.plan(current, weights)

    def _anneal(self, data: ChainData, count: int, operator: int) -> int:
        return anneal(self.problem, data, self.work, self._supply, count, operator)
