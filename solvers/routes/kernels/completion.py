"""Completion bounds: how cheaply a partial route can end, at best.

A backward recursion over stops, buckets of arrival time and whole units of load. It relaxes the
routes in three ways: a stop may recur, though not after just one other; any time in a bucket
counts; and range, duration and the tolls of subset rows are left out.
"""

import math

import numpy as np

from coldroute.solvers.routes.kernels import kernel
from coldroute.solvers.routes.kernels.driving import drive, penalty, satisfaction
from coldroute.solvers.routes.kernels.records import TOLERANCE, Limits, Network, Prices, Table


@kernel.inline
def bucket_of(table: Table, time: float) -> int:
    return int(min(max((time - table.origin) / table.width, 0.0), table.least.shape[1] - 1.0))


@kernel.inline
def cheapest_leg(
    net: Network, origin: int, goal: int, soonest: float, latest: float
) -> tuple[float, float, float, float, float]:
    """First and last arrival, and the least minutes, cost and carry, for leaving in a span."""
    leg = net.legs[origin, goal]
    if len(net.periods) == 0:
        return soonest + leg.minutes, latest + leg.minutes, leg.minutes, leg.cost, leg.carry
    first, last = drive(net, origin, goal, soonest)[0], drive(net, origin, goal, latest)[0]
    minutes = cost = carry = math.inf
    begins = -math.inf
    for p in range(len(net.periods)):
        period = net.periods[p]
        if period.until > soonest and begins <= last:
            minutes = min(minutes, leg.km / period.km_a_minute)
            cost, carry = min(cost, leg.km * period.cost), min(carry, leg.km * period.carry)
        begins = period.until
    carry -= net.terms.leg_price * math.expm1(-net.terms.decay * minutes)
    return first, last, minutes, cost, carry


@kernel.inline
def offer(cell: np.record, value: float, successor: int) -> None:
    if value < cell.second:
        if value < cell.best:
            if cell.successor != successor:
                cell.second = cell.best
            cell.best, cell.successor = value, successor
        elif cell.successor != successor:
            cell.second = value


@kernel.inner
def price_stops(
    net: Network, prices: Prices, table: Table, spans: np.ndarray, tolls: np.ndarray
) -> None:
    """The least that arriving in each bucket costs, which is at the time nearest the window."""
    for i in range(len(spans)):
        stop = net.stops[i]
        for bucket in range(spans[i, 0], spans[i, 1] + 1):
            begins = table.origin + bucket * table.width
            arrival = min(max(stop.first, begins), begins + table.width)
            tolls[i, bucket] = prices.weight * (
                stop.cost + penalty(stop, net.terms.late_power, arrival)
            ) - prices.satisfaction * satisfaction(stop, max(arrival, stop.wait_for))
            table.least[i, bucket] = math.inf
            for units in range(table.cells.shape[2]):
                cell = table.cells[i, bucket, units]
                cell.best, cell.second, cell.successor = math.inf, math.inf, -1


@kernel
def fill_table(
    net: Network,
    prices: Prices,
    limits: Limits,
    table: Table,
    spans: np.ndarray,
    tolls: np.ndarray,
    block: int,
) -> None:
    """Fill the buckets `spans[i]` of each stop i; the base's are those of its departures.

    `block` levels of load are filled together. Either no stop takes fewer units than that, or
    every leg ends in a later bucket, so a cell is final before it is read.
    """
    base, levels, cells = len(net.stops) - 1, table.cells.shape[2], table.cells
    price_stops(net, prices, table, spans, tolls)
    for lowest in range(0, levels, block):
        for bucket in range(cells.shape[1] - 1, -1, -1):
            begins = table.origin + bucket * table.width
            for i in range(base + 1):
                if not spans[i, 0] <= bucket <= spans[i, 1]:
                    continue
                stop = net.stops[i]
                top = min(lowest + block, levels - stop.units)
                onward = 1 if block == levels and i < base else 0
                waits = begins + 2 * table.width <= stop.wait_for and bucket < spans[i, 1]
                if waits and table.ageing == 0:
                    for units in range(lowest, top):
                        cells[i, bucket, units] = cells[i, bucket + 1, units]
                    table.least[i, bucket] = table.least[i, bucket + 1]
                    continue
                soonest = max(begins, stop.wait_for, stop.earliest - TOLERANCE) + stop.service
                latest = max(min(begins + table.width, stop.deadline), stop.wait_for)
                latest += stop.service
                stays = stop.service + max(stop.wait_for - begins - table.width, 0.0)
                for j in range(base + 1):
                    if not limits.arcs[i, j] or (j == base and lowest > 0):
                        continue
                    first, last, minutes, cost, carry = cheapest_leg(net, i, j, soonest, latest)
                    cost = prices.weight * cost - prices.arcs[i, j]
                    if j == base:
                        if first <= net.terms.closes:
                            offer(cells[i, bucket, 0], cost, base)
                        continue
                    goal = net.stops[j]
                    if first > goal.deadline:
                        continue
                    carry = prices.weight * (carry + stop.carry) + table.ageing * (stays + minutes)
                    cost += min(carry, 0.0) * net.terms.capacity
                    carry = max(carry, 0.0) * table.unit
                    nearest = max(bucket_of(table, first), spans[j, 0], bucket + onward)
                    for target in range(nearest, min(bucket_of(table, last), spans[j, 1]) + 1):
                        entered = cost + tolls[j, target]
                        for units in range(max(lowest, goal.units), top):
                            after = cells[j, target, units - goal.units]
                            rest = after.second if after.successor == i < base else after.best
                            offer(cells[i, bucket, units], entered + carry * units + rest, j)
                for units in range(lowest, top):
                    best = cells[i, bucket, units].best
                    table.least[i, bucket] = min(table.least[i, bucket], best)


@kernel.inline
def completion_bound(
    table: Table, stop: int, arrival: float, room: float, carry: float, behind: int, enough: float
) -> float:
    """The least reduced cost still to come, or any bound on it that reaches `enough`.

    Each unit delivered later costs `carry` more; the route may not turn back to `behind`.
    """
    bucket, refund = bucket_of(table, arrival), min(carry, 0.0) * room
    least = table.least[stop, bucket] + refund
    if least >= enough:
        return least
    least, carry = math.inf, max(carry, 0.0) * table.unit
    for units in range(min(int(room / table.unit + 1e-6) + 1, table.cells.shape[2])):
        cell = table.cells[stop, bucket, units]
        least = min(least, (cell.second if cell.successor == behind else cell.best) + carry * units)
    return least + refund
