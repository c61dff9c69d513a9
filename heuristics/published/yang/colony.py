"""Yang and Jiang's ant colony (section IV.A)."""

import math
from typing import NamedTuple

import numpy as np

from coldroute.heuristics.construction import route_builder as builder
from coldroute.heuristics.construction.nearest_neighbour import MOST_REFUSALS
from coldroute.heuristics.kernels.rng import below, uniform
from coldroute.heuristics.kernels.solution import NOWHERE
from coldroute.heuristics.published.shared import kernel_group
from coldroute.heuristics.state.repair import serve_the_rest
from coldroute.heuristics.state.search_context import SearchContext
from coldroute.heuristics.state.search_state import Best, SearchState, evaluate_state, update_best
from coldroute.runtime.kernels.arguments import by_reference

kernel = kernel_group("ant-colony", __file__)

ANTS = 30
EVAPORATION = 0.7
FAINTEST = 1e-12


@by_reference
class Colony(NamedTuple):
    trail: np.ndarray
    homes: np.ndarray
    waiting: np.ndarray
    appeal: np.ndarray
    came_from: np.ndarray
    """For the last ant, the node before each customer."""


@kernel
def _rate_next_stops(state: SearchState, colony: Colony, left: int) -> None:
    """Eq. 16 with alpha 1 and beta 3. Any depot may serve a depot's customer."""
    problem, partial, depots = state.problem, state.partial, state.problem.rules.depots
    for place in range(left):
        customer, colony.appeal[place] = colony.waiting[place], 0.0
        home = colony.homes[customer]
        if max(home, partial.home) < depots and state.alone[customer, partial.home] < math.inf:
            home = partial.home
        if home == partial.home and builder.may_follow(problem, partial, customer):
            km = max(problem.km[partial.here, customer], 1e-3)
            colony.appeal[place] = colony.trail[partial.here, customer] / (km * km * km)


@kernel
def _draw(state: SearchState, appeal: np.ndarray, left: int) -> int:
    total, drawn = 0.0, NOWHERE
    for place in range(left):
        total += appeal[place]
    point = uniform(state.rng) * total
    for place in range(left):
        if appeal[place] > 0 and point >= 0:
            drawn, point = place, point - appeal[place]
    return drawn


@kernel
def walk(state: SearchState, best: Best, colony: Colony) -> float:
    """Let one ant build a plan, and return the kilometres of its routes."""
    problem, solution, waiting, left = state.problem, state.solution, colony.waiting, 0
    builder.reset_routes(state, colony.homes)
    for customer in range(problem.rules.bases, problem.rules.nodes):
        if colony.homes[customer] != NOWHERE:
            waiting[left], left = customer, left + 1
    while left:
        seed = below(state.rng, left)
        builder.begin(state, colony.homes[waiting[seed]])
        refusals = 0
        while refusals < MOST_REFUSALS:
            if refusals == 0:
                _rate_next_stops(state, colony, left)
            drawn = _draw(state, colony.appeal, left)
            if drawn == NOWHERE:
                break
            if builder.extend(state, waiting[drawn]):
                waiting[drawn], left, refusals = waiting[left - 1], left - 1, 0
            else:
                colony.appeal[drawn], refusals = 0.0, refusals + 1
        if state.partial.count == 0:
            waiting[seed], left = waiting[left - 1], left - 1
        builder.commit(state)
    for place in range(len(waiting)):
        waiting[place] = problem.rules.bases + place
    serve_the_rest(state, waiting)
    evaluate_state(state, True)
    update_best(state, best)
    km = 0.0
    for customer in waiting:
        colony.came_from[customer] = solution.visits[solution.visits[customer].previous].node
    for index in range(solution.totals.slots):
        km += solution.routes[index].km if solution.routes[index].length else 0.0
    return km


def run_colony(context: SearchContext, rounds: int | None) -> None:
    nodes, customers, homes = int(context.rules.nodes), context.customers, context.by_node(NOWHERE)
    builder.assign_bases(context.state, customers, homes)
    trail = np.ones((nodes, nodes), np.float32)
    colony = Colony(trail, homes, customers.copy(), np.zeros(nodes), context.by_node(0))
    # The f of eq. 18 is the first ant's distance, so that an ant lays about 1 on any map.
    secretion = None
    with context.stage("ant colony"):
        for _ in context.iterations(rounds, "rounds"):
            laid: list[tuple[np.ndarray, float]] = []
            while len(laid) < ANTS and not context.run.finished:
                km = max(walk(context.state, context.best, colony), 1e-9)
                if secretion is None:
                    secretion = km
                    context.ensure_feasible()
                laid.append((colony.came_from[customers], secretion / km))
            trail *= 1 - EVAPORATION
            np.maximum(trail, FAINTEST, out=trail)
            for came_from, amount in laid:
                trail[came_from, customers] += amount
