"""Pricing and enumeration for one base, by labels from every departure."""

import math
from typing import NamedTuple

import numpy as np

from coldroute.solvers.routes.data.bucket_grid import BucketGrid
from coldroute.solvers.routes.data.column_pool import Columns
from coldroute.solvers.routes.data.graph import BaseGraph
from coldroute.solvers.routes.data.rank_one_states import BITS_A_WORD
from coldroute.solvers.routes.data.records import ENTRY, Duals, Limits, Memory
from coldroute.solvers.routes.data.route_cost import retime
from coldroute.solvers.routes.pricing.forward.bounds import Bounds
from coldroute.solvers.routes.pricing.forward.dominance import Rules
from coldroute.solvers.routes.pricing.forward.dominance_rules import TIME_BUCKETS, DominanceRules
from coldroute.solvers.routes.pricing.forward.labelling import advance, trace
from coldroute.solvers.routes.pricing.forward.records import (
    CUT_WORDS,
    LABEL,
    PROGRESS,
    Store,
)
from coldroute.solvers.routes.pricing.labeller import BaseResult, Reduction, Workspace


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
MOST_STATES = 300_000
"""Of one table with ng-memory."""
HEAVY_EFFORTS = Effort(1_000, 64), Effort(3_000, MOST_DEPARTURES)
"""The quick stages where the bounds have ng-memory, and so take longer than these do."""
HEAVY_WANTED, NEARLY_IMPROVING = 200, 100.0
"""There the first stage also fills the cache, with routes up to this reduced cost."""


class _Memory:
    def __init__(self, labels: int, stops: int) -> None:
        self.labels, self.extensions = np.empty(labels, LABEL), np.empty(labels, LABEL)
        self.heap, self.routes = np.empty(labels, ENTRY), np.empty(HEAVY_WANTED, LABEL)
        self.lowest = np.empty(stops * (TIME_BUCKETS + 1))
        self.heads = np.empty(len(self.lowest) + 4 * labels, np.int32)
        self.marks, self.progress = np.zeros(stops, bool), np.zeros(1, PROGRESS)
        self.rng = np.random.default_rng(0)


class ForwardLabeller:
    cut_bits = CUT_WORDS * BITS_A_WORD

    def __init__(self, place: int, graph: BaseGraph, grid: BucketGrid, space: Workspace) -> None:
        self.place, self.graph, self.space = place, graph, space
        self._memory = space.arrays(_Memory, len(graph.arcs))
        self._bounds = Bounds(graph, grid, min(space.most_labels // 4, MOST_STATES))
        self._dominance = DominanceRules(graph)

    @property
    def heavy(self) -> bool:
        return self._bounds.heavy

    def prepare(self, duals: Duals, limits: Limits, memory: Memory) -> None:
        starts, net = limits.arcs[-1, :-1], self.graph.net
        if not starts.any():
            self.least = math.inf
            return
        self._ticks = int(limits.earliest[starts].min()), int(limits.latest[starts].max())
        self._problem, onward = self._bounds.prepare(duals, limits, memory, self._ticks)
        self._rules: Rules | None = None
        self.least = duals.weight * net.terms.fixed_cost - duals.route + onward

    def cheapest(self, stage: int, cutoff: float = 0.0) -> BaseResult:
        if self.heavy and not stage:
            return self._cheapest(HEAVY_EFFORTS[0], HEAVY_WANTED, NEARLY_IMPROVING)
        quick = self.heavy and stage < len(HEAVY_EFFORTS)
        return self._cheapest((HEAVY_EFFORTS if quick else EFFORTS)[stage], WANTED, cutoff)

    def least_within(self, labels: int) -> float:
        effort = HEAVY_EFFORTS[-1] if self.heavy else Effort(labels, MOST_DEPARTURES)
        return self._cheapest(effort._replace(beam=min(effort.beam, labels)), 1, 0.0).least

    def within(self, gap: float, most_labels: int, branches: np.ndarray) -> Reduction:
        """No arcs are eliminated: without backward labels that costs as much as enumeration."""
        arcs, (first, last) = self._problem.limits.arcs, self._ticks
        if last - first >= (most := min(most_labels, len(self._memory.labels))):
            return Reduction(arcs)
        store = self._label(True, (first, last + 1, 1), gap, most, 0)
        if store.progress[0]["skipped"] < math.inf:
            return Reduction(arcs)
        labels = store.labels[last + 1 - first : store.progress[0]["size"]]
        columns = self._columns(labels["parent"][labels["stop"] == len(arcs) - 1])
        priced = self.graph.priced(self.place, columns, columns.records["tick"])
        return Reduction(arcs, priced, len(labels))

    def _cheapest(self, effort: Effort, wanted: int, cutoff: float) -> BaseResult:
        (first, last), most = self._ticks, len(self._memory.labels) // 2
        stride = -(-(last - first + 1) // min(effort.departures, most))
        first += int(self._memory.rng.integers(stride)) if stride > 1 else 0
        store = self._label(
            False, (first, last + 1, stride), cutoff, min(effort.beam, most), wanted
        )
        skipped, found = store.progress[["skipped", "routes"]].item()
        routes = store.routes[:found]
        least = routes["reduced"].min(initial=min(cutoff, 0.0))
        columns = self._at_best_departures(self._columns(routes["parent"]), stride)
        proved = max(min(least, skipped) if stride == 1 else -math.inf, self.least)
        return BaseResult(columns, proved, stride == 1 and skipped >= least)

    def _label(
        self, enumerating: bool, ticks: tuple, cutoff: float, beam: int, wanted: int
    ) -> Store:
        self._problem, work = self._bounds.with_memory(self._problem, beam >= EFFORTS[2].beam)
        self.space.count(work)
        memory, duals, work = self._memory, self._problem.duals, self.space.work
        if enumerating:
            rules, labels = self._dominance.for_enumeration(), memory.labels[:beam]
            heads = memory.heads[:beam]
        else:
            rules = self._rules = self._rules or self._dominance.for_pricing(duals)
            hashed = 4 * beam if rules.rigid_until > rules.origin else 1
            labels, heads = memory.labels, memory.heads[: len(memory.lowest) + hashed]
        store = Store(
            *(enumerating, labels, heads, memory.lowest, memory.extensions, memory.heap[:beam]),
            *(memory.routes[:wanted], memory.marks, memory.progress),
        )
        ended = False
        while not ended:
            ended, ticks = advance(self._problem, rules, store, ticks, cutoff), (0, 0, 0)
            self.space.count(int(memory.progress[0]["work"]))
        self._bounds.learn(self.space.work - work)
        return store

    def _columns(self, lasts: np.ndarray) -> Columns:
        labels, lasts, width, longest = self._memory.labels, lasts.copy(), 0, 8
        while longest > width:
            columns = Columns.blank(len(lasts), width := longest)
            longest = trace(
                labels, lasts, self.graph.net.terms.step, columns.records, columns.routes
            )
        return columns

    def _at_best_departures(self, columns: Columns, stride: int) -> Columns:
        """Priced, after trying the departures that a stride passed over."""
        duals, limits = self._problem.duals, self._problem.limits
        firsts, steps = columns.routes[:, 0], np.full(len(columns), stride // 2)
        spans = np.column_stack([limits.earliest[firsts], limits.latest[firsts], steps])
        prices = duals.weight, duals.satisfaction, duals.staleness, duals.delays
        columns.records["base"] = self.place
        retime(self.graph.net, self.place, prices, columns.arrays, spans)
        return columns
