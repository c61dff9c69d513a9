"""Whole routes from a forward and a backward label, and the arcs that cheap ones use."""

import math

import numpy as np

from coldroute.solvers.routes.data import kernel
from coldroute.solvers.routes.data.heap import sink
from coldroute.solvers.routes.data.rank_one_states import paid_on_joining
from coldroute.solvers.routes.pricing.bidirectional.records import BUCKETS, Graph, Rules, Side


@kernel.inline
def bucket_of(rules: Rules, resource: float) -> int:
    return min(max(int(resource * (BUCKETS / rules.horizon)), 0), BUCKETS - 1)


@kernel.inline
def best_completion(
    rules: Rules,
    opposite: Side,
    stop: int,
    arriving: tuple[float, float, float],
    words: np.ndarray,
    below: float,
    any_will_do: bool,
) -> tuple[float, int]:
    """The cheapest route under `below`, and its label of `opposite` at `stop`; -1 if none is.

    `arriving` is the cost and resource of a partial route up to `stop`, and its load before it.
    """
    cost, resource, load = arriving
    room, best, memory = rules.horizon - resource, -1, rules.neighbours.shape[1]
    place = opposite.newest[bucket_of(rules, room), stop]
    while place >= 0 and cost + opposite.blocks[place].least < below:
        block = opposite.blocks[place]
        for k in range(block.first, block.last):
            label = opposite.labels[k]
            total = cost + label.cost
            if total >= below:
                break
            met = np.uint64((label.resource > room) | (load + label.load > rules.capacity))
            for word in range(memory):
                met |= words[word] & opposite.words[k, word]
            if met:
                continue
            for word in range(memory, len(words)):
                total += paid_on_joining(
                    rules.cuts, word - memory, words[word], opposite.words[k, word]
                )
                if total >= below:
                    break
            if total < below:
                below, best = total, k
                if any_will_do:
                    return below, best
        place = block.previous
    return below, best


@kernel.inline
def along(graph: Graph, label: np.record, stop: int) -> tuple[float, float, float]:
    resource = max(label.resource + graph.consumption[label.stop, stop], graph.opens[stop])
    return label.cost + graph.costs[label.stop, stop], resource, label.load


@kernel.inline
def next_stop(graph: Graph, here: int, k: int) -> int:
    """The successors in turn, and then the base."""
    return graph.successors[here, k] if k < graph.degrees[here] else len(graph.degrees) - 1


@kernel
def concatenate(
    rules: Rules, forward: Side, backward: Side, middle: float, span: tuple, best: np.ndarray
) -> None:
    """Complete the forward labels `span[0]` to `span[1]` across the middle, each at its best.

    `best` has a heap of the most negative routes for each stop at which a first half ends. The best
    of all would be much alike, and the LP needs routes that complement each other.
    """
    graph, base = forward.graph, len(forward.graph.degrees) - 1
    for place in range(span[0], span[1]):
        label, words, partner = forward.labels[place], forward.words[place], -1
        heap = best[label.stop]
        below = -heap[0].key
        for k in range(graph.degrees[label.stop] + 1):
            stop = next_stop(graph, label.stop, k)
            arriving = along(graph, label, stop)
            if (arriving[1] > middle or stop == base) and arriving[1] <= graph.closes[stop]:
                below, found = best_completion(rules, backward, stop, arriving, words, below, False)
                partner = found if found >= 0 else partner
        if partner >= 0:
            sink(heap, len(heap), 0, -below, place, partner)


@kernel
def trace(
    forward: Side, backward: Side, best: np.ndarray, columns: np.ndarray, routes: np.ndarray
) -> None:
    for r in range(len(best)):
        head, tail = forward.labels[best[r].one], backward.labels[best[r].other]
        columns[r].length = length = head.length + tail.length
        while head.length:
            routes[r, head.length - 1], head = head.stop, forward.labels[head.parent]
        while tail.length:
            routes[r, length - tail.length], tail = tail.stop, backward.labels[tail.parent]


@kernel
def mark_useful_arcs(
    rules: Rules, forward: Side, backward: Side, gap: float, span: tuple, useful: np.ndarray
) -> None:
    """Arc elimination (Irnich, Desaulniers, Desrosiers and Hadjar, 2010): mark what stays."""
    graph = forward.graph
    for place in range(span[0], span[1]):
        label, words = forward.labels[place], forward.words[place]
        for k in range(graph.degrees[label.stop] + 1):
            stop = next_stop(graph, label.stop, k)
            arriving = along(graph, label, stop)
            if useful[label.stop, stop] or arriving[0] == math.inf:
                continue
            if arriving[1] <= graph.closes[stop]:
                found = best_completion(rules, backward, stop, arriving, words, gap, True)[1]
                useful[label.stop, stop] = found >= 0
