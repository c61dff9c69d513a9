"""One subfleet's completion bounds with ng-memory: which states there are, and their arrays."""

import math

import numpy as np

from coldroute.solvers.routes.data.bucket_grid import least_ng_bucket_width, moves_on_grid
from coldroute.solvers.routes.data.graph import SubfleetGraph
from coldroute.solvers.routes.data.records import Duals, Limits, Memory
from coldroute.solvers.routes.pricing.never_waiting.block_moves import packed
from coldroute.solvers.routes.pricing.never_waiting.ng_bounds import (
    LINE,
    NgRecursion,
    fill_ng_table,
)
from coldroute.solvers.routes.pricing.never_waiting.records import NgTable
from coldroute.solvers.routes.pricing.never_waiting.simd import WIDTH

LEVELS = (1, 1), (2.5, 1), (2.5, 2), (4, 2), (4, 4), (8, 8)
"""Of ever finer tables: into how many parts a step between references, and a bucket, is cut."""
MOST_BITS = 16
FIRST_REFERENCE = -0.5
"""Of the day. A way that is dearer than the least rate counts as an earlier departure."""
FEWEST_REFERENCES, MOST_REFERENCES = 3, 16
REFERENCE_STEP = 0.6
"""Between references, a unit's price rises by this share of what driving to it costs."""
WORK_A_STATE = 2
"""In steps of labelling, for each move out of it and each reference."""


def _count_references(graph: SubfleetGraph, carry_rate: float, parts: float) -> int:
    legs, stops, terms = graph.net.legs, graph.net.stops, graph.net.terms
    nearest = np.where(graph.arcs, legs["cost"], math.inf).min(axis=0)
    driving = nearest[:-1][graph.serves].sum() + terms.fixed_cost
    rate = carry_rate + terms.age_price * terms.decay
    ageing = rate * (1 - FIRST_REFERENCE) * graph.span * stops["demand"][:-1][graph.serves].sum()
    steps = ageing / (REFERENCE_STEP * driving) if driving else math.inf
    return round(min(parts * max(steps, FEWEST_REFERENCES - 1) + 1, MOST_REFERENCES))


