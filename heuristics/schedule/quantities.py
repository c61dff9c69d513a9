"""Sharing out the trucks' room among their drops, so that goods are in when the vans are due.

Goods flow from each trip to its drops, and on to the later drops at the same satellite. A van draws
on the last drop that ends by the time it is due. Goods flow back to an earlier one only at a high
price, which stands for the van's wait.
"""

import math

from coldroute.heuristics.kernels.bases import FOREVER
from coldroute.heuristics.kernels.problem import Problem
from coldroute.heuristics.kernels.solution import Solution
from coldroute.heuristics.schedule import kernel
from coldroute.heuristics.schedule.min_cost_flow import add_arc, flow_on, send_flow
from coldroute.heuristics.schedule.trips import start_of_trip
from coldroute.heuristics.schedule.workspace import Schedule
from coldroute.instances.tolerance import TOLERANCE


@kernel
def queue_vans(problem: Problem, solution: Solution, schedule: Schedule) -> None:
    """Sort the routes by the time at which they are due. Those that need no goods come last."""
    rules, vans, queue, slots = problem.rules, schedule.vans, schedule.queue, solution.totals.slots
    patience = 0.0 if rules.synchronised else 1.0 if rules.plain else solution.totals.patience
    kept = 0
    for place in range(len(queue)):
        # The order of the last call is nearly right, but it may have been for more slots.
        if queue[place] < slots:
            queue[kept], queue[place] = queue[place], queue[kept]
            kept += 1
        if kept == slots:
            break
    for index in range(slots):
        route, van = solution.routes[index], vans[index]
        van.due, van.latest, van.leaves = math.inf, FOREVER, route.departure
        if route.length and route.home >= rules.depots:
            anchor = solution.visits[rules.nodes + index]
            if rules.timed:
                drive = anchor.time * problem.bases[route.home].pace
                van.latest = solution.visits[anchor.next].tail_latest - drive
            van.due = route.departure + patience * max(van.latest - route.departure, 0.0)
    for place in range(1, slots):
        index, due = queue[place], vans[queue[place]].due
        while place and (vans[queue[place - 1]].due, queue[place - 1]) > (due, index):
            queue[place], place = queue[place - 1], place - 1
        queue[place] = index


@kernel
def _add_demands(solution: Solution, schedule: Schedule) -> None:
    drops, order = solution.drops, schedule.order
    for site in range(len(schedule.satellites)):
        schedule.satellites[site].at = schedule.satellites[site].first
    for place in range(solution.totals.slots):
        route, due = (
            solution.routes[schedule.queue[place]],
            schedule.vans[schedule.queue[place]].due,
        )
        if due == math.inf:
            return
        satellite = schedule.satellites[route.site]
        while satellite.at + 1 < satellite.end:
            if drops[order[satellite.at + 1]].ready > due + TOLERANCE / 2:
                break
            satellite.at += 1
        if satellite.at < satellite.end:
            schedule.network.nodes[order[satellite.at]].surplus -= route.load


@kernel
def share_out(problem: Problem, solution: Solution, schedule: Schedule) -> None:
    """Set the quantities, once the trips are driven and the vans queued."""
    drops, rows, network = solution.drops, solution.totals.drops, schedule.network
    network.size.nodes, network.size.arcs, dearest = 2 * rows, 0, 1.0
    for row in range(rows):
        drop, first = drops[row], start_of_trip(solution, row)
        room = drop.copies * problem.bases[drop.depot].capacity if row == first else 0.0
        network.nodes[row].surplus, network.nodes[rows + row].surplus = 0.0, room
        add_arc(network, rows + first, row, drop.copies * drop.limit, drop.unit_cost)
        dearest = max(dearest, drop.unit_cost)
    for place in range(1, rows):
        earlier, later = schedule.order[place - 1], schedule.order[place]
        if drops[earlier].satellite == drops[later].satellite:
            wait = drops[later].ready - drops[earlier].ready
            add_arc(network, earlier, later, math.inf, 0.0)
            add_arc(network, later, earlier, math.inf, dearest * (10 + wait) * (wait > 0))
    _add_demands(solution, schedule)
    send_flow(network)
    for row in range(rows):
        drops[row].quantity = flow_on(network, row) / drops[row].copies
