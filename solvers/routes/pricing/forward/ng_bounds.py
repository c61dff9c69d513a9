"""Completion bounds with ng-memory, for vehicles that never wait.

Such labels hardly dominate each other, so all pruning rests on the bounds, and a bound that lets
long routes cycle is far too low. This backward recursion is over blocks of eight buckets of time,
stops, and the sets of neighbours that a route remembers there. It leaves out the load. What a unit
pays for its way is tied to the clock instead: at least `rate` a minute since it left the base. The
least cost is concave in that departure, so a few reference departures bound all between them. A
move that costs a unit more than the rate counts as a step towards an earlier reference.
"""

from typing import NamedTuple

import numpy as np

from coldroute.instances.tolerance import TOLERANCE
from coldroute.runtime.kernels.arguments import by_reference
from coldroute.solvers.routes.data import kernel
from coldroute.solvers.routes.data.bitsets import lowest_member
from coldroute.solvers.routes.data.records import ONE, Duals, Limits, Memory, Network
from coldroute.solvers.routes.pricing.forward.completion_bounds import least_arrival_cost
from coldroute.solvers.routes.pricing.forward.records import NgTable
from coldroute.solvers.routes.pricing.forward.simd import WIDTH, lesser_of

REFERENCES = 3
STATE = 2 * WIDTH * REFERENCES
"""A state's words: for each reference, its own block and the next, whose last word is its first
bucket alone. All others are for an arrival in a bucket or in the next."""


@by_reference
class NgRecursion(NamedTuple):
    moves: np.ndarray
    listed: np.ndarray
    first_listed: np.ndarray
    """By block and stop, flat: where the moves out of it begin in `listed`."""
    members: np.ndarray
    """By block, stop and bit: the neighbour."""
    sizes: np.ndarray
    """By block and stop: how many bits there are."""
    own: np.ndarray
    """By state, reference and bucket: the completions of the block and stop in hand."""
    successors: np.ndarray
    """By state: the one that it leads to."""
    vectors: np.ndarray
    """Zeros, the arrival costs, and those with a move's cost, each by reference and bucket."""
    reach: np.ndarray
    """By move out of the stop in hand: how many of its bits matter."""
    carry_rate: float
    """The part of the table's rate that the way costs, at least."""


@kernel
def _price_arrivals(
    net: Network, duals: Duals, table: NgTable, work: NgRecursion, at: tuple
) -> None:
    block, stop = at[0], net.stops[at[1]]
    for lane in range(WIDTH):
        begins = table.origin + (block * WIDTH + lane) * table.width
        cost = least_arrival_cost(net, duals, stop, begins, table.width)
        if begins > stop.deadline or begins + table.width < stop.earliest - 2 * TOLERANCE:
            cost = 2 * table.never
        for k in range(REFERENCES):
            ageing = stop.demand * table.rate * (begins - table.references[k])
            work.vectors[(REFERENCES + k) * WIDTH + lane] = min(cost + ageing, 2 * table.never)


@kernel.inline
def _map_states(table: NgTable, work: NgRecursion, at: tuple, to: tuple, bits: int) -> None:
    """Where the words of each state's successor begin. A route remembers the stop that it left."""
    first, places = table.starts[to], table.places[to]
    work.successors[0] = STATE * (first + ((1 << places[at[1]]) if places[at[1]] >= 0 else 0))
    for bit in range(bits):
        place = places[work.members[at[0], at[1], bit]]
        lower, upper = work.successors[: 1 << bit], work.successors[1 << bit : 2 << bit]
        more = np.int32(STATE << place if place >= 0 else 0)
        for state in range(len(lower)):
            upper[state] = lower[state] + more


