"""The supply plan: shuttles, or tours with split deliveries.

It is decoded from an order of the satellites (`usage[place].sequence`). Trucks are filled in
that order, and a satellite's load is split when a truck is full. A satellite marked `new_truck`
starts a new one; one marked `full_loads` first gets full trucks of its own. Satellites that share
trucks form a `chain`.
"""

import math

import numpy as np

from coldroute.heuristics.kernels import kernel
from coldroute.heuristics.kernels.problem import Problem
from coldroute.heuristics.kernels.records import Record
from coldroute.heuristics.kernels.route_cost import excess, improves, lost_share
from coldroute.heuristics.kernels.solution import NOWHERE, Solution
from coldroute.instances.tolerance import TOLERANCE

MOST_TRIALS = 600


@kernel
def _price_trip(
    problem: Problem, solution: Solution, depot: int, count: int, backwards: bool
) -> tuple[float, float]:
    """Cost and time warp of a trip to the satellites in `stops`, each getting its `dropped`."""
    truck, usage = problem.bases[depot], solution.usage
    load = 0.0
    for call in range(count):
        load += usage[solution.stops[call]].dropped
    cost, driven, here = truck.fixed_cost, 0.0, depot
    for call in range(count):
        satellite = solution.stops[count - 1 - call if backwards else call]
        km, quantity = problem.km[here, satellite], usage[satellite].dropped
        spoiled = load * lost_share(truck.decay_driving * truck.pace * km)
        cost += km * (truck.per_km + truck.laden_per_km * load)
        load, minutes = load - quantity, quantity * truck.unloading_pace
        spoiled += load * lost_share(truck.decay_unloading * minutes)
        cost += minutes * (truck.per_stop_minute + truck.laden_per_stop_minute * load)
        cost += problem.rules.price * spoiled
        driven, here = driven + km, satellite
    time_warp = excess(driven + problem.km[here, depot] - truck.range) * max(truck.pace, 1.0)
    if problem.rules.synchronised:
        time_warp += excess(truck.unrounded_opens + driven * truck.pace - usage[here].dispatch)
    return cost + problem.km[here, depot] * truck.per_km, time_warp


@kernel
def _best_way(
    problem: Problem, solution: Solution, weights: Record, count: int
) -> tuple[float, int, bool, tuple[float, float]]:
    """The trip's lowest weighed value, with its depot, whether it is reversed, and its price."""
    best = math.inf, 0, False, (0.0, 0.0)
    for depot in range(problem.rules.depots):
        lacking = weights.fleet * (_free_trucks(problem, solution, depot) <= 0)
        for way in range(min(count, 2)):
            price = _price_trip(problem, solution, depot, count, way == 1)
            value = price[0] + weights.time_warp * price[1] + lacking
            if value < best[0]:
                best = value, depot, way == 1, price
    return best


@kernel
def _free_trucks(problem: Problem, solution: Solution, depot: int) -> int:
    base_use = solution.usage[depot]
    return problem.bases[depot].vehicles - base_use.routes - base_use.trips


@kernel
def _add_short_cut(problem: Problem, solution: Solution, weights: Record, count: int) -> bool:
    """Let the trip pass through one more open satellite and drop nothing, if that is cheaper."""
    stops = solution.stops
    lowest, passed, turn = _best_way(problem, solution, weights, count)[0], NOWHERE, 0
    for satellite in range(problem.rules.depots, problem.rules.bases):
        usable = solution.usage[satellite].routes > 0
        for call in range(count):
            usable &= stops[call] != satellite
        if usable:
            stops[count], solution.usage[satellite].dropped = satellite, 0.0
            for call in range(count, -1, -1):
                value = _best_way(problem, solution, weights, count + 1)[0]
                if improves(value, lowest):
                    lowest, passed, turn = value, satellite, call
                if call:
                    stops[call], stops[call - 1] = stops[call - 1], satellite
            for call in range(count):
                stops[call] = stops[call + 1]
    if passed != NOWHERE:
        for call in range(count, turn, -1):
            stops[call] = stops[call - 1]
        stops[turn] = passed
    return passed != NOWHERE


@kernel
def _send(problem: Problem, solution: Solution, weights: Record, count: int, copies: int) -> None:
    """Send `copies` trucks on the trip in `stops`, each from the best depot that has one."""
    totals, usage, log = solution.totals, solution.usage, solution.drops
    while problem.rules.short_cuts and _add_short_cut(problem, solution, weights, count):
        count += 1
    while copies > 0:
        _, best, reverse, price = _best_way(problem, solution, weights, count)
        free = _free_trucks(problem, solution, best)
        sent = min(copies, free) if free > 0 else copies
        for call in range(count if len(log) else 0):
            drop = log[totals.drops]
            drop.satellite = solution.stops[count - 1 - call if reverse else call]
            drop.quantity = usage[drop.satellite].dropped
            drop.trip, drop.copies, drop.depot = totals.trips, sent, best
            totals.drops += 1
        totals.supply_cost += sent * price[0]
        totals.supply_time_warp += sent * price[1]
        totals.trips += sent
        usage[best].trips += sent
        copies -= sent


