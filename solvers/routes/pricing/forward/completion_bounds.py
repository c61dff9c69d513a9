"""Completion bounds: how cheaply a partial route can end, at best.

A backward recursion over stops, buckets of time and whole units of load. It relaxes the routes in
three ways: a stop may recur, though not after just one other; any time in a bucket counts; and
range, duration and the duals of rank-1 cuts are left out.
"""

import math
from typing import NamedTuple

import numpy as np

from coldroute.instances.tolerance import TOLERANCE
from coldroute.runtime.kernels.arguments import by_reference
from coldroute.solvers.routes.data import kernel
from coldroute.solvers.routes.data.records import Duals, Limits, Network
from coldroute.solvers.routes.data.route_cost import departure_at, penalty, satisfaction
from coldroute.solvers.routes.pricing.forward.records import (
    BEST,
    DEAREST,
    NONE,
    SECOND,
    SHIFT,
    SUCCESSOR,
    Table,
)
from coldroute.solvers.routes.pricing.forward.simd import WIDTH, relax_buckets


@by_reference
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
    steps: np.ndarray
    """By move: its reduced cost and its cost for each unit on board, or NaN if it is barred."""
    arrival_costs: np.ndarray
    arrival_steps: np.ndarray
    """The same costs as words."""
    row: np.ndarray
    """`BEST` and `SECOND` by 1 + the bucket of arrival, for the stop and load in hand."""
    entering: np.ndarray
    """By load and stop: the same for an arrival in a bucket or in the next. Zero for the base."""


@kernel.inline
def bucket_of(table: Table, time: float) -> int:
    return int(min(max((time - table.origin) / table.width, 0.0), table.arriving.shape[2] - 1.0))


@kernel.inline
def find_spans(net: Network, limits: Limits, table: Table, work: Recursion, ticks: tuple) -> None:
    base, leaves = len(net.stops) - 1, departure_at(net, ticks[0])
    for i in range(base + 1):
        stop, entered = net.stops[i], i == base
        arrives = leaves + work.soonest[i] - TOLERANCE
        if work.never_waits:
            arrives = max(arrives, stop.earliest - 2 * TOLERANCE)
        starts, ends = max(arrives, stop.wait_for), stop.deadline
        if i == base:
            arrives, starts, ends = leaves, leaves, departure_at(net, ticks[1])
        for before in range(base + 1):
            entered |= limits.arcs[before, i]
        work.spans[i, 0] = bucket_of(table, min(arrives, ends))
        work.spans[i, 1] = bucket_of(table, min(starts, ends))
        work.spans[i, 2] = bucket_of(table, ends) if entered else -1


@kernel.inline
def least_arrival_cost(
    net: Network, duals: Duals, stop: np.record, begins: float, width: float
) -> float:
    """Arriving in a bucket costs least at the time nearest the window."""
    arrival = min(max(stop.first, begins), begins + width)
    cost = duals.weight * (stop.cost + penalty(stop, net.terms.late_power, arrival))
    return cost - duals.satisfaction * satisfaction(stop, max(arrival, stop.wait_for))


@kernel.inline
def price_arrivals(net: Network, duals: Duals, table: Table, work: Recursion) -> float:
    """Return the least that any arrival can cost."""
    least = 0.0
    for i in range(len(work.spans)):
        stop = net.stops[i]
        for bucket in range(work.spans[i, 0], work.spans[i, 2] + 1):
            begins = table.origin + bucket * table.width
            cost = least_arrival_cost(net, duals, stop, begins, table.width)
            work.arrival_costs[i, bucket], least = cost, min(least, cost)
    return least


@kernel.inline
def price_moves(net: Network, duals: Duals, limits: Limits, table: Table, work: Recursion) -> float:
    """Return the least that any move can cost."""
    least = 0.0
    for m in range(len(work.moves)):
        move = work.moves[m]
        cost = duals.weight * move.cost - duals.arcs[move.origin, move.goal]
        carry = duals.weight * (move.carry + net.stops[move.origin].carry)
        carry += table.ageing * move.minutes
        if carry < 0 and move.goal < len(net.stops) - 1:
            cost += carry * net.terms.capacity
        allowed = limits.arcs[move.origin, move.goal]
        work.steps[m, 0], work.steps[m, 1] = cost if allowed else math.nan, max(carry, 0.0)
        least = min(least, cost * allowed)
    return least


@kernel.inline
def in_quanta(cost: float, quanta_a_unit: float) -> int:
    return math.floor(min(cost * quanta_a_unit, DEAREST))


