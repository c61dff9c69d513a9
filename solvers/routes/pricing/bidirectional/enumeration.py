"""Route enumeration (Baldacci, Christofides and Mingozzi, 2008), pruned by the backward labels.

Elementary paths grow a stop at a time. Among those with the same stops and the same end, one
dominates by its true cost, since the duals will change.
"""

import math
from typing import NamedTuple

import numpy as np

from coldroute.runtime.kernels.arguments import by_reference
from coldroute.solvers.routes.data import kernel
from coldroute.solvers.routes.data.bitsets import has
from coldroute.solvers.routes.data.rank_one_states import paid_at, state_after
from coldroute.solvers.routes.data.records import MIXER, ONE
from coldroute.solvers.routes.pricing.bidirectional.concatenation import (
    along,
    best_completion,
    next_stop,
)
from coldroute.solvers.routes.pricing.bidirectional.records import Graph, Rules, Side


@by_reference
class Enumeration(NamedTuple):
    """The `words` of a path hold all its stops, then the cuts' states."""

    graph: Graph
    true_costs: np.ndarray
    minutes: np.ndarray
    """By arc, where a route that can leave later is worth having. Otherwise empty."""
    branches: np.ndarray
    stop_keys: np.ndarray
    demands: np.ndarray
    capacity: float
    gap: float
    paths: np.ndarray
    words: np.ndarray
    heads: np.ndarray
    """A hash table of the paths, whose size is a power of two."""


@kernel.inline
def write_path(rules: Rules, work: Enumeration, place: int, parent: int, stop: int) -> None:
    path, before, memory = work.paths[place], work.paths[parent], rules.neighbours.shape[1]
    closed = stop == len(work.demands) - 1
    path.cost, path.resource, _ = along(work.graph, before, stop)
    path.true_cost = before.true_cost + work.true_costs[before.stop, stop]
    path.load, path.key = before.load + work.demands[stop], before.key + work.stop_keys[stop]
    path.branches = before.branches + work.branches[before.stop, stop]
    path.parent, path.stop, path.length = parent, stop, before.length + 1
    path.resource *= not closed
    if len(work.minutes):
        travel = before.travel + work.minutes[before.stop, stop]
        path.latest = min(before.latest, work.graph.closes[stop] - travel)
        path.travel = travel * (not closed)
    for word in range(memory):
        own = np.uint64(word == stop // 64) * (ONE << np.uint64(stop % 64))
        work.words[place, word] = work.words[parent, word] | own
    for word in range(memory, work.words.shape[1]):
        path.cost += paid_at(rules.cuts, stop, word - memory, work.words[parent, word])
        work.words[place, word] = state_after(
            rules.cuts, stop, word - memory, work.words[parent, word]
        )


@kernel.inline
def no_worse(one: np.record, other: np.record) -> bool:
    timely = one.resource <= other.resource and one.travel <= other.travel
    return one.true_cost <= other.true_cost and timely and one.latest >= other.latest


@kernel.inline
def is_undominated(rules: Rules, work: Enumeration, place: int) -> bool:
    """If it is, the path joins the hash table, and those that it dominates get infinite costs."""
    path = work.paths[place]
    mixed = (path.key + path.branches + np.uint64(path.stop)) * MIXER
    slot = np.int64(mixed >> np.uint64(36)) & (len(work.heads) - 1)
    path.next = other = work.heads[slot]
    # Chains lead to ever shorter paths, and a rival is as long as this one.
    while other >= 0 and work.paths[other].length >= path.length:
        rival = work.paths[other]
        same = rival.key == path.key and rival.stop == path.stop and rival.branches == path.branches
        for word in range(rules.neighbours.shape[1] * same):
            same &= work.words[other, word] == work.words[place, word]
        if same and no_worse(rival, path):
            return False
        if same and no_worse(path, rival):
            rival.cost = math.inf
        other = rival.next
    work.heads[slot] = place
    return True


@kernel
def extend_paths(rules: Rules, backward: Side, work: Enumeration, span: tuple, size: int) -> int:
    """Extend the paths `span[0]` to `span[1]`. Return the new size, or -1 if there is no room."""
    graph, base = work.graph, len(work.demands) - 1
    for place in range(span[0], span[1]):
        path, words = work.paths[place], work.words[place]
        if path.cost == math.inf or (path.stop == base and place > 0):
            continue
        for k in range(graph.degrees[path.stop] + 1):
            stop = next_stop(graph, path.stop, k)
            arriving = along(graph, path, stop)
            if arriving[1] > graph.closes[stop] or path.load + work.demands[stop] > work.capacity:
                continue
            if has(words[stop // 64], stop % 64):
                continue
            if best_completion(rules, backward, stop, arriving, words, work.gap, True)[1] >= 0:
                if size == len(work.paths):
                    return -1
                write_path(rules, work, size, place, stop)
                size += is_undominated(rules, work, size)
    return size


@kernel
def trace_paths(paths: np.ndarray, closed: np.ndarray, routes: np.ndarray) -> None:
    for r in range(len(closed)):
        path = paths[paths[closed[r]].parent]
        while path.length:
            routes[r, path.length - 1], path = path.stop, paths[path.parent]
