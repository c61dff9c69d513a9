"""Label extension: by one stop, or by the way back to the base."""

import math
from typing import NamedTuple

import numpy as np

from coldroute.solvers.routes.data import kernel
from coldroute.solvers.routes.data.bitsets import has, lowest_member, total_of
from coldroute.solvers.routes.data.records import ONE, Duals, Limits, Memory, Network, Table
from coldroute.solvers.routes.data.route_cost import (
    back_in_time,
    drive,
    in_time,
    penalty,
    satisfaction,
)
from coldroute.solvers.routes.pricing.completion_bounds import completion_bound

PATH_MIXER = np.uint64(0x9E3779B97F4A7C15)


class Frontier(NamedTuple):
    """`labels[first:last]` are extended into `extensions[extended:]`, if bounded below `cutoff`.

    In an enumeration a route remembers all its stops, and its key stands for their set.
    """

    labels: np.ndarray
    first: int
    last: int
    extensions: np.ndarray
    extended: int
    cutoff: float
    enumerating: bool
    marks: np.ndarray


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


@kernel
def extend(
    net: Network, duals: Duals, limits: Limits, table: Table, memory: Memory, front: Frontier
) -> tuple[int, int]:
    """Stop when `extensions` may overflow. Return the next label to extend and the new count."""
    terms, base, count = net.terms, len(net.stops) - 1, front.extended
    ages = terms.age_price > 0 or terms.share > 0
    for place in range(front.first, front.last):
        if count + base + 1 > len(front.extensions):
            return place, count
        label = front.labels[place]
        i = int(label.stop)
        if label.bound >= front.cutoff:
            continue
        if front.enumerating:
            mark_path(front.labels, place, front.marks, True)
        for j in range(base):
            if not limits.arcs[i, j]:
                continue
            stop = net.stops[j]
            load, km = label.load + stop.demand, label.km + net.legs[i, j].km
            idle = label.idle + (stop.demand == 0)
            if load > terms.capacity or km + stop.home > terms.range or idle > terms.most_idle:
                continue
            if i == base:
                tick = round(label.departure / terms.step)
                if not limits.earliest[j] <= tick <= limits.latest[j]:
                    continue
            elif front.marks[j] or has(label.memory, memory.place[i, j]):
                continue
            arrival, cost, carry = drive(net, i, j, label.time)
            start, age = max(arrival, stop.wait_for), arrival - label.departure
            if not in_time(stop, start) or age > terms.max_age:
                continue
            if not back_in_time(net, label.departure, start + stop.service):
                continue
            lost = -math.expm1(-terms.decay * age) if ages else 0.0
            carry += label.carry
            cost += stop.cost + penalty(stop, terms.late_power, arrival)
            cost += stop.demand * (carry + terms.age_price * lost)
            satisfied, stale = satisfaction(stop, start), terms.share * stop.demand * lost
            reduced = label.reduced + duals.weight * cost - duals.arcs[i, j]
            reduced += duals.staleness * stale - duals.satisfaction * satisfied
            subsets = duals.subset_masks[j, 0]
            reduced += total_of(label.subsets & subsets, duals.subset_duals, 0)
            behind = i if i < base and (front.enumerating or memory.place[j, i] >= 0) else -1
            later = duals.weight * carry + table.ageing * (start - label.departure)
            room, enough = terms.capacity - load, front.cutoff - reduced
            bound = reduced + completion_bound(table, j, start, room, later, behind, enough)
            if bound >= front.cutoff:
                continue
            child = front.extensions[count]
            child.reduced, child.bound, child.cost = reduced, bound, label.cost + cost
            child.time, child.load, child.km = start + stop.service, load, km
            child.carry, child.departure = carry + stop.carry, label.departure
            child.satisfaction = label.satisfaction + satisfied
            child.staleness = label.staleness + stale
            child.memory = remembered(memory, label.memory, i, j)
            child.subsets = label.subsets ^ subsets
            child.key = (label.key if front.enumerating else label.key * PATH_MIXER) + stop.key
            child.stop, child.parent, child.idle = j, place, idle
            count += 1
        if front.enumerating:
            mark_path(front.labels, place, front.marks, False)
        if limits.arcs[i, base] and label.km + net.legs[i, base].km <= terms.range:
            back, cost, _ = drive(net, i, base, label.time)
            reduced = label.reduced + duals.weight * cost - duals.arcs[i, base]
            if reduced < front.cutoff and back_in_time(net, label.departure, back):
                front.extensions[count] = label
                child = front.extensions[count]
                child.reduced, child.bound, child.cost = reduced, reduced, label.cost + cost
                child.stop, child.parent = base, place
                count += 1
    return front.last, count
