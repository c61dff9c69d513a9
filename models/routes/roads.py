"""The legs among some nodes as one type of vehicle drives them outside the traffic periods."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from coldroute.instances.arrays import InstanceArrays
from coldroute.instances.arrays.distances import cutoff_below_outlying, outlying, usable_legs
from coldroute.instances.arrays.vehicle_types import VehicleType


class Roads(NamedTuple):
    """The figures are zero where a leg is not `usable`. `carry` is for each unit on board."""

    usable: np.ndarray
    km: np.ndarray
    minutes: np.ndarray
    cost: np.ndarray
    carry: np.ndarray


def roads_among(
    arrays: InstanceArrays, vehicle: VehicleType, nodes: Sequence[int], cutoff: float
) -> Roads:
    """Without the legs that only a plan dearer than `cutoff` could drive."""
    km, lengths = (matrix[np.ix_(nodes, nodes)] for matrix in arrays.legs(vehicle))
    usable = usable_legs(km, vehicle, cutoff)
    if vehicle.by_durations and (rate := _least_per_length(arrays, vehicle)):
        usable &= lengths * rate <= cutoff * (1 + 1e-9)
    km, minutes = np.where(usable, km, 0.0), 60 * vehicle.hours(np.where(usable, lengths, 0.0))
    return Roads(usable, km, minutes, *vehicle.driving(km, minutes))


def at_best(vehicle: VehicleType, roads: Roads) -> Roads:
    """No leg is quicker or cheaper than this, whatever traffic it meets."""
    factors = {factor for _, factor in vehicle.factors} or {1.0}
    costs, carries = zip(
        *(vehicle.driving(roads.km, roads.minutes / f) for f in factors), strict=True
    )
    quickest = roads.minutes / max(factors)
    return Roads(roads.usable, roads.km, quickest, np.min(costs, axis=0), np.min(carries, axis=0))


def cutoff_without_long_legs(arrays: InstanceArrays) -> float:
    """A cost that rules out the km and the minutes that stand for no road, where they cost."""
    cutoff = cutoff_below_outlying(arrays.km, arrays.types)
    rate = min(_least_per_length(arrays, vehicle) for vehicle in arrays.types)
    if arrays.instance.distance.durations and rate:
        slow = arrays.lengths[outlying(arrays.lengths)]
        cutoff = min(cutoff, float(slow.min(initial=np.inf)) * rate / 2)
    return cutoff


def _least_per_length(arrays: InstanceArrays, vehicle: VehicleType) -> float:
    fastest = max([1.0, *(period.factor for period in arrays.instance.traffic)])
    return vehicle.per_driving_minute().flat * vehicle.minutes(1.0) / fastest
