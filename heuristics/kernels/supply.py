"""Supplying the satellites: shuttles, or tours with split deliveries.

The plan is decoded from an order of the satellites (`stations[place].in_turn`). Trucks are filled
in that order, and a satellite's load is split when a truck is full. A satellite marked `cut`
starts a new truck; one marked `peel` first gets full trucks of its own. Satellites that share
trucks form a `chain`.
"""

import math

import numpy as np

from coldroute.heuristics.kernels import kernel
from coldroute.heuristics.kernels.pricing import excess, improves, lost_share
from coldroute.heuristics.kernels.problem import Problem
from coldroute.heuristics.kernels.records import Record
from coldroute.heuristics.kernels.solution import Solution
from coldroute.instances.tolerance import TOLERANCE

MOST_TRIALS = 600


@kernel.inner
def _price_trip(
    problem: Problem, solution: Solution, depot: int, count: int, backwards: bool
) -> tuple[float, float]:
    """Cost and overtime of a trip to the satellites in `stops`, each getting its `dropped`."""
    truck, stations = problem.bases[depot], solution.stations
    load = 0.0
    for call in range(count):
        load += stations[solution.stops[call]].dropped
    cost, driven, here = truck.fixed_cost, 0.0, depot
    for call in range(count):
        satellite = solution.stops[count - 1 - call if backwards else call]
        km, quantity = problem.km[here, satellite], stations[satellite].dropped
        spoiled = load * lost_share(truck.decay_driving * truck.pace * km)
        cost += km * (truck.per_km + truck.laden_per_km * load)
        load, minutes = load - quantity, quantity * truck.unloading_pace
        spoiled += load * lost_share(truck.decay_unloading * minutes)
        cost += minutes * (truck.per_stop_minute + truck.laden_per_stop_minute * load)
        cost += problem.rules.price * spoiled
        driven, here = driven + km, satellite
    overtime = excess(driven + problem.km[here, depot] - truck.range) * max(truck.pace, 1.0)
    if problem.rules.synchronised:
        overtime += excess(truck.unrounded_opens + driven * truck.pace - stations[here].dispatch)
    return cost + problem.km[here, depot] * truck.per_km, overtime


@kernel.inner
def _send(
    problem: Problem, solution: Solution, weights: Record, count: int, copies: int, log: np.ndarray
) -> None:
    """Send `copies` trucks on the trip in `stops`, each from the best depot that has one."""
    totals, stations = solution.totals, solution.stations
    while copies > 0:
        lowest, best, reverse, sent, price = math.inf, 0, False, copies, (0.0, 0.0)
        for depot in range(problem.rules.depots):
            free = problem.bases[depot].vehicles - stations[depot].routes - stations[depot].trips
            for way in range(min(count, 2)):
                cost, overtime = _price_trip(problem, solution, depot, count, way == 1)
                value = cost + weights.overtime * overtime + (0.0 if free > 0 else weights.fleet)
                if value < lowest:
                    lowest, best, reverse, price = value, depot, way == 1, (cost, overtime)
                    sent = min(copies, free) if free > 0 else copies
        for call in range(count if len(log) else 0):
            drop = log[totals.drops]
            drop.satellite = solution.stops[count - 1 - call if reverse else call]
            drop.quantity = stations[drop.satellite].dropped
            drop.trip, drop.copies, drop.depot = totals.trips, sent, best
            totals.drops += 1
        totals.supply_cost += sent * price[0]
        totals.supply_overtime += sent * price[1]
        totals.trips += sent
        stations[best].trips += sent
        copies -= sent


@kernel.inner
def _truckload(capacity: float, load: float) -> float:
    """The capacity, and as much of the tolerance as saves a truck."""
    return max(capacity, load / max(np.ceil(load / (capacity + TOLERANCE)), 1.0))


