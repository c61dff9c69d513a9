"""A leg of 1e9 km is a long road, though its author probably meant none."""

from itertools import pairwise

from coldroute.instances.arrays.distances import distance_matrix, outlying
from coldroute.plans.plan import Plan
from coldroute.runtime.run import Run


def notice_long_legs(run: Run, plan: Plan) -> None:
    trips = [(route.base, *route.stops) for route in plan.routes]
    trips += [(trip.base, *(drop.satellite for drop in trip.drops)) for trip in plan.supply]
    km, place = distance_matrix(run.instance), run.instance.index
    far = outlying(km)
    for i, j in (leg for trip in trips for leg in pairwise((*trip, trip[0]))):
        if far[place[i], place[j]]:
            advice = "If that figure means that there is no road, write null for it."
            run.notice(f"The plan drives {km[place[i], place[j]]:g} km from {i} to {j}. {advice}")
            return
