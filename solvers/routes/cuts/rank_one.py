"""Rank-1 cuts on up to five customers, with limited memory.

Multiply some customers' rows by fractions, add them, and round both sides down. Three rows at one
half give the subset rows of Jepsen et al. (2008). The other multipliers are the optimal ones of
Pecin, Pessoa, Poggi, Uchoa and Santos (2017).
"""

from typing import NamedTuple

import numpy as np

from coldroute.runtime.kernels.arguments import by_reference
from coldroute.solvers.routes.cuts import VIOLATED
from coldroute.solvers.routes.data import kernel
from coldroute.solvers.routes.data.cut import RANK_ONE, REMEMBERED, REMEMBERED_BYTE, Cut
from coldroute.solvers.routes.master.support import Support

MULTIPLIERS = np.array(
    [  # The denominator, then the numerators.
        (2, 1, 0, 0, 0, 0),
        (2, 1, 1, 1, 0, 0),
        (3, 2, 1, 1, 1, 0),
        (2, 1, 1, 1, 1, 1),
        (3, 1, 1, 1, 1, 1),
        (3, 2, 2, 1, 1, 1),
        (4, 2, 2, 1, 1, 1),
        (4, 3, 1, 1, 1, 1),
        (4, 3, 3, 2, 2, 1),
        (5, 3, 2, 2, 1, 1),
    ]
)
_NONZERO = [list(filter(None, row)) for row in MULTIPLIERS.tolist()]
STARTS_A_CUSTOMER = 2
MOST_A_ROUND = 1.0
"""For each customer."""
CUTS_A_CUSTOMER = 8
"""In one round, so that the cuts spread over the solution."""


@by_reference
class Fractional(NamedTuple):
    """The routes in part use. `visits` is by customer and route."""

    routes: np.ndarray
    shares: np.ndarray
    visits: np.ndarray


def rank_one_cuts(support: Support, known: tuple[Cut, ...], bits: int, limited: bool) -> list[Cut]:
    """New cuts whose states take at most `bits`. One that is `known` keeps its memory, and more."""
    partial = support.shares < 1 - 1e-6
    visits = np.ascontiguousarray(support.visits[partial].T, np.int8)
    used = Fractional(support.columns.routes[partial], support.shares[partial], visits)
    kinds, members = _starts(used)
    violations, scratch = np.empty(len(kinds)), np.zeros(len(used.shares), np.int64)
    improve_cuts(used, MULTIPLIERS, (kinds, members, violations), scratch, np.zeros(len(visits)))
    # A larger cut is a denser row, and costs pricing more.
    merits = violations / np.sqrt(np.maximum(np.count_nonzero(MULTIPLIERS, axis=1), 4))[kinds]
    order = (-merits).argsort(kind="stable")
    order = order[violations[order] > VIOLATED]
    memories = {_key(cut.pattern, cut.denominator): cut for cut in known if cut.kind == RANK_ONE}
    cuts: dict[tuple[bytes, int], Cut] = {}
    uses, most = [0] * len(visits), MOST_A_ROUND * len(visits)
    for kind, own in zip(kinds[order].tolist(), members[order].tolist(), strict=True):
        denominator, *numerators = _NONZERO[kind]
        if max(map(uses.__getitem__, own[: len(numerators)])) >= CUTS_A_CUSTOMER:
            continue
        pattern = bytearray(len(visits))
        for member, numerator in zip(own, numerators, strict=False):
            pattern[member] = numerator
        if (key := (bytes(pattern), denominator)) in cuts:
            continue
        if len(cuts) >= most or (bits := bits - (denominator - 1)) < 0:
            break
        for member in own[: len(numerators)]:
            uses[member] += 1
        if limited:
            pattern[:] = memories[key].pattern if key in memories else pattern
            remember(used.routes, np.frombuffer(pattern, np.int8), denominator)
        upper = sum(numerators) // denominator
        cut = Cut(RANK_ONE, bytes(pattern), upper=upper, denominator=denominator)
        cuts[key] = cut if limited else cut.with_full_memory()
    return list(cuts.values())


def _key(pattern: bytes, denominator: int) -> tuple[bytes, int]:
    return pattern.replace(REMEMBERED_BYTE, b"\0"), denominator


