"""One base's completion bounds with ng-memory: which states there are, and their arrays."""

import math

import numpy as np

from coldroute.solvers.routes.data.bucket_grid import moves_on_grid
from coldroute.solvers.routes.data.graph import BaseGraph
from coldroute.solvers.routes.data.records import Duals, Limits, Memory
from coldroute.solvers.routes.pricing.forward.ng_bounds import (
    REFERENCES,
    STATE,
    NgRecursion,
    fill_ng_table,
)
from coldroute.solvers.routes.pricing.forward.records import NgTable
from coldroute.solvers.routes.pricing.forward.simd import WIDTH

FEWEST_BUCKETS, MOST_BUCKETS = 600, 6_000
FINER = 3
MOST_BITS = 16
REFERENCE_SHARES = (-0.4, 0.15, 1.0)
"""Of the day. A way that is dearer than the least rate counts as an earlier departure."""
WORK_A_STATE = 10
"""In steps of labelling, for each move out of it."""


def bucket_width(graph: BaseGraph) -> float | None:
    """A block may not outlast a move. None where this table does not suit."""
    refunds = min(graph.net.legs["carry"].min(), graph.net.periods["carry"].min(initial=0.0)) < 0
    if refunds or not (graph.lacks_dominance and graph.invites_cycles):
        return None
    width = min(graph.shortest_move / (WIDTH + 0.01), _span(graph) / FEWEST_BUCKETS)
    return float(width) if width * MOST_BUCKETS > _span(graph) else None


def _span(graph: BaseGraph) -> float:
    latest = graph.net.stops["deadline"][:-1][graph.serves].max()
    return max(float(latest) - graph.first_tick * graph.net.terms.step, 1.0)


