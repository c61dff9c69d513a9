"""Inequalities that every plan satisfies and the LP's solution does not."""

import numpy as np

from coldroute.instances.tolerance import TOLERANCE
from coldroute.solvers.routes.kernels.scanning import ASSIGNED, ENTRIES, SUBSET
from coldroute.solvers.routes.node import Cut
from coldroute.solvers.routes.support import Support

VIOLATED = 0.03
MOST_A_ROUND = 30
SUBSETS_A_CUSTOMER = 4


def opening_cuts(support: Support) -> list[Cut]:
    """A satellite serves no more of a customer than it is open, or than trucks call for an order.

    Where every customer orders something, the model's own rows give the second part.
    """
    problem = support.problem
    ordered = problem.demand > TOLERANCE
    families = {"open": np.ones(len(ordered))} | ({} if ordered.all() else {"calls": ordered})
    cuts = []
    for name, customers in families.items():
        for base, limit in enumerate(problem.frame.of(name).tolist(), problem.depots):
            excess = support.assigned[base] * customers - support.variables[limit]
            cuts += [
                Cut(ASSIGNED, (int(i),), upper=0.0, base=base, terms=((limit, -1.0),))
                for i in (-excess).argsort()[:10]
                if excess[i] > VIOLATED
            ]
    return cuts


def capacity_cuts(support: Support) -> list[Cut]:
    """Enough vehicles enter a set to carry its demand. Sets grow greedily from each customer."""
    problem, flows = support.problem, support.flows[:-1, :-1]
    size, seeds = problem.customers, np.arange(problem.customers)
    largest = np.max([site.serves * site.net.terms.capacity for site in problem.sites], axis=0)
    ties, inside = flows + flows.T, np.eye(size, dtype=bool)
    pull, entries = ties.copy(), np.ones(size)
    demand, capacity = problem.demand.copy(), np.maximum(largest, 1e-9)
    worst, best = np.full(size, VIOLATED), [None] * size
    for _ in range(size - 1):
        joins = np.where(inside, -1.0, pull).argmax(axis=1)
        inside[seeds, joins] = True
        entries += 1 - pull[seeds, joins]
        pull += ties[joins]
        demand += problem.demand[joins]
        capacity = np.maximum(capacity, largest[joins])
        needed = np.ceil(demand / capacity - 1e-9)
        for seed in np.flatnonzero(needed - entries > worst):
            worst[seed] = needed[seed] - entries[seed]
            members = tuple(np.flatnonzero(inside[seed]).tolist())
            best[seed] = Cut(ENTRIES, members, lower=float(needed[seed]))  # type: ignore[call-overload]
    found = [cut for seed in (-worst).argsort() if (cut := best[seed])]
    return list(dict.fromkeys(found))[:MOST_A_ROUND]


def subset_cuts(support: Support, most: int) -> list[Cut]:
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
