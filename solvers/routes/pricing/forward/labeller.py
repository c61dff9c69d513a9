"""Pricing and enumeration for one subfleet, by labels from every departure."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from coldroute.solvers.routes.data.bucket_grid import BucketGrid
from coldroute.solvers.routes.data.column_pool import Columns
from coldroute.solvers.routes.data.graph import SubfleetGraph
from coldroute.solvers.routes.data.rank_one_states import BITS_A_WORD
from coldroute.solvers.routes.data.records import ENTRY, Duals, Limits, Memory
from coldroute.solvers.routes.data.route_cost import retime
from coldroute.solvers.routes.pricing.forward.completion_table import CompletionTable
from coldroute.solvers.routes.pricing.forward.dominance import Rules
from coldroute.solvers.routes.pricing.forward.dominance_rules import TIME_BUCKETS, DominanceRules
from coldroute.solvers.routes.pricing.forward.labelling import advance, trace
from coldroute.solvers.routes.pricing.forward.records import (
    CUT_WORDS,
    LABEL,
    PROGRESS,
    Store,
    Subproblem,
)
from coldroute.solvers.routes.pricing.labeller import (
    Reduction,
    SubfleetResult,
    Workspace,
    departure_ticks,
)


class Effort(NamedTuple):
    """At most `beam` partial routes of each length, from at most `departures` departures."""

    beam: int
    departures: int


MOST_DEPARTURES = 100_000
EFFORTS: tuple[Effort, ...] = (
    Effort(300, 16),
    Effort(3_000, 256),
    Effort(30_000, 4_096),
    Effort(1_000_000, MOST_DEPARTURES),
)
"""By stage."""
WANTED = 80


class _Memory:
    def __init__(self, labels: int, stops: int) -> None:
        self.labels, self.extensions = np.empty(labels, LABEL), np.empty(labels, LABEL)
        self.heap, self.routes = np.empty(labels, ENTRY), np.empty(WANTED, LABEL)
        self.lowest = np.empty(stops * (TIME_BUCKETS + 1))
        self.heads = np.empty(len(self.lowest) + 4 * labels, np.int32)
        self.marks, self.progress = np.zeros(stops, bool), np.zeros(1, PROGRESS)
        self.arc_keys = np.zeros((stops, stops), np.uint64)
        self.rng = np.random.default_rng(0)


class ForwardLabeller:
    cut_bits = CUT_WORDS * BITS_A_WORD
    heavy = False

    def __init__(
        self, place: int, graph: SubfleetGraph, grid: BucketGrid, space: Workspace
    ) -> None:
        self.place, self.graph, self.space = place, graph, space
        self._memory = space.arrays(_Memory, len(graph.arcs))
        self.by_load = CompletionTable(graph, grid)
        self._dominance = DominanceRules(graph)

    @cached_property
    def _at_last_departure(self) -> CompletionTable:
        return CompletionTable(self.graph, self.by_load.grid)

    def prepare(self, duals: Duals, limits: Limits, memory: Memory) -> None:
        net = self.graph.net
        if not limits.arcs[-1].any():
            self.least = math.inf
            return
        self._ticks = ticks = departure_ticks(limits)
        width = ticks[1] - duals.first_tick if duals.delays.any() else 0
        last, at_last = table, onward = self.by_load.fill(duals, limits, ticks)
        if width:
            delayed = duals._replace(arcs=duals.arcs - width * duals.delays)
            last, at_last = self._at_last_departure.fill(delayed, limits, ticks)
        self._problem = Subproblem(net, duals, limits, table, memory, last, width)
        self._rules: Rules | None = None
        self.least = duals.weight * net.terms.fixed_cost - duals.route + min(onward, at_last)

    def cheapest(self, stage: int, cutoff: float = 0.0) -> SubfleetResult:
        return self._cheapest(EFFORTS[stage], WANTED, cutoff)

    def least_within(self, labels: int) -> float:
        return self._cheapest(Effort(labels, MOST_DEPARTURES), 1, 0.0).least

    def within(self, gap: float, most_labels: int, branches: np.ndarray) -> Reduction:
        """No arcs are eliminated: without backward labels that costs as much as enumeration."""
        arcs, (first, last) = self._problem.limits.arcs, self._ticks
        if last - first >= (most := min(most_labels, len(self._memory.labels))):
            return Reduction(arcs)
        self._memory.arc_keys[:] = branches
        store = self._label(True, (first, last + 1, 1), gap, most, 0)
        if store.progress[0]["skipped"] < math.inf:
            return Reduction(arcs)
        labels = store.labels[last + 1 - first : store.progress[0]["size"]]
        columns = self._columns(labels["parent"][labels["stop"] == len(arcs) - 1])
        priced = self.graph.priced(self.place, columns, columns.records["tick"])
        return Reduction(arcs, priced, len(labels))

    def _cheapest(self, effort: Effort, wanted: int, cutoff: float) -> SubfleetResult:
        (first, last), most = self._ticks, len(self._memory.labels) // 2
        stride = -(-(last - first + 1) // min(effort.departures, most))
        first += int(self._memory.rng.integers(stride)) if stride > 1 else 0
        store = self._label(
            False, (first, last + 1, stride), cutoff, min(effort.beam, most), wanted
        )
        skipped, found = store.progress[["skipped", "routes"]].item()
        routes = store.routes[:found]
        least = routes["reduced"].min(initial=min(cutoff, 0.0))
        columns = self._columns(routes["parent"])
        self.price_near_departures(columns, stride, self._problem.duals, self._problem.limits)
        proved = max(min(least, skipped) if stride == 1 else -math.inf, self.least)
        return SubfleetResult(columns, proved, stride == 1 and skipped >= least)

    def _label(
        self, enumerating: bool, ticks: tuple, cutoff: float, beam: int, wanted: int
    ) -> Store:
        memory, duals = self._memory, self._problem.duals
        if enumerating:
            rules, labels = self._dominance.for_enumeration(), memory.labels[:beam]
            heads = memory.heads[:beam]
        else:
            rules = self._rules = self._rules or self._dominance.for_pricing(duals)
            hashed = 4 * beam if rules.rigid_until > rules.origin else 1
            labels, heads = memory.labels, memory.heads[: len(memory.lowest) + hashed]
        store = Store(
            *(enumerating, labels, heads, memory.lowest, memory.extensions, memory.heap[:beam]),
            *(memory.routes[:wanted], memory.marks, memory.arc_keys, memory.progress),
        )
        ended = False
        while not ended:
            ended, ticks = advance(self._problem, rules, store, ticks, cutoff), (0, 0, 0)
            self.space.count(int(memory.progress[0]["work"]))
        return store

    def _columns(self, lasts: np.ndarray) -> Columns:
        labels, lasts, width, longest = self._memory.labels, lasts.copy(), 0, 8
        while longest > width:
            columns = Columns.blank(len(lasts), width := longest)
            longest = trace(labels, lasts, self.graph.net, columns.records, columns.routes)
        return columns

    def price_near_departures(
        self, columns: Columns, stride: int, duals: Duals, limits: Limits
    ) -> None:
        """Each moves to the best of the departures that a stride passed over."""
        firsts, steps = columns.routes[:, 0], np.full(len(columns), stride // 2)
        spans = np.column_stack([limits.earliest[firsts], limits.latest[firsts], steps])
        prices = duals.weight, duals.satisfaction, duals.staleness, duals.delays
        columns.records["subfleet"] = self.place
        retime(self.graph.net, self.place, prices, columns.arrays, spans)