class NgCompletionTable:
    def __init__(self, graph: BaseGraph, width: float, most_states: int) -> None:
        self.graph, self._width, self._most_states = graph, width, most_states
        self._origin, span = graph.first_tick * graph.net.terms.step, _span(graph)
        self._references = self._origin + span * np.array(REFERENCE_SHARES)
        # The last block stays empty, for the moves that arrive too late.
        blocks, stops = int(span / width) // WIDTH + 2, len(graph.arcs)
        moves = moves_on_grid(graph, self._origin, width, WIDTH * (blocks - 1))
        self._moves = moves = moves[moves["origin"] < stops - 1]
        spanned = moves["last"] // WIDTH - moves["first"] // WIDTH + 1
        listed = np.repeat(np.arange(len(moves), dtype=np.int32), spanned)
        block = (
            np.arange(len(listed)) + (moves["first"] // WIDTH - spanned.cumsum() + spanned)[listed]
        )
        vertices = block * stops + moves["origin"][listed]
        order = vertices.argsort(kind="stable")
        self._listed = (
            listed[order],
            np.searchsorted(vertices[order], np.arange(blocks * stops + 1)),
        )
        onward = moves[moves["goal"] < stops - 1]
        carry = onward["carry"] + graph.net.stops["carry"][onward["origin"]]
        self._carry_rate = float(min(carry / ((onward["shift"] + 2.01) * width), default=0.0))
        self._begins = self._origin + WIDTH * width * np.arange(blocks)[:, None]
        self._memory: Memory | None = None
        self._most_moves = span / graph.shortest_move
        self.work = 0
        """Of the last filling."""

    def refined(self) -> "NgCompletionTable":
        """With narrower buckets, unless that would take too many, or cost some memory."""
        buckets, states = WIDTH * len(self._begins), len(self._table.words) / STATE
        factor = min(FINER, MOST_BUCKETS / buckets, self._most_states / states)
        if factor < 1.5:
            return self
        return NgCompletionTable(self.graph, self._width / factor, self._most_states)

    def fill(self, duals: Duals, limits: Limits, memory: Memory, ageing: float) -> NgTable:
        """`ageing` is the price of a unit's minute, apart from its way."""
        if memory is not self._memory:
            self._lay_out(memory)
        net, rate = self.graph.net, ageing + duals.weight * self._carry_rate
        rate = max(rate, 1e-300)
        gain = max(duals.arcs.max(), 0.0) + abs(duals.satisfaction)
        gain += rate * net.stops["demand"].max() * np.ptp(self._references)
        never = 2 * (1.0 + gain) * (self._most_moves + 1)
        table = self._table._replace(
            rate=float(rate), never=float(never), rounding=float(never) * 2**-21
        )
        table.words[STATE : 2 * STATE] = never
        work = self._work._replace(carry_rate=duals.weight * self._carry_rate)
        self.work = WORK_A_STATE * fill_ng_table(net, duals, limits, table, work)
        return table

    def _lay_out(self, memory: Memory) -> None:
        """Where there would be too many states, the neighbours added last are forgotten."""
        present, remembered = self._present(), self._worth_remembering() & (memory.place >= 0)
        order = np.where(memory.place >= 0, memory.place, 127).argsort(axis=1, kind="stable")
        ranked = np.take_along_axis(remembered & present[:, :, None], order[None], axis=2)
        counts, most = ranked.sum(axis=2), MOST_BITS
        while most and (present << np.minimum(counts, most)).sum() > self._most_states:
            most -= 1
        sizes, ranks = np.minimum(counts, most), ranked.cumsum(axis=2, dtype=np.int8)
        block, stop, k = np.nonzero(ranked & (ranks <= most))
        # Far neighbours are shared by many stops, so they get the low bits.
        bits = sizes[block, stop] - ranks[block, stop, k]
        places, members = (
            np.full(ranked.shape, -1, np.int8),
            np.zeros((*sizes.shape, most + 1), int),
        )
        places[block, stop, order[stop, k]], members[block, stop, bits] = bits, order[stop, k]
        # The first two states stand for the base, and for no completion.
        states = present << sizes
        starts = np.where(present, 2 + states.cumsum().reshape(states.shape) - states, -1)
        starts[0, -1] = 0
        words = np.empty((2 + states.sum()) * STATE, np.float32)
        words[:STATE] = 0
        grid = self._references, self._origin, self._width
        self._memory, self._table = memory, NgTable(words, starts, places, *grid)
        self._work = NgRecursion(
            *(self._moves, *self._listed, members, sizes),
            own=np.zeros((REFERENCES * WIDTH << most) + WIDTH, np.float32),
            successors=np.empty(1 << most, np.int32),
            vectors=np.zeros(3 * REFERENCES * WIDTH, np.float32),
            reach=np.empty(np.diff(self._listed[1]).max(), np.int64),
            carry_rate=0.0,
        )

    def _present(self) -> np.ndarray:
        """By block and stop: whether its words hold an arrival that is in time."""
        graph, stops = self.graph, self.graph.net.stops
        first = np.maximum(stops["earliest"], self._origin + graph.soonest) - self._width
        present = (self._ends >= first) & (self._begins <= stops["deadline"])
        present[:, -1] = present[-1] = False
        return present & np.append(graph.serves, False)

    @property
    def _ends(self) -> np.ndarray:
        return self._begins + 2 * WIDTH * self._width

    def _worth_remembering(self) -> np.ndarray:
        """By block, stop and customer: whether that could be served both before and after.

        Times that cost more in penalties than a vehicle of its own would are left out.
        """
        graph, (legs, stops, _, terms) = self.graph, self.graph.net
        alone = terms.fixed_cost + legs["cost"][-1] + legs["cost"][:, -1] + stops["cost"]
        with np.errstate(all="ignore"):
            early = (alone / stops["early"]) ** (1 / stops["early_power"])
            late = (alone / stops["late"]) ** (1 / terms.late_power)
        opens = np.fmax(
            stops["first"] - early, np.maximum(stops["earliest"], self._origin + graph.soonest)
        )
        closes = np.fmin(stops["last"] + late, stops["deadline"])
        minutes = stops["service"][:, None] + graph.quickest
        np.fill_diagonal(minutes, math.inf)
        useful = (self._ends >= opens) & (self._begins <= closes)
        before = opens + minutes.T <= self._ends[:, :, None]
        return useful[:, :, None] & before & (self._begins[:, :, None] + minutes <= closes)
