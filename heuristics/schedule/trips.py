"""Driving the supply trips: when each drop ends, and what the trips cost."""

from coldroute.heuristics.kernels.legs import drive, leg_from
from coldroute.heuristics.kernels.problem import Problem
from coldroute.heuristics.kernels.route_cost import excess, lost_share
from coldroute.heuristics.kernels.solution import Solution
from coldroute.heuristics.schedule import kernel
from coldroute.heuristics.schedule.workspace import Schedule


@kernel
def start_of_trip(solution: Solution, row: int) -> int:
    while row and solution.drops[row - 1].trip == solution.drops[row].trip:
        row -= 1
    return row


@kernel
def end_of_trip(solution: Solution, row: int) -> int:
    """The first row that belongs to the next trip."""
    end = row + 1
    while end < solution.totals.drops and solution.drops[end].trip == solution.drops[row].trip:
        end += 1
    return end


@kernel
def _drive_trip(problem: Problem, solution: Solution, first: int, end: int) -> tuple[float, float]:
    """Its cost and time warp. It notes when each drop ends, and what a unit more there costs."""
    rules, drops, depot = problem.rules, solution.drops, solution.drops[first].depot
    truck, departure, load = problem.bases[depot], drops[first].departure, 0.0
    for row in range(first, end):
        load += drops[row].quantity
    cost, clock, here, driven, carriage = truck.fixed_cost, departure, depot, 0.0, 0.0
    for row in range(first, end + 1):
        node = drops[row].satellite if row < end else depot
        km, time = leg_from(problem, here, node)
        minutes, driving = drive(problem, truck, km, time, clock, 0.0)
        cost, driven, here = cost + driving, driven + km, node
        if row == end:
            clock += minutes
            break
        per_unit = rules.price * lost_share(truck.decay_driving * minutes)
        if truck.usual_laden_per_time or truck.co2_price:
            per_unit += drive(problem, truck, km, time, clock, 1.0)[1] - driving
        drop, satellite = drops[row], problem.bases[node]
        cost, carriage = cost + per_unit * load, carriage + per_unit
        start = max(clock + minutes, satellite.unrounded_opens)
        minutes = satellite.service + drop.quantity * truck.unloading_pace
        clock = drop.ready = start + minutes
        drop.unit_cost = carriage + truck.unloading_pace * truck.per_stop_minute
        load = max(load - drop.quantity, 0.0)
        per_unit = rules.price * lost_share(truck.decay_unloading * minutes)
        per_unit += truck.laden_per_stop_minute * minutes
        cost += truck.per_stop_minute * minutes + per_unit * load
        carriage += per_unit
    time_warp = excess(driven - truck.range) * max(truck.pace, 1.0)
    if not rules.synchronised:
        time_warp += excess(clock - truck.closes) + excess(clock - departure - truck.max_duration)
    return cost, time_warp


@kernel
def drive_trips(problem: Problem, solution: Solution, schedule: Schedule) -> None:
    """Price and count the trips into the totals, and put their drops in order."""
    totals, usage, first = solution.totals, solution.usage, 0
    totals.supply_cost, totals.supply_time_warp, totals.trips = 0.0, 0.0, 0
    for depot in range(problem.rules.depots):
        usage[depot].trips = usage[depot].kind_trips = 0
    while first < totals.drops:
        end, copies = end_of_trip(solution, first), solution.drops[first].copies
        cost, time_warp = _drive_trip(problem, solution, first, end)
        truck = problem.bases[solution.drops[first].depot]
        totals.supply_cost += copies * cost
        totals.supply_time_warp += copies * time_warp
        totals.trips += copies
        usage[truck.site].trips += copies
        usage[truck.first_of_kind].kind_trips += copies
        first = end
    _sort_drops(solution, schedule)


@kernel
def _sort_drops(solution: Solution, schedule: Schedule) -> None:
    drops, order, satellites, place = solution.drops, schedule.order, schedule.satellites, 0
    for site in range(len(satellites)):
        satellites[site].end = 0
    for row in range(solution.totals.drops):
        satellites[drops[row].satellite].end += 1
    for site in range(len(satellites)):
        satellite, count = satellites[site], satellites[site].end
        satellite.first = satellite.end = place
        place += count
    for row in range(solution.totals.drops):
        satellite = satellites[drops[row].satellite]
        place, satellite.end = satellite.end, satellite.end + 1
        while place > satellite.first and drops[order[place - 1]].ready > drops[row].ready:
            order[place], place = order[place - 1], place - 1
        order[place] = row
