"""Building a route stop by stop, as greedy builds, ants and chromosomes all do."""

import math

import numpy as np

from coldroute.heuristics.construction.desk import Desk, kernel
from coldroute.heuristics.kernels.copying import clear
from coldroute.heuristics.kernels.pricing import (
    Price,
    best_departure,
    drive_in_traffic,
    on_grid,
    price_route,
)
from coldroute.heuristics.kernels.problem import FOREVER, Problem
from coldroute.heuristics.kernels.records import Record
from coldroute.heuristics.kernels.solution import NOWHERE, add_route, is_tied
from coldroute.instances.tolerance import TOLERANCE

EARLY_SHARE = 0.1
"""How far into the spread of its customers' ideal departures a satellite's vans leave."""


@kernel.inner
def after_driving(traffic: np.ndarray, base: Record, km: float, clock: float) -> float:
    if len(traffic):
        return clock + drive_in_traffic(traffic, km, clock, 0.0)[0]
    return clock + km * base.pace


@kernel
def allot(desk: Desk, order: np.ndarray, homes: np.ndarray) -> None:
    """Give each customer, in `order`, a base that can reach it and has room.

    That is the one in `homes` if possible, or else the nearest open satellite, or else the nearest
    depot, or else the nearest closed satellite. Without any, its home is NOWHERE.
    """
    problem, stations, rules = desk.problem, desk.solution.stations, desk.problem.rules
    for home in range(rules.bases):
        stations[home].due = 0.0
    for customer in order:
        demand, wish, lowest = problem.customers[customer].demand, homes[customer], math.inf
        homes[customer] = NOWHERE
        for home in range(rules.bases):
            base = problem.bases[home]
            full = stations[home].due + demand > base.throughput + TOLERANCE or base.vehicles == 0
            if full or desk.alone[customer, home] == math.inf:
                continue
            rank = 2 if stations[home].closed else int(home < rules.depots)
            distance = -1.0 if home == wish else problem.km[home, customer] + rank * 1e9
            if distance < lowest:
                homes[customer], lowest = home, distance
        if homes[customer] != NOWHERE:
            stations[homes[customer]].due += demand


@kernel
def start_afresh(desk: Desk, homes: np.ndarray) -> None:
    """Empty the solution, and guess each satellite's dispatch time from its customers."""
    problem, rules = desk.problem, desk.problem.rules
    clear(problem, desk.solution)
    desk.draft.count, desk.draft.slack = 0, 0.0
    for home in range(rules.depots, rules.bases if rules.synchronised else 0):
        base, members = problem.bases[home], 0
        deadline, soonest, total = FOREVER, FOREVER, 0.0
        for customer in range(rules.bases, rules.nodes):
            if homes[customer] == home:
                stop, drive = problem.customers[customer], problem.km[home, customer] * base.pace
                deadline = min(deadline, stop.latest - drive)
                soonest = min(soonest, stop.first - drive)
                members, total = members + 1, total + stop.first - drive
        wish = soonest + 2 * EARLY_SHARE * (total / members - soonest) if members else 0.0
        desk.solution.stations[home].dispatch = on_grid(rules, base, min(wish, deadline))


@kernel.inner
def begin(desk: Desk, home: int) -> None:
    draft, base = desk.draft, desk.problem.bases[home]
    draft.home = draft.here = home
    draft.count, draft.load, draft.km, draft.penalty, draft.dissatisfaction = 0, 0.0, 0.0, 0.0, 0.0
    draft.soonest, draft.slowest = base.opens, base.closes
    if is_tied(desk.problem.rules, home):
        draft.soonest = draft.slowest = desk.solution.stations[home].dispatch
    draft.departure = draft.soonest


@kernel.inline
def may_follow(problem: Problem, draft: Record, customer: int) -> bool:
    """A test in constant time that every customer passes whom the draft can take next."""
    base, stop = problem.bases[draft.home], problem.customers[customer]
    km = problem.km[draft.here, customer]
    if draft.load + stop.demand > base.capacity + TOLERANCE:
        return False
    if draft.soonest + km * base.pace > stop.latest + TOLERANCE:
        return False
    if problem.rules.never_waits:
        arrival = after_driving(problem.traffic, base, km, draft.slowest)
        if arrival < stop.earliest - TOLERANCE:
            return False
    return draft.km + km <= base.range + TOLERANCE


@kernel.inner
def _tolerable(price: Price, most_penalty: float, most_dissatisfaction: float) -> bool:
    within = price.penalty <= most_penalty and price.dissatisfaction <= most_dissatisfaction
    return within and price.overload + price.overtime == 0


@kernel.inner
def extend(desk: Desk, customer: int) -> bool:
    """Add a stop to the draft if it fits, and say whether it did.

    It fits if the route stays feasible, keeps to its share of the satisfaction floor, and gains
    less in time penalties than a vehicle of its own would cost. A first stop need only be feasible.
    """
    problem, draft, stops = desk.problem, desk.draft, desk.stops
    home, count, stop = draft.home, draft.count + 1, problem.customers[customer]
    base, km = problem.bases[home], problem.km[draft.here, customer]
    if not may_follow(problem, draft, customer) or (
        home < problem.rules.depots and not stop.direct
    ):
        return False
    stops[count - 1], departure = customer, draft.departure
    slack = draft.slack + (draft.slack_each if stop.soft else 0.0)
    spare = max(slack - desk.solution.totals.dissatisfaction, draft.dissatisfaction) + TOLERANCE
    most_penalty, tied = draft.penalty + desk.alone[customer, home], is_tied(problem.rules, home)
    if count == 1:
        spare = most_penalty = FOREVER
        if not tied:
            departure = on_grid(problem.rules, base, stop.first - km * base.pace)
    price = price_route(problem, home, departure, stops, count)
    if not _tolerable(price, most_penalty, spare):
        if tied or price.overload > 0:
            return False
        departure, price = best_departure(
            problem, desk.weights, home, stops, count, departure, spare
        )
        if not _tolerable(price, most_penalty, spare):
            return False
    ready = stop.earliest if problem.rules.never_waits else stop.ready
    soonest = after_driving(problem.traffic, base, km, draft.soonest)
    slowest = min(after_driving(problem.traffic, base, km, draft.slowest), stop.latest)
    draft.soonest = max(soonest, ready) + stop.service
    draft.slowest = max(slowest, ready) + stop.service
    draft.here, draft.count, draft.departure, draft.slack = customer, count, departure, slack
    draft.load, draft.km = draft.load + stop.demand, draft.km + km
    draft.penalty, draft.dissatisfaction = price.penalty, price.dissatisfaction
    return True


@kernel.inner
def commit(desk: Desk) -> None:
    """Add the draft to the solution, at its best departure."""
    problem, draft, departure = desk.problem, desk.draft, desk.draft.departure
    if draft.count == 0:
        return
    if not (problem.rules.plain or is_tied(problem.rules, draft.home)):
        spare = max(draft.slack - desk.solution.totals.dissatisfaction, draft.dissatisfaction)
        departure = best_departure(
            problem, desk.weights, draft.home, desk.stops, draft.count, departure, spare
        )[0]
    add_route(problem, desk.solution, desk.weights, draft.home, departure, desk.stops, draft.count)
    draft.count = 0
