"""The exact cost of one route, under every option, and the search for its best departure."""

import math
from typing import NamedTuple

import numpy as np

from coldroute.heuristics.kernels import kernel
from coldroute.heuristics.kernels.legs import drive, leg_from, minutes_of
from coldroute.heuristics.kernels.problem import Problem
from coldroute.heuristics.kernels.records import Record
from coldroute.instances.tolerance import ROUNDING, TOLERANCE

SCAN_POINTS = 24


class RouteCost(NamedTuple):
    """A route is feasible if it has no overload and no time warp, and then `cost` is exact."""

    cost: float
    penalty: float
    """The part of `cost` that is due to early and late arrivals."""
    overload: float
    time_warp: float
    """Minutes past windows, closing, duration, freshness and range, added up."""
    dissatisfaction: float
    """One minus satisfaction, summed over the stops."""


@kernel
def excess(amount: float) -> float:
    return amount if amount > TOLERANCE else 0.0


@kernel
def improves(value: float, best: float) -> bool:
    """Whether `value` is lower by more than rounding, in any currency."""
    return value + ROUNDING * abs(value) < best


@kernel
def lost_share(x: float) -> float:
    """1 - exp(-x). Decay is mostly slight, and the series is then as exact and much faster."""
    if x > 0.02:
        return 1.0 - math.exp(-x)
    return x * (1 - x * (1 / 2 - x * (1 / 6 - x * (1 / 24 - x * (1 / 120 - x * (1 / 720))))))


@kernel
def _raised(x: float, power: float) -> float:
    if power == 1.0:
        return x
    if power == 2.0:
        return x * x
    return x * math.sqrt(x) if power == 1.5 else x**power


@kernel
def arrival_penalty(rules: Record, customer: Record, arrival: float) -> float:
    """Without a branch on the arrival, which the processor could not predict."""
    early, late = max(customer.first - arrival, 0.0), max(arrival - customer.last, 0.0)
    penalty = customer.late_fixed * (late > TOLERANCE)
    if rules.curved:
        early, late = _raised(early, customer.early_power), _raised(late, rules.late_power)
    return penalty + customer.early * early + customer.late * late


@kernel
def conflict_penalty(rules: Record, minutes: float) -> float:
    """The least penalty when one stop's earliness and another's lateness add up to `minutes`."""
    half = max(minutes, 0.0) / 2 * rules.per_penalty_unit
    early = rules.early * _raised(half, rules.early_power)
    return rules.least_scale * min(early, rules.late * _raised(half, rules.late_power))


@kernel
def dissatisfaction_at(customer: Record, start: float) -> float:
    early, late = max(customer.first - start, 0.0), max(start - customer.last, 0.0)
    return customer.early_ramp * early + customer.late_ramp * late


@kernel
def evaluate_route(
    problem: Problem, home: int, departure: float, stops: np.ndarray, count: int
) -> RouteCost:
    """Drive from base `home` through the first `count` of `stops`.

    A missed window counts as time warp, and the clock is put back to the window's edge, so that
    one fault is not charged again at each later stop.
    """
    rules, base = problem.rules, problem.bases[home]
    load = 0.0
    for index in range(count):
        load += problem.customers[np.uintp(stops[index])].demand
    overload = excess(load - base.capacity)
    cost, clock, here = base.fixed_cost, departure, home
    driven = spoiled = penalty = time_warp = dissatisfaction = 0.0
    for index in range(count + 1):
        node = stops[index] if index < count else home
        km, time = leg_from(problem, here, node)
        minutes, driving = drive(problem, base, km, time, clock, load)
        cost += driving
        driven += km
        clock += minutes
        if index == count:
            break
        customer = problem.customers[np.uintp(node)]
        if rules.by_age:
            age = max(clock - departure, 0.0)
            spoiled += customer.demand * lost_share(base.decay_driving * age)
        else:
            spoiled += load * lost_share(base.decay_driving * minutes)
        time_warp += max(clock - departure - base.max_age, 0.0)
        if clock > customer.latest + TOLERANCE:
            time_warp += clock - customer.latest
            clock = customer.latest
        penalty += arrival_penalty(rules, customer, clock)
        if not rules.never_waits:
            clock = max(clock, customer.ready)
        elif clock < customer.earliest - TOLERANCE:
            time_warp += customer.earliest - clock
            clock = customer.earliest
        dissatisfaction += dissatisfaction_at(customer, clock)
        load -= customer.demand
        cost += customer.service * (base.per_stop_minute + base.laden_per_stop_minute * load)
        spoiled += load * lost_share(base.decay_unloading * customer.service)
        clock += customer.service
        here = node
    time_warp += excess(clock - base.closes) + excess(clock - departure - base.max_duration)
    time_warp += excess(driven - base.range) * max(base.pace, 1.0)
    cost += rules.price * spoiled + penalty
    return RouteCost(cost, penalty, overload, time_warp, dissatisfaction)