@kernel.inline
def _goal_of(table: NgTable, block: int, move: np.record) -> tuple:
    if move.goal == table.starts.shape[1] - 1:
        return 0, np.int64(move.goal)
    return min(block + move.shift // WIDTH, len(table.starts) - 1), np.int64(move.goal)


@kernel.inline
def _take_move(
    net: Network, duals: Duals, table: NgTable, work: NgRecursion, at: tuple, move: np.record
) -> None:
    to, vectors, own, bits = _goal_of(table, at[0], move), work.vectors, work.own, at[2]
    step = duals.weight * move.cost - duals.arcs[move.origin, move.goal] - table.rounding
    steps = 2 * REFERENCES * WIDTH
    for k in range(REFERENCES * WIDTH):
        driven = move.first <= at[0] * WIDTH + k % WIDTH <= move.last
        vectors[steps + k] = vectors[REFERENCES * WIDTH + k] + step if driven else 2 * table.never
    carry = duals.weight * (move.carry + net.stops[move.origin].carry)
    sooner = max(carry - work.carry_rate * (move.shift + 2) * table.width, 0.0) / table.rate
    _map_states(table, work, (at[0], at[1]), to, bits)
    barred, offset = table.places[at[0], at[1], move.goal], move.shift % WIDTH
    low = (1 << (barred if barred >= 0 else bits)) - 1
    earliest, middle, latest = table.references[0], table.references[1], table.references[2]
    shares = 0.0, min(sooner / (middle - earliest), 1.0), min(sooner / (latest - middle), 1.0)
    for count in range(1 << (bits - (barred >= 0))):
        state = count & low | (count & ~low) << 1
        ahead = work.successors[np.uint32(state)] + offset
        for k in range(REFERENCES):
            here, earlier = (own, (state * REFERENCES + k) * WIDTH), max(k - 1, 0)
            mixed = (table.words, ahead + 2 * WIDTH * k), (table.words, ahead + 2 * WIDTH * earlier)
            lesser_of(here, here, (vectors, steps + k * WIDTH), mixed, np.float32(shares[k]))


@kernel.inline
def _least_of(work: NgRecursion, out: tuple, one: tuple, other: tuple) -> None:
    lesser_of(out, one, (work.vectors, 0), (other, other), np.float32(0.0))


@kernel
def _leave(
    net: Network, duals: Duals, limits: Limits, table: NgTable, work: NgRecursion, at: tuple
) -> int:
    """Moves to which only the low bits matter come first, while there are few states."""
    vertex, size, effort = at[0] * table.starts.shape[1] + at[1], work.sizes[at], 0
    listed = work.listed[work.first_listed[vertex] : work.first_listed[vertex + 1]]
    for m in range(len(listed)):
        move = work.moves[listed[m]]
        to, work.reach[m] = _goal_of(table, at[0], move), -1
        if limits.arcs[move.origin, move.goal] and table.starts[to] >= 0:
            work.reach[m] = 0
            for bit in range(size):
                member = work.members[at[0], at[1], bit]
                if member == move.goal or table.places[to[0], to[1], member] >= 0:
                    work.reach[m] = bit + 1
    for k in range(REFERENCES * WIDTH):
        work.own[k] = table.never
    for bits in range(size + 1):
        for m in range(len(listed)):
            if work.reach[m] == bits:
                _take_move(net, duals, table, work, (at[0], at[1], bits), work.moves[listed[m]])
                effort += 20 + (1 << bits)
        for k in range(0, (REFERENCES * WIDTH << bits) * (bits < size), WIDTH):
            known = work.own, k
            _least_of(work, (work.own, k + (REFERENCES * WIDTH << bits)), known, known)
    return effort


@kernel
def _arrive(table: NgTable, work: NgRecursion, at: tuple) -> None:
    """Turn the completions into what the stops before read."""
    words, own, size = table.words, work.own, work.sizes[at]
    later = at[0] + 1, at[1]
    goes_on = table.starts[later] >= 0
    if goes_on:
        _map_states(table, work, at, later, size)
    for state in range(1 << size):
        for k in range(REFERENCES):
            here, out = (state * REFERENCES + k) * WIDTH, (table.starts[at] + state) * STATE
            out += 2 * WIDTH * k
            ahead = (work.successors[state] if goes_on else STATE) + 2 * WIDTH * k
            _least_of(work, (words, out), (own, here), (own, here + 1))
            _least_of(work, (words, out + WIDTH), (words, ahead), (words, ahead))
            words[out + WIDTH - 1] = min(own[here + WIDTH - 1], words[ahead + 2 * WIDTH - 1])
            words[out + 2 * WIDTH - 1] = own[here]


@kernel
def fill_ng_table(
    net: Network, duals: Duals, limits: Limits, table: NgTable, work: NgRecursion
) -> int:
    """Every move reaches a later block, so the last comes first. Return the effort."""
    effort = 0
    for block in range(len(table.starts) - 2, -1, -1):
        for i in range(len(net.stops) - 1):
            if table.starts[block, i] >= 0:
                _price_arrivals(net, duals, table, work, (block, i))
                effort += _leave(net, duals, limits, table, work, (block, i))
                _arrive(table, work, (block, i))
    return effort


@kernel.inline
def ng_bound(
    table: NgTable, memory: Memory, stop: int, word: np.uint64, arrival: float, carry: float
) -> float:
    """The least reduced cost from the arrival on. Each unit has paid `carry` so far."""
    bucket = int(max(arrival - table.origin, 0.0) / table.width)
    block = min(bucket // WIDTH, len(table.starts) - 1)
    state = table.starts[block, stop]
    if state < 0:
        return -np.inf
    while word:
        place = table.places[block, stop, memory.neighbours[stop, lowest_member(word)]]
        state += 1 << place if place >= 0 else 0
        word &= word - ONE
    references, k = table.references, 0
    departure = max(arrival - carry / table.rate, references[0])
    while k < REFERENCES - 2 and departure > references[k + 1]:
        k += 1
    share = min((departure - references[k]) / (references[k + 1] - references[k]), 1.0)
    at = state * STATE + 2 * WIDTH * k + bucket % WIDTH
    return (1 - share) * table.words[at] + share * table.words[at + 2 * WIDTH]
