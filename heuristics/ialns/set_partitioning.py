"""Set partitioning: the cheapest plan that can be put together from pooled routes."""

import threading
from concurrent.futures import Executor, wait
from typing import NamedTuple

import highspy
import numpy as np

from coldroute.heuristics.ialns import params
from coldroute.heuristics.ialns.columns import Columns, merged
from coldroute.heuristics.ialns.partitioning_model import (
    FleetMix,
    PartitioningModel,
    columns_in,
    fits,
    total_cost,
)
from coldroute.heuristics.kernels.plan_conversion import NumberedRoute
from coldroute.heuristics.kernels.problem import Problem
from coldroute.heuristics.kernels.solution import Solution
from coldroute.runtime.run import Run

ENTERING = 200
"""The most columns that join the LP at once."""


class Relaxation(NamedTuple):
    """The LP's optimum. The arrays are by column of the model, whose first are the incumbent's."""

    model: PartitioningModel
    value: float
    shares: np.ndarray
    reduced: np.ndarray


class Recombination:
    """One attempt to beat the incumbent within its own supply trips and dispatch times."""

    def __init__(self, run: Run, problem: Problem, incumbent: Solution, threads: Executor) -> None:
        self.run, self.problem, self.incumbent, self.threads = run, problem, incumbent, threads
        self._own = columns_in(problem, incumbent)
        self.pivots = 0
        """The work done, in a measure that does not depend on the clock."""

    def cheaper_routes(self, pool: Columns) -> list[NumberedRoute] | None:
        usable = pool.select(np.flatnonzero(fits(self.problem, self.incumbent, pool.entries)))
        relaxed = self.relaxed(usable.best(params.RELAXED_COLUMNS), params.RELAXED_COLUMNS)
        return self.made_whole(relaxed, params.INTEGER_COLUMNS) if relaxed else None

    def relaxed(
        self, pool: Columns, first: int, mix: FleetMix = FleetMix.FREE
    ) -> Relaxation | None:
        """By sifting: the LP starts with the `first` columns, and others join if they improve."""
        columns = merged([self._own, pool])
        model, size = PartitioningModel(self.problem, self.incumbent, columns, mix), len(columns[0])
        chosen = np.arange(min(len(self._own.entries) + first, size))
        highs = model.over(chosen)
        # The skips stand behind the first columns.
        places = np.r_[chosen, np.full(highs.getNumCol() - len(chosen), size)]
        while self._solved(highs).getModelStatus() == highspy.HighsModelStatus.kOptimal:
            solution = highs.getSolution()
            reduced = model.reduced_costs(np.array(solution.row_dual))
            improving = np.setdiff1d(np.flatnonzero(reduced < -1e-6), places)
            if not len(improving):
                shares = np.bincount(places, solution.col_value, size + 1)[:size]
                return Relaxation(model, highs.getObjectiveValue(), shares, reduced)
            entering = improving[np.argsort(reduced[improving], kind="stable")[:ENTERING]]
            model.add(highs, entering)
            places = np.r_[places, entering]
            highs.setOptionValue("simplex_strategy", 4)
        return None

    def made_whole(self, relaxed: Relaxation, most: int) -> list[NumberedRoute] | None:
        """A cheaper plan of the incumbent's routes and the `most` of least reduced cost."""
        model, value, shares, reduced = relaxed
        cutoff, kept = total_cost(self.problem, self._own), len(self._own.entries)
        if cutoff - value < 1e-7 * cutoff:
            return None
        taken = np.flatnonzero(shares > 0.5)
        if np.abs(shares - shares.round()).max(initial=0.0) > 1e-6:
            others = cheapest_columns(model.columns, reduced, kept, most)
            chosen = np.r_[np.arange(kept), others[reduced[others] < cutoff - value]]
            values = self._solved(model.in_integers(chosen, kept)).getSolution().col_value
            taken = chosen[np.array(values)[: len(chosen)] > 0.5]
        routes = model.columns.select(taken)
        disjoint = len(set(routes.stops.tolist())) == len(routes.stops)
        cheaper = total_cost(self.problem, routes) < cutoff * (1 - 1e-9)
        return routes.routes() if disjoint and cheaper else None

    def _solved(self, highs: highspy.Highs) -> highspy.Highs:
        """HiGHS runs on another thread, so that this one hears Ctrl-C and can call it off."""
        called_off = threading.Event()
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(called_off.is_set()))
        highs.setOptionValue("time_limit", self.run.remaining)
        solving = self.threads.submit(highs.run)
        try:
            while not self.run.finished and not wait([solving], 0.05).done:
                self.run.progress("recombining routes")
        finally:
            called_off.set()
        solving.result()
        self.pivots += max(highs.getInfo().simplex_iteration_count, 0)
        return highs


def cheapest_columns(columns: Columns, reduced: np.ndarray, first: int, most: int) -> np.ndarray:
    """Among those from `first` on, by reduced cost, and one for each key."""
    order = first + np.argsort(reduced[first:], kind="stable")[: 2 * most]
    return order[np.sort(np.unique(columns.entries["key"][order], return_index=True)[1])][:most]