@kernel
def penalised_cost(price: RouteCost, weights: Record, spare: float) -> float:
    """Cost plus penalties. `spare` is the dissatisfaction that the floor leaves this route."""
    return (
        price.cost
        + weights.overload * price.overload
        + weights.time_warp * price.time_warp
        + weights.dissatisfaction * price.dissatisfaction
        + weights.shortfall * max(price.dissatisfaction - max(spare, 0.0), 0.0)
    )


@kernel
def on_grid(rules: Record, base: Record, time: float) -> float:
    """The last possible departure at or before `time`, or else the first of the day."""
    return max(np.floor((time + rules.grace) / rules.step) * rules.step, base.opens)


@kernel
def best_departure(
    problem: Problem,
    weights: Record,
    home: int,
    stops: np.ndarray,
    count: int,
    hint: float,
    spare: float,
) -> tuple[float, RouteCost]:
    """A departure that neither neighbouring one beats, found by strides from `hint`.

    With a negative hint, the day is scanned first for the best place to start.
    """
    rules, base = problem.rules, problem.bases[home]
    scanned, low, spacing = 1, hint, 0.0
    if hint < 0:
        first, out = problem.customers[stops[0]], problem.times[home, stops[0]] * base.pace
        low = base.opens if len(problem.traffic) else max(first.ready - out, base.opens)
        span = max(min(first.latest - out, rules.horizon) - low, 0.0) + rules.step
        spacing = max(span / SCAN_POINTS, rules.step)
        scanned = int(span / spacing) + 1
    best, lowest, best_price = 0.0, math.inf, RouteCost(0.0, 0.0, 0.0, 0.0, 0.0)
    unit = rules.step * max(np.floor(1 / rules.step), 1.0)
    stride, failures, growing, tried = unit, 0, True, 0
    # Without ageing or traffic, no departure beats one that keeps every window.
    steady = not (rules.by_age or len(problem.traffic))
    # The last departures that lost on either side, on which a halved stride often lands.
    before = after = math.nan
    while True:
        scanning = tried < scanned
        departure = on_grid(rules, base, low + tried * spacing if scanning else best + stride)
        tried += 1
        if scanning or (departure != best and departure != before and departure != after):
            price = evaluate_route(problem, home, departure, stops, count)
            value = penalised_cost(price, weights, spare)
            wins = improves(value, lowest)
            if tried > 1 and (departure > best) == wins:
                before = best if wins else departure
            elif tried > 1:
                after = best if wins else departure
            if wins or tried == 1:
                best, lowest, best_price = departure, value, price
                if steady and price.penalty + price.time_warp + price.dissatisfaction == 0:
                    return best, best_price
                if not scanning:
                    # While strides grow, the way back is known to be worse.
                    stride, failures = (2 * stride, 1) if growing else (stride, 1)
                continue
        if scanning:
            continue
        failures += 1
        if failures < 2:
            stride = -stride
        elif abs(stride) > 1.5 * rules.step:
            steps = np.floor(abs(stride) / rules.step / 2 + 0.25)
            stride, failures, growing = math.copysign(steps * rules.step, stride), 0, False
        else:
            return best, best_price


@kernel
def delivered_freshness(
    problem: Problem, home: int, departure: float, stops: np.ndarray, count: int
) -> float:
    """Demand times freshness, summed over the stops."""
    base, clock, here, fresh = problem.bases[home], departure, home, 0.0
    for index in range(count):
        customer, time = problem.customers[stops[index]], problem.times[here, stops[index]]
        clock += minutes_of(problem.traffic, base, time, clock)
        fresh += customer.demand * math.exp(-base.decay_driving * (clock - departure))
        if not problem.rules.never_waits:
            clock = max(clock, customer.ready)
        clock += customer.service
        here = stops[index]
    return fresh


@kernel.inline
def stored_cost(route: Record) -> RouteCost:
    cost, penalty = route.cost, route.penalty
    return RouteCost(cost, penalty, route.overload, route.time_warp, route.dissatisfaction)
