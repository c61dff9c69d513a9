"""Yang and Jiang's ant colony (section IV.A)."""

import math
from typing import NamedTuple

import numpy as np

from coldroute.heuristics.construction.desk import Best, Desk, remember, settle
from coldroute.heuristics.construction.drafting import (
    allot,
    begin,
    commit,
    extend,
    may_follow,
    start_afresh,
)
from coldroute.heuristics.construction.nearest import MOST_REFUSALS
from coldroute.heuristics.construction.repair import serve_the_rest
from coldroute.heuristics.construction.workshop import Workshop
from coldroute.heuristics.kernels.rng import below, uniform
from coldroute.heuristics.kernels.solution import NOWHERE
from coldroute.heuristics.published.shared import kernel_group

kernel = kernel_group("ant-colony", __file__)

ANTS = 30
EVAPORATION = 0.7
FAINTEST = 1e-12


class Colony(NamedTuple):
    trail: np.ndarray
    homes: np.ndarray
    waiting: np.ndarray
    appeal: np.ndarray
    came_from: np.ndarray
    """For the last ant, the node before each customer."""


@kernel.inner
def _rate_next_stops(desk: Desk, colony: Colony, left: int) -> None:
    """Eq. 16 with alpha 1 and beta 3. Any depot may serve a depot's customer."""
    problem, draft, depots = desk.problem, desk.draft, desk.problem.rules.depots
    for place in range(left):
        customer, colony.appeal[place] = colony.waiting[place], 0.0
        home = colony.homes[customer]
        if max(home, draft.home) < depots and desk.alone[customer, draft.home] < math.inf:
            home = draft.home
        if home == draft.home and may_follow(problem, draft, customer):
            km = max(problem.km[draft.here, customer], 1e-3)
            colony.appeal[place] = colony.trail[draft.here, customer] / (km * km * km)


@kernel.inner
def _draw(desk: Desk, appeal: np.ndarray, left: int) -> int:
    total, drawn = 0.0, NOWHERE
    for place in range(left):
        total += appeal[place]
    point = uniform(desk.rng) * total
    for place in range(left):
        if appeal[place] > 0 and point >= 0:
            drawn, point = place, point - appeal[place]
    return drawn


@kernel
def walk(desk: Desk, best: Best, colony: Colony) -> float:
    """Let one ant build a plan, and return the kilometres of its routes."""
    problem, solution, waiting, left = desk.problem, desk.solution, colony.waiting, 0
    start_afresh(desk, colony.homes)
    for customer in range(problem.rules.bases, problem.rules.nodes):
        if colony.homes[customer] != NOWHERE:
            waiting[left], left = customer, left + 1
    while left:
        founder = below(desk.rng, left)
        begin(desk, colony.homes[waiting[founder]])
        refusals = 0
        while refusals < MOST_REFUSALS:
            if refusals == 0:
                _rate_next_stops(desk, colony, left)
            drawn = _draw(desk, colony.appeal, left)
            if drawn == NOWHERE:
                break
            if extend(desk, waiting[drawn]):
                waiting[drawn], left, refusals = waiting[left - 1], left - 1, 0
            else:
                colony.appeal[drawn], refusals = 0.0, refusals + 1
        if desk.draft.count == 0:
            waiting[founder], left = waiting[left - 1], left - 1
        commit(desk)
    for place in range(len(waiting)):
        waiting[place] = problem.rules.bases + place
    serve_the_rest(desk, waiting)
    settle(desk, True)
    remember(desk, best)
    km = 0.0
    for customer in waiting:
        colony.came_from[customer] = solution.visits[solution.visits[customer].previous].node
    for index in range(solution.totals.slots):
        km += solution.routes[index].km if solution.routes[index].length else 0.0
    return km


def run_colony(shop: Workshop, rounds: int | None) -> None:
    nodes, customers, homes = int(shop.rules.nodes), shop.customers, shop.by_node(NOWHERE)
    allot(shop.desk, customers, homes)
    trail = np.ones((nodes, nodes), np.float32)
    colony = Colony(trail, homes, customers.copy(), np.zeros(nodes), shop.by_node(0))
    # The f of eq. 18 is the first ant's distance, so that an ant lays about 1 on any map.
    secretion = None
    with shop.stage("ant colony"):
        for _ in shop.iterations(rounds, "rounds"):
            laid: list[tuple[np.ndarray, float]] = []
            while len(laid) < ANTS and not shop.run.finished:
                km = max(walk(shop.desk, shop.best, colony), 1e-9)
                if secretion is None:
                    secretion = km
                    shop.rescue()
                laid.append((colony.came_from[customers], secretion / km))
            trail *= 1 - EVAPORATION
            np.maximum(trail, FAINTEST, out=trail)
            for came_from, amount in laid:
                trail[came_from, customers] += amount
