"""Label extension: by one stop, or by the way back to the base.

In an enumeration a route remembers all its stops, and its key stands for their set.
"""

import math

import numpy as np

from coldroute.solvers.routes.data import kernel
from coldroute.solvers.routes.data.bitsets import has, lowest_member
from coldroute.solvers.routes.data.heap import keep_greatest
from coldroute.solvers.routes.data.rank_one_states import paid_at, state_after
from coldroute.solvers.routes.data.records import MIXER, ONE, Memory
from coldroute.solvers.routes.data.route_cost import back_in_time, drive, in_time, serve, tick_of
from coldroute.solvers.routes.pricing.forward.completion_bounds import bucket_of, completion_bound
from coldroute.solvers.routes.pricing.forward.records import (
    SHIFT,
    Store,
    Subproblem,
)

WORK_AN_EXTENSION = 200


@kernel.inline
def mark_path(labels: np.ndarray, place: int, marks: np.ndarray, value: bool) -> None:
    while labels[place].parent >= 0:
        marks[labels[place].stop] = value
        place = labels[place].parent


@kernel.inline
def remembered(memory: Memory, word: np.uint64, origin: int, goal: int) -> np.uint64:
    kept = ONE
    while word:
        place = memory.place[goal, memory.neighbours[origin, lowest_member(word)]]
        if place >= 0:
            kept |= ONE << np.uint64(place)
        word &= word - ONE
    return kept


@kernel.inline
def least_completion(
    problem: Subproblem,
    share: float,
    stop: int,
    start: float,
    room: float,
    carry: float,
    behind: int,
) -> float:
    """For a route that left `share` of the way from the first departure to the last."""
    least = completion_bound(problem.table, stop, start, room, carry, behind)
    if share:
        last = completion_bound(problem.last_table, stop, start, room, carry, behind)
        least += share * (last - least)
    return least


@kernel.inline
def beam_cutoff(store: Store) -> float:
    progress = store.progress[0]
    full = progress.waiting == len(store.heap)
    return min(progress.cutoff, -store.heap[0].key) if full else progress.cutoff


@kernel.inline
def new_extension(store: Store, bound: float) -> np.record:
    """A place in the beam. In a full one it is that of the least promising extension."""
    progress = store.progress[0]
    slot = progress.waiting if progress.waiting < len(store.heap) else int(store.heap[0].one)
    progress.work += WORK_AN_EXTENSION
    progress.waiting = keep_greatest(store.heap, progress.waiting, -bound, slot, 0)
    return store.extensions[slot]


@kernel.inline
def keep_route(store: Store, place: int, reduced: float) -> None:
    """Among the best routes, each order of stops is kept at its best departure only."""
    progress, label, worst = store.progress[0], store.labels[place], 0
    slot = progress.routes
    for r in range(progress.routes):
        slot = r if store.routes[r].key == label.key else slot
        worst = r if store.routes[r].reduced > store.routes[worst].reduced else worst
    if slot < progress.routes and store.routes[slot].reduced <= reduced:
        return
    if slot == len(store.routes):
        slot, progress.cutoff = worst, store.routes[worst].reduced
        if reduced >= progress.cutoff:
            return
    progress.routes = max(progress.routes, slot + 1)
    route = store.routes[slot]
    route.key, route.reduced, route.parent = label.key, reduced, place


@kernel.inline
def close(problem: Subproblem, store: Store, place: int) -> None:
    net, label, base = problem.net, store.labels[place], len(problem.net.stops) - 1
    i = int(label.stop)
    if not problem.limits.arcs[i, base] or label.km + net.legs[i, base].km > net.terms.range:
        return
    back, cost, _ = drive(net, i, base, label.time)
    reduced = label.reduced + problem.duals.weight * cost - problem.duals.arcs[i, base]
    if reduced < store.progress[0].cutoff and back_in_time(net, label.departure, back):
        if not store.enumerating:
            keep_route(store, place, reduced)
        else:
            route = new_extension(store, reduced)
            route.reduced, route.bound, route.cost = reduced, math.inf, label.cost + cost
            route.satisfaction, route.staleness = label.satisfaction, label.staleness
            route.departure, route.key = label.departure, label.key + store.arc_keys[i, base]
            route.stop, route.parent = base, place


