"""The moves. Each is made if it raises the penalised cost by no more than `limit`."""

from coldroute.heuristics.ialns.cross_exchange import kernel
from coldroute.heuristics.ialns.cross_exchange.fleet import (
    Fleet,
    add_up,
    estimate,
    price,
    shortfall_change,
    take_over,
    weighed,
)
from coldroute.heuristics.kernels.problem import Problem
from coldroute.heuristics.kernels.records import Record
from coldroute.heuristics.kernels.rng import below, uniform
from coldroute.heuristics.kernels.route_cost import evaluate_route, excess, on_grid
from coldroute.heuristics.kernels.solution import leaves_together
from coldroute.instances.tolerance import TOLERANCE

String = tuple[int, int, int]
"""Stops that follow each other: their row, the first one's turn, and how many they are."""

# The chances that two routes swap their ends, and otherwise that a string goes anywhere in its new
# route, or where its window suggests. The rest go where the other string was.
ENDS = 0.25
ANYWHERE, BY_WINDOW = 0.1, 0.6


@kernel.inline
def _draft(fleet: Fleet, draft: int, lost: String, gained: String, turn: int) -> None:
    """The route that loses one string, and gains another at this turn among the stops left."""
    (row, first, count), stops = lost, fleet.stops
    left = fleet.vehicles[row].length - count
    for place in range(left):
        stops[draft, place + gained[2] * (place >= turn)] = stops[
            row, place + count * (place >= first)
        ]
    for place in range(gained[2]):
        stops[draft, turn + place] = stops[gained[0], gained[1] + place]
    fleet.vehicles[draft] = fleet.vehicles[row]
    fleet.vehicles[draft].length = left + gained[2]


@kernel
def _try_drafts(problem: Problem, fleet: Fleet, one: int, other: int, limit: float) -> None:
    """Give up once the estimates show too little promise, even if no stop were early or late."""
    drafts, count = fleet.sums.vehicles, 1 + (one != other)
    rise = dissatisfaction = 0.0
    for side in range(count):
        old, new = fleet.vehicles[other if side else one], fleet.vehicles[drafts + side]
        estimate(problem, fleet, drafts + side)
        new.cost += new.carriage - old.carriage - old.penalty
        rise += weighed(new) - weighed(old)
        dissatisfaction -= old.dissatisfaction
    for side in range(count):
        hope = limit - rise - shortfall_change(problem, fleet, dissatisfaction)
        if hope < 0:
            return
        draft, row = drafts + side, other if side else one
        new = fleet.vehicles[draft]
        rise -= weighed(new)
        spare = problem.rules.allowance - fleet.sums.dissatisfaction - dissatisfaction
        # With the same first stop, a departure mostly stays good.
        free, least = not leaves_together(problem.rules, new.home), new.time_warp
        led_anew = fleet.stops[draft, 0] != fleet.stops[row, 0]
        price(problem, fleet, draft, free and led_anew, spare)
        if free and not led_anew and new.time_warp > least + TOLERANCE:
            price(problem, fleet, draft, True, spare)
        rise += weighed(new)
        dissatisfaction += new.dissatisfaction
    if rise + shortfall_change(problem, fleet, dissatisfaction) <= limit:
        for side in range(count):
            take_over(fleet, drafts + side, other if side else one)
        add_up(problem, fleet)


@kernel.inline
def or_opt(problem: Problem, fleet: Fleet, rng: Record, own: Record, limit: float) -> None:
    """Move one or two stops within their route."""
    row, length = own.vehicle, fleet.vehicles[own.vehicle].length
    string = row, own.turn, min(1 + below(rng, 2), length - own.turn)
    turn = below(rng, length - string[2] + 1)
    if turn != own.turn:
        _draft(fleet, fleet.sums.vehicles, string, string, turn)
        _try_drafts(problem, fleet, row, row, limit)


@kernel.inline
def _load_of(problem: Problem, fleet: Fleet, string: String) -> tuple[float, bool]:
    """And whether a truck may serve all of it."""
    load, direct = 0.0, True
    for turn in range(string[1], string[1] + string[2]):
        customer = problem.customers[fleet.stops[string[0], turn]]
        load, direct = load + customer.demand, direct & customer.direct
    return load, direct


@kernel.inline
def _overloading(holder: Record, room: float, added: float) -> float:
    over = holder.load - room
    return holder.overload_weight * (excess(over + added) - excess(over))


