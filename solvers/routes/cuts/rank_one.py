"""Rank-1 cuts: subset-row inequalities on three customers."""

import numpy as np

from coldroute.solvers.routes.cuts import MOST_A_ROUND, VIOLATED
from coldroute.solvers.routes.data.column_kernels import SUBSET
from coldroute.solvers.routes.data.node import Cut
from coldroute.solvers.routes.master.support import Support

SUBSETS_A_CUSTOMER = 4


def subset_row_cuts(support: Support, most: int) -> list[Cut]:
    """Of three customers, at most one route visits two or more (Jepsen et al., 2008)."""
    partial = support.shares < 1 - 1e-6
    visits, shares = support.visits[partial], support.shares[partial]
    split = np.flatnonzero(visits.any(axis=0))
    visits = visits[:, split].astype(np.int8)
    pairs = ((visits.T * shares) @ visits).astype(np.float32)
    first, second = np.nonzero(np.triu(pairs, 1) > 1e-6)
    # A violated triple has all three pairs together at times, so it is met from its first pair.
    sums = pairs[first, second, None] + pairs[first] + pairs[second]
    pair, third = np.nonzero((sums > 1 + VIOLATED) & (np.arange(len(split)) > second[:, None]))
    triples = np.column_stack([first[pair], second[pair], third])
    counted = visits[:, triples[:, 0]] + visits[:, triples[:, 1]] + visits[:, triples[:, 2]]
    values = shares @ (counted // 2)
    cuts: list[Cut] = []
    uses = np.zeros(len(split), int)
    for k in (-values).argsort(kind="stable")[:500]:
        if values[k] < 1 + VIOLATED or len(cuts) >= min(most, MOST_A_ROUND):
            break
        if uses[triples[k]].max() < SUBSETS_A_CUSTOMER:
            uses[triples[k]] += 1
            cuts.append(Cut(SUBSET, tuple(split[triples[k]].tolist()), upper=1.0))
    return cuts
