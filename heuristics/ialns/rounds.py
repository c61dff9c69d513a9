"""The course of a search: rounds of annealing from varied starts, with recombination between."""

import math
import random
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TYPE_CHECKING

import numpy as np

from coldroute.heuristics.ialns import params
from coldroute.heuristics.ialns.annealer import Annealer
from coldroute.heuristics.ialns.budget import Budget
from coldroute.heuristics.ialns.columns import Columns, columns_of, merged
from coldroute.heuristics.ialns.incumbent import Incumbent
from coldroute.heuristics.ialns.layout_trials import LayoutTrials
from coldroute.heuristics.ialns.layouts import Layout
from coldroute.heuristics.ialns.locality import with_neighbours_together
from coldroute.heuristics.ialns.restarts import Restarts
from coldroute.heuristics.ialns.side.steering import Steering
from coldroute.heuristics.ialns.side.violation import Violation
from coldroute.heuristics.ialns.starts import Limits, Start
from coldroute.heuristics.ialns.user_operators import UserOperators
from coldroute.heuristics.kernels.penalty_weights import strict_weights
from coldroute.heuristics.kernels.plan_conversion import (
    NumberedRoute,
    nodes_by_id,
    routes_of,
    solution_of,
)
from coldroute.heuristics.kernels.problem import build_problem
from coldroute.heuristics.kernels.solution import Solution
from coldroute.plans.plan import Plan
from coldroute.runtime.hint import Hint
from coldroute.runtime.run import Run

if TYPE_CHECKING:
    from coldroute.heuristics.ialns.set_partitioning import Recombination
    from coldroute.heuristics.ialns.trip_choice.series import TripSeries