@kernel.inline
def _turn_for(
    problem: Problem, fleet: Fleet, rng: Record, lost: String, gained: String, usual: int
) -> int:
    """Where a route takes the string that it gains, counted among the stops left."""
    (row, first, count), draw = lost, uniform(rng)
    length = fleet.vehicles[row].length
    if draw < ANYWHERE:
        return below(rng, length - count + 1)
    if draw > ANYWHERE + BY_WINDOW or not gained[2]:
        return usual
    new, turn = problem.customers[fleet.stops[gained[0], gained[1]]], 0
    for place in range(length - count):
        stop = problem.customers[fleet.stops[row, place + count * (place >= first)]]
        turn += stop.first + stop.last < new.first + new.last
    return turn


@kernel.inline
def cross_exchange(
    problem: Problem, fleet: Fleet, rng: Record, own: Record, row: int, turn: int, limit: float
) -> None:
    """Swap a string that begins at `own` for one at this turn of another route, or for nothing."""
    one, other, start = fleet.vehicles[own.vehicle], fleet.vehicles[row], own.turn
    kind, draw = uniform(rng), uniform(rng)
    if kind < 0.3 * ENDS:
        given, taken, here, there = (own.vehicle, 0, start + 1), (row, 0, turn), 0, 0
    elif kind < ENDS:
        here, there = start, min(turn + (draw < 0.3), other.length)
        given, taken = (own.vehicle, here, one.length - here), (row, there, other.length - there)
    else:
        given = own.vehicle, start, min(1 + (kind > 0.775) + (kind > 0.96), one.length - start)
        taken = row, turn, min((draw > 0.2) + (draw > 0.75), other.length - turn)
        here, there = start, min(turn + (draw < 0.1), other.length - taken[2])
    (out, out_direct), (back, back_direct) = (
        _load_of(problem, fleet, given),
        _load_of(problem, fleet, taken),
    )
    depots, moved = problem.rules.depots, out - back
    if (other.home < depots and not out_direct) or (one.home < depots and not back_direct):
        return
    if one.home != other.home:
        source, target = fleet.supply[one.home], fleet.supply[other.home]
        limit -= _overloading(source, source.room, -moved) + _overloading(
            target, target.room, moved
        )
    overloading = _overloading(one, problem.bases[one.home].capacity, -moved)
    overloading += _overloading(other, problem.bases[other.home].capacity, moved)
    curable = one.time_warp_weight * one.time_warp + other.time_warp_weight * other.time_warp
    curable += one.penalty + other.penalty + 0.1 * (one.carriage + other.carriage)
    if overloading - curable > limit:
        return
    if kind >= ENDS:
        here = _turn_for(problem, fleet, rng, given, taken, here)
        there = _turn_for(problem, fleet, rng, taken, given, there)
    _draft(fleet, fleet.sums.vehicles, given, taken, here)
    _draft(fleet, fleet.sums.vehicles + 1, taken, given, there)
    _try_drafts(problem, fleet, own.vehicle, row, limit)


@kernel
def shift_departure(problem: Problem, fleet: Fleet, rng: Record, own: int, limit: float) -> None:
    """Mostly by a step or two. Synchronised vans shift together."""
    rules, home, now = problem.rules, fleet.vehicles[own].home, fleet.vehicles[own].departure
    base, together = problem.bases[home], leaves_together(rules, home)
    stride = max(rules.horizon - base.opens, 0.0) / 3 * uniform(rng) ** 4
    later = uniform(rng) < 0.5
    time = on_grid(rules, base, now + rules.step + stride if later else now - rules.step - stride)
    rise = dissatisfaction = 0.0
    rows = range(0 if together else own, fleet.sums.vehicles if together else own + 1)
    for row in rows:
        vehicle = fleet.vehicles[row]
        if vehicle.home == home and vehicle.length:
            priced = evaluate_route(problem, home, time, fleet.stops[row], vehicle.length)
            rise += priced.cost - base.fixed_cost + vehicle.load * fleet.supply[home].unit_cost
            rise += vehicle.time_warp_weight * (priced.time_warp - vehicle.time_warp) - vehicle.cost
            dissatisfaction += priced.dissatisfaction - vehicle.dissatisfaction
    if rise + shortfall_change(problem, fleet, dissatisfaction) <= limit:
        for row in rows:
            if fleet.vehicles[row].home == home:
                fleet.vehicles[row].departure = time
                price(problem, fleet, row, False, 0.0)
        add_up(problem, fleet)
