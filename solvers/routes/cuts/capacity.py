"""Rounded capacity cuts."""

import numpy as np

from coldroute.solvers.routes.cuts import MOST_A_ROUND, VIOLATED
from coldroute.solvers.routes.data.column_kernels import ENTRIES
from coldroute.solvers.routes.data.node import Cut
from coldroute.solvers.routes.master.support import Support


def capacity_cuts(support: Support) -> list[Cut]:
    """Enough vehicles enter a set to carry its demand. Sets grow greedily from each customer."""
    problem, flows = support.problem, support.flows[:-1, :-1]
    size, seeds = problem.customers, np.arange(problem.customers)
    largest = np.max([graph.serves * graph.net.terms.capacity for graph in problem.graphs], axis=0)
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
