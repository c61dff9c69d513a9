"""Starts that try another layout, direct route or dispatch time on a good solution."""

import math
import random
from dataclasses import replace

import numpy as np

from coldroute.heuristics.ialns import params
from coldroute.heuristics.ialns.annealing_chain import AnnealingChain
from coldroute.heuristics.ialns.layouts import Layout, LayoutChoice, layout_of
from coldroute.heuristics.ialns.starts import Limits, Start
from coldroute.heuristics.kernels.copies import copy_solution
from coldroute.heuristics.kernels.plan_conversion import NumberedRoute, routes_of, solution_of
from coldroute.heuristics.kernels.problem import Problem
from coldroute.heuristics.kernels.solution import Solution, new_solution

# The chances that a trial goes on from an earlier one with the same trucks, that it plans the
# direct routes anew, and that it holds a satellite's vans back.
GOING_ON = 0.8
NEW_DIRECT = 0.3
DELAY = 0.4


def limits_for(problem: Problem, layout: Layout) -> Limits:
    satellites = range(problem.rules.depots, problem.rules.bases)
    capacity = float(problem.bases[0].capacity)
    return Limits(
        closed=frozenset(s for s in satellites if not layout.routes[s]),
        throughputs={s: layout.trips[s] * capacity for s in satellites if layout.trips[s]},
        fleets={"trucks": sum(layout.trips) + layout.direct(problem.rules.depots)},
        committed=layout.routes,
    )


class LayoutTrials:
    def __init__(self, problem: Problem, rng: random.Random) -> None:
        self.problem, self.rng, self.choice = problem, rng, LayoutChoice(problem, rng)
        self._reached: dict[tuple[int, ...], tuple[float, Solution]] = {}

    def learn(self, chain: AnnealingChain) -> None:
        """Keep the best that trials made of each layout, or their last try if none succeeded."""
        data, cost = chain.data, chain.state.best_cost
        self.choice.learn(data.current, math.inf)
        self.choice.learn(data.best, cost)
        reached = data.best if chain.state.found else data.current
        trucks = self._trucks(layout_of(chain.problem, reached))
        known, kept = self._reached.get(trucks) or (math.inf, new_solution(self.problem))
        if cost <= known:
            copy_solution(reached, kept)
            self._reached[trucks] = cost, kept

    def _trucks(self, layout: Layout) -> tuple[int, ...]:
        return *layout.trips, *layout.routes[: self.problem.rules.depots]

    def kept(self, solution: Solution) -> Start:
        """The solution as it is, within its own layout."""
        limits = limits_for(self.problem, layout_of(self.problem, solution))
        return Start(solution, params.TRIED / 2, limits, lasting=limits)

    def varied(self, solution: Solution) -> Start:
        problem, rng = self.problem, self.rng
        layout = self.choice.near(solution)
        if self._trucks(layout) in self._reached and rng.random() < GOING_ON:
            solution = self._reached[self._trucks(layout)][1]
        own = layout_of(problem, solution)
        depots = problem.rules.depots
        anew = layout.routes[:depots] != own.routes[:depots] or rng.random() < NEW_DIRECT
        dispatch, not_before = solution.usage["dispatch"].copy(), {}
        for satellite in range(depots, problem.rules.bases) if problem.rules.synchronised else ():
            if layout.routes[satellite]:
                late = self._late_dispatch(layout, satellite)
                if not own.routes[satellite]:
                    dispatch[satellite] = late
                if late >= dispatch[satellite] and rng.random() < DELAY:
                    dispatch[satellite] = not_before[satellite] = late
        source = solution_of(problem, self._kept_routes(solution, layout, anew), solution, dispatch)
        limits = limits_for(problem, layout)
        first = replace(limits, not_before=not_before)
        return Start(source, params.TRIED * 2 ** rng.uniform(-1, 1), first, lasting=limits)

    def _kept_routes(self, solution: Solution, layout: Layout, anew: bool) -> list[NumberedRoute]:
        """As many as the layout has room for. `anew` frees all whom a truck may serve."""
        routes, room = routes_of(self.problem, solution), list(layout.routes)
        self.rng.shuffle(routes)
        freed = self.problem.customers["direct"] & (anew and any(room[: self.choice.depots]))
        kept = []
        for home, departure, stops in routes:
            if room[home] and (stops := [stop for stop in stops if not freed[stop]]):
                kept.append((home, departure, stops))
                room[home] -= 1
        return kept

    def _late_dispatch(self, layout: Layout, satellite: int) -> float:
        """A time that suits most customers near the satellite, though not the earliest."""
        problem, first = self.problem, self.problem.rules.bases
        base, km = problem.bases[satellite], problem.km[:first, first:]
        opened = np.flatnonzero(layout.trips)
        own = km[satellite] <= km[opened].min(axis=0, initial=np.inf)
        wishes = (problem.customers["first"][first:] - km[satellite] * base.pace)[own]
        wish = np.quantile(wishes, self.rng.uniform(0.12, 0.32)) if own.any() else base.opens
        return float(max(wish // problem.rules.step * problem.rules.step, base.opens))
