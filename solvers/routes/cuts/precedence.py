"""Cuts that keep vans from leaving before their goods are in (Marques et al., 2022)."""

from collections.abc import Iterator

import numpy as np

from coldroute.instances.tolerance import TOLERANCE
from coldroute.solvers.routes.cuts import VIOLATED
from coldroute.solvers.routes.data.cut import ASSIGNED, CARRIED, LEAVING, Cut, pattern_of
from coldroute.solvers.routes.data.schedule import TripTimes
from coldroute.solvers.routes.master.handover import Handover
from coldroute.solvers.routes.master.support import Support

LEAST_SHORTAGE = 4 * TOLERANCE
FRACTIONAL_SHORTAGE = 0.02
"""In mean orders. A whole solution is cut off for the least."""
MOST_VISITS = 6
"""Cuts on a customer's visits, for each group of vans."""


def precedence_cuts(support: Support, times: TripTimes, whole: bool) -> list[Cut]:
    """Fix a moment for each of some satellites. Vans that leave before carry only what is ready."""
    problem, handover = support.problem, Handover(support, times)
    least = LEAST_SHORTAGE if whole else FRACTIONAL_SHORTAGE * problem.demand.mean()
    rooms, cuts = handover.counts * handover.truckloads, []
    if problem.with_drops:
        return list(_by_drops(support, times, handover, max(least, LEAST_SHORTAGE)))
    for short in (handover.flow(rooms).short, *handover.so_far):
        if handover.loads[short].sum() - rooms @ handover.feeds[:, short].any(axis=1) > least:
            cuts += [_by_trips(support, times, ends) for ends in _moments(times, handover, short)]
    return list(dict.fromkeys(cuts))


def _moments(times: TripTimes, handover: Handover, groups: np.ndarray) -> Iterator[np.ndarray]:
    """By base. The first cut counts the most routes, and the second the fewest trips."""
    for ticks in (handover.ends, handover.lasts + 1):
        ends = np.zeros(times.ready.shape[1], np.int64)
        np.maximum.at(ends, handover.bases[groups], ticks[groups])
        yield ends


def _until(ends: np.ndarray) -> bytes:
    return np.column_stack([0 * ends, ends]).tobytes()


def _by_trips(support: Support, times: TripTimes, ends: np.ndarray) -> Cut:
    problem = support.problem
    assert problem.schedule
    trips = -problem.schedule.truckloads * (times.ready < ends).any(axis=1)
    everyone, slack = b"\1" * problem.customers, TOLERANCE * np.count_nonzero(ends)
    return Cut(CARRIED, everyone, upper=slack, spans=_until(ends), trips=trips.tobytes())


def _by_drops(
    support: Support, times: TripTimes, handover: Handover, least: float
) -> Iterator[Cut]:
    """A trip counts with its drop, or with what it can have unloaded by then if that is less."""
    problem, values, variable = support.problem, support.variables, support.problem.static.variable
    assert problem.schedule
    for base, groups in zip(handover.bases.tolist(), handover.so_far, strict=True):
        name, everyone = problem.instance.bases[base].id, b"\1" * problem.customers
        for ends in _moments(times, handover, groups):
            terms = []
            for p in np.flatnonzero(times.ready[:, base] < ends[base]).tolist():
                drop, trips = variable["dropped"][p, name], variable["trips"][p]
                most = problem.schedule.unloaded_before(times, p, base, ends[base])
                capped = (
                    most < problem.schedule.truckloads[p] and most * values[trips] <= values[drop]
                )
                terms.append((trips, -most) if capped else (drop, -1.0))
            if handover.loads[groups].sum() + sum(c * values[k] for k, c in terms) > least:
                yield Cut(
                    CARRIED, everyone, upper=TOLERANCE, terms=tuple(terms), spans=_until(ends)
                )


def timely_call_cuts(support: Support, times: TripTimes) -> list[Cut]:
    """A van that leaves with an order before some moment needs a truck that has called by then."""
    problem, handover, cuts = support.problem, Handover(support, times), []
    assert problem.schedule
    excess = handover.so_far @ handover.visits - (handover.counts @ handover.feeds)[:, None]
    excess *= (problem.demand > TOLERANCE) & (handover.visits > 0)
    for base, end, own in zip(handover.bases.tolist(), handover.ends.tolist(), excess, strict=True):
        for i in (i for i in (-own).argsort()[:MOST_VISITS].tolist() if own[i] > VIOLATED):
            last, pattern = problem.schedule.last_ticks[base, i], pattern_of([i], len(own))
            trips = (-1.0 * (times.ready[:, base] < min(end, last + 1))).tobytes()
            # Where all its vans leave in time to count, pricing need not ask when they do.
            if last < end:
                cuts.append(Cut(ASSIGNED, pattern, upper=0.0, base=base, trips=trips))
            else:
                spans = _until(end * (np.arange(times.ready.shape[1]) == base))
                cuts.append(Cut(LEAVING, pattern, upper=0.0, spans=spans, trips=trips))
    return cuts
