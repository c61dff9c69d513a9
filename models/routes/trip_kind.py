"""A kind of supply trip, and what its drops cost."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from coldroute.instances.arrays.vehicle_types import VehicleType
from coldroute.instances.model import InstanceFields
from coldroute.models.routes.roads import Roads


class Timetable(NamedTuple):
    """One way at each departure that may matter, if its drops take only their `service`."""

    departures: np.ndarray
    costs: np.ndarray
    units: np.ndarray
    ready: np.ndarray
    """These two by departure and drop: the cost of a unit, and when the drop ends."""
    latest: float
    """No drop ends later, even with a full truck to unload."""


@dataclass(frozen=True)
class TripKind:
    """A truck's way from a depot to satellites. Places are numbered as in `Instance.bases`.

    `path` also holds the satellites that are only driven through, where that is a short cut.
    `drops` maps each other satellite, in order, to the cost of a unit for it. A kind without a
    path stands for any tour, and only bounds its cost from below.
    """

    truck: VehicleType
    depot: int
    path: tuple[int, ...]
    drops: dict[int, float]
    cost: float
    most: int
    ready: float = 0.0
    """When a shuttle's goods can be ready."""
    timetable: Timetable | None = None
    """Where supply needs a schedule. The costs above are then its least."""
    rank: int = 0
    """Where each truck has times of its own, the kinds of one way are numbered from 0."""
    spare: bool = False
    """Whether it stands for any number of trucks, each at the best of all times and costs."""


def with_service(instance: InstanceFields, truck: VehicleType, roads: Roads) -> Roads:
    """A drop's `service` costs on the leg into it, and on what the leg out of it carries."""
    minutes = [getattr(base, "service", 0.0) for base in instance.bases]
    flat, cooling = truck.per_stop(np.array(minutes))
    held = cooling + np.array([truck.spoilage_unloading(own) for own in minutes])
    return roads._replace(cost=roads.cost + flat, carry=roads.carry + held[:, None])


def unloading_cost(truck: VehicleType, quantity: float, service: float) -> float:
    """What a drop of `quantity` adds to that for each unit that stays on the truck. Concave."""
    minutes = 60 * quantity / truck.unloading_rate
    spoiled = truck.spoilage_unloading(service + minutes) - truck.spoilage_unloading(service)
    return spoiled + truck.per_stop(minutes).per_unit
