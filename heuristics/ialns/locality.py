"""A numbering of a large case's customers in which neighbours lie together in memory.

An iteration then reads a few short stretches of the distance matrix, which stay in the cache.
"""

import numpy as np

from coldroute.instances.instance import Instance

WORTHWHILE = 500
CELL = 8


def with_neighbours_together(instance: Instance) -> Instance:
    """The same case with its customers in another order. Ids, and so plans, are unaffected."""
    roads = instance.distance.matrix or instance.distance.durations
    if len(instance.customers) < WORTHWHILE or roads:
        return instance
    points = np.array([(customer.x, customer.y) for customer in instance.customers])
    order = _halving_order(points, np.arange(len(points)))
    return instance.model_copy(update={"customers": tuple(instance.customers[k] for k in order)})


def _halving_order(points: np.ndarray, members: np.ndarray) -> list[int]:
    if len(members) <= CELL:
        return members.tolist()
    longer_side = np.ptp(points[members], axis=0).argmax()
    halves = np.array_split(members[points[members, longer_side].argsort(kind="stable")], 2)
    return [place for half in halves for place in _halving_order(points, half)]
