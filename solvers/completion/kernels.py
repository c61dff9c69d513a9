"""One route at many departures, priced by the search's kernel for a route's cost."""

import math
from pathlib import Path

import numpy as np

from coldroute.heuristics import kernels
from coldroute.heuristics.kernels.legs import minutes_of
from coldroute.heuristics.kernels.problem import Problem
from coldroute.heuristics.kernels.route_cost import evaluate_route, improves
from coldroute.instances.tolerance import TOLERANCE
from coldroute.runtime.kernels.group import KernelGroup

kernel = KernelGroup("completion", kernels.SOURCES, Path(__file__))

MOST_DEPARTURES = 1500
"""Of more than this, evenly spaced ones are tried, and the last."""
BROKEN, COST, DISSATISFACTION, DEPARTURE, LATEST = range(5)
"""The figures of a price. `BROKEN` sums the amounts by which the route breaks its rules."""
FORBIDDEN = 1e6
"""What a call that the rules forbid counts for, since no other decision can make up for it."""


@kernel
def _is_overdue(problem: Problem, home: int, stops: np.ndarray, departure: float) -> bool:
    """Whether it misses a deadline, as it then does from every later departure."""
    base, clock, here = problem.bases[home], departure, home
    for stop in stops:
        customer = problem.customers[stop]
        clock += minutes_of(problem.traffic, base, problem.times[here, stop], clock)
        if clock > customer.latest + TOLERANCE:
            return True
        if not problem.rules.never_waits:
            clock = max(clock, customer.ready)
        clock, here = clock + customer.service, stop
    clock += minutes_of(problem.traffic, base, problem.times[here, home], clock)
    return clock > base.closes + TOLERANCE


@kernel
def _last_tick(problem: Problem, home: int, stops: np.ndarray, first: float) -> float:
    """The last that is on time, up to when leaving later gains nothing; or else the `first`."""
    step = problem.rules.step
    last, beyond = first, max(first, np.ceil(problem.rules.horizon / step)) + 1
    while beyond - last > 1:
        middle = np.floor((last + beyond) / 2)
        if _is_overdue(problem, home, stops, middle * step):
            beyond = middle
        else:
            last = middle
    # At the finest step the last tick is late by the whole tolerance, and the one before on time.
    return max(first, last - 1) if step < 2 * TOLERANCE else last


@kernel
def price_departures(
    problem: Problem, home: int, stops: np.ndarray, clocks: np.ndarray, prices: np.ndarray
) -> None:
    """Fill the first three figures of a row of `prices` for each of the `clocks`."""
    forbidden = 0.0
    for stop in stops:
        forbidden += 0.0 if problem.allowed[stop, home] else FORBIDDEN
    for row in range(len(clocks)):
        price = evaluate_route(problem, home, clocks[row], stops, len(stops))
        early = problem.bases[home].unrounded_opens - clocks[row]
        broken = forbidden + price.overload + price.time_warp
        prices[row, BROKEN] = broken + (early if early > TOLERANCE else 0.0)
        prices[row, COST], prices[row, DISSATISFACTION] = price.cost, price.dissatisfaction


@kernel
def _is_better(one: np.ndarray, other: np.ndarray) -> bool:
    for figure in range(DEPARTURE):
        if improves(one[figure], other[figure]) or improves(other[figure], one[figure]):
            return one[figure] < other[figure]
    return False


@kernel
def price_homes(
    problem: Problem, stops: np.ndarray, homes: np.ndarray, earliest: np.ndarray, prices: np.ndarray
) -> int:
    """Fill a row of `prices` with each home's best departure, and return the best row.

    `earliest` is by home. The last row of `prices` is room to work in.
    """
    rules, step, best, trial = problem.rules, problem.rules.step, 0, prices[len(homes) :]
    for row in range(len(homes)):
        home, own = homes[row], prices[row]
        first = np.ceil((earliest[home] - rules.grace) / step) + 0.0
        last = _last_tick(problem, home, stops, first)
        if not (len(problem.traffic) or rules.never_waits):
            # Leaving sooner only makes the wait at the first stop longer.
            out = problem.times[home, stops[0]] * problem.bases[home].pace
            first = min(
                max(first, np.floor((problem.customers[stops[0]].ready - out) / step)), last
            )
        stride = max(np.ceil((last - first) / (1 if rules.plain else MOST_DEPARTURES)), 1.0)
        tick, own[BROKEN], own[LATEST] = first, math.inf, last * step
        while True:
            trial[0, DEPARTURE] = tick * step
            price_departures(problem, home, stops, trial[0][DEPARTURE:LATEST], trial)
            if tick == first or _is_better(trial[0], own):
                for figure in range(LATEST):
                    own[figure] = trial[0, figure]
            if tick == last:
                break
            tick = min(tick + stride, last)
        best = row if _is_better(own, prices[best]) else best
    return best