def _starts(used: Fractional) -> tuple[np.ndarray, np.ndarray]:
    """Rows of `MULTIPLIERS` and members: cycles, and the best triples under each multiplier."""
    visits = used.visits.astype(np.float32)
    pairs = (visits * used.shares.astype(np.float32)) @ visits.T
    first, second = np.nonzero(np.triu(pairs, 1) > 1e-6)
    # Routes that visit all three of a triple count once, not for each pair.
    sums = pairs[first, second, None] + pairs[first] + pairs[second]
    sums -= 2 * (visits[first] * visits[second] * used.shares.astype(np.float32)) @ visits.T
    pair, third = np.nonzero((sums > 0.7) & (np.arange(len(visits)) > second[:, None]))
    values, triples = sums[pair, third], np.column_stack([first[pair], second[pair], third])
    order, rng = (-values).argsort(kind="stable"), np.random.default_rng(len(pair))
    violated = order[: min(np.count_nonzero(values > 1 + VIOLATED), 1000)]
    count = min(STARTS_A_CUSTOMER * len(visits), len(order))
    larger = np.repeat(np.arange(2, len(MULTIPLIERS)), count)
    cycling = np.flatnonzero(used.visits.max(axis=1, initial=0) > 1)
    kinds = np.concatenate([np.zeros(len(cycling), int), np.ones(len(violated), int), larger])
    members = np.full((len(kinds), 5), -1)
    members[: len(cycling), 0] = cycling
    drawn = order[rng.integers(max(min(10 * count, len(order)), 1), size=len(larger))]
    members[len(cycling) :, :3] = rng.permuted(triples[np.append(violated, drawn)], axis=1)
    return kinds, members


@kernel
def _shift(used: Fractional, sums: np.ndarray, customer: int, numerator: int) -> None:
    for r in range(len(sums) * (customer >= 0)):
        sums[r] += numerator * used.visits[customer, r]


@kernel
def _best_member(
    used: Fractional, sums: np.ndarray, gains: np.ndarray, members: np.ndarray, multiplier: tuple
) -> int:
    """The customer that adds most to the cut, with `sums` from its other `members`."""
    place, numerator, denominator = multiplier
    for r in range(len(sums)):
        rest = sums[r] - denominator * (sums[r] >= denominator)
        if rest - denominator * (rest >= denominator) + numerator >= denominator:
            for k in range(used.routes.shape[1]):
                if used.routes[r, k] < 0:
                    break
                gains[used.routes[r, k]] += used.shares[r]
    best = members[place]
    most = gains[best] + 1e-6 if best >= 0 else -1.0
    for k in range(len(members)):
        if members[k] >= 0:
            gains[members[k]] = -2.0
    for customer in range(len(gains)):
        if gains[customer] > most:
            best, most = customer, gains[customer]
        gains[customer] = 0.0
    return best


@kernel
def improve_cuts(
    used: Fractional, multipliers: np.ndarray, cuts: tuple, sums: np.ndarray, gains: np.ndarray
) -> None:
    """Local search: complete each cut of over three rows, and replace a member while that pays."""
    kinds, all_members, violations = cuts
    for c in range(len(kinds)):
        denominator, numerators, members = (
            multipliers[kinds[c], 0],
            multipliers[kinds[c]],
            all_members[c],
        )
        size = total = 0
        for place in range(len(members)):
            size, total = size + (numerators[place + 1] > 0), total + numerators[place + 1]
            _shift(used, sums, members[place], numerators[place + 1])
        place, unchanged = 3, 0
        for _ in range(4 * size * (3 < size <= len(gains))):
            numerator = numerators[place + 1]
            _shift(used, sums, members[place], -numerator)
            best = _best_member(used, sums, gains, members, (place, numerator, denominator))
            unchanged, members[place] = (unchanged + 1) * (best == members[place]), best
            _shift(used, sums, best, numerator)
            place = (place + 1) % size
            if unchanged == size - 1:
                break
        violations[c] = -(total // denominator) - (size > len(gains)) * 1e9
        for r in range(len(sums)):
            if sums[r] >= denominator:
                violations[c] += used.shares[r] * (sums[r] // denominator)
            sums[r] = 0


@kernel
def remember(routes: np.ndarray, pattern: np.ndarray, denominator: int) -> None:
    """Add to the memory the stops that these routes must pass to keep their coefficients."""
    for r in range(len(routes)):
        state = since = 0
        for place in range(routes.shape[1]):
            if routes[r, place] < 0:
                break
            since = since if state else place
            state += max(pattern[routes[r, place]], 0)
            if state >= denominator:
                for passed in range(since, place):
                    if pattern[routes[r, passed]] == 0:
                        pattern[routes[r, passed]] = REMEMBERED
                state -= denominator
