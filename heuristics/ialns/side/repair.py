"""Moves towards a solution that obeys the rows, whatever they do to its cost or its windows."""

import random
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from coldroute.heuristics.ialns.side.violation import Violation
from coldroute.heuristics.kernels.bases import FOREVER
from coldroute.heuristics.kernels.plan_conversion import NumberedRoute, routes_of
from coldroute.heuristics.kernels.problem import Problem
from coldroute.heuristics.kernels.solution import Solution

Routes = list[NumberedRoute]
ANY_DEPARTURE = -1.0


def repaired(
    problem: Problem, solution: Solution, violation: Violation, rng: random.Random
) -> Routes | None:
    """The least violating neighbour around a customer of a broken row, if it violates less."""
    by_row, routes = violation.by_row(solution), routes_of(problem, solution)
    row = rng.choice(np.flatnonzero(by_row).tolist())
    customer = rng.choice(violation.customers_in(row).tolist())
    neighbours = [*_relocations(problem, routes, customer), *_rebasings(problem, routes, customer)]
    trips = solution.usage["trips"]
    values = [violation.of_routes(neighbour, trips) for neighbour in neighbours]
    if not values or (least := min(values)) >= np.abs(by_row).sum() - 1e-9:
        return None
    best = [own for own, value in zip(neighbours, values, strict=True) if value <= least + 1e-9]
    return min(best, key=lambda own: _km(problem, own) * rng.uniform(1.0, 1.05))


def _relocations(problem: Problem, routes: Routes, customer: int) -> Iterator[Routes]:
    """To each place on a route, to a new vehicle from each home, and to no route."""
    others = [(home, time, [s for s in stops if s != customer]) for home, time, stops in routes]
    others = [route for route in others if route[2]]
    for k, (home, time, stops) in enumerate(others):
        for place in range(len(stops) + 1 if problem.allowed[customer, home] else 0):
            longer = home, time, [*stops[:place], customer, *stops[place:]]
            yield [*others[:k], longer, *others[k + 1 :]]
    for home in np.flatnonzero(problem.allowed[customer]).tolist():
        yield [*others, (home, ANY_DEPARTURE, [customer])]
    if problem.customers[customer]["skip_cost"] < FOREVER:
        yield others


def _rebasings(problem: Problem, routes: Routes, customer: int) -> Iterator[Routes]:
    """The customer's route, or all the routes of its base, to another home or onto other routes."""
    sites = problem.bases["site"]
    for own in (route for route in routes if customer in route[2]):
        for moved in ([own], [route for route in routes if sites[route[0]] == sites[own[0]]]):
            kept = [route for route in routes if route not in moved]
            stops = [stop for route in moved for stop in route[2]]
            for home in np.flatnonzero(problem.allowed[stops].all(axis=0)).tolist():
                yield [*kept, *((home, ANY_DEPARTURE, route[2]) for route in moved)]
        for other in routes:
            if other is not own and problem.allowed[own[2], other[0]].all():
                kept = [route for route in routes if route is not own and route is not other]
                yield [*kept, (*other[:2], other[2] + own[2])]


def _km(problem: Problem, routes: Routes) -> float:
    legs = [leg for home, _, stops in routes for leg in pairwise((home, *stops, home))]
    return float(problem.km[tuple(np.array(legs, int).reshape(-1, 2).T)].sum())