@kernel
def decode_supply(problem: Problem, solution: Solution, weights: Record, log: np.ndarray) -> float:
    """Price the supply plan into the totals, and return its weighed value.

    The drops are written to `log`, unless that is empty.
    """
    rules, totals, stations = problem.rules, solution.totals, solution.stations
    capacity = problem.bases[0].capacity
    totals.supply_cost = totals.supply_overtime = 0.0
    totals.trips = totals.drops = 0
    for depot in range(rules.depots):
        stations[depot].trips = 0
    shared = 0.0
    for place in range(rules.depots, rules.bases):
        station = stations[place]
        station.chain, station.due = place, station.load
        alone = station.peel or not rules.tours
        if station.routes and alone and station.load > capacity:
            solution.stops[0], station.dropped = place, _truckload(capacity, station.load)
            full = int(station.load / station.dropped + 1e-12)
            station.due = max(station.due - full * station.dropped, 0.0)
            _send(problem, solution, weights, 1, full, log)
        shared += station.due
    capacity = _truckload(capacity, shared) if rules.tours else capacity
    count, room, chain = 0, capacity, 0
    on_board = 0.0
    for place in range(rules.depots, rules.bases + 1):
        last = place == rules.bases
        satellite = stations[place - 1 if last else place].in_turn
        station = stations[satellite]
        if not last and not station.routes:
            continue
        if last or station.cut or not rules.tours or room <= TOLERANCE / 2:
            if on_board > TOLERANCE / 2:
                _send(problem, solution, weights, count, 1, log)
            count, room, on_board = 0, capacity, 0.0
        if last:
            break
        chain = station.chain = chain if count else satellite
        while station.due > room + TOLERANCE / 2:
            copies = 1 if count else max(int((station.due - TOLERANCE) / capacity), 1)
            solution.stops[count], station.dropped = satellite, room
            station.due -= copies * room
            _send(problem, solution, weights, count + 1, copies, log)
            count, room, on_board = 0, capacity, 0.0
        solution.stops[count], station.dropped = satellite, station.due
        count, room, on_board = count + 1, room - station.due, on_board + station.due
    too_many = max(totals.trucks + totals.trips - rules.trucks, 0)
    for depot in range(rules.depots):
        based = stations[depot].routes + stations[depot].trips
        too_many += max(based - problem.bases[depot].vehicles, 0)
    return totals.supply_cost + weights.overtime * totals.supply_overtime + weights.fleet * too_many


@kernel.inner
def _move_turn(stations: np.ndarray, source: int, target: int) -> None:
    moved, way = stations[source].in_turn, 1 if target > source else -1
    for place in range(source, target, way):
        stations[place].in_turn = stations[place + way].in_turn
    stations[target].in_turn = moved


@kernel
def plan_supply(problem: Problem, solution: Solution, weights: Record, improve: bool) -> None:
    """Bring the supply plan up to date with the routes. With `improve`, look for a better one."""
    rules, stations, log = problem.rules, solution.stations, solution.no_log
    if rules.bases == rules.depots:
        return
    lowest = decode_supply(problem, solution, weights, log)
    if not improve or not (rules.tours or rules.depots > 1):
        return
    end = rules.depots
    for place in range(rules.depots, rules.bases):
        if stations[stations[place].in_turn].routes:
            _move_turn(stations, place, end)
            end += 1
    used, trial, failures = end - rules.depots, 0, 0
    # A trial moves one satellite, sets its marks, and may flip the cut of the one after it.
    variants = 8 if rules.tours else 1
    while failures < used * used * variants and trial < MOST_TRIALS * variants:
        source = rules.depots + trial // variants % used
        target = rules.depots + (trial // variants // used + source) % used
        flips = trial % variants
        trial, failures = trial + 1, failures + 1
        station = stations[stations[source].in_turn]
        if flips & 4 and station.load <= problem.bases[0].capacity:
            continue
        _move_turn(stations, source, target)
        follower = stations[stations[min(target + 1, end - 1)].in_turn]
        for undoing in range(2):
            station.cut ^= flips & 1 > 0
            follower.cut ^= flips & 2 > 0
            station.peel ^= flips & 4 > 0
            if undoing:
                _move_turn(stations, target, source)
                break
            value = decode_supply(problem, solution, weights, log)
            if improves(value, lowest):
                lowest, failures = value, 0
                break
    decode_supply(problem, solution, weights, log)
