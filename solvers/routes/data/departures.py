"""The departures of timed vans, which are not evenly spaced, and when drops are ready by them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from coldroute.instances.model import InstanceFields
from coldroute.instances.tolerance import TOLERANCE
from coldroute.models.routes.timetables import earlier_may_hurt, settled_at
from coldroute.models.routes.trip_kind import TripKind

MOST_DEPARTURES = 4_000
LEAST_CELL = 0.25


class Departures(NamedTuple):
    """Those of one satellite. A tick is a place in `clocks`."""

    clocks: np.ndarray
    monotone: bool
    """Whether leaving earlier never hurts a van. Then only the ends of drops are listed."""
    cell: float = 0.0
    """Where the ends are too many to list, each clock stands for the next so many minutes."""

    def ready_ticks(self, ends: np.ndarray) -> np.ndarray:
        """The first at which a van can take the goods of drops that end then."""
        if self.cell:
            return np.maximum(self.clocks.searchsorted(ends - TOLERANCE, "right") - 1, 0)
        return self.clocks.searchsorted(ends - TOLERANCE)


def timed_departures(
    instance: InstanceFields, place: int, kinds: Sequence[TripKind], for_front: bool
) -> Departures:
    step, opens = instance.rules.dispatch_step, instance.bases[place].opens
    monotone = not earlier_may_hurt(instance, for_front)
    calling = [(k, k.timetable) for k in kinds if k.timetable and place in k.drops]
    first = tick_from(opens, step)
    last = first if monotone else max(math.ceil(settled_at(instance) / step), first)
    if last - first < MOST_DEPARTURES and all(_has_listed_ends(kind) for kind, _ in calling):
        ends = [table.ready[:, kind.path.index(place)] for kind, table in calling]
        clocks = np.concatenate([step * np.arange(first, last + 1), *ends])
        steps = step * np.rint(clocks / step)
        clocks = np.unique(np.where(np.abs(clocks - steps) <= TOLERANCE, steps, clocks).round(10))
        clocks = clocks[np.diff(clocks, prepend=-math.inf) > TOLERANCE / 100]
        if monotone or len(clocks) < MOST_DEPARTURES:
            return Departures(clocks, monotone)
    span = max([last * step, *(table.latest for _, table in calling)]) - opens
    cell = max(LEAST_CELL, span / MOST_DEPARTURES)
    return Departures(opens + cell * np.arange(math.ceil(span / cell) + 1), monotone, cell)


def _has_listed_ends(kind: TripKind) -> bool:
    return bool(kind.path) and math.isinf(kind.truck.unloading_rate)


def tick_from(clock: float, step: float) -> int:
    """The first multiple of `step` at or after `clock`."""
    return max(math.ceil((clock - TOLERANCE) / step), 0)
