"""The course of a search: rounds of annealing from varied starts, with recombination between."""

import math
import random
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from coldroute.heuristics.ialns import tuning
from coldroute.heuristics.ialns.columns import Columns, columns_of, merged
from coldroute.heuristics.ialns.incumbent import Incumbent
from coldroute.heuristics.ialns.locality import with_neighbours_together
from coldroute.heuristics.ialns.loop.workspace import nearest_customers
from coldroute.heuristics.ialns.own_operators import OwnOperators
from coldroute.heuristics.ialns.pacing import Pace
from coldroute.heuristics.ialns.strategy import Limits, Start, Strategy
from coldroute.heuristics.ialns.walker import Walker
from coldroute.heuristics.kernels.converting import NumberedRoute, from_plan
from coldroute.heuristics.kernels.problem import build_problem
from coldroute.heuristics.kernels.solution import Solution, add_route, new_solution
from coldroute.heuristics.kernels.weights import strict_weights
from coldroute.plans.plan import Plan
from coldroute.plans.run import Run


class Search:
    """All workers anneal a round in step, each from its own start, and then share what they met."""

    def __init__(
        self, run: Run, iterations: int | None, seed: int, workers: int, own: OwnOperators | None
    ) -> None:
        self.run, self.own = run, own
        self.instance = with_neighbours_together(run.instance)
        self.problem = problem = build_problem(self.instance)
        self.size, near = tuning.size_of(problem), nearest_customers(problem)
        self.scale = 1.0
        extra = len(own.removals) if own else 0
        self.walkers = [Walker(problem, near, seed, stream, extra) for stream in range(workers)]
        self.pace, self.best = Pace(run, iterations), Incumbent(run, self.instance, problem)
        self.strategy = Strategy(problem, random.Random(int(seed)))
        self._threads = ThreadPoolExecutor(workers)
        self._recombining = 0.0
        """What recombination has cost so far, in iterations."""

    @property
    def pool(self) -> Columns:
        return merged(columns_of(walker.chain.pool) for walker in self.walkers)

    def explore(self, plan: Plan | None) -> None:
        """Search, from `plan` if there is one, until the budget is spent."""
        pace, length, rounds = self.pace, tuning.round_length(self.problem), 0
        with self._threads:
            starts = self._first_starts(plan)
            if not starts:
                return
            if self.strategy.has_choices and starts[0].heat == tuning.HOT:
                self._scout(starts, length * tuning.SCOUT_LENGTH)
                starts = []
            while not pace.over:
                rounds += 1
                only = rounds == 1 and pace.left < 2 * length
                starts = starts or [self.strategy.varied(only_round=only) for _ in self.walkers]
                self._round(starts, length, max(1 - pace.spent - tuning.FINALE, tuning.FINALE))
                starts = []
                if rounds % tuning.POLISH_PERIOD == 0 or pace.spent > 1 - 2 * tuning.FINALE:
                    self._polish(length)

    def _first_starts(self, plan: Plan | None) -> list[Start]:
        """No starts if even a greedy one fails. A large plan resumed is reheated gently."""
        starts = [self.strategy.likeliest()] * len(self.walkers)
        if not self._begin(self.walkers[0], starts[0]):
            return []
        first = self.walkers[0]
        self.scale = tuning.cost_scale(self.problem, first.work.near, first.chain.current)
        if plan is None:
            return [Start(first.chain.current, tuning.HOT, starts[0].limits), *starts[1:]]
        given = from_plan(self.instance, self.problem, plan, strict_weights(self.problem))
        self._begin(self.walkers[0], Start(given))
        resumed = self.run.start is not None or "iterating_seconds" in self.run.facts
        if self.size > tuning.LARGE and resumed and first.state.found:
            return [Start(given, tuning.REHEATED)] * len(starts)
        return [Start(given, tuning.HOT), *starts[1:]]

    def _scout(self, starts: list[Start], length: float) -> None:
        """Try layouts in short rounds. Where those would say too little, try only a few."""
        pace, strategy = self.pace, self.strategy
        self._round(starts, length, tuning.SCOUT_SHARE)
        if pace.done < tuning.TELLING * self.size and self.size > tuning.LARGE:
            for share in (0.0, 0.5, 1.0) if strategy.mixed and self.best.found else ():
                self._round([strategy.likeliest(share)] * len(starts), length, tuning.SCOUT_SHARE)
            return
        while not pace.over and pace.spent < tuning.SCOUTING:
            self._round([strategy.fresh(explore=True) for _ in starts], length, tuning.SCOUT_SHARE)

    def _polish(self, length: int) -> None:
        """Recombine the pooled routes, and anneal the best solution at a lower heat."""
        if self.best.found and not self.pace.over:
            self._recombine()
            heat = tuning.REHEATED * min(2 * self.pace.left / length, 1.0) ** (1 / 3)
            self._round([Start(self.best.solution, heat)] * len(self.walkers), length / 2, 1.0)

    def _begin(self, walker: Walker, start: Start) -> bool:
        if not walker.begin(start, lambda: self.run.finished):
            return False
        self._report()
        return True

    def _round(self, starts: list[Start], length: float, share: float) -> None:
        """Cool each walker over `length` iterations or a `share` of the budget, if that is less."""
        pace, done, limited = self.pace, 0, True
        if pace.over:
            return
        for walker, start in zip(self.walkers, starts, strict=True):
            # Closing satellites can leave a customer with no base.
            if not (self._begin(walker, start) or self._begin(walker, Start())):
                return
            walker.state.temperature = max(start.heat, tuning.COLD) * self.scale
            walker.state.pool_margin = tuning.POOL_MARGIN * self.scale
        while not pace.over:
            end = math.ceil(min(length, share * (pace.done + pace.left)))
            # A round takes what remains if that would be too little for another.
            end = done + math.ceil(pace.left) if done + pace.left < 1.05 * end else end
            if done >= end:
                break
            release = math.ceil(tuning.LIMITED * end)
            for walker in self.walkers:
                if limited and done >= release:
                    walker.restrict(Limits())
                if pace.fixed is None or done == 0:
                    walker.cool_to(tuning.COLD * self.scale, end - done)
            limited = done < release
            count = min(pace.batch, (release if limited else end) - done)
            self._iterate(count)
            done += count
        for walker in self.walkers:
            if walker.state.found:
                self.strategy.record(walker.chain.best, walker.state.best_cost)
            elif not self.best.found:
                self.strategy.record_failure(walker.chain.current)

    def _iterate(self, count: int) -> None:
        began = time.monotonic()
        if self.own:
            for walker in self.walkers:
                self.own.iterate(self.instance, walker, count)
        else:
            others = [self._threads.submit(walker.iterate, count) for walker in self.walkers[1:]]
            self.walkers[0].iterate(count)
            for other in others:
                other.result()
        self._report()
        self.pace.count(count, time.monotonic() - began)

    def _report(self) -> None:
        for walker in self.walkers:
            self.best.consider(walker.chain.best, walker.state.best_cost)
        self.best.offer()
        self.run.progress(f"{self.pace.done * len(self.walkers):,} iterations")

    def _recombine(self) -> None:
        pace, run = self.pace, self.run
        too_dear = self._recombining > tuning.RECOMBINING * pace.done
        hurried = run.remaining < 0.3 if pace.fixed is None else pace.done < 100 * self.size
        if not 15 <= self.size <= tuning.MOST_RECOMBINED or too_dear or hurried:
            return
        from coldroute.heuristics.ialns.recombining import Recombination

        began, seconds = run.elapsed, min(run.remaining / 2, (run.elapsed + run.remaining) / 10)
        step = Recombination(run, self.problem, self.best.solution, self._threads)
        with run.within(math.inf if pace.fixed else seconds):
            routes = step.cheaper_routes(self.pool)
        self._recombining += 10 * step.pivots if pace.fixed else (run.elapsed - began) * pace.speed
        if routes:
            self._begin(self.walkers[0], Start(self._solution_of(routes)))

    def _solution_of(self, routes: list[NumberedRoute]) -> Solution:
        solution, weights = new_solution(self.problem), self.walkers[0].chain.weights
        for field in ("dispatch", "in_turn", "cut", "peel"):
            solution.stations[field] = self.best.solution.stations[field]
        for home, departure, stops in routes:
            add_route(self.problem, solution, weights, home, departure, np.array(stops), len(stops))
        return solution