@kernel
def _truckload(capacity: float, load: float) -> float:
    """The capacity, and as much of the tolerance as saves a truck."""
    return max(capacity, load / max(np.ceil(load / (capacity + TOLERANCE)), 1.0))


@kernel
def _decode(problem: Problem, solution: Solution, weights: Record) -> float:
    """Price the supply plan into the totals, and return its weighed value."""
    rules, totals, usage = problem.rules, solution.totals, solution.usage
    capacity = problem.bases[0].capacity
    totals.supply_cost = totals.supply_time_warp = 0.0
    totals.trips = totals.drops = 0
    for depot in range(rules.depots):
        usage[depot].trips = 0
    shared = 0.0
    for place in range(rules.depots, rules.bases):
        base_use = usage[place]
        load = excess(base_use.load)
        base_use.chain, base_use.due = place, load
        alone = base_use.full_loads or not rules.tours
        if base_use.routes and alone and load > capacity:
            solution.stops[0], base_use.dropped = place, _truckload(capacity, load)
            full = int(load / base_use.dropped + 1e-12)
            base_use.due = max(base_use.due - full * base_use.dropped, 0.0)
            _send(problem, solution, weights, 1, full)
        shared += base_use.due
    capacity = _truckload(capacity, shared) if rules.tours else capacity
    count, room, chain = 0, capacity, 0
    on_board = 0.0
    for place in range(rules.depots, rules.bases + 1):
        last = place == rules.bases
        satellite = usage[place - 1 if last else place].sequence
        base_use = usage[satellite]
        if not last and not base_use.routes:
            continue
        if last or base_use.new_truck or not rules.tours or room <= TOLERANCE / 2:
            if on_board > TOLERANCE / 2:
                _send(problem, solution, weights, count, 1)
            count, room, on_board = 0, capacity, 0.0
        if last:
            break
        chain = base_use.chain = chain if count else satellite
        while base_use.due > room + TOLERANCE / 2:
            copies = 1 if count else max(int((base_use.due - TOLERANCE) / capacity), 1)
            solution.stops[count], base_use.dropped = satellite, room
            base_use.due -= copies * room
            _send(problem, solution, weights, count + 1, copies)
            count, room, on_board = 0, capacity, 0.0
        solution.stops[count], base_use.dropped = satellite, base_use.due
        count, room, on_board = count + 1, room - base_use.due, on_board + base_use.due
    too_many = max(totals.trucks + totals.trips - rules.trucks, 0)
    for depot in range(rules.depots):
        too_many += max(-_free_trucks(problem, solution, depot), 0)
    return (
        totals.supply_cost + weights.time_warp * totals.supply_time_warp + weights.fleet * too_many
    )


@kernel
def _move_turn(usage: np.ndarray, source: int, target: int) -> None:
    moved, way = usage[source].sequence, 1 if target > source else -1
    for place in range(source, target, way):
        usage[place].sequence = usage[place + way].sequence
    usage[target].sequence = moved


@kernel
def plan_supply(problem: Problem, solution: Solution, weights: Record, improve: bool) -> None:
    """Bring the supply plan up to date with the routes. With `improve`, look for a better one."""
    rules, usage = problem.rules, solution.usage
    if rules.bases == rules.depots:
        return
    lowest = _decode(problem, solution, weights)
    if not improve or not (rules.tours or rules.depots > 1):
        return
    end = rules.depots
    for place in range(rules.depots, rules.bases):
        if usage[usage[place].sequence].routes:
            _move_turn(usage, place, end)
            end += 1
    used, trial, failures = end - rules.depots, 0, 0
    # A trial moves one satellite, sets its marks, and may flip `new_truck` of the one after it.
    variants = 8 if rules.tours else 1
    while failures < used * used * variants and trial < MOST_TRIALS * variants:
        source = rules.depots + trial // variants % used
        target = rules.depots + (trial // variants // used + source) % used
        flips = trial % variants
        trial, failures = trial + 1, failures + 1
        base_use = usage[usage[source].sequence]
        if flips & 4 and base_use.load <= problem.bases[0].capacity:
            continue
        _move_turn(usage, source, target)
        follower = usage[usage[min(target + 1, end - 1)].sequence]
        for undoing in range(2):
            base_use.new_truck ^= flips & 1 > 0
            follower.new_truck ^= flips & 2 > 0
            base_use.full_loads ^= flips & 4 > 0
            if undoing:
                _move_turn(usage, target, source)
                break
            value = _decode(problem, solution, weights)
            if improves(value, lowest):
                lowest, failures = value, 0
                break
    _decode(problem, solution, weights)
