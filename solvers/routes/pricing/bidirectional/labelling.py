"""Labels of one direction, bucket by bucket.

Extensions wait in their bucket. When its turn comes they are taken cheapest first, and those that
no label dominates are stored side by side as a block, which later tests can scan quickly.
"""

import math
from typing import NamedTuple

import numpy as np

from coldroute.solvers.routes.data import kernel
from coldroute.solvers.routes.data.bitsets import has, size_of
from coldroute.solvers.routes.data.heap import heapify, keep_greatest, pop
from coldroute.solvers.routes.data.rank_one_states import lead_of, paid_at, state_after
from coldroute.solvers.routes.data.records import ONE
from coldroute.solvers.routes.pricing.bidirectional.concatenation import (
    along,
    best_completion,
    bucket_of,
)
from coldroute.solvers.routes.pricing.bidirectional.records import BUCKETS, Rules, Side
from coldroute.solvers.routes.pricing.labeller import WORK_AT_ONCE

EXTENSION_WORK = 40
"""An extension takes about as long as so many comparisons."""


class Sweep(NamedTuple):
    """Make the labels with a resource above `beyond` and up to `until`.

    With a finite `gap`, only those that an opposite label completes for less.
    """

    beyond: float
    until: float
    gap: float


@kernel
def extend(rules: Rules, side: Side, sweep: Sweep, first: int, last: int) -> None:
    graph, progress, memory = side.graph, side.progress[0], rules.neighbours.shape[1]
    for place in range(first, last):
        label, words = side.labels[place], side.words[place]
        progress.work += graph.degrees[label.stop]
        for k in range(graph.degrees[label.stop]):
            stop = graph.successors[label.stop, k]
            cost, resource, load = along(graph, label, stop)
            if not sweep.beyond < resource <= min(graph.closes[stop], sweep.until):
                continue
            if load + rules.demands[stop] > rules.capacity or has(words[stop // 64], stop % 64):
                continue
            for word in range(memory, len(words)):
                cost += paid_at(rules.cuts, stop, word - memory, words[word])
            bucket = bucket_of(rules, resource)
            if cost >= side.ceilings[bucket, stop]:
                continue
            if rules.by_cost_alone:
                side.ceilings[bucket, stop] = cost
            if progress.free >= 0:
                slot, progress.free = progress.free, side.queue[progress.free].other
            elif progress.queued < len(side.queue):
                slot, progress.queued = progress.queued, progress.queued + 1
            else:
                progress.overflowed = True
                return
            entry = side.queue[slot]
            entry.key, entry.one, entry.other = cost, place, side.waiting[bucket, stop]
            side.waiting[bucket, stop] = slot


@kernel.inline
def write_label(rules: Rules, side: Side, place: int, parent: int, stop: int, cost: float) -> None:
    label, before, memory = side.labels[place], side.labels[parent], rules.neighbours.shape[1]
    label.cost, label.resource = cost, along(side.graph, before, stop)[1]
    label.load, label.folded = before.load + rules.demands[stop], 0
    label.parent, label.stop, label.length = parent, stop, before.length + 1
    for word in range(memory):
        kept = side.words[parent, word] & rules.neighbours[stop, word]
        kept |= np.uint64(word == stop // 64) * (ONE << np.uint64(stop % 64))
        side.words[place, word] = kept
        label.folded |= kept
    for word in range(memory, side.words.shape[1]):
        state = side.words[parent, word]
        side.words[place, word] = state_after(rules.cuts, stop, word - memory, state)


@kernel.inline
def covers(rules: Rules, rival: np.ndarray, words: np.ndarray, saving: float) -> bool:
    """Whether a rival remembers no more, and saves as much as the cuts can cost it more."""
    memory = rules.neighbours.shape[1]
    for word in range(memory, len(words)):
        saving -= lead_of(rules.cuts, word - memory, rival[word], words[word])
        if saving < 0:
            return False
    more = np.uint64(0)
    for word in range(memory):
        more |= rival[word] & ~words[word]
    return not more


@kernel.inline
def dominated(rules: Rules, side: Side, place: int, block: int) -> bool:
    label, words = side.labels[place], side.words[place]
    cost, resource, load, others = label.cost + 1e-10, label.resource, label.load, ~label.folded
    compared, beaten = EXTENSION_WORK, rules.by_cost_alone and side.blocks[block].least <= cost
    while not beaten and block >= 0 and side.blocks[block].least <= cost:
        for k in range(side.blocks[block].first, side.blocks[block].last):
            rival = side.labels[k]
            if rival.cost > cost:
                break
            compared += 1
            if (rival.folded & others == 0) & (rival.resource <= resource) & (rival.load <= load):
                compared += 4
                if covers(rules, side.words[k], words, cost - rival.cost):
                    beaten = True
                    break
        block = side.blocks[block].previous
    side.progress[0].work += compared
    return beaten


@kernel.inline
def lower_ceilings(rules: Rules, side: Side, place: int, bucket: int) -> None:
    """A label that remembers only its own stop dominates by cost alone in all later buckets."""
    label, words, memory = side.labels[place], side.words[place], rules.neighbours.shape[1]
    cost, remembered = label.cost, 0
    for word in range(memory):
        remembered += size_of(words[word])
    if rules.by_cost_alone or (remembered == 1 and label.load == 0):
        for word in range(memory, len(words) * (not rules.by_cost_alone)):
            cost += lead_of(rules.cuts, word - memory, words[word], np.uint64(0))
        for later in range(bucket + 1, BUCKETS):
            if side.ceilings[later, label.stop] <= cost:
                break
            side.ceilings[later, label.stop] = cost


@kernel.inline
def take_waiting(side: Side, bucket: int, stop: int) -> int:
    progress, slot, count = side.progress[0], side.waiting[bucket, stop], 0
    side.waiting[bucket, stop] = -1
    while slot >= 0:
        entry = side.heap[count] = side.queue[slot]
        following = entry.other
        entry.other, progress.free = progress.free, slot
        slot, count = following, count + (entry.key <= side.ceilings[bucket, stop])
    heapify(side.heap, count)
    return count


@kernel
def settle(rules: Rules, side: Side, opposite: Side, sweep: Sweep, bucket: int, stop: int) -> None:
    """Turn the extensions that wait at a stop into a block, and extend its labels."""
    progress, count = side.progress[0], take_waiting(side, bucket, stop)
    block = side.blocks[progress.blocks]
    block.first = block.last = progress.labels
    block.previous = side.newest[bucket, stop]
    block.least = side.blocks[block.previous].least if block.previous >= 0 else math.inf
    while count and block.last - block.first < rules.block_size:
        if block.last + 1 >= len(side.words):
            progress.overflowed = True
            return
        cost, parent = side.heap[0].key, side.heap[0].one
        count = pop(side.heap, count)
        write_label(rules, side, block.last, parent, stop, cost)
        if dominated(rules, side, block.last, progress.blocks):
            continue
        if sweep.gap < math.inf:
            arriving, words = along(side.graph, side.labels[parent], stop), side.words[parent]
            if best_completion(rules, opposite, stop, arriving, words, sweep.gap, True)[1] < 0:
                continue
        lower_ceilings(rules, side, block.last, bucket)
        block.least, block.last = min(block.least, cost), block.last + 1
    progress.truncated |= count > 0
    if block.last > block.first:
        for later in range(bucket, BUCKETS):
            side.newest[later, stop] = progress.blocks
        progress.labels, progress.blocks = block.last, progress.blocks + 1
        extend(rules, side, sweep, block.first, block.last)


@kernel
def start(side: Side, most_successors: int) -> None:
    """List each customer's cheapest arcs, and leave only the label of the empty route."""
    graph, progress, base = side.graph, side.progress[0], len(side.graph.degrees) - 1
    for here in range(base + 1):
        degree, best = 0, side.heap[: most_successors if here < base else base]
        for stop in range(base):
            cost = graph.costs[here, stop]
            if cost < (-best[0].key if degree == len(best) else math.inf):
                degree = keep_greatest(best, degree, -cost, stop, 0)
        for k in range(degree):
            graph.successors[here, k] = best[k].one
        graph.degrees[here] = degree
    for bucket in range(BUCKETS):
        for stop in range(base + 1):
            side.newest[bucket, stop] = 0 if stop == base else -1
            side.waiting[bucket, stop], side.ceilings[bucket, stop] = -1, math.inf
    for word in range(side.words.shape[1]):
        side.words[0, word] = 0
    label, block = side.labels[0], side.blocks[0]
    label.cost, label.resource, label.load, label.folded = 0.0, 0.0, 0.0, 0
    label.parent, label.stop, label.length = -1, base, 0
    block.least, block.first, block.last, block.previous = 0.0, 0, 1, -1
    progress.labels, progress.blocks, progress.queued, progress.free = 1, 1, 0, -1
    progress.truncated = progress.overflowed = False


@kernel
def advance(rules: Rules, side: Side, opposite: Side, sweep: Sweep, resumed: bool) -> bool:
    """Go on with a sweep for a while, and say whether it has ended."""
    progress = side.progress[0]
    progress.work = 0
    if not resumed:
        progress.bucket = 0
        extend(rules, side, sweep, 0, progress.labels)
    while progress.bucket < BUCKETS:
        # A short arc can lead back into the bucket, which then takes another pass.
        emptied = True
        for stop in range(side.waiting.shape[1]):
            if progress.overflowed or progress.work > WORK_AT_ONCE:
                return progress.overflowed
            if side.waiting[progress.bucket, stop] >= 0:
                settle(rules, side, opposite, sweep, progress.bucket, stop)
                emptied = False
        progress.bucket += emptied
    return True
