"""Pricing, arc elimination and enumeration for one subfleet, by labels from both ends."""

import math
from collections.abc import Iterator

import numpy as np

from coldroute.solvers.routes.data.column_pool import Columns
from coldroute.solvers.routes.data.graph import SubfleetGraph
from coldroute.solvers.routes.data.rank_one_states import BITS_A_WORD
from coldroute.solvers.routes.data.records import ENTRY, Duals, Limits, Memory
from coldroute.solvers.routes.data.resources import Resources
from coldroute.solvers.routes.pricing.bidirectional.concatenation import (
    concatenate,
    mark_useful_arcs,
    trace,
)
from coldroute.solvers.routes.pricing.bidirectional.enumeration import (
    Enumeration,
    extend_paths,
    trace_paths,
)
from coldroute.solvers.routes.pricing.bidirectional.labelling import Sweep, advance, start
from coldroute.solvers.routes.pricing.bidirectional.records import (
    BLOCK,
    BUCKETS,
    LABEL,
    PATH,
    PROGRESS,
    Graph,
    Rules,
    Side,
)
from coldroute.solvers.routes.pricing.labeller import (
    IMPROVING,
    Reduction,
    SubfleetResult,
    Workspace,
)

BLOCK_SIZES = (1, 6, 40, 2**62)
SUCCESSORS = (15, 25, 1_000, 1_000)
"""Both by stage."""
WANTED, WANTED_A_STOP = 35, 4
LABELS_AT_ONCE = 2_000
"""Between such pieces the clock is looked at."""
JOINING_WORK = 100
WORDS_A_LABEL = 6


