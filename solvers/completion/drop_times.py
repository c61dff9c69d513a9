"""Rows for drops that take time: the more a truck unloads, the later its goods are ready.

Each drop picks a *deadline* among the moments at which its satellite's vans may leave. These rows
replace `goods_ready`. In traffic they take the driving times of a truck that unloads nothing.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import pyomo.environ as pyo

from coldroute.instances.instance import Instance
from coldroute.instances.model import total_demand
from coldroute.instances.tolerance import TOLERANCE
from coldroute.models.aliases import Linear, Model, Row
from coldroute.models.routes.data import Column, total
from coldroute.models.routes.trip_kind import TripKind
from coldroute.plans.evaluation import SupplySchedule
from coldroute.plans.supply_trips import drive_supply
from coldroute.solvers.completion.supply import trip_of


def define_drop_times(
    m: Model, instance: Instance, kinds: Sequence[TripKind], columns: Sequence[Column]
) -> None:
    empty = [drive_supply(instance, trip_of(instance, kind, {})) for kind in kinds]
    deadlines = {
        (p, drop.satellite): [
            t for s, t in m.MOMENTS if s == drop.satellite and t > drop.ready - TOLERANCE
        ]
        for p, schedule in enumerate(empty)
        for drop in schedule.unloadings
    }
    m.DEADLINES = pyo.Set(
        initialize=[(*key, t) for key, own in deadlines.items() for t in own], dimen=3
    )
    m.ending = pyo.Var(m.DEADLINES, within=pyo.NonNegativeIntegers, doc="drops that end by then")
    m.unloaded = pyo.Var(m.DEADLINES, within=pyo.NonNegativeReals, doc="what they bring")
    m.drop_times = pyo.ConstraintList()
    for p, kind in enumerate(kinds):
        for row in _rows_of(m, instance, p, kind, empty[p], deadlines):
            m.drop_times.add(row)
    m.goods_ready.deactivate()
    brought = defaultdict(list)
    for p, s, t in m.DEADLINES:
        brought[s].append((t, m.unloaded[p, s, t]))

    @m.Constraint(m.MOMENTS, doc="Vans carry out no more than is unloaded")
    def goods_unloaded(m: Model, s: str, t: float) -> Row:
        gone = total(m, columns, lambda c: c.load * (c.route.base == s and c.route.departure <= t))
        short = gone - sum(amount for end, amount in brought[s] if end <= t)
        return pyo.Constraint.Skip if pyo.is_constant(short) else short <= 0


def _rows_of(
    m: Model,
    instance: Instance,
    p: int,
    kind: TripKind,
    empty: SupplySchedule,
    deadlines: dict[tuple[int, str], list[float]],
) -> Iterator[Row]:
    truck, drops = kind.truck, empty.unloadings
    pace, full = 60 / truck.unloading_rate, min(truck.capacity, total_demand(instance))
    closes = instance.bases[kind.depot].closes if truck.returns else math.inf
    limit = (
        min(closes, (empty.departure or 0.0) + truck.max_duration) if instance.timed else math.inf
    )
    spare = limit - (empty.back or 0.0)

    def delays(place: int) -> Iterator[Linear]:
        """Unloading from any call on delays this one, less the waits for openings that it fills."""
        for first in range(place + 1):
            waits = [drop.start - drop.arrival for drop in drops[first + 1 : place + 1]]
            if first == 0 or drops[first].start > drops[first].arrival:
                amount = sum(m.dropped[p, drop.satellite] for drop in drops[first : place + 1])
                yield pace * amount - sum(waits) * m.trips[p]

    for place, drop in enumerate(drops):
        s = drop.satellite
        for t in deadlines[p, s]:
            minutes = min(t - drop.ready, spare if len(drops) == 1 else math.inf)
            most = min(full, max(minutes, 0.0) / pace) if pace else full
            yield m.unloaded[p, s, t] <= most * m.ending[p, s, t]
        yield m.dropped[p, s] == sum(m.unloaded[p, s, t] for t in deadlines[p, s])
        if deadlines[p, s]:
            ending = sum(m.ending[p, s, t] for t in deadlines[p, s])
            yield ending <= m.trips[p]
            # A call that brings nothing has no deadline.
            allowed = sum((t - drop.ready) * m.ending[p, s, t] for t in deadlines[p, s])
            allowed += pace * full * (m.trips[p] - ending)
            yield from (delay <= allowed for delay in (delays(place) if place and pace else ()))
    if len(drops) > 1:
        yield sum(m.dropped[p, drop.satellite] for drop in drops) <= full * m.trips[p]
        if spare < math.inf and pace:
            yield from (delay <= spare * m.trips[p] for delay in delays(len(drops) - 1))


def shuttle_loads(m: Model, p: int) -> list[float]:
    """Of each truck of a kind with one drop. Those with one deadline share their load evenly."""
    counts = {key: round(m.ending[key].value or 0) for key in m.DEADLINES if key[0] == p}
    loads = [m.unloaded[key].value / n for key, n in counts.items() for _ in range(n)]
    return [load for load in loads if load > TOLERANCE / 10]
