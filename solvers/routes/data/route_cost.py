"""The exact cost of a leg, a stop and a whole route."""

import math

import numpy as np

from coldroute.instances.tolerance import TOLERANCE
from coldroute.solvers.routes.data import kernel
from coldroute.solvers.routes.data.column_kernels import on_arcs
from coldroute.solvers.routes.data.records import Limits, Network


@kernel.inline
def departure_at(net: Network, tick: int) -> float:
    return net.departures[tick] if len(net.departures) else tick * net.terms.step


@kernel.inline
def tick_of(net: Network, departure: float) -> int:
    if not len(net.departures):
        return round(departure / net.terms.step)
    low, high = 0, len(net.departures) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if net.departures[middle] < departure else (low, middle)
    return low


@kernel.inline
def drive(net: Network, origin: int, goal: int, clock: float) -> tuple[float, float, float]:
    """The arrival, the flat cost and the cost for each unit on board."""
    leg = net.legs[origin, goal]
    if len(net.periods) == 0:
        return clock + leg.minutes, leg.cost, leg.carry
    left, now, cost, carry = leg.minutes, clock, leg.cost, 0.0
    row = np.uint32((origin * len(net.legs) + goal) * (len(net.rates) > 1))
    for p in range(len(net.periods)):
        period = net.periods[p]
        if period.until > now:
            stretch = min(left, (period.until - now) * period.factor)
            now = now + stretch / period.factor if stretch == left else period.until
            left -= stretch
            cost += stretch * net.rates[row, p].surcharge
            carry += stretch * net.rates[row, p].carry
            if left <= 0:
                break
    if net.terms.leg_price > 0:
        carry -= net.terms.leg_price * math.expm1(-net.terms.decay * (now - clock))
    return now, cost, carry


@kernel.inline
def penalty(stop: np.record, late_power: float, arrival: float) -> float:
    if arrival < stop.first:
        early = stop.first - arrival
        return stop.early * (early if stop.early_power == 1 else early**stop.early_power)
    late = arrival - stop.last
    if late <= 0:
        return 0.0
    growing = stop.late * (late if late_power == 1 else late**late_power)
    return growing + stop.late_fixed if late > TOLERANCE else growing


@kernel.inline
def satisfaction(stop: np.record, start: float) -> float:
    """`soft` is 1 where satisfaction counts, and 0 elsewhere."""
    if start < stop.first and stop.earliest < stop.first:
        return stop.soft * max((start - stop.earliest) / (stop.first - stop.earliest), 0.0)
    if start > stop.last and stop.latest > stop.last:
        return stop.soft * max(1 - (start - stop.last) / (stop.latest - stop.last), 0.0)
    return stop.soft


@kernel.inline
def serve(
    net: Network, stop: np.record, arrival: float, departure: float, carry: float
) -> tuple[float, float, float]:
    """A stop's cost, satisfaction and staleness. Each unit has cost `carry` on its way."""
    terms, lost = net.terms, 0.0
    if terms.age_price > 0 or terms.share > 0:
        lost = -math.expm1(-terms.decay * (arrival - departure))
    cost = stop.cost + penalty(stop, terms.late_power, arrival)
    cost += stop.demand * (carry + terms.age_price * lost)
    return cost, satisfaction(stop, max(arrival, stop.wait_for)), terms.share * stop.demand * lost


@kernel.inline
def in_time(stop: np.record, start: float) -> bool:
    return stop.earliest - TOLERANCE <= start <= stop.deadline


@kernel.inline
def back_in_time(net: Network, departure: float, clock: float) -> bool:
    return clock <= min(net.terms.closes, departure + net.terms.max_duration)


