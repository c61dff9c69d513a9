"""The Lagrangian bound: `static_bound` plus `lagrangian_term`.

No bound rests on HiGHS's word: each is recomputed from the duals, and holds whatever they are.
"""

import numpy as np

from coldroute.solvers.routes.master.lp import Master


def static_bound(master: Master, row_duals: np.ndarray) -> tuple[float, np.ndarray]:
    """The bound if no route has a negative reduced cost, and the static reduced costs."""
    entries, node, used = master.entries, master.node, row_duals != 0
    priced = entries[:, 2] * row_duals[entries[:, 0].astype(int)]
    reduced = master.weight * master.static.cost
    reduced -= np.bincount(entries[:, 1].astype(int), priced, len(reduced))
    sides = np.where(row_duals > 0, master.row_lower, master.row_upper)
    cheap_ends = np.where(reduced > 0, node.lower, node.upper)
    return float(row_duals[used] @ sides[used] + reduced @ cheap_ends), reduced


def lagrangian_term(master: Master, least_reduced: np.ndarray) -> float:
    """What routes can take off the bound at most, given each base's least reduced cost."""
    depots, upper, static = master.problem.depots, master.node.upper, master.static
    counts = upper[static.of("routes_from")]
    by_base, term = np.where(counts > 0, least_reduced, 0.0), 0.0
    for fleet, own in (("trucks", slice(depots)), ("vans", slice(depots, None))):
        if (least := by_base[own].min(initial=0.0)) < 0 and (size := upper[static.of(fleet)[0]]):
            term += max(least * size, by_base[own] @ counts[own])
    return max(term, by_base.min() * master.problem.customers)
