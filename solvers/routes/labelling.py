"""Growing the routes of one base stop by stop, to find the cheapest or to list all cheap ones."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from coldroute.solvers.routes.bounds_table import BoundsTable, buckets_of
from coldroute.solvers.routes.columns import Columns
from coldroute.solvers.routes.grid import Grid
from coldroute.solvers.routes.kernels.dominance import Rules, Store, sift_listed, sift_priced
from coldroute.solvers.routes.kernels.driving import retime
from coldroute.solvers.routes.kernels.extending import Frontier, extend
from coldroute.solvers.routes.kernels.records import LABEL, Limits, Memory, Prices
from coldroute.solvers.routes.network import Site

TIME_BUCKETS = 96
SIFTED_AT_ONCE = 20_000
"""Between such pieces the clock is looked at."""


class Effort(NamedTuple):
    """At most `beam` partial routes of each length, from at most `departures` departures."""

    beam: int
    departures: int


@dataclass(frozen=True)
class Harvest:
    """No route has a reduced cost below `floor`. `whole` says that nothing was passed over."""

    columns: Columns
    floor: float
    whole: bool
    labels: int = 0


class Workspace:
    """The memory for labels that one thread reuses. Pages are only taken when they are written."""

    def __init__(self, labels: int, customers: int, check_clock: Callable[[], None]) -> None:
        self.labels = np.empty(labels, LABEL)
        self.offspring = np.empty(labels + customers + 1, LABEL)
        self.marks = np.zeros(customers + 1, bool)
        self.check_clock = check_clock
        self.rng = np.random.default_rng(0)


class Labeller:
    """Call `prepare` with new prices, then `cheapest` or `listing` as often as needed."""

    def __init__(self, place: int, site: Site, grid: Grid, space: Workspace) -> None:
        self.place, self.site, self.space = place, site, space
        self._bounds = BoundsTable(site, grid)
        stops = site.net.stops[:-1]
        self._origin = site.first_tick * site.net.terms.step
        span = (stops["deadline"] + stops["service"]).max() - self._origin
        self._width = max(span, 1.0) / TIME_BUCKETS
        begins = self._origin + self._width * np.arange(TIME_BUCKETS)
        self._ahead = (stops["first"] > begins[:, None]) & site.serves
        power, earliness = stops["early_power"], np.maximum(stops["first"] - self._origin, 1e-9)
        self._early_slopes = stops["early"] * power * earliness ** np.maximum(power - 1, 0)
        ramp = stops["first"] - np.maximum(stops["earliest"], stops["wait_for"])
        self._ramps = np.divide(stops["soft"], ramp, out=np.zeros(len(ramp)), where=ramp > 0)
        steep = (power < 1) & (stops["early"] > 0)
        self._rigid_until = max(site.rigid_until, stops["first"][steep].max(initial=0.0))

    def prepare(self, prices: Prices, limits: Limits, memory: Memory) -> float:
        """Return a quick lower bound on the reduced cost of every route."""
        self.prices, self.limits, self.memory = prices, limits, memory
        starts = limits.arcs[-1, :-1]
        if not starts.any():
            return math.inf
        self._first, self._last = (
            int(limits.earliest[starts].min()),
            int(limits.latest[starts].max()),
        )
        self._table = self._bounds.fill(prices, limits, self._first, self._last)
        terms = self.site.net.terms
        self._empty = prices.weight * terms.fixed_cost - prices.route
        first, last = buckets_of(self._table, np.array([self._first, self._last]) * terms.step)
        self.floor = self._empty + self._table.least[-1, first : last + 1].min()
        return self.floor

    def cheapest(self, cutoff: float, wanted: int, effort: Effort) -> Harvest:
        """Up to `wanted` routes with the least reduced costs below `cutoff`."""
        departures = min(effort.departures, len(self.space.labels) // 2)
        stride = -(-(self._last - self._first + 1) // departures)
        size = self._sow(stride)
        lowest = np.full(len(self.site.arcs) * (TIME_BUCKETS + 1), np.inf)
        hashed = 4 * effort.beam if self._rigid_until > self._origin else 1
        heads = np.full(len(lowest) + hashed, -1, np.int32)
        store = Store(self.space.labels, size, heads, lowest, self.space.marks)
        rules = self._rules(listing=False)
        found: list[Columns] = []
        reduced, first, skipped = np.empty(0), 0, math.inf
        while first < size:
            born, dropped = self._grow(first, size, cutoff, effort.beam, listing=False)
            skipped = min(skipped, dropped)
            closed = born["stop"] == len(self.site.arcs) - 1
            if closed.any():
                routes = self._best_departures(born, np.flatnonzero(closed), wanted)
                found.append(self._columns(routes))
                reduced = np.concatenate([reduced, routes["reduced"]])
                if len(reduced) >= wanted:
                    cutoff = np.partition(reduced, wanted - 1)[wanted - 1]
            order = np.flatnonzero(~closed & (born["bound"] < cutoff))
            order = order[born["reduced"][order].argsort()]
            room = len(store.labels) - size
            skipped = min(skipped, born["bound"][order[room:]].min(initial=math.inf))
            first = size
            for piece in self._pieces(order[:room]):
                store = store._replace(size=size)
                size = sift_priced(self.site.net, self.prices, rules, store, born, piece)
        columns = Columns.joined(found)[reduced.argsort()[:wanted]]
        floor = reduced.min(initial=cutoff)
        whole = stride == 1 and skipped >= floor
        if stride > 1:
            self._refine(columns, stride)
        floor = max(min(floor, skipped) if stride == 1 else -math.inf, self.floor)
        return Harvest(columns, floor, whole, size)

    def listing(self, cutoff: float, most: int, with_freshness: bool) -> Harvest:
        """All undominated routes with a reduced cost below `cutoff`, within `most` labels."""
        most = min(most, len(self.space.labels))
        failed = Harvest(Columns.blank(0, 1), self.floor, False, most)
        if self._last - self._first >= most:
            return failed
        first, size, labels = 0, self._sow(1), self.space.labels
        rules = self._rules(listing=True, with_freshness=with_freshness)
        found = []
        while first < size:
            born, dropped = self._grow(first, size, cutoff, most - size, listing=True)
            if dropped < math.inf:
                return failed
            heads = np.full(2 * len(born) + 1, -1, np.int32)
            first = size
            for piece in self._pieces(born["cost"].argsort()):
                store = Store(labels, size, heads, np.empty(0), self.space.marks)
                size = sift_listed(self.site.net, rules, store, born, piece)
            level = labels[first:size]
            closed = np.flatnonzero(level["stop"] == len(self.site.arcs) - 1)
            if len(closed):
                found.append(self._columns(level.take(closed)))
                level["bound"][closed] = math.inf
        return Harvest(Columns.joined(found), self.floor, True, size)

    def _sow(self, stride: int) -> int:
        offset = int(self.space.rng.integers(stride)) if stride > 1 else 0
        ticks = np.arange(self._first + offset, self._last + 1, stride)
        roots = self.space.labels[: len(ticks)]
        roots[:] = 0
        roots["time"] = roots["departure"] = ticks * self.site.net.terms.step
        roots["reduced"], roots["cost"] = self._empty, self.site.net.terms.fixed_cost
        roots["stop"], roots["parent"] = len(self.site.arcs) - 1, -1
        roots["bound"] = self._empty + self._table.least[-1, buckets_of(self._table, roots["time"])]
        return len(ticks)

    def _grow(
        self, first: int, last: int, cutoff: float, beam: int, listing: bool
    ) -> tuple[np.ndarray, float]:
        """The `beam` most promising extensions, and the least bound of those left out."""
        space, count, dropped = self.space, 0, math.inf
        beam = min(beam, len(space.labels) if listing else len(space.labels) // 2)
        buffer = space.offspring[: (beam if listing else 8 * beam) + len(self.site.arcs)]
        while first < last:
            space.check_clock()
            front = Frontier(space.labels, first, last, buffer, count, cutoff, listing, space.marks)
            first, count = extend(
                self.site.net, self.prices, self.limits, self._table, self.memory, front
            )
            if count > beam:
                if listing:
                    return buffer[:0], -math.inf
                born = buffer[:count]
                order = born["bound"].argpartition(beam)
                dropped = min(dropped, born["bound"][order[beam:]].min())
                cutoff = min(cutoff, dropped)
                buffer[:beam], count = born.take(order[:beam]), beam
        return buffer[:count], dropped

    def _pieces(self, order: np.ndarray) -> Iterator[np.ndarray]:
        for start in range(0, len(order), SIFTED_AT_ONCE):
            self.space.check_clock()
            yield order[start : start + SIFTED_AT_ONCE]

    def _best_departures(self, born: np.ndarray, closed: np.ndarray, wanted: int) -> np.ndarray:
        closed = closed[born["reduced"][closed].argsort()]
        _, firsts = np.unique(born["key"][closed], return_index=True)
        return born.take(closed[np.sort(firsts)[:wanted]])

    def _columns(self, closed: np.ndarray) -> Columns:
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
        records["tick"] = np.rint(closed["departure"] / self.site.net.terms.step)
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
        retime(self.site.net, self.prices, columns.records, columns.routes, spans)

    def _rules(self, listing: bool, with_freshness: bool = False) -> Rules:
        terms, stops, prices = self.site.net.terms, self.site.net.stops[:-1], self.prices
        weight, rigid_until = 1.0 if listing else prices.weight, self._rigid_until
        slopes = weight * self._early_slopes
        age_price = weight * terms.age_price
        if listing:
            rigid_until = max(rigid_until, stops["first"][self._ramps > 0].max(initial=0.0))
        else:
            slopes = slopes + prices.satisfaction * self._ramps
            age_price += prices.staleness * terms.share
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
            same_departure=self.site.synchronised,
            with_freshness=with_freshness,
        )
