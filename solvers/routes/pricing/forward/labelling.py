"""The labelling algorithm: all routes grow by one stop, and then the dominated ones are dropped."""

import math

import numpy as np

from coldroute.solvers.routes.data import kernel
from coldroute.solvers.routes.data.heap import heapify, pop
from coldroute.solvers.routes.data.records import Network
from coldroute.solvers.routes.data.route_cost import departure_at, tick_of
from coldroute.solvers.routes.pricing.forward.dominance import Rules, undominated_chain
from coldroute.solvers.routes.pricing.forward.enumeration import enumerated_chain
from coldroute.solvers.routes.pricing.forward.extension import extend, least_completion
from coldroute.solvers.routes.pricing.forward.records import Store, Subproblem
from coldroute.solvers.routes.pricing.labeller import WORK_AT_ONCE

WORK_AN_ARC, WORK_A_LABEL = 10, 200


@kernel
def begin(problem: Subproblem, store: Store, ticks: tuple, cutoff: float) -> None:
    """An empty route for each departure in the range `ticks`."""
    terms, progress, size = problem.net.terms, store.progress[0], 0
    empty = problem.duals.weight * terms.fixed_cost - problem.duals.route
    initial = problem.duals.rank_one.initial
    for tick in range(ticks[0], ticks[1], ticks[2]):
        label, size = store.labels[size], size + 1
        label.time = label.departure = departure_at(problem.net, tick)
        label.load = label.carry = label.km = label.satisfaction = label.staleness = 0.0
        label.reduced, label.cost, label.memory, label.key = empty, terms.fixed_cost, 0, 0
        label.stop, label.parent, label.idle = len(problem.net.stops) - 1, -1, 0
        share = (tick - problem.duals.first_tick) / problem.width if problem.width else 0.0
        room = terms.capacity
        label.bound = empty + least_completion(
            problem, share, label.stop, label.time, room, 0.0, -1
        )
        for word in range(len(initial)):
            label.states[word] = initial[word]
    for chain in range(len(store.heads)):
        store.heads[chain] = -1
    for chain in range(len(store.lowest)):
        store.lowest[chain] = math.inf
    progress.cutoff, progress.skipped, progress.size = cutoff, math.inf, size
    progress.extending, progress.level_end, progress.waiting, progress.routes = 0, size, 0, 0


@kernel
def sort_extensions(store: Store) -> None:
    """Cheapest first, so that none can dominate one that is already stored."""
    progress = store.progress[0]
    if progress.waiting == len(store.heap):
        progress.skipped = min(progress.skipped, -store.heap[0].key)
    for k in range(progress.waiting):
        label = store.extensions[store.heap[k].one]
        store.heap[k].key = label.cost if store.enumerating else label.reduced
    heapify(store.heap, progress.waiting)


@kernel
def store_next(problem: Subproblem, rules: Rules, store: Store) -> None:
    progress, label = store.progress[0], store.extensions[store.heap[0].one]
    progress.waiting = pop(store.heap, progress.waiting)
    if store.enumerating:
        chain = enumerated_chain(problem.net, rules, store, label)
    elif label.bound < progress.cutoff:
        chain = undominated_chain(problem.net, problem.duals, rules, store, label)
    else:
        return
    if chain >= 0 and progress.size == len(store.labels):
        progress.skipped = min(progress.skipped, -math.inf if store.enumerating else label.bound)
    elif chain >= 0:
        label.next, store.heads[chain] = store.heads[chain], progress.size
        store.labels[progress.size] = label
        progress.size += 1


@kernel
def advance(problem: Subproblem, rules: Rules, store: Store, ticks: tuple, cutoff: float) -> bool:
    """Go on for a while, and say whether it has ended. A stride in `ticks` starts it anew."""
    progress = store.progress[0]
    progress.work = 0
    if ticks[2]:
        begin(problem, store, ticks, cutoff)
    while progress.work < WORK_AT_ONCE:
        if store.enumerating and progress.waiting == len(store.heap):
            progress.skipped = -math.inf
        if store.enumerating and progress.skipped < math.inf:
            return True
        if progress.extending < progress.level_end:
            if store.labels[progress.extending].bound < progress.cutoff:
                extend(problem, store, progress.extending)
                progress.work += WORK_AN_ARC * len(store.marks)
            progress.extending += 1
            if progress.extending == progress.level_end:
                sort_extensions(store)
        elif progress.waiting:
            store_next(problem, rules, store)
            progress.work += WORK_A_LABEL
        elif progress.level_end < progress.size:
            progress.level_end = progress.size
        else:
            return True
    return False


@kernel
def trace(
    labels: np.ndarray, lasts: np.ndarray, net: Network, columns: np.ndarray, routes: np.ndarray
) -> int:
    """Write the routes that end in the labels `lasts`, if they fit. Return the greatest length."""
    longest = 0
    for r in range(len(lasts)):
        label, length = labels[lasts[r]], 0
        while label.parent >= 0:
            label, length = labels[label.parent], length + 1
        columns[r].length, columns[r].tick = length, tick_of(net, label.departure)
        label, longest = labels[lasts[r]], max(longest, length)
        for place in range(length - 1, -1 if length <= routes.shape[1] else length, -1):
            routes[r, place], label = label.stop, labels[label.parent]
    return longest