class _Memory:
    def __init__(self, labels: int, stops: int) -> None:
        labels //= 2
        heap, self.sides = np.empty(4 * labels, ENTRY), []
        for _ in "fb":
            stored = np.empty(labels, LABEL), np.empty(labels * WORDS_A_LABEL, np.uint64)
            by_bucket = (np.empty((BUCKETS, stops), kind) for kind in (np.int32, np.int32, float))
            queue, progress = np.empty(len(heap), ENTRY), np.zeros(1, PROGRESS)
            self.sides.append((*stored, np.empty(labels, BLOCK), *by_bucket, queue, heap, progress))
        self.holder: object = None
        """The duals whose exact labels, up to the middle, are in store."""

    def side(self, number: int, graph: Graph, words: int, most: int) -> Side:
        labels, flat, *others = self.sides[number]
        most = min(most, len(labels), len(flat) // words)
        return Side(graph, labels, flat[: most * words].reshape(most, words), *others)


class BidirectionalLabeller:
    heavy = False
    cut_bits = 8 * BITS_A_WORD

    def __init__(
        self, place: int, graph: SubfleetGraph, plain: Resources, space: Workspace
    ) -> None:
        self.place, self.graph, self.plain, self.space = place, graph, plain, space
        self._memory = space.arrays(_Memory, len(graph.arcs))
        horizon, closes = plain.horizon, plain.closes + plain.slack
        mirrored = np.maximum(horizon - closes, 0.0), horizon - plain.opens + plain.slack
        self._graphs = [
            _graph(plain.consumption, plain.opens, closes),
            _graph(plain.consumption.T, *mirrored),
        ]
        self._middle = horizon / 2
        self._demands = graph.net.stops["demand"] * plain.timed
        self._weighs = False
        """Beside the time the load often does not bind, so the last stages first try without it."""

    def prepare(self, duals: Duals, limits: Limits, memory: Memory) -> None:
        self.duals, self._neighbours = duals, memory.words
        arcs, self._earliest = (
            limits.arcs.copy(),
            np.maximum(limits.earliest, self.graph.first_tick),
        )
        arcs[-1, :-1] &= self._earliest <= np.minimum(limits.latest, self.graph.last_tick)
        if self.graph.listed and self.plain.timed:
            delays = self.graph.listed.clocks.take(self._earliest, mode="clip") - self.graph.opens
            self._graphs[0].consumption[-1, :-1] = self.plain.consumption[-1, :-1] + delays
        costs = duals.weight * self.plain.costs - duals.arcs
        costs[-1] += duals.weight * self.graph.net.terms.fixed_cost - duals.route
        # No row tells a route from its reverse, so the forward labels can serve as backward ones.
        self._symmetric = self.plain.reversible and bool((arcs == arcs.T).all())
        self._symmetric &= not duals.rank_one.initial.any()
        costs = np.where(arcs, (costs + costs.T) / 2 if self._symmetric else costs, math.inf)
        self._graphs[0].costs[:], self._graphs[1].costs[:] = costs, costs.T
        entering = np.minimum(costs[:, :-1].min(axis=0), 0.0).sum()
        self.least = float(entering + costs[:, -1].min())

    def cheapest(self, stage: int, cutoff: float = 0.0) -> SubfleetResult:
        best, least, exact = self._price(stage, self.space.most_labels)
        best = best[best["key"] > -IMPROVING]
        forward, backward = self._sides
        lengths = forward.labels["length"][best["one"]] + backward.labels["length"][best["other"]]
        columns = Columns.blank(len(best), lengths.max(initial=0))
        trace(forward, backward, best, columns.records, columns.routes)
        columns = columns.distinct(either_way=self.plain.reversible)
        feasible = self._priced(columns)
        if 2 * len(feasible) < len(columns) and self._rules.demands.sum() < self._demands.sum():
            self._weighs = True
            return self.cheapest(stage)
        return SubfleetResult(feasible, least, exact)

    def least_within(self, labels: int) -> float:
        return self._price(len(BLOCK_SIZES) - 1, 20 * labels)[1]

    def within(self, gap: float, most_labels: int, branches: np.ndarray) -> Reduction:
        useful = self._graphs[0].costs < math.inf
        if not self._label_all(gap):
            return Reduction(useful)
        useful[:] = False
        for span in self._pieces(0, _size(self._sides[0])):
            mark_useful_arcs(self._rules, *self._sides, gap, span, useful)
        if self._symmetric:
            useful |= useful.T
        self._graphs[0].costs[~useful] = self._graphs[1].costs[~useful.T] = math.inf
        return Reduction(useful, *self._enumerate(gap, most_labels, branches))

    def _price(self, stage: int, most_labels: int) -> tuple[np.ndarray, float, bool]:
        """The best pairs of labels, a bound on the reduced costs, and whether it is their least."""
        exact = self._label_halves(stage, most_labels)
        best = np.zeros((len(self._demands), WANTED_A_STOP), ENTRY)
        for span in self._pieces(0, _size(self._sides[0])):
            concatenate(self._rules, *self._sides, self._meeting, span, best)
        best = best.take((-best["key"]).argsort(axis=None, kind="stable")[:WANTED])
        return best, -best[0]["key"] if exact else self.least, exact

    def _label_halves(self, stage: int, most_labels: int) -> bool:
        """Label from both ends up to the middle, and say whether no label was passed over."""
        horizon, cuts = self.plain.horizon + self.plain.slack, self.duals.rank_one
        limits = horizon, self._demands * (self._weighs or stage < 2), self.graph.net.terms.capacity
        self._rules = Rules(*limits, self._neighbours, cuts, BLOCK_SIZES[stage], stage == 0)
        words = self._neighbours.shape[1] + len(cuts.firsts)
        forward, backward = (
            self._memory.side(k, self._graphs[k], words, most_labels) for k in (0, 1)
        )
        self._sides = forward, forward if self._symmetric else backward
        self._meeting = horizon / 2 if self._symmetric else self._middle
        self._memory.holder = None
        for side, _, until in self._directions():
            start(side, SUCCESSORS[stage])
            side.words[0, self._neighbours.shape[1] :] = cuts.initial * (side is forward)
            self._sweep(side, side, Sweep(-1.0, until, math.inf))
        if not self._symmetric and stage > 0:
            balance = math.log(_size(backward) / _size(forward))
            self._middle += min(max(0.03 * balance, -0.04), 0.04) * horizon
            self._middle = min(max(self._middle, 0.1 * horizon), 0.9 * horizon)
        progress = [side.progress[0] for side in self._sides]
        cut_short = any(p["truncated"] or p["overflowed"] for p in progress)
        thinned = any(side.graph.degrees[:-1].max() >= SUCCESSORS[stage] for side in self._sides)
        exact = stage > 0 and not (cut_short or thinned)
        self._memory.holder = self.duals if exact else None
        return exact

    def _label_all(self, gap: float) -> bool:
        """Go on past the middle, with the labels that lie on a route within the gap."""
        last = len(BLOCK_SIZES) - 1
        if self._memory.holder is not self.duals and not self._label_halves(last, 2**62):
            return False
        self._memory.holder = None
        self._rules = self._rules._replace(block_size=BLOCK_SIZES[last])
        for side, opposite, middle in self._directions():
            self._sweep(side, opposite, Sweep(middle, math.inf, gap))
        return not any(side.progress[0]["overflowed"] for side in self._sides)

    def _directions(self) -> list[tuple[Side, Side, float]]:
        forward, backward = self._sides
        rest = self._rules.horizon - self._meeting
        return [(forward, backward, self._meeting), (backward, forward, rest)][
            : 2 - self._symmetric
        ]

    def _sweep(self, side: Side, opposite: Side, sweep: Sweep) -> None:
        resumed = ended = False
        while not ended:
            resumed, ended = True, advance(self._rules, side, opposite, sweep, resumed)
            self.space.count(int(side.progress[0]["work"]))

    def _pieces(self, first: int, last: int) -> Iterator[tuple[int, int]]:
        for begin in range(first, last, LABELS_AT_ONCE):
            yield begin, (end := min(begin + LABELS_AT_ONCE, last))
            self.space.count(JOINING_WORK * (end - begin))

    def _enumerate(self, gap: float, most: int, branches: np.ndarray) -> tuple[Columns | None, int]:
        if most < 2:
            return None, 0
        forward, backward = self._sides
        stops, base = self.graph.net.stops, len(self._demands) - 1
        timed = self.graph.listed and self.plain.timed
        minutes = self.plain.consumption if timed else np.empty((0, 0))
        work = Enumeration(
            *(
                forward.graph,
                self.plain.costs,
                minutes,
                branches,
                stops["key"].copy(),
                self._demands,
            ),
            *(self.graph.net.terms.capacity, gap, np.zeros(most, PATH)),
            np.zeros((most, forward.words.shape[1]), np.uint64),
            np.full(1 << (most // 4).bit_length(), -1, np.int32),
        )
        work.paths[0]["stop"], work.paths[0]["latest"] = base, math.inf if timed else 0.0
        work.words[0] = forward.words[0]
        first, size = 0, 1
        while first < size:
            level, first = self._pieces(first, size), size
            for span in level:
                if (size := extend_paths(self._rules, backward, work, span, size)) < 0:
                    return None, most
        paths = work.paths[:size]
        closed = np.flatnonzero((paths["stop"] == base) & (paths["cost"] < math.inf))[1:]
        columns = Columns.blank(len(closed), paths["length"].max())
        columns.records["length"] = paths["length"][closed] - 1
        trace_paths(paths, closed, columns.routes)
        return self._priced(columns), size

    def _priced(self, columns: Columns) -> Columns:
        return self.graph.priced(self.place, columns, self._earliest[columns.routes[:, 0]])


def _graph(consumption: np.ndarray, opens: np.ndarray, closes: np.ndarray) -> Graph:
    """The costs and the lists of successors change with the duals."""
    lists = np.empty(consumption.shape, np.int16), np.empty(len(opens), np.int64)
    return Graph(np.empty(consumption.shape), consumption.copy(), opens, closes, *lists)


def _size(side: Side) -> int:
    return int(side.progress[0]["labels"])