@kernel
def extend(problem: Subproblem, store: Store, place: int) -> None:
    net, duals, limits, memory = problem.net, problem.duals, problem.limits, problem.memory
    table, last_table = problem.table, problem.last_table
    terms, base, label, cuts = net.terms, len(net.stops) - 1, store.labels[place], duals.rank_one
    i, enumerating = int(label.stop), store.enumerating
    close(problem, store, place)
    cutoff = beam_cutoff(store)
    if label.bound >= cutoff:
        return
    if enumerating:
        mark_path(store.labels, place, store.marks, True)
    tick = tick_of(net, label.departure)
    ticks = tick - duals.first_tick
    share = ticks / problem.width if problem.width else 0.0
    units = len(table.loads) - 1
    while units and table.loads[units] > terms.capacity - label.load:
        units -= 1
    for j in range(base):
        stop = net.stops[j]
        if not limits.arcs[i, j] or stop.units > units:
            continue
        arrival, cost, carry = drive(net, i, j, label.time)
        start, age, carry = (
            max(arrival, stop.wait_for),
            arrival - label.departure,
            carry + label.carry,
        )
        reduced = label.reduced - duals.arcs[i, j] + ticks * duals.delays[j]
        # Most extensions fail this rough bound, which takes one look at the table.
        cell = j, units - stop.units, bucket_of(table, arrival)
        onward = (table.arriving[cell] >> SHIFT) * table.quantum[0]
        if share:
            onward += share * (
                (last_table.arriving[cell] >> SHIFT) * last_table.quantum[0] - onward
            )
        rough = onward + reduced + duals.weight * (cost + stop.demand * carry)
        if (rough >= cutoff and carry >= 0) or not in_time(stop, start) or age > terms.max_age:
            continue
        load, km = label.load + stop.demand, label.km + net.legs[i, j].km
        idle = label.idle + (stop.demand == 0)
        if load > terms.capacity or km + stop.home > terms.range or idle > terms.most_idle:
            continue
        if i == base:
            if not limits.earliest[j] <= tick <= limits.latest[j]:
                continue
        elif store.marks[j] or has(label.memory, memory.place[i, j]):
            continue
        if not back_in_time(net, label.departure, start + stop.service):
            continue
        at_stop, satisfied, stale = serve(net, stop, arrival, label.departure, carry)
        cost += at_stop
        reduced += duals.weight * cost
        reduced += duals.staleness * stale - duals.satisfaction * satisfied
        for word in range(len(cuts.firsts)):
            reduced += paid_at(cuts, j, word, label.states[word])
        behind = i if i < base and (enumerating or memory.place[j, i] >= 0) else -1
        later = duals.weight * carry + table.ageing * (start - label.departure)
        onward = least_completion(problem, share, j, start, terms.capacity - load, later, behind)
        bound = reduced + onward
        if bound >= cutoff:
            continue
        child = new_extension(store, bound)
        child.reduced, child.bound, child.cost = reduced, bound, label.cost + cost
        child.time, child.load, child.km = start + stop.service, load, km
        child.carry, child.departure = carry + stop.carry, label.departure
        child.satisfaction = label.satisfaction + satisfied
        child.staleness = label.staleness + stale
        child.memory = remembered(memory, label.memory, i, j)
        for word in range(len(cuts.firsts)):
            child.states[word] = state_after(cuts, j, word, label.states[word])
        child.key = stop.key + (
            label.key + store.arc_keys[i, j] if enumerating else label.key * MIXER
        )
        child.stop, child.parent, child.idle = j, place, idle
        cutoff = beam_cutoff(store)
    if enumerating:
        mark_path(store.labels, place, store.marks, False)
