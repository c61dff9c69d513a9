"""When the vans can leave, given the drops, and what they lose by it.

A route keeps the departure that it would like. The one that it gets is in the schedule, and the
difference in price counts as part of the supply's.
"""

import math

import numpy as np

from coldroute.heuristics.kernels.problem import Problem
from coldroute.heuristics.kernels.records import Record
from coldroute.heuristics.kernels.route_cost import (
    evaluate_route,
    improves,
    penalised_cost,
    stored_cost,
)
from coldroute.heuristics.kernels.solution import Solution, list_stops, spare_for
from coldroute.heuristics.schedule import kernel
from coldroute.heuristics.schedule.workspace import Schedule
from coldroute.instances.tolerance import TOLERANCE

SHORTAGE_SHARE = 0.5
"""What a unit that no truck brings counts for, as overload."""
SLACK = TOLERANCE / 4


@kernel
def next_step(rules: Record, time: float) -> float:
    return np.ceil((time - rules.grace / 2) / rules.step) * rules.step + 0.0


@kernel
def _goods_ready(solution: Solution, schedule: Schedule, route: Record) -> float:
    """Take the van's load from its satellite's stock, and return when the last of that came."""
    satellite = schedule.satellites[route.site]
    satellite.stock -= route.load
    while satellite.stock < -SLACK and satellite.at < satellite.end:
        drop = solution.drops[schedule.order[satellite.at]]
        satellite.stock += drop.copies * drop.quantity
        satellite.at += 1
    waits = route.load > 0 and satellite.at > satellite.first
    return solution.drops[schedule.order[satellite.at - 1]].ready if waits else -math.inf


@kernel
def _leave_from(
    problem: Problem, solution: Solution, schedule: Schedule, index: int, ready: float
) -> None:
    """Give a van the best of the steps and the ends of drops near its wish, from `ready` on."""
    rules, route, van = problem.rules, solution.routes[index], schedule.vans[index]
    satellite, totals, wish = schedule.satellites[route.site], solution.totals, route.departure
    moments = 0 if rules.synchronised else satellite.end - satellite.first
    wanted, stored, spare = max(wish, ready), stored_cost(route), spare_for(rules, totals, route)
    step, count, lowest, best = next_step(rules, wanted), 0, math.inf, stored
    for option in range(-2, moments):
        time = step + (option + 2) * -rules.step
        if option >= 0:
            time = solution.drops[schedule.order[satellite.first + option]].ready
        near = abs(time - wanted) < rules.step - rules.grace and not rules.synchronised
        if option > -2 and not (near and time >= ready):
            continue
        price, harmless = stored, rules.plain and not route.time_warp and wish <= time <= van.latest
        if time != wish and not harmless:
            count = count or list_stops(problem, solution, index, solution.stops)
            price = evaluate_route(problem, route.home, time, solution.stops, count)
        value = penalised_cost(price, schedule.weights, spare)
        if option == -2 or improves(value, lowest):
            van.leaves, lowest, best = time, value, price
        if harmless:
            break
    totals.supply_cost += best.cost - route.cost
    totals.supply_time_warp += best.time_warp - route.time_warp
    totals.supply_dissatisfaction += best.dissatisfaction - route.dissatisfaction
    if ready > wish:
        satellite.late |= improves(penalised_cost(stored, schedule.weights, spare), lowest)


@kernel
def dispatch_vans(problem: Problem, solution: Solution, schedule: Schedule) -> None:
    """Add to the driven trips' price what the vans lose by waiting, and the goods that lack."""
    rules, totals = problem.rules, solution.totals
    totals.supply_dissatisfaction = shortage = 0.0
    for site in range(rules.depots, rules.bases):
        satellite, opens = schedule.satellites[site], problem.bases[site].unrounded_opens
        satellite.at, satellite.stock, satellite.late = satellite.first, 0.0, False
        satellite.supplied = opens
        for place in range(satellite.first, satellite.end if rules.synchronised else 0):
            if solution.drops[schedule.order[place]].quantity:
                satellite.supplied = solution.drops[schedule.order[place]].ready
    for place in range(totals.slots):
        index = schedule.queue[place]
        if schedule.vans[index].due == math.inf:
            break
        route = solution.routes[index]
        ready = _goods_ready(solution, schedule, route)
        ready = max(ready, schedule.satellites[route.site].supplied)
        _leave_from(problem, solution, schedule, index, ready)
    for site in range(rules.depots, rules.bases):
        satellite = schedule.satellites[site]
        satellite.short = -satellite.stock if satellite.stock < -SLACK else 0.0
        shortage += satellite.short
    totals.supply_overload = max(SHORTAGE_SHARE * shortage, TOLERANCE) if shortage else 0.0
