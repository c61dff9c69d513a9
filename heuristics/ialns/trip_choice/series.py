"""Attempts to beat the best solution, each within one of the LP's best choices of supply trips.

An attempt fixes some routes, by diving or from the best solution, and branches on the rest.
"""

import math
import random
from collections import Counter
from collections.abc import Iterator

import numpy as np

from coldroute.heuristics.ialns import params
from coldroute.heuristics.ialns.columns import Columns, merged
from coldroute.heuristics.ialns.incumbent import Incumbent
from coldroute.heuristics.ialns.partitioning_model import columns_in
from coldroute.heuristics.ialns.scheduled.neighbour_routes import new_pricing
from coldroute.heuristics.ialns.trip_choice.branching import WHOLE, Choice, choices
from coldroute.heuristics.ialns.trip_choice.column_generation import ColumnGeneration
from coldroute.heuristics.ialns.trip_choice.master import Master
from coldroute.heuristics.ialns.trip_choice.plunging import Plunging
from coldroute.heuristics.ialns.trip_choice.trip_list import TripList, put_trips
from coldroute.heuristics.kernels.plan_conversion import solution_of
from coldroute.heuristics.kernels.solution import Solution
from coldroute.heuristics.schedule.planner import Scheduler

# In units of `cost_scale`: the reduced cost up to which a neighbour is kept, how much dearer a
# choice looks for each attempt in vain, the noise on which routes stay, and a plunge's bonus.
MARGIN, TRIED, NOISE, BONUS = 0.5, 0.15, 0.2, 0.03
KEPT_COLUMNS, INTEGER_COLUMNS, SEEDS = 5000, 1000, 300
NODES, MORE_NODES = 150, 10
"""For the first attempt on a choice, and for each later one."""
FREE_CUSTOMERS = 45, 80
ATTEMPTS = 40
"""After so many the LP is set up anew, and ranks the choices by all the routes found since."""