@kernel
def evaluate_route(
    net: Network, route: np.ndarray, length: int, departure: float
) -> tuple[float, float, float, float]:
    """Cost, load, satisfaction and staleness. The cost is infinite if a rule is broken."""
    terms, base = net.terms, len(net.stops) - 1
    clock, cost, here = departure, terms.fixed_cost, base
    carry = km = load = satisfied = stale = 0.0
    for place in range(length):
        goal = int(route[place])
        stop = net.stops[goal]
        arrival, flat, per_unit = drive(net, here, goal, clock)
        start = max(arrival, stop.wait_for)
        if not in_time(stop, start) or arrival - departure > terms.max_age:
            return math.inf, 0.0, 0.0, 0.0
        carry += per_unit
        at_stop, pleased, lost = serve(net, stop, arrival, departure, carry)
        cost, satisfied, stale = cost + flat + at_stop, satisfied + pleased, stale + lost
        carry += stop.carry
        km += net.legs[here, goal].km
        load += stop.demand
        clock, here = start + stop.service, goal
    back, flat, _ = drive(net, here, base, clock)
    km += net.legs[here, base].km
    if load > terms.capacity or km > terms.range or not back_in_time(net, departure, back):
        return math.inf, 0.0, 0.0, 0.0
    return cost + flat, load, satisfied, stale


@kernel.inline
def _try_departure(
    net: Network, prices: tuple, column: np.record, route: np.ndarray, tick: int, best: float
) -> float:
    """Move the column there if that beats `best`. Return the better of the two."""
    cost, load, satisfied, stale = evaluate_route(
        net, route, column.length, departure_at(net, tick)
    )
    value = prices[0] * cost - prices[1] * satisfied + prices[2] * stale + prices[3] * tick
    if cost == math.inf or value >= best - 1e-12:
        return best
    column.tick, column.cost, column.load = tick, cost, load
    column.satisfaction, column.staleness = satisfied, stale
    return value


@kernel
def retime(net: Network, subfleet: int, prices: tuple, columns: tuple, ticks: np.ndarray) -> None:
    """Price the subfleet's columns, and move each to a better departure within `ticks[r]`.

    Those are the first, the last and a step, which halves once neither side gains by it. `prices`
    are those of cost, satisfaction and staleness, and by stop that of leaving a tick later.
    """
    records, routes = columns
    for r in range(len(records)):
        column, step, tick = records[r], ticks[r, 2], records[r].tick
        if column.subfleet != subfleet:
            continue
        column.cost, delay = math.inf, 0.0
        for place in range(column.length):
            delay += prices[3][routes[r, place]]
        own = prices[0], prices[1], prices[2], delay
        best = _try_departure(net, own, column, routes[r], tick, math.inf)
        # The last ticks that lost on either side, on which a later step often lands.
        before = after = -1
        while step:
            for side in (-1, 1):
                while True:
                    held = column.tick
                    tick = min(max(held + side * step, ticks[r, 0]), ticks[r, 1])
                    if tick == held or tick == (before if side < 0 else after):
                        break
                    best = _try_departure(net, own, column, routes[r], tick, best)
                    if column.tick == held:
                        before, after = (tick, after) if side < 0 else (before, tick)
                        break
                    before, after = (before, held) if side < 0 else (held, after)
            step //= 2


@kernel
def postpone(net: Network, columns: tuple, latest: np.ndarray) -> None:
    """By bisection, since here a route's cost can only rise with its departure."""
    records, routes = columns
    for r in range(len(records)):
        column, last = records[r], latest[routes[r, 0]]
        while column.tick < last:
            tick = (column.tick + last + 1) // 2
            priced = evaluate_route(net, routes[r], column.length, departure_at(net, tick))
            if priced[0] <= column.cost and priced[2] >= column.satisfaction:
                column.tick = tick
            else:
                last = tick - 1


@kernel
def move_within(
    net: Network, subfleet: int, limits: Limits, given: tuple, out: tuple, size: int
) -> int:
    """Append the subfleet's columns to `out`, each at the nearest departure within the limits."""
    (records, routes), (moved, moved_routes) = given, out
    for r in range(len(records)):
        column, route = records[r], routes[r]
        if column.subfleet == subfleet and on_arcs(limits, column, route):
            first, last = limits.earliest[subfleet, route[0]], limits.latest[subfleet, route[0]]
            moved[size], tick = column, min(max(column.tick, first), last)
            fits = tick == column.tick
            if (
                fits
                or _try_departure(net, (1.0, 0.0, 0.0, 0.0), moved[size], route, tick, math.inf)
                < math.inf
            ):
                for place in range(len(route)):
                    moved_routes[size, place] = route[place]
                size += 1
    return size
