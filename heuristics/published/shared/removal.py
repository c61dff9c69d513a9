"""Choosing customers to remove. An operator blames each customer, and the most blamed go."""

import math
from typing import NamedTuple

import numpy as np

from coldroute.heuristics.construction.desk import Desk
from coldroute.heuristics.construction.drafting import after_driving
from coldroute.heuristics.construction.workshop import Workshop
from coldroute.heuristics.kernels.pricing import Price, price_route, weighed
from coldroute.heuristics.kernels.rng import uniform
from coldroute.heuristics.kernels.solution import NOWHERE, list_stops, spare_for
from coldroute.heuristics.published.shared import kernel


class Notes(NamedTuple):
    """Scratch space. Two lists of the removed customers, then arrays that are indexed by visit."""

    taken: np.ndarray
    taken_from: np.ndarray
    blame: np.ndarray
    arrival: np.ndarray
    leave: np.ndarray


def new_notes(shop: Workshop) -> Notes:
    size = len(shop.desk.solution.visits)
    return Notes(shop.by_node(0), shop.by_node(0), np.zeros(size), np.zeros(size), np.zeros(size))


@kernel.inner
def time_visits(desk: Desk, notes: Notes) -> None:
    problem, solution = desk.problem, desk.solution
    for index in range(solution.totals.slots):
        route, visit = solution.routes[index], problem.rules.nodes + index
        here, notes.leave[visit] = route.home, route.departure
        for _ in range(route.length):
            customer, base = solution.visits[visit].next, problem.bases[route.home]
            stop, km = problem.customers[customer], problem.km[here, customer]
            arrival = after_driving(problem.traffic, base, km, notes.leave[visit])
            start = arrival if problem.rules.never_waits else max(arrival, stop.ready)
            notes.arrival[customer], notes.leave[customer] = arrival, start + stop.service
            here = visit = customer


@kernel.inner
def blame_at_random(desk: Desk, notes: Notes, scale: float) -> None:
    """On a tiny scale this breaks the ties of the blame that is added next."""
    for customer in range(desk.problem.rules.bases, desk.problem.rules.nodes):
        notes.blame[customer] = scale * uniform(desk.rng)


@kernel.inner
def blame_by_saving(desk: Desk, notes: Notes, index: int) -> None:
    """Blame each customer of a route for what the route would save without it."""
    problem, route, stops = desk.problem, desk.solution.routes[index], desk.stops
    count = list_stops(problem, desk.solution, index, stops)
    spare = spare_for(problem.rules, desk.solution.totals, route)
    present = Price(route.cost, 0.0, route.overload, route.overtime, route.dissatisfaction)
    for place in range(count):
        # The customer who is left out waits at the front, and the rest keep their order.
        stops[0], stops[place] = stops[place], stops[0]
        without = price_route(problem, route.home, route.departure, stops[1:], count - 1)
        # A gap in the route is no fault of the customer's: the departure will move to close it.
        rest = without.cost - max(without.penalty - route.penalty, 0.0) if count > 1 else 0.0
        notes.blame[stops[0]] = weighed(present, desk.weights, spare) - rest


@kernel.inner
def most_blamed(desk: Desk, notes: Notes) -> int:
    chosen, highest = NOWHERE, -math.inf
    for customer in range(desk.problem.rules.bases, desk.problem.rules.nodes):
        if notes.blame[customer] > highest and desk.solution.visits[customer].route != NOWHERE:
            chosen, highest = customer, notes.blame[customer]
    return chosen
