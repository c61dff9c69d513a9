"""Which satellites a round of the search may use."""

import math
import random

import numpy as np

from coldroute.heuristics.kernels.problem import Problem
from coldroute.heuristics.kernels.solution import Solution


class SatelliteChoice:
    """Remembers what each set of satellites achieved, and proposes sets near the best ones."""

    def __init__(self, problem: Problem, rng: random.Random) -> None:
        self.problem, self.rng = problem, rng
        self.all = frozenset(range(problem.rules.depots, problem.rules.bases))
        self.costs: dict[frozenset[int], float] = {}
        self.tried: set[frozenset[int]] = set()

    def used_by(self, solution: Solution) -> frozenset[int]:
        return self.all & set(np.flatnonzero(solution.stations["routes"]).tolist())

    def record(self, solution: Solution, cost: float) -> None:
        used = self.used_by(solution)
        self.costs[used] = min(cost, self.costs.get(used, math.inf))

    def propose(self, explore: bool) -> frozenset[int]:
        """A good set again or, to `explore`, an untried one that opens, closes or swaps one."""
        ranked = sorted(self.costs, key=self.costs.__getitem__)
        if not ranked:
            chosen = frozenset(s for s in sorted(self.all) if self.rng.random() < 0.6)
            return chosen if self.tried and self._suffices(chosen) else self._try(self.all)
        for known in ranked[:2] if explore else ():
            untried = [s for s in self._neighbours(known) if s not in self.tried]
            if untried := [s for s in untried if s not in self.costs and self._suffices(s)]:
                return self._try(min(untried, key=self._noisy_estimate))
        return ranked[min(int(self.rng.expovariate(0.9)), len(ranked) - 1)]

    def _try(self, satellites: frozenset[int]) -> frozenset[int]:
        self.tried.add(satellites)
        return satellites

    def _neighbours(self, used: frozenset[int]) -> list[frozenset[int]]:
        flips = [used ^ {satellite} for satellite in sorted(self.all)]
        swaps = [used ^ {old, new} for old in sorted(used) for new in sorted(self.all - used)]
        return self.rng.sample(flips + swaps, min(len(flips) + len(swaps), 100))

    def _suffices(self, satellites: frozenset[int]) -> bool:
        served = self.problem.customers[self.problem.rules.bases :]
        bases, demand = self.problem.bases[sorted(satellites)], served["demand"][~served["direct"]]
        room = np.minimum(bases["throughput"], bases["vehicles"] * bases["capacity"]).sum()
        return not len(demand) or (len(bases) > 0 and room >= demand.sum() - 1e-6)

    def _noisy_estimate(self, satellites: frozenset[int]) -> float:
        """Each customer's share of a van's and a truck's way to it, plus the satellites' own."""
        problem, homes = self.problem, sorted(satellites)
        if not homes:
            return 0.0
        bases, first = problem.bases[homes], problem.rules.bases
        supply = bases["trip_supply"] / problem.bases[0].capacity
        supply += bases["unit_supply"] + bases["handling_cost"]
        per_unit_km = 2 * bases["per_km"] / bases["capacity"]
        ways = (per_unit_km[:, None] * problem.km[homes, first:] + supply[:, None]).min(axis=0)
        lumps = (bases["opening_cost"] + bases["trip_supply"] / 4).sum()
        return float(ways @ problem.customers["demand"][first:] + lumps) * self.rng.uniform(1, 1.1)
