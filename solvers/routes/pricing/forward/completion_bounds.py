"""Completion bounds: how cheaply a partial route can end, at best.

A backward recursion over stops, buckets of time and whole units of load. It relaxes the routes in
three ways: a stop may recur, though not after just one other; any time in a bucket counts; and
range, duration and the duals of rank-1 cuts are left out.
"""

import math
from typing import NamedTuple

import numpy as np

from coldroute.instances.tolerance import TOLERANCE
from coldroute.solvers.routes.pricing.forward import kernel
from coldroute.solvers.routes.data.records import Duals, Limits, Network
from coldroute.solvers.routes.data.route_cost import penalty, satisfaction
from coldroute.solvers.routes.pricing.forward.records import Table
from coldroute.solvers.routes.pricing.forward.simd import BEST, SECOND, SUCCESSOR, WIDTH, relax_buckets


class Recursion(NamedTuple):
    """What filling a table needs besides. Runs of buckets are long, so they are the inner axis."""

    moves: np.ndarray
    first_move: np.ndarray
    """By stop: where its moves begin."""
    soonest: np.ndarray
    """By stop: the fewest minutes from the base."""
    never_waits: bool
    spans: np.ndarray
    """By stop: the buckets of its first arrival, its first start and its last start."""
    arrival_costs: np.ndarray
    row: np.ndarray
    """`BEST`, `SECOND` and `SUCCESSOR` by bucket of start, for the stop and load in hand."""
    entering: np.ndarray
    """The same by load and stop, for an arrival in a bucket or in the next. Zero for the base."""


@kernel.inline
def bucket_of(table: Table, time: float) -> int:
    return int(min(max((time - table.origin) / table.width, 0.0), table.least.shape[1] - 1.0))


@kernel.inline
def find_spans(net: Network, limits: Limits, table: Table, work: Recursion, ticks: tuple) -> None:
    base, leaves = len(net.stops) - 1, ticks[0] * net.terms.step
    for i in range(base + 1):
        stop, entered = net.stops[i], i == base
        arrives = leaves + work.soonest[i] - TOLERANCE
        if work.never_waits:
            arrives = max(arrives, stop.earliest - 2 * TOLERANCE)
        starts, ends = max(arrives, stop.wait_for), stop.deadline
        if i == base:
            arrives, starts, ends = leaves, leaves, ticks[1] * net.terms.step
        for before in range(base + 1):
            entered |= limits.arcs[before, i]
        work.spans[i, 0] = bucket_of(table, min(arrives, ends))
        work.spans[i, 1] = bucket_of(table, min(starts, ends))
        work.spans[i, 2] = bucket_of(table, ends) if entered else -1


@kernel.inline
def price_arrivals(net: Network, duals: Duals, table: Table, work: Recursion) -> None:
    """The least that arriving in each bucket costs, which is at the time nearest the window."""
    for i in range(len(work.spans)):
        stop = net.stops[i]
        for bucket in range(work.spans[i, 0], work.spans[i, 2] + 1):
            begins = table.origin + bucket * table.width
            arrival = min(max(stop.first, begins), begins + table.width)
            cost = duals.weight * (stop.cost + penalty(stop, net.terms.late_power, arrival))
            satisfied = satisfaction(stop, max(arrival, stop.wait_for))
            work.arrival_costs[i, bucket] = cost - duals.satisfaction * satisfied
            table.least[i, bucket] = math.inf


