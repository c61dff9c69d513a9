"""How far a route has come towards each rank-1 cut's next coefficient, as bits.

A cut with denominator d has a field of d - 1 bits, of which the lowest s are set in state s. So
one state exceeds another exactly if it has a bit that the other lacks. A stop outside the cut's
memory clears the field (Pecin, Pessoa, Poggi and Uchoa, 2017).
"""

import numpy as np

from coldroute.solvers.routes.data import kernel
from coldroute.solvers.routes.data.bitsets import lowest_member, size_of, total_of
from coldroute.solvers.routes.data.records import FIELD_MASKS, ONE, RankOne

BITS_A_WORD = 61
"""No field straddles two words, and the widest has four bits."""


def pack(patterns: np.ndarray, denominators: np.ndarray, duals: np.ndarray) -> RankOne:
    """From the cuts' patterns by stop and cut. The dearest come first, to end sums soonest."""
    order = np.flatnonzero(duals > 0)
    order = order[(-duals[order]).argsort(kind="stable")]
    words = -(-int(denominators[order].sum() - len(order)) // BITS_A_WORD)
    cuts = RankOne(
        masks=np.zeros((len(patterns), words), FIELD_MASKS),
        multipliers=np.zeros((len(patterns), 64 * words), np.int8),
        firsts=np.zeros(words, np.uint64),
        widths=np.zeros(64 * words, np.int64),
        duals=np.zeros(64 * words),
        initial=np.zeros(words, np.uint64),
    )
    _lay_out(cuts, patterns, denominators, duals, order)
    return cuts


@kernel
def _lay_out(
    cuts: RankOne,
    patterns: np.ndarray,
    denominators: np.ndarray,
    duals: np.ndarray,
    order: np.ndarray,
) -> None:
    bit = 0
    for k in range(len(order)):
        cut = order[k]
        width = denominators[cut] - 1
        if bit % 64 + width > 64:
            bit += 64 - bit % 64
        word, first = bit // 64, ONE << np.uint64(bit % 64)
        cuts.firsts[word] |= first
        cuts.widths[bit] = width
        for place in range(bit, bit + width):
            cuts.duals[place] = duals[cut]
        cuts.initial[word] |= (first << np.uint64(patterns[-1, cut])) - first
        for stop in range(len(patterns) - 1):
            masks, multiplier = cuts.masks[stop, word], patterns[stop, cut]
            if multiplier:
                masks.remembers |= (first << np.uint64(width)) - first
            if multiplier > 0:
                masks.pays |= first << np.uint64(width - multiplier)
                masks.counts |= first
                cuts.multipliers[stop, bit] = multiplier
        bit += width


@kernel.inline
def paid_at(cuts: RankOne, stop: int, word: int, state: np.uint64) -> float:
    """The duals of the cuts whose coefficient grows by a visit to `stop`."""
    return total_of(state & cuts.masks[stop, word].pays, cuts.duals, 64 * word)


@kernel.inline
def state_after(cuts: RankOne, stop: int, word: int, state: np.uint64) -> np.uint64:
    masks = cuts.masks[stop, word]
    state, counted = state & masks.remembers, masks.counts
    while counted:
        place = lowest_member(counted)
        width, first = cuts.widths[64 * word + place], ONE << np.uint64(place)
        field = (first << np.uint64(width)) - first
        count = size_of(state & field) + cuts.multipliers[stop, 64 * word + place]
        count -= (width + 1) * (count > width)
        state = state & ~field | (first << np.uint64(count)) - first
        counted &= counted - ONE
    return state


@kernel.inline
def lead_of(cuts: RankOne, word: int, one: np.uint64, other: np.uint64) -> float:
    """The duals of the cuts that `one` may have to pay before `other` does."""
    ahead = one & ~other
    return total_of(ahead & (~(ahead << ONE) | cuts.firsts[word]), cuts.duals, 64 * word)


@kernel.inline
def paid_on_joining(cuts: RankOne, word: int, one: np.uint64, other: np.uint64) -> float:
    """The duals of the cuts whose states in two halves of a route add up to a whole."""
    total, both = 0.0, one & other & cuts.firsts[word]
    while both:
        place = lowest_member(both)
        width, first = cuts.widths[64 * word + place], ONE << np.uint64(place)
        field = (first << np.uint64(width)) - first
        if size_of(one & field) + size_of(other & field) > width:
            total += cuts.duals[64 * word + place]
        both &= both - ONE
    return total
