"""By how much a solution, or a list of routes, breaks the rows of a guide."""

import numpy as np

from coldroute.heuristics.kernels.plan_conversion import NumberedRoute
from coldroute.heuristics.kernels.problem import Problem
from coldroute.heuristics.kernels.solution import NOWHERE, Solution
from coldroute.runtime.guide import Guide


class Violation:
    def __init__(self, guide: Guide, problem: Problem) -> None:
        self.guide, self.first, self.nodes = (
            guide,
            int(problem.rules.bases),
            int(problem.rules.nodes),
        )
        self._places = np.asarray(problem.bases["place"])
        sites = problem.bases["site"] == np.arange(self.first)
        self._trip_weights = guide.trip_weights[self._places] * sites[:, None]
        self._counts_bases = bool(guide.used_weights.any() or guide.trip_weights.any())

    def __call__(self, solution: Solution) -> float:
        """Of one that serves or skips everybody."""
        return float(np.abs(self.by_row(solution)).sum())

    def by_row(self, solution: Solution) -> np.ndarray:
        """Above zero where a row's sum is too high, and below where it is too low."""
        own = solution.visits[self.first : self.nodes]
        routes = own["route"]
        stops = np.flatnonzero(routes != NOWHERE)
        homes, nexts = solution.routes["home"][routes[stops]], own["next"][stops]
        nexts = np.where(nexts < self.nodes, nexts - self.first, -1)
        firsts = own["previous"][stops] >= self.nodes
        return self._excess(routes, (homes, stops, nexts), firsts, solution.usage["trips"])

    def of_routes(self, routes: list[NumberedRoute], trips: np.ndarray) -> float:
        """With so many supply `trips` by home. No route is empty."""
        lengths = [len(stops) for _, _, stops in routes]
        stops = np.array([stop for _, _, own in routes for stop in own], int) - self.first
        numbers, homes = np.full(self.nodes - self.first, NOWHERE), [home for home, _, _ in routes]
        numbers[stops] = own = np.repeat(np.arange(len(routes)), lengths)
        firsts = np.diff(own, prepend=-1) > 0
        nexts = np.where(np.roll(firsts, -1), -1, np.roll(stops, -1))
        arcs = np.array(homes, int)[own], stops, nexts
        return float(np.abs(self._excess(numbers, arcs, firsts, trips)).sum())

    def _excess(
        self, routes: np.ndarray, arcs: tuple, firsts: np.ndarray, trips: np.ndarray
    ) -> np.ndarray:
        """`arcs` leave the served customers, and `firsts` says which of those begin a route."""
        guide, (homes, stops, _) = self.guide, arcs
        sums = guide.arc_weights[guide.arcs[arcs]].sum(axis=0)
        sums += guide.arc_weights[guide.arcs[homes[firsts], -1, stops[firsts]]].sum(axis=0)
        if len(guide.pairs):
            one, other = routes[guide.pairs.T]
            sums += ((one == other) & (one != NOWHERE)) @ guide.pair_weights
        if self._counts_bases:
            sums += guide.used_weights[np.unique(self._places[homes[firsts]])].sum(axis=0)
            sums += trips @ self._trip_weights
        return sums - np.minimum(np.maximum(sums, guide.lower), guide.upper)

    def customers_in(self, row: int) -> np.ndarray:
        """The nodes of the customers whose place matters to a row, or else of all."""
        guide = self.guide
        touched = np.any(guide.arc_weights[:, row][guide.arcs], axis=0)
        counts = (touched.sum(axis=0) + touched.sum(axis=1))[:-1]
        # A row on one customer's arcs touches each of the others just once or twice.
        chosen = counts > counts.max() / 2
        chosen[guide.pairs[guide.pair_weights[:, row] != 0]] = True
        return self.first + np.flatnonzero(chosen | ~chosen.any())