class Search:
    """Chooses each round's starts from what the earlier rounds of all workers have met."""

    def __init__(
        self, run: Run, iterations: int | None, seed: int, workers: int, own: UserOperators | None
    ) -> None:
        self.run, guide = run, run.guide
        self.instance = guide.instance if guide else with_neighbours_together(run.instance)
        self.problem = problem = build_problem(self.instance, guide and guide.serves)
        violation = guide and Violation(guide, problem)
        self.own = Steering(violation, problem) if violation and violation.guide.steers else own
        problem.rules.by_intervals = params.times_by_intervals(problem)
        self.size, self._threads = params.size_of(problem), ThreadPoolExecutor(workers)
        self.budget = Budget(run, iterations)
        self.best = Incumbent(run, self.instance, problem, violation)
        self.annealer = Annealer(self.best, self.budget, seed, workers, self._threads, self.own)
        self.chains = self.annealer.chains
        self.restarts = Restarts(problem, random.Random(int(seed)))
        self._layout_trials = LayoutTrials(problem, self.chains[0].work.near, self.restarts.rng)
        self._series: TripSeries | None = None
        self._recombining = 0.0
        """What recombination has cost so far, in iterations."""

    @property
    def pool(self) -> Columns:
        return merged(columns_of(chain.data.pool) for chain in self.chains)

    def good_routes(self, count: int) -> list[NumberedRoute]:
        """Those of the best solutions, and those that the LP likes."""
        liked = self._series.kept if self._series else None
        chosen = liked.select(np.arange(len(liked.entries))[: count // 2]).routes() if liked else []
        return self.pool.best(count - len(chosen)).routes() + chosen

    def explore(self, plan: Plan | None) -> None:
        """Search, from `plan` if there is one, until the budget is spent."""
        budget, length, rounds = self.budget, params.round_length(self.problem), 0
        with self._threads:
            starts = self._first_starts(plan)
            if not starts:
                return
            if params.suits_rounding(self.problem):
                self._short_rounds(starts)
                starts = []
            layouts_due = math.inf
            # Synchronised vans tie the LP to the satellites that a round has chosen.
            if self._ready_for_trips() and not self.problem.rules.synchronised:
                self._round(starts, params.BEFORE_TRIPS * self.size, params.TRIALS)
                self._choose_trips()
                starts = []
            elif self.restarts.has_choices and starts[0].temperature > params.REHEATED:
                self._try_satellites(starts, length * params.TRIAL_LENGTH)
                starts = []
                layouts_due = 0.0
            while not budget.over:
                if budget.done >= layouts_due and self._ready_for_layouts():
                    layouts_due = params.ROUNDS_BETWEEN * self._vary_layouts() + budget.done
                rounds += 1
                only = rounds == 1 and budget.left < 2 * length
                starts = starts or self._varied_starts(only)
                self._round(starts, length, max(1 - budget.spent - params.FINAL, params.FINAL))
                starts = []
                if rounds % params.INTENSIFY_PERIOD == 0 or budget.spent > 1 - 2 * params.FINAL:
                    self._intensify(length)

    def follow(self, hint: Hint, length: int, temperature: float) -> None:
        """Complete a hint and anneal it, at first within the hint's own fleets and supply."""
        given = self._solution_from(hint.plan)
        self.annealer.scale = params.cost_scale(self.problem, self.chains[0].work.near, given)
        if hint.routes and self._suits_trials(sum(hint.routes.values())):
            ids = [self.instance.bases[place].id for place in self.problem.bases["place"]]
            trips = tuple(hint.calls.get(name, 0) for name in ids)
            layout = Layout(trips, tuple(hint.routes[name] for name in ids))
            routes = routes_of(self.problem, given)
            # Small moves need more heat to get anywhere.
            scale, temperature = self.annealer.scale, math.sqrt(temperature)
            chain = self._layout_trials.chain(layout, routes, scale, temperature, length)
            self.annealer.trials([chain], length)
        else:
            self._round([Start(given, temperature, self._limits_of(hint))], length, 1.0)
            if self._ready_for_trips():
                self._choose_trips(params.HINTED_ATTEMPTS)
        self.best.offer(now=True)

    def _solution_from(self, plan: Plan) -> Solution:
        return self.best.supply.from_plan(self.instance, plan, strict_weights(self.problem))

    def _limits_of(self, hint: Hint) -> Limits:
        nodes, bases = nodes_by_id(self.instance, self.problem), self.problem.bases
        calls = {nodes[name]: count for name, count in hint.calls.items() if name in nodes}
        capacity = bases["capacity"][: self.problem.rules.depots].max()
        return Limits(
            closed=frozenset(satellite for satellite, count in calls.items() if not count),
            fleets=hint.fleets,
            throughputs={satellite: n * capacity for satellite, n in calls.items() if n},
        )

    def _first_starts(self, plan: Plan | None) -> list[Start]:
        """No starts if even a greedy one fails. A large plan resumed is reheated gently."""
        starts = [self.restarts.likeliest()] * len(self.chains)
        hot = starts[0].temperature
        if not self.annealer.begin(starts[0]):
            return []
        first = self.chains[0]
        self.annealer.scale = params.cost_scale(self.problem, first.work.near, first.data.current)
        if plan is None:
            return [Start(first.data.current, hot, starts[0].limits), *starts[1:]]
        given = self._solution_from(plan)
        self.annealer.begin(Start(given))
        resumed = self.run.start is not None or "iterating_seconds" in self.run.facts
        if self.size > params.LARGE and resumed and first.state.found:
            return [Start(given, params.REHEATED)] * len(starts)
        return [Start(given, hot), *starts[1:]]

    def _try_satellites(self, starts: list[Start], length: float) -> None:
        """Try sets of satellites in short rounds. Where those say too little, try only a few."""
        budget, restarts = self.budget, self.restarts
        if restarts.by_layout:
            length = params.FIRST_ROUND * self.size
        self._round(starts, length, params.TRIALS if restarts.by_layout else params.TRIAL_SHARE)
        if budget.done < params.TRIAL_ITERATIONS * self.size and self.size > params.LARGE:
            for share in (0.0, 0.5, 1.0) if restarts.mixed and self.best.found else ():
                self._round([restarts.likeliest(share)] * len(starts), length, params.TRIAL_SHARE)
            return
        while not budget.over and budget.spent < params.TRIALS:
            if self._ready_for_layouts():
                return
            self._round([restarts.fresh(explore=True) for _ in starts], length, params.TRIAL_SHARE)

    def _short_rounds(self, starts: list[Start]) -> None:
        """Most start from a rounded LP solution. Only one is made if too few would fit."""
        from coldroute.heuristics.ialns.lp_rounding import LpRounding

        budget, length, rounds = self.budget, self.size**2, 0
        rounding, rng = LpRounding(self.problem, self.restarts.rng), self.restarts.rng
        while not budget.over and rounds < params.MOST_ROUNDS:
            rounds += 1
            early = rounds * len(self.chains) <= params.FILLING_ROUNDS or not self.best.found
            if early or rng.random() > params.ROUNDED:
                self._round(starts or self._varied_starts(), length, 1 / params.FEWEST_ROUNDS)
                starts = []
                if rounds == 1 and budget.left < params.FEWEST_ROUNDS * length:
                    break
                continue
            with self._recombination() as step:
                relaxed, routes = rounding.relax(step, self.pool), None
                if relaxed and self._recombining <= params.MIXED_RECOMBINING * budget.done:
                    routes = step.made_whole(relaxed, params.MIXED_INTEGER_COLUMNS)
            self._take(routes)
            parts = [rounding.rounded(relaxed) for _ in self.chains] if relaxed else []
            if parts and budget.left > 2 * length:
                sources = [solution_of(self.problem, part) for part in parts]
            else:
                sources = [self.best.solution] * len(self.chains)
            reheated = [Start(source, params.REHEATED) for source in sources]
            self._round(reheated, params.ROUNDED_LENGTH * length, 1.0)

    def _varied_starts(self, only_round: bool = False) -> list[Start]:
        return [self.restarts.varied(only_round=only_round) for _ in self.chains]

    def _ready_for_layouts(self) -> bool:
        ample = self.budget.left >= params.LAYOUT_BUDGET * self.size
        routes = np.count_nonzero(self.best.solution.routes["length"])
        return ample and self._suits_trials(int(routes))

    def _suits_trials(self, routes: int) -> bool:
        return self.restarts.by_layout and self.size <= params.SHORT_ROUTE * routes and not self.own

    def _vary_layouts(self) -> float:
        """A series of trials that grow longer, and a polish of the best. Return its iterations."""
        budget, trials, began = self.budget, self._layout_trials, self.budget.done
        trials.begin(self.best.solution, self.best.cost)
        rankings = list(params.RANKINGS)
        while not budget.over:
            done = budget.done - began
            series = min(done + budget.left, params.SERIES * self.size)
            if done > (1 - params.POLISHING) * series:
                break
            work = params.RANKING_WORK * series
            if rankings and done > rankings[0][0] * series and work > params.LEAST_WORK * self.size:
                trials.rank(self.run, self.best.cost, rankings.pop(0)[1], work)
            length = max(params.FIRST_TRIAL * series, params.SHORTEST_TRIAL * self.size)
            length = math.ceil(min(length * params.LENGTHENING ** (done / series), budget.left))
            chains = [trials.next(done / series, self.annealer.scale, length) for _ in self.chains]
            self.annealer.trials(chains, length)
            for chain in chains:
                trials.learn(chain)
        polish = [Start(self.best.solution, params.POLISHED)] * len(self.chains)
        self._round(polish, 2 * params.POLISHING * (budget.done - began) + 1, 1.0)
        return budget.done - began

    def _ready_for_trips(self) -> bool:
        # Until the first round the speed is a guess, and a low one.
        left = self.budget.left * (1 if self.budget.done or self.budget.fixed else 10)
        ample = left >= params.TRIP_BUDGET * self.size
        return ample and params.suits_trip_choice(self.problem) and not self.own

    def _choose_trips(self, attempts: float = math.inf) -> None:
        """Recombine the routes with the trips that the LP likes best, for as long as that pays."""
        from coldroute.heuristics.ialns.trip_choice.series import TripSeries

        budget, best, in_vain = self.budget, self.best, 0
        short = self.size <= params.SHORT_ROUTE * np.count_nonzero(best.solution.routes["length"])
        share = params.TRIP_RECOMBINING if short else params.RECOMBINING
        while best.found and not budget.over and self._recombining <= share * budget.done:
            near, rng, cost = self.chains[0].work.near, self.restarts.rng, best.cost
            self._series = self._series or TripSeries(best, near, rng, self.annealer.scale)
            with self._counted(self._series):
                whole = self._series.attempt(self.pool)
            if whole:
                self.annealer.begin(polish := Start(whole, params.POLISHED))
                self._round([polish] * len(self.chains), params.TRIP_POLISH * self.size, 1.0)
            in_vain, attempts = in_vain + 1 if best.cost == cost else 0, attempts - 1
            if in_vain == params.TRIP_PATIENCE or not (attempts and self._series.attempts_left):
                return

    def _intensify(self, length: int) -> None:
        """Recombine the pooled routes, and anneal the best solution at a lower temperature."""
        if self.best.found and not self.budget.over:
            self._recombine()
            temperature = params.REHEATED * min(2 * self.budget.left / length, 1.0) ** (1 / 3)
            # A tiny case's chain leaves its start at once, and would try few moves from there.
            returns = 12 if self.size < params.TINY else 1
            for _ in range(returns):
                starts = [Start(self.best.solution, temperature)] * len(self.chains)
                self._round(starts, length / 2 / returns, 1.0)

    def _round(self, starts: list[Start], length: float, share: float) -> None:
        for chain in self.annealer.round(starts, length, share):
            if chain.state.found:
                self.restarts.record(chain.data.best, chain.state.best_cost)
            elif not self.best.found:
                self.restarts.record_failure(chain.data.current)

    def _recombine(self) -> None:
        budget, run = self.budget, self.run
        if self.problem.rules.scheduled:
            if self._ready_for_trips():
                self._choose_trips()
            return
        too_dear = self._recombining > params.RECOMBINING * budget.done
        hurried = run.remaining < 0.3 if budget.fixed is None else budget.done < 100 * self.size
        if not 15 <= self.size <= params.MOST_RECOMBINED or too_dear or hurried:
            return
        pools = [self.pool]
        with self._recombination() as step:
            if self.restarts.by_layout:
                dispatch = self.best.solution.usage["dispatch"].tolist()
                pools.append(self._layout_trials.pool.priced(dict(enumerate(dispatch))))
            routes = step.cheaper_routes(merged(pools))
        self._take(routes)

    def _take(self, routes: list[NumberedRoute] | None) -> None:
        if routes:
            self.annealer.begin(Start(solution_of(self.problem, routes, self.best.solution)))

    @contextmanager
    def _recombination(self) -> Iterator["Recombination"]:
        """It gets a share of the time."""
        from coldroute.heuristics.ialns.set_partitioning import Recombination

        run = self.run
        seconds = min(run.remaining / 2, (run.elapsed + run.remaining) / 10)
        step = Recombination(run, self.problem, self.best.solution, self._threads)
        with self._counted(step), run.within(math.inf if self.budget.fixed else seconds):
            yield step

    @contextmanager
    def _counted(self, step: "Recombination | TripSeries") -> Iterator[None]:
        budget, began, pivots = self.budget, self.run.elapsed, step.pivots
        yield
        by_clock = (self.run.elapsed - began) * budget.speed
        self._recombining += 10 * (step.pivots - pivots) if budget.fixed else by_clock
