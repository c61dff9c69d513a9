"""The exact cost of a leg, a stop and a whole route."""

import math

import numpy as np

from coldroute.instances.tolerance import TOLERANCE
from coldroute.solvers.routes.data import kernel
from coldroute.solvers.routes.data.records import Network


@kernel.inline
def drive(net: Network, origin: int, goal: int, clock: float) -> tuple[float, float, float]:
    """The arrival, the flat cost and the cost for each unit on board."""
    leg = net.legs[origin, goal]
    if len(net.periods) == 0:
        return clock + leg.minutes, leg.cost, leg.carry
    km, now, cost, carry = leg.km, clock, 0.0, 0.0
    for p in range(len(net.periods)):
        period = net.periods[p]
        if period.until > now and km > 0:
            stretch = min(km, (period.until - now) * period.km_a_minute)
            now = now + stretch / period.km_a_minute if stretch == km else period.until
            km -= stretch
            cost += stretch * period.cost
            carry += stretch * period.carry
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
def in_time(stop: np.record, start: float) -> bool:
    return stop.earliest - TOLERANCE <= start <= stop.deadline


@kernel.inline
def back_in_time(net: Network, departure: float, clock: float) -> bool:
    return clock <= min(net.terms.closes, departure + net.terms.max_duration)


@kernel.inner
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
        lost = -math.expm1(-terms.decay * (arrival - departure))
        carry += per_unit
        cost += flat + stop.cost + penalty(stop, terms.late_power, arrival)
        cost += stop.demand * (carry + terms.age_price * lost)
        carry += stop.carry
        satisfied += satisfaction(stop, start)
        stale += terms.share * stop.demand * lost
        km += net.legs[here, goal].km
        load += stop.demand
        clock, here = start + stop.service, goal
    back, flat, _ = drive(net, here, base, clock)
    km += net.legs[here, base].km
    if load > terms.capacity or km > terms.range or not back_in_time(net, departure, back):
        return math.inf, 0.0, 0.0, 0.0
    return cost + flat, load, satisfied, stale


@kernel
def retime(
    net: Network, prices: tuple, columns: np.ndarray, routes: np.ndarray, ticks: np.ndarray
) -> None:
    """Give each column its best departure among `ticks[r]`: first, last and stride.

    `prices` are those of cost, satisfaction and staleness.
    """
    for r in range(len(columns)):
        column, best = columns[r], math.inf
        column.cost = math.inf
        for tick in range(ticks[r, 0], ticks[r, 1] + 1, ticks[r, 2]):
            departure = tick * net.terms.step
            cost, load, satisfied, stale = evaluate_route(net, routes[r], column.length, departure)
            value = prices[0] * cost - prices[1] * satisfied + prices[2] * stale
            if cost < math.inf and value < best - 1e-12:
                best = value
                column.tick, column.cost, column.load = tick, cost, load
                column.satisfaction, column.staleness = satisfied, stale
