"""What a node knows of the supply trips' times, where supply needs a schedule."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from coldroute.instances.instance import Instance
from coldroute.instances.tolerance import TOLERANCE
from coldroute.models.routes.trip_kind import Timetable, TripKind
from coldroute.solvers.routes.data.departures import Departures
from coldroute.solvers.routes.data.graph import SubfleetGraph

NEVER = 2**60
"""A tick after all others."""


class TripTimes(NamedTuple):
    """The LP gives each trip its soonest drops and its least costs within these limits."""

    departures: np.ndarray
    """By kind: the first and the last row of its timetable that it may take."""
    ready: np.ndarray
    """By kind and base: the first tick at which a van can take its goods."""
    granted: frozenset[tuple[int, int]] = frozenset()
    """The bases and ticks at which a spare truck ends a drop."""


class Schedule:
    def __init__(
        self,
        instance: Instance,
        kinds: Sequence[TripKind],
        graphs: Sequence[SubfleetGraph],
        bases: np.ndarray,
    ) -> None:
        """`bases` has that of each graph."""
        self.kinds, self._step = kinds, instance.rules.dispatch_step
        self.tables: list[Timetable] = [kind.timetable for kind in kinds if kind.timetable]
        self.listed: dict[int, Departures] = {}
        self.last_ticks = np.full((len(instance.bases), len(instance.customers)), -1)
        """By base and customer: no van that leaves later can serve it."""
        for base, graph in zip(bases.tolist(), graphs, strict=True):
            self.listed |= {base: graph.listed} if graph.listed else {}
            lasts = (graph.net.stops["deadline"] - graph.soonest)[:-1].tolist()
            ticks = np.where(graph.serves, [graph.tick_at(clock) for clock in lasts], -1)
            self.last_ticks[base] = np.maximum(self.last_ticks[base], ticks)
        self.has_choices = any(
            len(t.costs) > 1 or kind.truck.unloading_rate < np.inf
            for kind, t in zip(kinds, self.tables, strict=True)
        )
        """Whether any trip's times are still to be decided."""
        demand = sum(customer.demand for customer in instance.customers)
        self.truckloads = np.array([min(k.truck.capacity, demand) + TOLERANCE for k in kinds])
        lasts = [len(table.departures) - 1 for table in self.tables]
        departures = np.array([[0] * len(kinds), lasts], np.int32).T
        ready = np.array([self.ready_at(p, 0) for p in range(len(kinds))], np.int64)
        self.root = TripTimes(departures, ready.reshape(len(kinds), len(instance.bases)))

    def ticks(self, base: int, ends: np.ndarray) -> np.ndarray:
        """The first at which a van can take the goods of drops that end then."""
        if listed := self.listed.get(base):
            return listed.ready_ticks(ends)
        return np.ceil((ends - TOLERANCE) / self._step).astype(np.int64)

    def ready_by(self, base: int, tick: int) -> float:
        """The last end of a drop whose goods a van at this tick can take."""
        if listed := self.listed.get(base):
            return listed.clocks[min(tick, len(listed.clocks) - 1)] + listed.cell + TOLERANCE
        return tick * self._step + TOLERANCE

    def unloaded_before(self, times: TripTimes, p: int, base: int, tick: int) -> float:
        """The most that one truck of a kind can have ready for the vans that leave before then."""
        kind = self.kinds[p]
        if kind.spare or tick == NEVER or kind.truck.unloading_rate == np.inf:
            return np.inf
        end = self.tables[p].ready[times.departures[p, 0], kind.path.index(base)]
        return max(self.ready_by(base, tick - 1) - end, 0.0) * kind.truck.unloading_rate / 60

    def ready_at(self, p: int, row: int) -> np.ndarray:
        """By base, for one row of a kind's timetable."""
        ready = np.full(len(self.last_ticks), NEVER)
        for base, end in zip(self.kinds[p].drops, self.tables[p].ready[row], strict=True):
            ready[base] = self.ticks(base, end)
        return ready


def has_even_drops(kinds: Sequence[TripKind]) -> bool:
    """Whether it makes no difference to costs and times which trip brings a satellite a unit."""
    units: dict[int, set[float]] = {}
    for kind in kinds:
        if not kind.timetable or kind.truck.unloading_rate < np.inf:
            return False
        for base, own in zip(kind.drops, kind.timetable.units.T, strict=True):
            units.setdefault(base, set()).update((own.min(), own.max()))
    return bool(kinds) and all(len(own) == 1 for own in units.values())