def aligned(size: int) -> np.ndarray:
    """Words that begin with a line of the processor's cache."""
    words = np.empty(size + LINE, np.float32)
    first = -(words.ctypes.data // words.itemsize) % LINE
    return words[first : first + size]


class NgCompletionTable:
    def __init__(self, graph: SubfleetGraph, width: float, level: int, words: np.ndarray) -> None:
        """`width` is that of level 0. The table lives in `words`, which others may use in turn."""
        reference_parts, bucket_parts = LEVELS[level]
        self._width = width = max(width / bucket_parts, least_ng_bucket_width(graph))
        self.graph, self.level, self._words = graph, level, words
        self._origin, span = graph.first_tick * graph.net.terms.step, graph.span
        # The last block stays empty, for the moves that arrive too late.
        blocks, size = int(span / width) // WIDTH + 2, len(graph.arcs)
        moves = moves_on_grid(graph, self._origin, width, WIDTH * (blocks - 1))
        moves = moves[moves["origin"] < size - 1]
        carry = moves["carry"] + graph.net.stops["carry"][moves["origin"]]
        longest = (moves["shift"] + 2.01) * width
        self._carry_rate = float(min((carry / longest)[moves["goal"] < size - 1], default=0.0))
        excess = np.maximum(carry - self._carry_rate * longest, 0.0)
        self._references = _count_references(graph, self._carry_rate, reference_parts)
        self._moves = packed(moves, excess, blocks, size)
        self._begins = self._origin + WIDTH * width * np.arange(blocks)[:, None]
        self._memory: Memory | None = None
        legs, stops, terms = graph.net.legs, graph.net.stops, graph.net.terms
        self._alone = terms.fixed_cost + legs["cost"][-1] + legs["cost"][:, -1] + stops["cost"]
        self._prizes = self._alone
        """By stop: more than a visit is worth at the present duals, or a vehicle of its own."""
        self.most_moves = span / graph.shortest_move
        self.work = 0
        """Of the last filling."""
        self.needed = 0.0
        """The states that the last filling would have had, if it had forgotten nothing."""

    @property
    def states(self) -> int:
        """Counting each reference."""
        return len(self._table.words) // LINE

    def fill(self, duals: Duals, limits: Limits, memory: Memory, ageing: float) -> NgTable:
        """`ageing` is the price of a unit's minute, apart from its way."""
        worth = duals.arcs.max(axis=0) / duals.weight if duals.weight else math.inf
        worth = np.maximum(worth, self._alone / 2)
        misjudged = (worth > self._prizes) | (4 * worth < self._prizes)
        if memory is not self._memory or misjudged.any():
            self._prizes = 2 * worth
            self._lay_out(memory)
        net, rate = self.graph.net, ageing + duals.weight * self._carry_rate
        rate = max(rate, 1e-300)
        gain = max(duals.arcs.max(), 0.0) + abs(duals.satisfaction)
        gain += rate * net.stops["demand"].max() * (self._references - 1) * self._table.spacing
        never = 2 * (1.0 + gain) * (self.most_moves + 1)
        table = self._table._replace(rate=float(rate), ageing=ageing, never=float(never))
        table.words[: LINE * table.references] = 0
        table.words[LINE * table.references : 2 * LINE * table.references] = never
        self.work = WORK_A_STATE * fill_ng_table(net, duals, limits, table, self._work)
        return table

    def states_with(self, memory: Memory) -> float:
        bits = (self._worth_remembering() & (memory.place >= 0)).sum(axis=2)
        return float(2 + np.exp2(bits[self._present()]).sum()) * self._references

    def _lay_out(self, memory: Memory) -> None:
        """Where there would be too many states, the neighbours added last are forgotten."""
        present, remembered = self._present(), self._worth_remembering() & (memory.place >= 0)
        order = np.where(memory.place >= 0, memory.place, 127).argsort(axis=1, kind="stable")
        ranked = np.take_along_axis(remembered & present[:, :, None], order[None], axis=2)
        counts, most = ranked.sum(axis=2), MOST_BITS
        most_states = len(self._words) // (self._references * LINE) - 2
        self.needed = self.states_with(memory)
        while most and (present << np.minimum(counts, most)).sum() > most_states:
            most -= 1
        sizes, ranks = np.minimum(counts, most), ranked.cumsum(axis=2, dtype=np.int8)
        block, stop, k = np.nonzero(ranked & (ranks <= most))
        # Far neighbours are shared by many stops, so they get the low bits.
        bits = sizes[block, stop] - ranks[block, stop, k]
        places, members = (
            np.full(ranked.shape, -1, np.int8),
            np.zeros((*sizes.shape, most + 1), np.uint8),
        )
        places[block, stop, order[stop, k]], members[block, stop, bits] = bits, order[stop, k]
        # The first two states stand for the base, and for no completion.
        states = present << sizes
        starts = np.where(present, 2 + states.cumsum().reshape(states.shape) - states, -1)
        starts[0, -1] = 0
        references, span = self._references, self.graph.span
        size = (2 + states.sum()) * references * LINE
        words = self._words[:size] if size <= len(self._words) else aligned(size)
        spacing = (1 - FIRST_REFERENCE) * (span + self._width) / (references - 1)
        grid = self._origin, self._width, references, self._origin + FIRST_REFERENCE * span, spacing
        self._memory, self._table = memory, NgTable(words, starts, sizes, members, places, *grid)
        self._work = NgRecursion(
            self._moves,
            own=aligned(references * WIDTH << most),
            successors=np.empty(1 << most, np.int32),
            arrival_costs=np.zeros(references * WIDTH, np.float32),
            following=np.empty(np.diff(self._moves.starts).max() + most + 1, np.int64),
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

        Times that cost more in penalties than a visit is worth are left out.
        """
        graph, stops, terms = self.graph, self.graph.net.stops, self.graph.net.terms
        with np.errstate(all="ignore"):
            early = (self._prizes / stops["early"]) ** (1 / stops["early_power"])
            late = (self._prizes / stops["late"]) ** (1 / terms.late_power)
        opens = np.fmax(
            stops["first"] - early, np.maximum(stops["earliest"], self._origin + graph.soonest)
        )
        closes = np.fmin(stops["last"] + late, stops["deadline"])
        minutes = stops["service"][:, None] + graph.quickest
        np.fill_diagonal(minutes, math.inf)
        useful = (self._ends >= opens) & (self._begins <= closes)
        before = opens + minutes.T <= self._ends[:, :, None]
        return useful[:, :, None] & before & (self._begins[:, :, None] + minutes <= closes)
