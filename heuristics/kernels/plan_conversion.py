"""From solutions to plans and back."""

from collections.abc import Callable, Iterable
from itertools import groupby

import numpy as np

from coldroute.heuristics.kernels.bases import FOREVER
from coldroute.heuristics.kernels.penalty_weights import WEIGHTS
from coldroute.heuristics.kernels.problem import Problem
from coldroute.heuristics.kernels.records import Record, new_record
from coldroute.heuristics.kernels.solution import NOWHERE, Solution, add_route, new_solution
from coldroute.heuristics.kernels.solution_records import DROP
from coldroute.heuristics.kernels.supply import plan_supply
from coldroute.instances.instance import Instance
from coldroute.instances.model import Base
from coldroute.plans.plan import Drop, Plan, Route, SupplyTrip

NumberedRoute = tuple[int, float, list[int]]
"""A home, a departure and the stops, by their numbers."""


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
    """These routes, with the supply of `like`, and its dispatch times unless given others."""
    solution, weights = new_solution(problem), new_record(WEIGHTS)
    if like:
        for field in ("dispatch", "sequence", "new_truck", "full_loads", "supplier"):
            solution.usage[field] = like.usage[field]
        solution.drops[:], solution.totals.drops = like.drops, like.totals.drops
        solution.totals.patience = like.totals.patience
    if dispatch is not None:
        solution.usage["dispatch"] = dispatch
    for home, departure, stops in routes:
        add_route(problem, solution, weights, home, departure, np.array(stops), len(stops))
    _skip_the_rest(problem, solution)
    return solution


def _skip_the_rest(problem: Problem, solution: Solution) -> None:
    """The optional customers who are on no route. A kernel for this would be compiled apart."""
    if not problem.rules.optional:
        return
    customers, totals = problem.customers, solution.totals
    visits = solution.visits[: problem.rules.nodes]
    left = (visits["route"] == NOWHERE) & (customers["skip_cost"] < FOREVER)
    left[: problem.rules.bases] = False
    visits["skipped"], visits["penalty"][left] = left, customers["skip_cost"][left]
    totals.skipped += left.sum()
    totals.cost += customers["skip_cost"][left].sum()
    totals.dissatisfaction += customers["soft"][left].sum()


def named_routes(
    instance: Instance, problem: Problem, routes: Iterable[NumberedRoute]
) -> tuple[Route, ...]:
    homes, named = _bases_and_types(instance, problem), []
    for home, departure, stops in routes:
        base, kind = homes[home]
        names = tuple([instance.customers[stop - len(homes)].id for stop in stops])
        named.append(Route(instance.vehicle_at(base), base.id, round(departure, 9), names, kind))
    return tuple(named)


def _bases_and_types(instance: Instance, problem: Problem) -> list[tuple[Base, str | None]]:
    """By home."""
    bases, fleets, rows = instance.bases, instance.fleets, problem.bases[["place", "kind"]].tolist()
    return [(bases[place], fleets[kind].id) for place, kind in rows]


def nodes_by_id(instance: Instance, problem: Problem) -> dict[str, int]:
    """A base has the number of its site, unless no type stands there."""
    sites = {instance.bases[row["place"]].id: int(row["site"]) for row in problem.bases}
    return sites | {c.id: node for node, c in enumerate(instance.customers, len(problem.bases))}


def to_plan(instance: Instance, problem: Problem, solution: Solution, weights: Record) -> Plan:
    """The routes as they stand, with the supply plan that `weights` decode."""
    routes = named_routes(instance, problem, sorted(routes_of(problem, solution)))
    rules = problem.rules
    calls = 3 * rules.bases * (rules.depots + 1) ** (1 + rules.mixed_trucks)
    log = np.zeros(calls * rules.bases if rules.short_cuts else calls, DROP)
    plan_supply(problem, solution._replace(drops=log), weights, False)
    return Plan(
        routes, named_supply(instance, problem, log[: solution.totals.drops]), instance.name
    )


def named_supply(instance: Instance, problem: Problem, log: np.ndarray) -> tuple[SupplyTrip, ...]:
    supply: list[SupplyTrip] = []
    homes = _bases_and_types(instance, problem)
    for _, rows in groupby(log, key=lambda drop: drop.trip):
        trip = list(rows)
        drops = (Drop(homes[drop.satellite][0].id, float(drop.quantity)) for drop in trip)
        depot, kind = homes[trip[0].depot]
        later = round(float(trip[0].departure), 9) if trip[0].departure > depot.opens else None
        supply += [SupplyTrip(depot.id, tuple(drops), kind, later)] * int(trip[0].copies)
    return tuple(supply)


def home_finder(instance: Instance, problem: Problem) -> Callable[[Route | SupplyTrip], int | None]:
    """A trip's type that does not stand at its base gives way to one that does, if any."""
    nodes = nodes_by_id(instance, problem)
    homes = {own: home for home, own in enumerate(_bases_and_types(instance, problem))}

    def home_of(trip: Route | SupplyTrip) -> int | None:
        base = instance.bases[instance.index[trip.base]]
        return homes.get((base, instance.fleet_at(base, trip.type).id), nodes.get(base.id))

    return home_of


def from_plan(instance: Instance, problem: Problem, plan: Plan, weights: Record) -> Solution:
    """Any plan as a solution, whose supply is planned anew from the plan's order of satellites.

    A repeated call and one that the rules forbid are dropped, and a departure is moved to a
    possible one, so the solution may leave customers unserved.
    """
    solution, nodes, step = (
        new_solution(problem),
        nodes_by_id(instance, problem),
        problem.rules.step,
    )
    home_of = home_finder(instance, problem)
    for route in plan.routes:
        if (home := home_of(route)) is None:
            continue
        stops = [
            node
            for node in dict.fromkeys(nodes[stop] for stop in route.stops)
            if solution.visits[node]["route"] == NOWHERE and problem.allowed[node, home]
        ]
        if stops:
            departure = float(max(round(route.departure / step) * step, problem.bases[home].opens))
            if not (base_use := solution.usage[nodes[route.base]]).routes:
                base_use.dispatch = departure
            add_route(problem, solution, weights, home, departure, np.array(stops), len(stops))
    _skip_the_rest(problem, solution)
    tours = [[nodes[d.satellite] for d in t.drops if d.satellite in nodes] for t in plan.supply]
    calls = [satellite for tour in tours for satellite in tour]
    satellites = range(problem.rules.depots, problem.rules.bases)
    solution.usage["sequence"][problem.rules.depots :] = list(dict.fromkeys([*calls, *satellites]))
    fullest_last = sorted(zip(plan.supply, tours, strict=True), key=lambda pair: _load_of(pair[0]))
    for trip, tour in fullest_last:
        if tour:
            solution.usage[tour[0]].new_truck = calls.count(tour[0]) == 1
            solution.usage[tour[0]].supplier = home_of(trip) or 0
    plan_supply(problem, solution, weights, True)
    return solution


def _load_of(trip: SupplyTrip) -> float:
    return sum(drop.quantity for drop in trip.drops)
