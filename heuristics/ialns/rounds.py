"""The course of a search: rounds of annealing from varied starts, with recombination between."""

import math
import random
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from coldroute.heuristics.ialns import tuning
from coldroute.heuristics.ialns.columns import Columns, columns_of, merged
from coldroute.heuristics.ialns.incumbent import Incumbent
from coldroute.heuristics.ialns.loop.workspace import nearest_customers
from coldroute.heuristics.ialns.own_operators import OwnOperators
from coldroute.heuristics.ialns.pacing import Pace
from coldroute.heuristics.ialns.satellites import SatelliteChoice
from coldroute.heuristics.ialns.walker import Walker
from coldroute.heuristics.kernels.converting import NumberedRoute, from_plan
from coldroute.heuristics.kernels.problem import build_problem
from coldroute.heuristics.kernels.solution import Solution, add_route, new_solution
from coldroute.plans.plan import Plan
from coldroute.plans.run import Run


class Search:
    def __init__(
        self, run: Run, iterations: int | None, seed: int, workers: int, own: OwnOperators | None
    ) -> None:
        self.run, self.own = run, own
        self.problem = problem = build_problem(run.instance)
        self.size, near = tuning.size_of(problem), nearest_customers(problem)
        self.scale = tuning.cost_scale(problem, near)
        extra = len(own.removals) if own else 0
        self.walkers = [Walker(problem, near, seed, stream, extra) for stream in range(workers)]
        self.rng = random.Random(seed)
        self.own_rngs = [random.Random(f"{seed} {stream}") for stream in range(workers)]
        self.pace, self.best = Pace(run, iterations), Incumbent(run, problem)
        self.satellites = SatelliteChoice(problem, self.rng)
        self.blank = new_solution(problem)
        self.rounds = 0

    @property
    def pool(self) -> Columns:
        return merged(columns_of(walker.chain.pool) for walker in self.walkers)

    def explore(self, start: Plan | None) -> None:
        """Search until the budget is spent."""
        given = None
        if start is not None:
            weights = self.walkers[0].chain.weights
            given = from_plan(self.run.instance, self.problem, start, weights)
        with ThreadPoolExecutor(len(self.walkers)) as self.threads:
            while not self.pace.over:
                length = tuning.round_length(self.problem)
                last = self.pace.left < 1.5 * length
                due = (self.rounds + 1) % tuning.POLISH_PERIOD == 0
                polish = self.best.found and self.rounds > 0 and (last or due)
                if polish:
                    self._recombine()
                for number, walker in enumerate(self.walkers):
                    source = self.best.solution if polish else None if number else given
                    if not self._begin(walker, source):
                        return
                heat = tuning.REHEATED if polish else tuning.HOT
                self._anneal(length, heat * self.scale)
                given, self.rounds = None, self.rounds + 1

    def _begin(self, walker: Walker, source: Solution | None) -> bool:
        """Set a walker on `source`, or on a new greedy solution. False if that is impossible."""
        closed: frozenset[int] = frozenset()
        if source is None:
            closed = self.satellites.all - self.satellites.propose(self.rounds % 4 != 2)
        unserved = walker.take_up(source or self.blank, closed).tolist()
        self.rng.shuffle(unserved)
        for start in range(0, len(unserved), 100):
            if self.run.finished or not walker.serve(np.array(unserved[start : start + 100])):
                return False
        walker.settle()
        self.best.consider(walker.chain.best, walker.state.best_cost)
        return True

    def _anneal(self, length: float, heat: float) -> None:
        """Cool every walker from `heat` over `length` iterations, or over all that are left."""
        pace, cold, done = self.pace, tuning.COLD * self.scale, 0
        for walker in self.walkers:
            walker.state.temperature, walker.state.pool_margin = (
                heat,
                tuning.POOL_MARGIN * self.scale,
            )
            walker.state.pooling = True
        while not pace.over:
            # A round takes what remains if that would be too little for another.
            left = max(pace.left, 1) if done + pace.left < 1.5 * length else length - done
            if left <= 0:
                break
            if pace.fixed is None or done == 0:
                cooling = (cold / self.walkers[0].state.temperature) ** (1 / left)
                for walker in self.walkers:
                    walker.state.cooling = cooling
            count, began = min(pace.batch, math.ceil(left)), time.monotonic()
            self._iterate(count)
            pace.count(count, time.monotonic() - began)
            done += count
            self._report()
        for walker in self.walkers:
            if walker.state.found:
                self.satellites.record(walker.chain.best, walker.state.best_cost)

    def _iterate(self, count: int) -> None:
        if self.own:
            for walker, rng in zip(self.walkers, self.own_rngs, strict=True):
                self.own.iterate(walker, count, rng)
            return
        others = [self.threads.submit(walker.iterate, count) for walker in self.walkers[1:]]
        self.walkers[0].iterate(count)
        for other in others:
            other.result()

    def _report(self) -> None:
        for walker in self.walkers:
            self.best.consider(walker.chain.best, walker.state.best_cost)
        self.best.offer()
        self.run.progress(f"{self.pace.done * len(self.walkers):,} iterations")

    def _recombine(self) -> None:
        if self.size < 15 or (self.pace.fixed is None and self.run.remaining < 0.5):
            return
        from coldroute.heuristics.ialns.recombining import recombine

        seconds = self.run.remaining if self.pace.fixed else min(self.run.remaining / 2, 1.5)
        if routes := recombine(self.problem, self.best.solution, self.pool, seconds):
            self._begin(self.walkers[0], self._solution_of(routes))

    def _solution_of(self, routes: list[NumberedRoute]) -> Solution:
        solution, weights = new_solution(self.problem), self.walkers[0].chain.weights
        for field in ("dispatch", "in_turn", "cut", "peel"):
            solution.stations[field] = self.best.solution.stations[field]
        for home, departure, stops in routes:
            add_route(self.problem, solution, weights, home, departure, np.array(stops), len(stops))
        return solution
