"""The plan that an integral LP solution stands for."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from coldroute.instances.instance import Instance
from coldroute.instances.tolerance import TOLERANCE
from coldroute.plans.drops import with_exact_drops
from coldroute.plans.evaluator import evaluate
from coldroute.plans.plan import Plan, Route
from coldroute.plans.supply_trips import drive_supply
from coldroute.plans.transfer import drop_ends
from coldroute.plans.trips import drive_route
from coldroute.runtime.run import Run
from coldroute.solvers.routes.data.node import Node
from coldroute.solvers.routes.data.problem import Problem
from coldroute.solvers.routes.master.support import Support, is_fractional
from coldroute.solvers.routes.master.trips import supply_trips


def offer_plan(run: Run, node: Node, support: Support) -> None:
    if plan := plan_of(node, support):
        for timed in dict.fromkeys(_timings(support.problem, plan)):
            run.offer(timed)


def plan_of(node: Node, support: Support) -> Plan | None:
    """None if the solution is fractional."""
    if not support.whole:
        return None
    # At the edge of its precision the LP can hold one route twice.
    problem, shares = support.problem, defaultdict[Route, float](float)
    for r, share in enumerate(support.shares.tolist()):
        shares[problem.route(support.columns, r)] += share
    if is_fractional(np.array(list(shares.values()))):
        return None
    routes = tuple(route for route, share in shares.items() if share > 0.5)
    supply = tuple(trip for _, trip in supply_trips(support, node.times))
    return with_exact_drops(problem.instance, Plan(routes, supply))


def overloads(node: Node, support: Support) -> bool:
    """Whether the solution is a plan in which the evaluator finds too large a load."""
    plan = plan_of(node, support)
    violations = evaluate(support.problem.instance, plan).violations if plan else ()
    return any(v.rule in ("capacity", "satellite_capacity", "supply") for v in violations)


def _timings(problem: Problem, plan: Plan) -> Iterator[Plan]:
    """The LP lets timed vans leave as any trip might end a drop. They move to moments nearby."""
    instance = problem.instance
    if not (problem.schedule and problem.schedule.listed):
        yield plan
        return
    supply = [drive_supply(instance, trip) for trip in plan.supply]
    monotone = any(graph.monotone for graph in problem.graphs)
    for shift, later in ((0.0, False), (problem.cell, False), (0.0, True)):
        routes = []
        for route in plan.routes:
            if route.vehicle == "van":
                ends = drop_ends(supply, route.base)
                route = _moved(instance, route, route.departure + shift, ends, later)
                route = _without_first_wait(instance, route) if monotone else route
            routes.append(route)
        yield replace(plan, routes=tuple(routes))


def _moved(instance: Instance, route: Route, clock: float, ends: list[float], later: bool) -> Route:
    """To the last moment up to `clock` at which it may leave, or the first from then on."""
    step, sign = instance.rules.dispatch_step, -1 if later else 1
    nearest = sign * step * math.floor((sign * clock + TOLERANCE) / step)
    moments = [nearest, *(end for end in ends if sign * (end - clock) <= TOLERANCE)]
    return replace(route, departure=round(sign * max(sign * moment for moment in moments), 10))


def _without_first_wait(instance: Instance, route: Route) -> Route:
    """It costs the same, but no driver would set out early only to wait."""
    first, step = drive_route(instance, route).visits[0], instance.rules.dispatch_step
    due = step * math.floor((route.departure + first.start - first.arrival) / step)
    return replace(route, departure=max(route.departure, round(due, 10)))