class TripSeries:
    def __init__(self, best: Incumbent, near: np.ndarray, rng: random.Random, scale: float) -> None:
        assert isinstance(best.supply, Scheduler)
        self.best, self.problem, self.rng, self._scheduler = best, best.problem, rng, best.supply
        self._trips, self._scale = TripList(self.problem, best.supply), scale
        self._pricing, self._tries = new_pricing(self.problem, near), Counter[object]()
        self._lp = ColumnGeneration(best.run, Master(self.problem, []), self._pricing)
        self.kept = self._lp.known
        """The routes of least reduced cost, which a full pool might drop."""
        self._like = best.solution
        self._choices: Iterator[Choice] = iter(())
        self._found, self._last_value = list[Choice](), 0.0
        self._pivots = self.attempts_left = 0

    @property
    def pivots(self) -> int:
        """The work done, in a measure that does not depend on the clock."""
        return self._pivots + self._lp.pivots

    def attempt(self, pool: Columns) -> Solution | None:
        """A solution that is cheaper by the LP's prices. Its supply is yet to be shared out."""
        if self.attempts_left:
            self._lp.learn(pool)
        else:
            self._begin(pool)
        choice = self._next_choice()
        self.attempts_left = self.attempts_left - 1 if choice else 0
        return choice and self._made_whole(choice)

    @property
    def _cutoff(self) -> float:
        return self.best.cost * (1 - WHOLE)

    def _begin(self, pool: Columns) -> None:
        problem, best, rules = self.problem, self.best.solution, self.problem.rules
        dispatch = self._pricing.scratch.usage["dispatch"]
        for home, departure, _ in self._scheduler.routes_of(best):
            dispatch[problem.bases[home].site] = departure
        self._like = solution_of(problem, [], best, dispatch)
        sites = np.unique(problem.bases["site"][rules.depots :]).tolist()
        # An idle satellite has no dispatch time for which routes are known.
        sites = [site for site in sites if best.usage[site].routes or not rules.synchronised]
        master, self._pivots = Master(problem, self._trips.to(sites, besides=best)), self.pivots
        self._lp = lp = ColumnGeneration(self.best.run, master, self._pricing)
        for columns in (self.kept, pool, self._best_routes()):
            lp.learn(columns)
        lp.generate(MARGIN * self._scale, rounds=6)
        self._choices = choices(lp, lambda: self._cutoff)
        self._found, self.attempts_left = [], ATTEMPTS

    def _rank(self, choice: Choice) -> float:
        return choice.value + TRIED * self._scale * self._tries[choice.key]

    def _next_choice(self) -> Choice | None:
        """The most promising one, with the LP solved for it. None if none can beat the best."""
        lp = self._lp
        while not self.best.run.finished:
            found = sorted((c for c in self._found if c.value < self._cutoff), key=self._rank)
            self._found, tried = found, all(self._tries[choice.key] for choice in found)
            due = not found or (tried and self._rank(found[0]) > self._last_value)
            if due and (new := next(self._choices, None)):
                found.append(new)
                self._last_value = new.value
                continue
            if not found:
                break
            choice = found.pop(0)
            lp.master.restrict(choice.counts, choice.counts)
            if lp.generate(MARGIN * self._scale, rounds=4) < self._cutoff:
                self.kept = lp.cheapest(KEPT_COLUMNS)
                return choice._replace(value=lp.value)
        return None

    def _made_whole(self, choice: Choice) -> Solution | None:
        lp, counts = self._lp, choice.counts[self._lp.master.counts :].astype(int).tolist()
        trips = [(trip, n) for trip, n in zip(lp.master.trips, counts, strict=True) if n]
        fixed = params.size_of(self.problem) - self.rng.uniform(*FREE_CUSTOMERS)
        routes, exhausted = None, False
        if columns := self._columns_beside(fixed):
            master = Master(self.problem, [trip for trip, _ in trips], counts_vans=True)
            master.add(columns)
            bounds = master.bounds_for(choice.counts[: master.fleets], [n for _, n in trips])
            tree = Plunging(self.best.run, master, bounds, BONUS * self._scale)
            routes = tree.search(self._cutoff, NODES + MORE_NODES * self._tries[choice.key])
            self._pivots, exhausted = self._pivots + tree.pivots, tree.exhausted
        if fixed > 0 or not exhausted:
            self._found.append(choice)
        # The plan may break a rule that the LP only estimates, so no attempt is free.
        self._tries[choice.key] += 1
        if routes is None:
            return None
        solution = solution_of(self.problem, routes.routes(), self._like)
        put_trips(solution, trips)
        return solution

    def _columns_beside(self, customers: float) -> Columns | None:
        """Fixed routes for so many customers, and the best routes for the others."""
        lp, chance = self._lp, self.rng.random()
        if chance < 0.5 and customers < FREE_CUSTOMERS[1]:
            self._dive(customers)
        else:
            self._keep_routes(customers, by_place=chance < 0.5 or chance > 0.85)
        if lp.solve() < math.inf:
            lp.add_neighbours(MARGIN * self._scale, SEEDS)
        gap, columns = self._cutoff - lp.solve(), None
        if gap > 0:
            fixed = lp.master.columns.select(lp.fixed_routes())
            columns = merged([fixed, lp.cheapest(INTEGER_COLUMNS, gap)])
        lp.release()
        return columns

    def _dive(self, customers: float) -> None:
        """Fix routes that the LP uses most."""
        lp = self._lp
        while lp.solve() < self._cutoff and lp.taken.sum() < customers:
            used = np.setdiff1d(np.flatnonzero(lp.shares > WHOLE), lp.fixed_routes())
            if not len(used):
                return
            keys = [share * math.exp(self.rng.gauss(0, 0.2)) for share in lp.shares[used]]
            lp.fix(int(used[np.argmax(keys)]))

    def _keep_routes(self, customers: float, by_place: bool) -> None:
        """Fix the best solution's routes of low reduced cost, or those far from some customer."""
        lp, master, own, rng = self._lp, self._lp.master, self._best_routes(), self.rng
        lp.learn(own)
        reduced = master.reduced_costs(own, master.stock_rows(own), lp.duals)
        keys = reduced + [rng.gauss(0, NOISE * self._scale) for _ in reduced]
        if by_place:
            away = self.problem.times[rng.choice(own.stops), own.stops]
            keys = -np.minimum.reduceat(away, own.entries["start"])
        order = np.argsort(keys, kind="stable")
        order = order[np.isfinite(reduced[order])]
        first = len(master.columns.entries)
        master.add(own.select(order[np.cumsum(own.entries["length"][order]) <= customers]))
        for route in range(first, len(master.columns.entries)):
            lp.fix(route)

    def _best_routes(self) -> Columns:
        """Synchronised vans are priced at the dispatch times of the series."""
        problem, routes = self.problem, self._scheduler.routes_of(self.best.solution)
        solution = solution_of(problem, routes, self._like)
        columns, priced = columns_in(problem, solution), solution.routes[: len(routes)]
        columns.entries["key"] = [hash((home, *stops)) for home, _, stops in routes]
        return columns.select(np.flatnonzero(priced["time_warp"] == 0))
