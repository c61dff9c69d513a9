"""McCormick cuts on the cost of a tour's drop: the load left times a concave function.

Within a node's bounds on the drops, the cuts bound it from below. They are exact
at those bounds, so splitting a drop's range closes what is left.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from coldroute.instances.arrays.vehicle_types import VehicleType
from coldroute.instances.tolerance import TOLERANCE
from coldroute.models.routes.trip_kind import unloading_cost
from coldroute.solvers.routes.data.cut import STATIC, Cut
from coldroute.solvers.routes.data.node import Node
from coldroute.solvers.routes.data.problem import Problem


class Wait(NamedTuple):
    """The places of the variables of one drop that others follow, and how much the LP omits."""

    truck: VehicleType
    service: float
    cost: int
    trips: int
    drop: int
    later: list[int]
    omitted: float


def underpriced_waits(problem: Problem, values: np.ndarray) -> Iterator[Wait]:
    instance, variable = problem.instance, problem.static.variable
    for (p, satellite), cost in variable["unloading"].items():
        trips = variable["trips"][p]
        if values[trips] < 1 - 1e-6:
            continue
        drops = [variable["dropped"][p, instance.bases[s].id] for s in problem.kinds[p].drops]
        place = drops.index(variable["dropped"][p, satellite])
        left = values[drops[place + 1 :]].sum()
        truck = problem.kinds[p].truck
        service = instance.satellites[instance.index[satellite] - problem.depots].service
        true = left * unloading_cost(truck, values[drops[place]], service)
        if true - values[cost] > 1e-7 * true:
            later = drops[place + 1 :]
            yield Wait(truck, service, cost, trips, drops[place], later, true - values[cost])


def unloading_cuts(problem: Problem, node: Node, values: np.ndarray) -> list[Cut]:
    cuts = []
    for wait in underpriced_waits(problem, values):
        if node.lower[wait.trips] < 1:
            continue
        full = wait.truck.capacity + TOLERANCE
        least, fewest = node.lower[wait.drop], node.lower[wait.later].sum()
        most = min(node.upper[wait.drop], full - fewest)
        greatest = min(node.upper[wait.later].sum(), full - least)
        low, high = (unloading_cost(wait.truck, q, wait.service) for q in (least, most))
        slope = (high - low) / (most - least) if most - least > 1e-9 else 0.0
        for left, rate, quantity in (
            (fewest, low, least),
            (greatest, low + slope * (most - least), most),
        ):
            terms = [(wait.cost, 1.0), (wait.drop, -left * slope)]
            terms += [(k, -rate) for k in wait.later]
            lower = -left * slope * quantity
            if sum(value * values[k] for k, value in terms) < lower - wait.omitted / 1000:
                cuts.append(Cut(STATIC, lower=lower, terms=tuple(terms)))
    return cuts


def split_point(
    problem: Problem, node: Node, wait: Wait, values: np.ndarray
) -> tuple[int, float, float]:
    """A drop, the top of its lower part and the bottom of its upper part."""

    def room(k: int) -> float:
        return min(values[k] - node.lower[k], node.upper[k] - values[k])

    drop = max([wait.drop, *wait.later], key=room)
    value, unit = float(values[drop]), problem.load_step
    # Each full truck may carry the tolerance more, which moves a drop off the multiples.
    full_trucks = problem.demand.sum() / min(t.capacity for t in problem.instance.truck_types)
    leeway = TOLERANCE * (full_trucks + 1)
    if unit < 4 * leeway:
        return drop, value, value
    below = math.floor((value + leeway) / unit + 1e-4) * unit
    below -= unit * (below >= node.upper[drop] - unit / 2)
    return drop, below + leeway, below + unit - leeway