@kernel.inline
def leave(
    net: Network, duals: Duals, limits: Limits, table: Table, work: Recursion, i: int, units: int
) -> None:
    """Fill `row` with the cheapest ways on from stop i with so many units on board."""
    base, stop, row = len(net.stops) - 1, net.stops[i], work.row
    for bucket in range(work.spans[i, 1], work.spans[i, 2] + 1):
        row[BEST, bucket] = row[SECOND, bucket] = math.inf
    behind = i if i < base else -1
    for m in range(work.first_move[i], work.first_move[i + 1]):
        move = work.moves[m]
        j = np.int64(move.goal)
        rest = units - net.stops[j].units
        if rest < 0 or (j == base and units > 0) or not limits.arcs[i, j]:
            continue
        carry = duals.weight * (move.carry + stop.carry) + table.ageing * move.minutes
        load = table.loads[units] if carry >= 0 or j == base else net.terms.capacity
        cost = duals.weight * move.cost - duals.arcs[i, j] + carry * load
        first = max(np.int64(move.first), work.spans[i, 1])
        last = min(np.int64(move.last), work.spans[i, 2])
        shift = 0
        if j < base:
            shift = move.shift
            first = max(first, work.spans[j, 0] - 1 - shift)
        for at in range(first - first % WIDTH, last + 1, WIDTH):
            relax_buckets(row, work.entering[rest, j], at, shift, (first, last), cost, (behind, j))


@kernel.inline
def arrive(net: Network, table: Table, work: Recursion, i: int, units: int) -> None:
    """Turn `row` into the table's cells, and into what the stops before i read."""
    row, ahead = work.row, work.entering[units, i]
    soonest, opens, last = work.spans[i, 0], work.spans[i, 1], work.spans[i, 2]
    best, second, successor = math.inf, math.inf, -2.0
    for bucket in range(last, max(soonest - 1, 0) - 1 if i < len(net.stops) - 1 else last, -1):
        start, cost = max(bucket, opens), math.inf
        if bucket >= soonest:
            waits = max(net.stops[i].wait_for - table.origin - (bucket + 1) * table.width, 0.0)
            cost = work.arrival_costs[i, bucket] + table.ageing * waits * table.loads[units]
        own, other, goal = row[BEST, start] + cost, row[SECOND, start] + cost, row[SUCCESSOR, start]
        runner_up = min(second, other)
        ahead[BEST, bucket] = min(own, best)
        ahead[SECOND, bucket] = runner_up if goal == successor else min(runner_up, max(own, best))
        ahead[SUCCESSOR, bucket] = goal if own < best else successor
        best, second, successor = own, other, goal
    for bucket in range(opens, last + 1):
        cell = table.cells[i, bucket, units]
        cell.best, cell.second = row[BEST, bucket], row[SECOND, bucket]
        cell.successor = row[SUCCESSOR, bucket]
        table.least[i, bucket] = min(table.least[i, bucket], cell.best)


@kernel
def fill_table(
    net: Network, duals: Duals, limits: Limits, table: Table, work: Recursion, ticks: tuple
) -> float:
    """For departures within `ticks`. Return the least completion from the base.

    Every customer takes at least one unit, so the loads are filled from the lightest up.
    """
    find_spans(net, limits, table, work, ticks)
    price_arrivals(net, duals, table, work)
    for units in range(len(table.loads)):
        for i in range(len(net.stops)):
            fits = units + net.stops[i].units < len(table.loads)
            if fits and work.spans[i, 1] <= work.spans[i, 2]:
                leave(net, duals, limits, table, work, i, units)
                arrive(net, table, work, i, units)
    least = math.inf
    for bucket in range(work.spans[-1, 0], work.spans[-1, 2] + 1):
        least = min(least, table.least[-1, bucket])
    return least


@kernel.inline
def completion_bound(
    table: Table, stop: int, start: float, room: float, carry: float, behind: int, enough: float
) -> float:
    """The least reduced cost still to come, or any bound on it that reaches `enough`.

    Each unit delivered later costs `carry` more; the route may not turn back to `behind`.
    """
    bucket, rebate = bucket_of(table, start), min(carry, 0.0) * room
    least = table.least[stop, bucket] + rebate
    if least >= enough:
        return least
    least, carry = math.inf, max(carry, 0.0)
    for units in range(len(table.loads)):
        if table.loads[units] > room:
            break
        cell = table.cells[stop, bucket, units]
        onward = cell.second if cell.successor == behind else cell.best
        least = min(least, onward + carry * table.loads[units])
    return least + rebate
