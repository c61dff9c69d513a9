"""The labelling algorithm for one base, which extends its routes a stop at a time."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from coldroute.solvers.routes.data.bucket_grid import BucketGrid
from coldroute.solvers.routes.data.column_pool import Columns
from coldroute.solvers.routes.data.graph import BaseGraph
from coldroute.solvers.routes.data.records import LABEL, Duals, Limits, Memory
from coldroute.solvers.routes.data.route_cost import retime
from coldroute.solvers.routes.pricing.completion_table import CompletionTable, buckets_of
from coldroute.solvers.routes.pricing.dominance import Rules, Store, filter_dominated
from coldroute.solvers.routes.pricing.extension import Frontier, extend

TIME_BUCKETS = 96
FILTERED_AT_ONCE = 20_000
"""Between such pieces the clock is looked at."""


class Effort(NamedTuple):
    """At most `beam` partial routes of each length, from at most `departures` departures."""

    beam: int
    departures: int


@dataclass(frozen=True)
class BaseResult:
    """No route has a reduced cost below `least`. `exact` says that nothing was passed over."""

    columns: Columns
    least: float
    exact: bool


class Workspace:
    """The memory for labels that one thread reuses. Pages are only taken when they are written."""

    def __init__(self, labels: int, customers: int, check_clock: Callable[[], None]) -> None:
        self.labels = np.empty(labels, LABEL)
        self.extensions = np.empty(labels + customers + 1, LABEL)
        self.marks = np.zeros(customers + 1, bool)
        self.check_clock = check_clock
        self.rng = np.random.default_rng(0)


class Labeller:
    """Call `prepare` with new duals, then `cheapest` as often as needed."""

    def __init__(self, place: int, graph: BaseGraph, grid: BucketGrid, space: Workspace) -> None:
        self.place, self.graph, self.space = place, graph, space
        self._bounds = CompletionTable(graph, grid)
        stops = graph.net.stops[:-1]
        self._origin = graph.first_tick * graph.net.terms.step
        span = (stops["deadline"] + stops["service"]).max() - self._origin
        self._width = max(span, 1.0) / TIME_BUCKETS
        begins = self._origin + self._width * np.arange(TIME_BUCKETS)
        self._ahead = (stops["first"] > begins[:, None]) & graph.serves
        power, earliness = stops["early_power"], np.maximum(stops["first"] - self._origin, 1e-9)
        self._early_slopes = stops["early"] * power * earliness ** np.maximum(power - 1, 0)
        ramp = stops["first"] - np.maximum(stops["earliest"], stops["wait_for"])
        self._ramps = np.divide(stops["soft"], ramp, out=np.zeros(len(ramp)), where=ramp > 0)
        steep = (power < 1) & (stops["early"] > 0)
        self._rigid_until = max(graph.rigid_until, stops["first"][steep].max(initial=0.0))

    def prepare(self, duals: Duals, limits: Limits, memory: Memory) -> None:
        """Set `least`, a quick lower bound on the reduced cost of every route."""
        self.duals, self.limits, self.memory = duals, limits, memory
        starts = limits.arcs[-1, :-1]
        if not starts.any():
            self.least = math.inf
            return
        self.first_tick = int(limits.earliest[starts].min())
        self.last_tick = int(limits.latest[starts].max())
        self._table = self._bounds.fill(duals, limits, self.first_tick, self.last_tick)
        terms = self.graph.net.terms
        self._empty = duals.weight * terms.fixed_cost - duals.route
        ticks = np.array([self.first_tick, self.last_tick])
        first, last = buckets_of(self._table, ticks * terms.step)
        self.least = self._empty + self._table.least[-1, first : last + 1].min()

    def cheapest(self, cutoff: float, wanted: int, effort: Effort) -> BaseResult:
        """Up to `wanted` routes with the least reduced costs below `cutoff`."""
        departures = min(effort.departures, len(self.space.labels) // 2)
        stride = -(-(self.last_tick - self.first_tick + 1) // departures)
        size = self.initial_labels(stride)
        lowest = np.full(len(self.graph.arcs) * (TIME_BUCKETS + 1), np.inf)
        hashed = 4 * effort.beam if self._rigid_until > self._origin else 1
        heads = np.full(len(lowest) + hashed, -1, np.int32)
        store = Store(self.space.labels, size, heads, lowest, self.space.marks)
        rules = self.dominance_rules(enumerating=False)
        found: list[Columns] = []
        reduced, first, skipped = np.empty(0), 0, math.inf
        while first < size:
            extended, dropped = self.extend_level(first, size, cutoff, effort.beam)
            skipped = min(skipped, dropped)
            closed = extended["stop"] == len(self.graph.arcs) - 1
            if closed.any():
                routes = self._best_departures(extended, np.flatnonzero(closed), wanted)
                found.append(self.columns_of(routes))
                reduced = np.concatenate([reduced, routes["reduced"]])
                if len(reduced) >= wanted:
                    cutoff = np.partition(reduced, wanted - 1)[wanted - 1]
            order = np.flatnonzero(~closed & (extended["bound"] < cutoff))
            order = order[extended["reduced"][order].argsort()]
            room = len(store.labels) - size
            skipped = min(skipped, extended["bound"][order[room:]].min(initial=math.inf))
            first = size
            for piece in self.pieces(order[:room]):
                store = store._replace(size=size)
                size = filter_dominated(self.graph.net, self.duals, rules, store, extended, piece)
        columns = Columns.joined(found)[reduced.argsort()[:wanted]]
        least = reduced.min(initial=cutoff)
        exact = stride == 1 and skipped >= least
        if stride > 1:
            self._refine(columns, stride)
        least = max(min(least, skipped) if stride == 1 else -math.inf, self.least)
        return BaseResult(columns, least, exact)

    def initial_labels(self, stride: int) -> int:
        offset = int(self.space.rng.integers(stride)) if stride > 1 else 0
        ticks = np.arange(self.first_tick + offset, self.last_tick + 1, stride)
        roots = self.space.labels[: len(ticks)]
        roots[:] = 0
        roots["time"] = roots["departure"] = ticks * self.graph.net.terms.step
        roots["reduced"], roots["cost"] = self._empty, self.graph.net.terms.fixed_cost
        roots["stop"], roots["parent"] = len(self.graph.arcs) - 1, -1
        roots["bound"] = self._empty + self._table.least[-1, buckets_of(self._table, roots["time"])]
        return len(ticks)

    def extend_level(
        self, first: int, last: int, cutoff: float, beam: int, enumerating: bool = False
    ) -> tuple[np.ndarray, float]:
        """The `beam` most promising extensions, and the least bound of those left out."""
        space, count, dropped = self.space, 0, math.inf
        beam = min(beam, len(space.labels) if enumerating else len(space.labels) // 2)
        buffer = space.extensions[: (beam if enumerating else 8 * beam) + len(self.graph.arcs)]
        while first < last:
            space.check_clock()
            front = Frontier(
                space.labels, first, last, buffer, count, cutoff, enumerating, space.marks
            )
            first, count = extend(
                self.graph.net, self.duals, self.limits, self._table, self.memory, front
            )
            if count > beam:
                if enumerating:
                    return buffer[:0], -math.inf
                extended = buffer[:count]
                order = extended["bound"].argpartition(beam)
                dropped = min(dropped, extended["bound"][order[beam:]].min())
                cutoff = min(cutoff, dropped)
                buffer[:beam], count = extended.take(order[:beam]), beam
        return buffer[:count], dropped

    def pieces(self, order: np.ndarray) -> Iterator[np.ndarray]:
        for start in range(0, len(order), FILTERED_AT_ONCE):
            self.space.check_clock()
            yield order[start : start + FILTERED_AT_ONCE]

    def _best_departures(self, extended: np.ndarray, closed: np.ndarray, wanted: int) -> np.ndarray:
        closed = closed[extended["reduced"][closed].argsort()]
        _, firsts = np.unique(extended["key"][closed], return_index=True)
        return extended.take(closed[np.sort(firsts)[:wanted]])

    def columns_of(self, closed: np.ndarray) -> Columns:
        """The routes that end in these labels, which are all equally long."""
        parents, stops = self.space.labels["parent"], self.space.labels["stop"]
        places, backwards = closed["parent"], []
        while parents[places[0]] >= 0:
            backwards.append(stops[places])
            places = parents[places]
        columns = Columns.blank(len(closed), len(backwards))
        columns.routes[:] = np.array(backwards[::-1]).T
        records = columns.records
        for field in ("cost", "load", "satisfaction", "staleness"):
            records[field] = closed[field]
        records["tick"] = np.rint(closed["departure"] / self.graph.net.terms.step)
        records["base"], records["length"] = self.place, len(backwards)
        return columns

    def _refine(self, columns: Columns, stride: int) -> None:
        """Try the departures that a stride passed over."""
        ticks, starts = columns.records["tick"], columns.routes[:, 0]
        fine = -(-stride // 16)
        spans = np.full((len(columns), 3), fine)
        back = np.minimum(ticks - self.limits.earliest[starts], stride)
        spans[:, 0] = ticks - back // fine * fine
        spans[:, 1] = np.minimum(ticks + stride, self.limits.latest[starts])
        retime(self.graph.net, self.duals, columns.records, columns.routes, spans)

    def dominance_rules(self, enumerating: bool, with_freshness: bool = False) -> Rules:
        terms, stops, duals = self.graph.net.terms, self.graph.net.stops[:-1], self.duals
        weight, rigid_until = 1.0 if enumerating else duals.weight, self._rigid_until
        slopes = weight * self._early_slopes
        age_price = weight * terms.age_price
        if enumerating:
            rigid_until = max(rigid_until, stops["first"][self._ramps > 0].max(initial=0.0))
        else:
            slopes = slopes + duals.satisfaction * self._ramps
            age_price += duals.staleness * terms.share
        ahead = self._ahead * slopes
        limited = min(terms.max_age, terms.max_duration) < math.inf or with_freshness
        return Rules(
            weight=weight,
            rigid_until=float(rigid_until),
            slopes=np.stack([ahead.max(axis=1), ahead.sum(axis=1)], axis=1),
            origin=self._origin,
            width=self._width,
            least_demand=max(stops["demand"].min(), 1e-300),
            age_slope=math.inf if limited else age_price * terms.decay,
            same_departure=self.graph.synchronised,
            with_freshness=with_freshness,
        )
