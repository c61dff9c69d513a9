"""The supply plan: shuttles, or tours with split deliveries.

It is decoded from an order of the satellites (`usage[place].sequence`). Trucks are filled in
that order, and a satellite's load is split when a truck is full. A satellite marked `new_truck`
starts a new one; one marked `full_loads` first gets full trucks of its own. Satellites that share
trucks form a `chain`. A truck is filled to the capacity of its first satellite's `supplier`, and
the trip then goes to the cheapest type that holds the load.
"""

import math

import numpy as np

from coldroute.heuristics.kernels import kernel
from coldroute.heuristics.kernels.legs import drive, leg_from
from coldroute.heuristics.kernels.problem import Problem
from coldroute.heuristics.kernels.records import Record
from coldroute.heuristics.kernels.route_cost import excess, improves, lost_share
from coldroute.heuristics.kernels.solution import NOWHERE, Solution
from coldroute.heuristics.kernels.solution_cost import free_vehicles, too_many
from coldroute.instances.tolerance import TOLERANCE

MOST_TRIALS = 600


@kernel
def _price_trip(
    problem: Problem, solution: Solution, depot: int, count: int, load: float, backwards: bool
) -> tuple[float, float]:
    """Cost and time warp of a trip to the satellites in `stops`, each getting its `dropped`."""
    truck, usage = problem.bases[depot], solution.usage
    cost, driven, time_warp, here = truck.fixed_cost, 0.0, 0.0, depot
    for call in range(count + 1):
        node = solution.stops[count - 1 - call if backwards else call] if call < count else depot
        km, time = leg_from(problem, here, node)
        # Supply without a schedule meets no traffic, and there is none after the horizon.
        minutes, driving = drive(problem, truck, km, time, problem.rules.horizon, load)
        cost, driven, here = cost + driving, driven + km, node
        if call == count:
            break
        satellite, base = usage[np.uintp(node)], problem.bases[np.uintp(node)]
        if problem.rules.synchronised:
            start = max(truck.unrounded_opens + minutes, base.unrounded_opens)
            time_warp += excess(start + base.service - satellite.dispatch)
        spoiled, quantity = load * lost_share(truck.decay_driving * minutes), satellite.dropped
        load, minutes = max(load - quantity, 0.0), base.service + quantity * truck.unloading_pace
        spoiled += load * lost_share(truck.decay_unloading * minutes)
        cost += minutes * (truck.per_stop_minute + truck.laden_per_stop_minute * load)
        cost += problem.rules.price * spoiled
    return cost, time_warp + excess(driven - truck.range) * max(truck.pace, 1.0)


@kernel
def _best_way(
    problem: Problem, solution: Solution, weights: Record, count: int, filled_to: float
) -> tuple[float, int, bool, tuple[float, float]]:
    """The trip's lowest weighed value, with its home, whether it is reversed, and its price."""
    best, load = (math.inf, 0, False, (0.0, 0.0)), 0.0
    for call in range(count):
        load += solution.usage[np.uintp(solution.stops[call])].dropped
    for depot in range(problem.rules.depots):
        truck = problem.bases[depot]
        lacking = weights.fleet * (free_vehicles(solution, truck) <= 0)
        fits = truck.capacity >= min(filled_to, load - TOLERANCE)
        for way in range(min(count, 2) if fits else 0):
            price = _price_trip(problem, solution, depot, count, load, way == 1)
            value = price[0] + weights.time_warp * price[1] + lacking
            if value < best[0]:
                best = value, depot, way == 1, price
    return best


@kernel
def _next_truck(problem: Problem, solution: Solution, satellite: int) -> Record:
    """The satellite's `supplier` while it has trucks, and then the largest that is left."""
    truck = problem.bases[solution.usage[satellite].supplier]
    if not problem.rules.mixed_trucks:
        return truck
    largest = math.inf if free_vehicles(solution, truck) > 0 else 0.0
    for depot in range(problem.rules.depots):
        other = problem.bases[depot]
        if other.capacity > largest and free_vehicles(solution, other) > 0:
            truck, largest = other, other.capacity
    return truck


@kernel
def _add_short_cut(
    problem: Problem, solution: Solution, weights: Record, count: int, filled_to: float
) -> bool:
    """Let the trip pass through one more open satellite and drop nothing, if that is cheaper."""
    stops = solution.stops
    lowest, passed, turn = _best_way(problem, solution, weights, count, filled_to)[0], NOWHERE, 0
    for satellite in range(problem.rules.depots, problem.rules.bases):
        usable = solution.usage[satellite].routes > 0
        for call in range(count):
            usable &= stops[call] != satellite
        if usable:
            stops[count], solution.usage[satellite].dropped = satellite, 0.0
            for call in range(count, -1, -1):
                value = _best_way(problem, solution, weights, count + 1, filled_to)[0]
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
def _send(
    problem: Problem, solution: Solution, weights: Record, count: int, copies: int, filled_to: float
) -> None:
    """Send `copies` trucks on the trip in `stops`, each from the best home that has one."""
    totals, usage, log = solution.totals, solution.usage, solution.drops
    while problem.rules.short_cuts and _add_short_cut(problem, solution, weights, count, filled_to):
        count += 1
    while copies > 0:
        _, best, reverse, price = _best_way(problem, solution, weights, count, filled_to)
        free = free_vehicles(solution, problem.bases[best])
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
        usage[problem.bases[best].site].trips += sent
        usage[problem.bases[best].first_of_kind].kind_trips += sent
        copies -= sent


