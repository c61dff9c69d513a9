"""The supply trips that an LP solution stands for."""

import math
from collections.abc import Iterator

import numpy as np

from coldroute.plans.plan import Drop, SupplyTrip
from coldroute.solvers.routes.data.schedule import TripTimes
from coldroute.solvers.routes.master.handover import Handover
from coldroute.solvers.routes.master.support import Support


def supply_trips(support: Support, times: TripTimes | None) -> Iterator[tuple[int, SupplyTrip]]:
    """Each with its kind. It takes the first departure that `times` allow."""
    problem, instance = support.problem, support.problem.instance
    counts = np.rint(support.variables[problem.static.of("trips")]).astype(int)
    shared = {} if problem.with_drops or not times else _shared_out(support, times)
    for p in np.flatnonzero(counts).tolist():
        kind, departure = problem.kinds[p], None
        depot, amounts = instance.bases[kind.depot], dict.fromkeys(kind.path, 0.0)
        for s in kind.drops if kind.path else ():
            amounts[s] = shared[p][s] if shared else _dropped(support, p, s)
        if times and kind.timetable:
            departure = round(float(kind.timetable.departures[times.departures[p, 0]]), 9)
            departure = None if math.isclose(departure, depot.opens, abs_tol=1e-9) else departure
        left = total = math.fsum(amounts.values())
        for trip in range(counts[p] if kind.path else 0):
            load = left if trip == counts[p] - 1 else min(kind.truck.capacity, left)
            left -= load
            drops = (Drop(instance.bases[s].id, q and q * load / total) for s, q in amounts.items())
            yield p, SupplyTrip(depot.id, tuple(drops), kind.truck.id, departure)


def _dropped(support: Support, p: int, base: int) -> float:
    place = support.problem.static.variable["dropped"][p, support.problem.instance.bases[base].id]
    return max(float(support.variables[place]), 0.0)


def _shared_out(support: Support, times: TripTimes) -> dict[int, list[float]]:
    """By kind in use and base. Trucks use the tolerance only if they must."""
    handover = Handover(support, times)
    capacities = np.array([support.problem.kinds[p].truck.capacity for p in handover.used])
    flow = handover.flow(handover.counts * np.minimum(capacities, handover.truckloads))
    if flow.short.any():
        flow = handover.flow(handover.counts * handover.truckloads)
    by_base = flow.amounts @ (handover.bases[:, None] == np.arange(times.ready.shape[1]))
    return dict(zip(handover.used.tolist(), by_base.tolist(), strict=True))
