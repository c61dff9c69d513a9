"""Rows that limit how much a truck can unload by some time. They are exact without traffic."""

import math

import numpy as np

from coldroute.instances.arrays import InstanceArrays
from coldroute.instances.tolerance import TOLERANCE
from coldroute.models.routes.roads import at_best, roads_among
from coldroute.solvers.routes.data.cut import STATIC, Cut
from coldroute.solvers.routes.data.schedule import TripTimes
from coldroute.solvers.routes.master.support import Support


def deadline_cuts(
    support: Support, times: TripTimes, p: int, by: tuple[int, float] | None = None
) -> list[Cut]:
    """The violated ones, for a call that must end `by` some time, or else for the way back.

    From each call on, which may have waited for its satellite to open, the rest must fit.
    """
    problem, instance, kind = support.problem, support.problem.instance, support.problem.kinds[p]
    assert kind.timetable
    truck, (first, last), table = kind.truck, times.departures[p], kind.timetable
    way = [kind.depot, *kind.path, kind.depot]
    roads = at_best(
        truck, roads_among(InstanceArrays(instance), truck, range(len(instance.bases)), math.inf)
    )
    services = [instance.satellites[s - problem.depots].service for s in kind.path]
    ends = np.cumsum(roads.minutes[way[:-1], way[1:]] + [*services, 0.0])
    closes = instance.bases[kind.depot].closes if truck.returns else math.inf
    home = min(closes, table.departures[last] + truck.max_duration) + TOLERANCE
    call, deadline = by or (len(kind.path), home)
    spare = [
        (k, deadline - end - ends[call] + ends[k])
        for k, end in enumerate(table.ready[first, : call + 1])
    ]
    spare += [] if by else [(0, truck.max_duration + TOLERANCE - ends[-1])]
    drops = [problem.static.variable["dropped"][p, instance.bases[s].id] for s in kind.path]
    cuts = []
    for k, minutes in spare:
        # The evaluator forgives the whole tolerance, and rounding must not take a plan past it.
        most = max(minutes - TOLERANCE / 10, 0.0) * truck.unloading_rate / 60
        if support.variables[drops[k : call + 1]].sum() > most + 1e-7:
            terms = tuple((drop, -1.0) for drop in drops[k : call + 1])
            cuts.append(Cut(STATIC, lower=-most, terms=terms, branch=True))
    return cuts
