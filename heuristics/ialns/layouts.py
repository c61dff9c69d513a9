"""Layouts of a case with shuttles: how many trucks and vans each base gets.

Annealing changes these counts badly. A penalty that keeps it from saving a vehicle by overloading
the others is too steep for customers to move between full ones. So the counts are chosen apart, and
a trial takes their fixed costs as spent.
"""

from typing import NamedTuple

import numpy as np

from coldroute.heuristics.kernels.problem import Problem
from coldroute.heuristics.kernels.solution import Solution
from coldroute.instances.arrays.common_unit import common_unit
from coldroute.instances.tolerance import TOLERANCE


class Layout(NamedTuple):
    """By base: the shuttles that call there, and the routes that start there."""

    trips: tuple[int, ...]
    routes: tuple[int, ...]

    def direct(self, depots: int) -> int:
        """The trucks that serve customers themselves."""
        return sum(self.routes[:depots])


def layout_of(problem: Problem, solution: Solution) -> Layout:
    usage = solution.usage
    trips = np.ceil((usage["load"] - TOLERANCE / 2) / (problem.bases[0].capacity + TOLERANCE))
    trips[: problem.rules.depots] = 0
    return Layout(tuple(trips.clip(0).astype(int).tolist()), tuple(usage["routes"].tolist()))


def supplied(problem: Problem, trips: tuple[int, ...]) -> np.ndarray:
    """By base, the most that it can hand out."""
    bases, demand = problem.bases, problem.customers["demand"].sum()
    room = np.minimum(np.array(trips) * bases[0].capacity, bases["throughput"])
    room[: problem.rules.depots] = demand
    return np.minimum(room, demand)


def fixed_costs(problem: Problem, layout: Layout) -> float:
    bases, routes, trips = problem.bases, np.array(layout.routes), np.array(layout.trips)
    opening = (routes > 0) @ bases["opening_cost"]
    return float(routes @ bases["fixed_cost"] + trips @ bases["trip_supply"] + opening)


def with_usable_vans(problem: Problem) -> Problem:
    """Orders that are all multiples of 0.2 can fill only 2.4 of a van of 2.5."""
    bases = problem.bases.copy()
    if unit := common_unit(problem.customers["demand"]):
        capacities = bases["capacity"][problem.rules.depots :]
        usable = np.maximum((capacities + TOLERANCE) // unit, 1) * unit
        np.minimum(capacities, usable, out=capacities)
    return problem._replace(bases=bases)
