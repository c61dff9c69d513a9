"""From solutions to plans and back."""

from collections.abc import Iterable
from itertools import groupby

import numpy as np

from coldroute.heuristics.kernels.penalty_weights import WEIGHTS
from coldroute.heuristics.kernels.problem import Problem
from coldroute.heuristics.kernels.records import Record, new_record
from coldroute.heuristics.kernels.solution import DROP, NOWHERE, Solution, add_route, new_solution
from coldroute.heuristics.kernels.supply import plan_supply
from coldroute.instances.instance import Instance
from coldroute.plans.plan import Drop, Plan, Route, SupplyTrip

NumberedRoute = tuple[int, float, list[int]]
"""A base, a departure and the stops, by their numbers."""


def routes_of(problem: Problem, solution: Solution) -> list[NumberedRoute]:
    nodes = int(problem.rules.nodes)
    following = solution.visits["next"].tolist()
    routes = []
    for index in np.flatnonzero(solution.routes["length"]).tolist():
        stops = [following[nodes + index]]
        while following[stops[-1]] < nodes:
            stops.append(following[stops[-1]])
        route = solution.routes[index]
        routes.append((int(route["home"]), float(route["departure"]), stops))
    return routes


def solution_of(
    problem: Problem,
    routes: Iterable[NumberedRoute],
    like: Solution | None = None,
    dispatch: np.ndarray | None = None,
) -> Solution:
    """These routes, with the supply order of `like`, and its dispatch times unless given others."""
    solution, weights = new_solution(problem), new_record(WEIGHTS)
    if like:
        for field in ("dispatch", "sequence", "new_truck", "full_loads"):
            solution.usage[field] = like.usage[field]
    if dispatch is not None:
        solution.usage["dispatch"] = dispatch
    for home, departure, stops in routes:
        add_route(problem, solution, weights, home, departure, np.array(stops), len(stops))
    return solution


def named_route(instance: Instance, home: int, departure: float, stops: list[int]) -> Route:
    base, names = instance.bases[home], tuple(instance.nodes[stop].id for stop in stops)
    return Route(instance.vehicle_at(base), base.id, round(departure, 9), names)


def to_plan(instance: Instance, problem: Problem, solution: Solution, weights: Record) -> Plan:
    """The routes as they stand, with the supply plan that `weights` decode."""
    routes = tuple(named_route(instance, *route) for route in sorted(routes_of(problem, solution)))
    rules = problem.rules
    calls = 3 * rules.bases * (rules.depots + 1)
    log = np.zeros(calls * rules.bases if rules.short_cuts else calls, DROP)
    plan_supply(problem, solution._replace(drops=log), weights, False)
    supply: list[SupplyTrip] = []
    for _, rows in groupby(log[: solution.totals.drops], key=lambda drop: drop.trip):
        trip = list(rows)
        drops = tuple(Drop(instance.nodes[d.satellite].id, float(d.quantity)) for d in trip)
        supply += [SupplyTrip(instance.nodes[trip[0].depot].id, drops)] * int(trip[0].copies)
    return Plan(routes, tuple(supply), instance.name)


def from_plan(instance: Instance, problem: Problem, plan: Plan, weights: Record) -> Solution:
    """Any plan as a solution, whose supply is planned anew from the plan's order of satellites.

    A repeated call and a truck's call that the rules forbid are dropped, and a departure is moved
    to a possible one, so the solution may leave customers unserved.
    """
    solution, index, step = new_solution(problem), instance.index, problem.rules.step
    for route in plan.routes:
        home = index[route.base]
        stops = [
            node
            for node in dict.fromkeys(index[stop] for stop in route.stops)
            if solution.visits[node]["route"] == NOWHERE
            and (home >= problem.rules.depots or problem.customers[node]["direct"])
        ]
        if stops:
            departure = float(max(round(route.departure / step) * step, problem.bases[home].opens))
            if not solution.usage[home].routes:
                solution.usage[home].dispatch = departure
            add_route(problem, solution, weights, home, departure, np.array(stops), len(stops))
    calls = [index[drop.satellite] for trip in plan.supply for drop in trip.drops]
    satellites = range(problem.rules.depots, problem.rules.bases)
    solution.usage["sequence"][problem.rules.depots :] = list(dict.fromkeys([*calls, *satellites]))
    for trip in plan.supply:
        if trip.drops and calls.count(first := index[trip.drops[0].satellite]) == 1:
            solution.usage[first].new_truck = True
    plan_supply(problem, solution, weights, True)
    return solution
