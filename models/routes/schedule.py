"""The rows of supply that needs a schedule. Each kind of trip leaves at its first departure."""

import math
from collections import defaultdict

import pyomo.core as pyo

from coldroute.instances.tolerance import TOLERANCE
from coldroute.models.aliases import Model, Row
from coldroute.models.routes.data import RouteData, total
from coldroute.models.routes.timetables import earlier_may_hurt


def define_schedule(m: Model, data: RouteData) -> None:
    instance, kinds, columns = data.instance, data.kinds, data.columns
    ends = defaultdict(list)
    for p, kind in enumerate(kinds):
        assert kind.timetable
        for s, end in zip(kind.drops, kind.timetable.ready[0].tolist(), strict=True):
            ends[instance.bases[s].id].append((p, end))
    routes = [column.route for column in columns if column.route.base in m.SATELLITES]
    # A van that loses nothing by leaving earlier can take the last step or drop before its time.
    may_be_sooner = not earlier_may_hurt(instance, data.min_freshness is not None)
    m.MOMENTS = pyo.Set(initialize=sorted({(r.base, r.departure) for r in routes}), dimen=2)

    @m.Constraint(m.MOMENTS, doc="Vans carry out no more than is ready")
    def goods_ready(m: Model, s: str, t: float) -> Row:
        gone = total(m, columns, lambda c: c.load * (c.route.base == s and c.route.departure <= t))
        ready = sum(m.dropped[p, s] for p, end in ends[s] if end <= t + TOLERANCE)
        return pyo.Constraint.Skip if pyo.is_constant(gone - ready) else gone <= ready

    @m.Constraint(m.MOMENTS, doc="Between two dispatch steps, a van leaves only as a drop ends")
    def leave_with_drop(m: Model, s: str, t: float) -> Row:
        if may_be_sooner or abs(math.remainder(t, instance.rules.dispatch_step)) <= TOLERANCE:
            return pyo.Constraint.Skip
        vans = total(m, columns, lambda c: c.route.base == s and c.route.departure == t)
        trucks = sum(m.trips[p] for p, end in ends[s] if abs(end - t) <= TOLERANCE)
        return vans <= len(instance.customers) * trucks

    @m.Constraint(m.TRIPS, doc="Trucks on the same way are used in order")
    def trucks_in_order(m: Model, p: int) -> Row:
        return (
            m.trips[p] <= kinds[p].most * m.trips[p - 1] if kinds[p].rank else pyo.Constraint.Skip
        )