@kernel.inline
def leave(net: Network, table: Table, work: Recursion, i: int, units: int) -> None:
    """Fill the cells with the cheapest ways on from stop i with so many units on board."""
    base, row, scale = len(net.stops) - 1, table.cells[i, units], 1 / table.quantum[0]
    opens, closes, load = work.spans[i, 1], work.spans[i, 2], table.loads[units]
    for part in (BEST, SECOND):
        cleared = row[part, opens : closes + 1]
        for k in range(len(cleared)):
            cleared[k] = NONE
    behind = i if i < base else -1
    for m in range(work.first_move[i], work.first_move[i + 1]):
        move, cost = work.moves[m], work.steps[m, 0] + work.steps[m, 1] * load
        j = np.int64(move.goal)
        rest = units - net.stops[j].units
        if rest < 0 or (j == base and units > 0) or math.isnan(cost):
            continue
        first, last, shift = max(np.int64(move.first), opens), min(np.int64(move.last), closes), 0
        if j < base:
            shift = move.shift
            first = max(first, work.spans[j, 0] - 1 - shift)
        step, ahead = in_quanta(cost, scale) << SHIFT | j, work.entering[rest, j]
        for at in range(first - first % WIDTH, last + 1, WIDTH):
            relax_buckets(row, ahead, at, shift, (first, last), step, behind)


@kernel.inline
def arrive(net: Network, table: Table, work: Recursion, i: int, units: int) -> None:
    """Turn the cells into what the stops before i read.

    The loops run over slices from their start, which lets the compiler vectorise them.
    """
    soonest, opens, end = work.spans[i, 0], work.spans[i, 1], work.spans[i, 2] + 1
    ageing = table.ageing * table.loads[units] / table.quantum[0]
    for part in (BEST, SECOND):
        onward, row = table.cells[i, units, part, opens:end], work.row[part]
        steps, waiting = work.arrival_steps[i, soonest:opens], row[soonest + 1 : opens + 1]
        for k in range(len(waiting)):
            waiting[k] = min(np.int32(onward[0] + steps[k]), np.int32(NONE))
        for k in range(len(waiting) * (ageing > 0)):
            waits = net.stops[i].wait_for - table.origin - (soonest + k + 1) * table.width
            waiting[k] = min(waiting[k] + (in_quanta(max(waits, 0.0), ageing) << SHIFT), NONE)
        steps, serving = work.arrival_steps[i, opens:end], row[opens + 1 : end + 1]
        for k in range(len(serving)):
            serving[k] = min(np.int32(onward[k] + steps[k]), np.int32(NONE))
        row[soonest] = row[end + 1] = NONE
    own, least = work.row[BEST, soonest + 1 : end + 1], table.arriving[i, units, soonest:end]
    lighter = table.arriving[i, units - 1, soonest:end] if units else own
    for k in range(len(own)):
        least[k] = min(own[k], lighter[k])
    first = max(soonest - 1, 0)
    bests, seconds = work.row[BEST, first + 1 : end + 2], work.row[SECOND, first + 1 : end + 2]
    ahead = work.entering[units, i]
    best_ahead, second_ahead = ahead[BEST, first:end], ahead[SECOND, first:end]
    for k in range(len(best_ahead)):
        one, other, runner_up = bests[k], bests[k + 1], min(seconds[k], seconds[k + 1])
        best_ahead[k], same = min(one, other), np.int32(one ^ other) & SUCCESSOR == 0
        second_ahead[k] = runner_up if same else min(runner_up, max(one, other))


@kernel.inline
def completion_bound(
    table: Table, stop: int, start: float, room: float, carry: float, behind: int
) -> float:
    """The least reduced cost still to come.

    Each unit delivered later costs `carry` more; the route may not turn back to `behind`.
    """
    cells, bucket, least = table.cells[stop], bucket_of(table, start), math.inf
    rebate, carry = min(carry, 0.0) * room, max(carry, 0.0)
    for units in range(len(cells)):
        if table.loads[units] > room:
            break
        onward = cells[
            units, SECOND if cells[units, BEST, bucket] & SUCCESSOR == behind else BEST, bucket
        ]
        least = min(least, (onward >> SHIFT) * table.quantum[0] + carry * table.loads[units])
    return least + rebate


@kernel
def fill_table(
    net: Network, duals: Duals, limits: Limits, table: Table, work: Recursion, ticks: tuple
) -> float:
    """For departures within `ticks`. Return the least completion from the base.

    Every customer takes at least one unit, so the loads are filled from the lightest up.
    """
    find_spans(net, limits, table, work, ticks)
    gain = -price_arrivals(net, duals, table, work) - price_moves(net, duals, limits, table, work)
    base, levels, least = len(net.stops) - 1, len(table.loads), NONE
    table.quantum[0] = (1.0 + abs(duals.route) + gain * (levels + 1)) / (DEAREST // 2)
    for i in range(base):
        for bucket in range(work.spans[i, 0], work.spans[i, 2] + 1):
            cost = in_quanta(work.arrival_costs[i, bucket], 1 / table.quantum[0])
            work.arrival_steps[i, bucket] = cost << SHIFT
    for units in range(levels):
        for i in range(base + 1):
            if units + net.stops[i].units < levels and work.spans[i, 1] <= work.spans[i, 2]:
                leave(net, table, work, i, units)
                if i < base:
                    arrive(net, table, work, i, units)
        for bucket in range(work.spans[base, 0], work.spans[base, 2] + 1):
            least = min(least, table.cells[base, units, BEST, bucket])
    return (least >> SHIFT) * table.quantum[0]