@kernel
def _truckload(capacity: float, load: float) -> float:
    """The capacity, and as much of the tolerance as saves a truck."""
    return max(capacity, load / max(np.ceil(load / (capacity + TOLERANCE)), 1.0))


@kernel
def _decode(problem: Problem, solution: Solution, weights: Record) -> float:
    """Price the supply plan into the totals, and return its weighed value."""
    rules, totals, usage = problem.rules, solution.totals, solution.usage
    totals.supply_cost = totals.supply_time_warp = 0.0
    totals.trips = totals.drops = 0
    for depot in range(rules.depots):
        usage[depot].trips = usage[depot].kind_trips = 0
    shared = 0.0
    for place in range(rules.depots, rules.bases):
        base_use = usage[place]
        base_use.chain, base_use.due = place, excess(base_use.load)
        alone = base_use.routes > 0 and (base_use.full_loads or not rules.tours)
        for types_left in range(rules.depots if alone else 0, 0, -1):
            truck = _next_truck(problem, solution, place)
            if base_use.due <= truck.capacity:
                break
            solution.stops[0], base_use.dropped = place, _truckload(truck.capacity, base_use.due)
            full, free = (
                int(base_use.due / base_use.dropped + 1e-12),
                free_vehicles(solution, truck),
            )
            if rules.mixed_trucks and types_left > 1 and 0 < free < full:
                full = free
            base_use.due = max(base_use.due - full * base_use.dropped, 0.0)
            _send(problem, solution, weights, 1, full, truck.capacity)
        shared += base_use.due
    count = chain = 0
    capacity = room = on_board = 0.0
    for place in range(rules.depots, rules.bases + 1):
        last = place == rules.bases
        satellite = usage[place - 1 if last else place].sequence
        base_use = usage[satellite]
        if not last and not base_use.routes:
            continue
        if last or base_use.new_truck or not rules.tours or room <= TOLERANCE / 2:
            if on_board > TOLERANCE / 2:
                _send(problem, solution, weights, count, 1, capacity)
            count, on_board = 0, 0.0
        if last:
            break
        chain = base_use.chain = chain if count else satellite
        while True:
            if count == 0:
                capacity = _next_truck(problem, solution, satellite).capacity
                room = _truckload(capacity, shared) if rules.tours else capacity
            if base_use.due <= room + TOLERANCE / 2 or not excess(
                on_board + base_use.due - capacity
            ):
                break
            copies = 1 if count else max(int((base_use.due - TOLERANCE) / room), 1)
            solution.stops[count], base_use.dropped = satellite, room
            base_use.due -= copies * room
            _send(problem, solution, weights, count + 1, copies, capacity)
            count, on_board = 0, 0.0
        solution.stops[count], base_use.dropped = satellite, base_use.due
        count, room, on_board = count + 1, room - base_use.due, on_board + base_use.due
    extra = max(totals.trucks + totals.trips - rules.trucks, 0)
    for depot in range(rules.depots):
        extra += too_many(problem.bases[depot], usage[depot])
    return totals.supply_cost + weights.time_warp * totals.supply_time_warp + weights.fleet * extra


@kernel
def _move_turn(usage: np.ndarray, source: int, target: int) -> None:
    moved, way = usage[source].sequence, 1 if target > source else -1
    for place in range(source, target, way):
        usage[place].sequence = usage[place + way].sequence
    usage[target].sequence = moved


@kernel
def plan_supply(problem: Problem, solution: Solution, weights: Record, improve: bool) -> None:
    """Bring the supply plan up to date with the routes. With `improve`, look for a better one.

    Scheduled supply is not decoded, and stays as it is.
    """
    rules, usage = problem.rules, solution.usage
    if rules.bases == rules.depots or rules.scheduled:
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
    # Among several types of truck, it also passes the satellite on to another supplier.
    marks = 8 if rules.tours else 1
    variants = marks * (rules.depots if rules.mixed_trucks else 1)
    while failures < used * used * variants and trial < MOST_TRIALS * variants:
        source = rules.depots + trial // variants % used
        target = rules.depots + (trial // variants // used + source) % used
        flips, passed = trial % marks, trial % variants // marks
        trial, failures = trial + 1, failures + 1
        base_use = usage[usage[source].sequence]
        present, supplier = base_use.supplier, (base_use.supplier + passed) % rules.depots
        if flips & 4 and base_use.load <= problem.bases[supplier].capacity:
            continue
        _move_turn(usage, source, target)
        follower = usage[usage[min(target + 1, end - 1)].sequence]
        for undoing in range(2):
            base_use.new_truck ^= flips & 1 > 0
            follower.new_truck ^= flips & 2 > 0
            base_use.full_loads ^= flips & 4 > 0
            base_use.supplier = present if undoing else supplier
            if undoing:
                _move_turn(usage, target, source)
                break
            value = _decode(problem, solution, weights)
            if improves(value, lowest):
                lowest, failures = value, 0
                break
    _decode(problem, solution, weights)
