"""Pricing where cuts charge a route by when it leaves: one labelling for each segment of time."""

import math
from collections.abc import Iterator

import numpy as np

from coldroute.solvers.routes.data.column_pool import Columns
from coldroute.solvers.routes.data.graph import SubfleetGraph
from coldroute.solvers.routes.data.records import Duals, Limits, Memory
from coldroute.solvers.routes.pricing.labeller import Labeller, Reduction, SubfleetResult


class SegmentedLabeller:
    heavy = False

    def __init__(self, inner: Labeller, graph: SubfleetGraph, plain: bool) -> None:
        self.inner, self.graph, self.plain, self.cut_bits = inner, graph, plain, inner.cut_bits

    def prepare(self, duals: Duals, limits: Limits, memory: Memory) -> None:
        self._given = duals, limits, memory
        self._count = int(np.count_nonzero(duals.segments <= self.graph.last_tick))
        least = duals.charges[: self._count].min(axis=0)
        self.inner.prepare(duals._replace(arcs=duals.arcs - least), limits, memory)
        self.least = self.inner.least

    def _segments(self, below: float, pricing: bool) -> Iterator[np.ndarray]:
        """Prepare each that may hold a route `below`, and give its last ticks by first stop."""
        duals, limits, memory = self._given
        firsts = duals.segments[: self._count].tolist()
        ends = [*firsts[1:], self.graph.last_tick + 1]
        for first, end, charges in zip(firsts, ends, duals.charges, strict=False):
            earliest, latest = (
                np.maximum(limits.earliest, first),
                np.minimum(limits.latest, end - 1),
            )
            arcs = limits.arcs.copy()
            arcs[-1, :-1] &= earliest <= latest
            # The first departure of a monotone segment is its cheapest.
            tried = np.minimum(earliest, latest) if pricing and self.graph.monotone else latest
            if arcs[-1].any():
                own = duals._replace(arcs=duals.arcs - charges)
                self.inner.prepare(own, Limits(arcs, earliest, tried), memory)
                if self.inner.least < below:
                    yield latest

    def cheapest(self, stage: int, cutoff: float = 0.0) -> SubfleetResult:
        results = [self.inner.cheapest(stage, cutoff) for _ in self._segments(0.0, pricing=True)]
        columns = Columns.joined([result.columns for result in results])
        if self.graph.monotone:
            columns = self.graph.postponed(columns, self._given[1].latest)
            columns = columns[np.unique(columns.keys(), return_index=True)[1]]
        least = min((result.least for result in results), default=0.0)
        return SubfleetResult(columns, least, all(result.exact for result in results))

    def least_within(self, labels: int) -> float:
        bounds = (self.inner.least_within(labels) for _ in self._segments(0.0, pricing=True))
        return min(bounds, default=0.0)

    def within(self, gap: float, most_labels: int, branches: np.ndarray) -> Reduction:
        arcs, found, spent = np.zeros_like(self._given[1].arcs), [], 0.0
        for latest in self._segments(gap, pricing=False):
            useful, columns, labels = self.inner.within(
                gap, int(max(most_labels - spent, 0)), branches
            )
            arcs, spent = arcs | useful, math.inf if columns is None else spent + labels
            if columns is not None and self.plain:
                # A route that can leave later is listed in that later segment.
                columns = self.graph.postponed(columns, self._given[1].latest)
                columns = columns[columns.records["tick"] <= latest[columns.routes[:, 0]]]
            found += [] if columns is None else [columns]
        return (
            Reduction(arcs)
            if spent == math.inf
            else Reduction(arcs, Columns.joined(found), int(spent))
        )
