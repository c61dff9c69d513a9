"""Which tables of completion bounds one base's labelling gets."""

import math
from functools import cached_property

import numpy as np

from coldroute.solvers.routes.data.bucket_grid import BucketGrid
from coldroute.solvers.routes.data.graph import BaseGraph
from coldroute.solvers.routes.data.records import Duals, Limits, Memory
from coldroute.solvers.routes.pricing.forward.completion_table import CompletionTable
from coldroute.solvers.routes.pricing.forward.ng_table import NgCompletionTable, bucket_width
from coldroute.solvers.routes.pricing.forward.records import NO_NG_TABLE, Subproblem

HEAVY = 2e7
"""Once labelling has taken so much work, it gets bounds with ng-memory, where those suit."""


class Bounds:
    def __init__(self, graph: BaseGraph, grid: BucketGrid, most_states: int) -> None:
        self.graph, self._grid, self._most_states = graph, grid, most_states
        self._by_load, self._ng_width = CompletionTable(graph, grid), bucket_width(graph)
        self._with_memory: list[NgCompletionTable] = []
        """None at first; then one for all labelling, and perhaps a finer one for wide beams."""
        self._filled: NgCompletionTable | None = None

    @property
    def heavy(self) -> bool:
        return bool(self._with_memory)

    @cached_property
    def _at_last_departure(self) -> CompletionTable:
        return CompletionTable(self.graph, self._grid)

    def prepare(
        self, duals: Duals, limits: Limits, memory: Memory, ticks: tuple[int, int]
    ) -> tuple[Subproblem, float]:
        """For departures within `ticks`: the problem, and the least completion from the base."""
        net, self._filled = self.graph.net, None
        width = ticks[1] - duals.first_tick if duals.delays.any() else 0
        if self.heavy and net.terms.capacity >= net.stops["demand"].sum():
            table = last = self._by_load.blank(duals)
            least = -math.inf
        else:
            table, least = self._by_load.fill(duals, limits, ticks)
            last, least_at_last = table, least
            if width:
                delayed = duals._replace(arcs=duals.arcs - width * duals.delays)
                last, least_at_last = self._at_last_departure.fill(delayed, limits, ticks)
            least = min(least, least_at_last)
        return Subproblem(net, duals, limits, table, memory, NO_NG_TABLE, last, width), least

    def with_memory(self, problem: Subproblem, fine: bool) -> tuple[Subproblem, int]:
        """The problem with a table that has ng-memory, if one is due, and the work for that."""
        if not self.heavy or self._filled in self._with_memory[-fine:]:
            return problem, 0
        duals, self._filled = problem.duals, self._with_memory[-fine]
        at_best = duals._replace(arcs=duals.arcs - np.minimum(problem.width * duals.delays, 0.0))
        table = self._filled.fill(at_best, problem.limits, problem.memory, problem.table.ageing)
        return problem._replace(ng_table=table), self._filled.work

    def learn(self, work: int) -> None:
        """Labelling that took much longer than its bounds did gets better ones next time."""
        if self._ng_width and not self.heavy and work > HEAVY:
            self._with_memory = [NgCompletionTable(self.graph, self._ng_width, self._most_states)]
        elif (
            (used := self._filled)
            and used is self._with_memory[-1]
            and work > HEAVY + 2 * used.work
        ):
            self._with_memory[1:] = [used.refined()]
