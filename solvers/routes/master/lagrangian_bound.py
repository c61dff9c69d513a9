"""The Lagrangian bound: `static_bound` plus `lagrangian_term`.

No bound rests on HiGHS's word: each is recomputed from the duals, and holds whatever they are.
"""

import math

import numpy as np

from coldroute.solvers.routes.master.lp import Master


def static_bound(master: Master, row_duals: np.ndarray) -> tuple[float, np.ndarray]:
    """The bound if no route has a negative reduced cost, and the static reduced costs."""
    entries, node, used = master.entries, master.node, row_duals != 0
    priced = entries[:, 2] * row_duals[entries[:, 0].astype(int)]
    reduced = master.weight * node.cost
    reduced -= np.bincount(entries[:, 1].astype(int), priced, len(reduced))
    sides = np.where(row_duals > 0, master.row_lower, master.row_upper)
    cheap_ends = np.where(reduced > 0, node.lower, node.upper)
    return float(row_duals[used] @ sides[used] + reduced @ cheap_ends), reduced


def lagrangian_term(master: Master, least_reduced: np.ndarray, reduced: np.ndarray) -> float:
    """What routes can take off the bound at most, given each subfleet's least reduced cost.

    A vehicle beyond the fewest also adds the `reduced` cost of its count, where that is positive.
    """
    node, static, subfleets = master.node, master.static, master.problem.subfleets
    counts, vans = subfleets.counts, subfleets.first_van
    by_subfleet = np.where(node.upper[counts] > 0, least_reduced, 0.0)
    if np.isinf(by_subfleet).any():
        return -math.inf

    def gain(counts: np.ndarray, least: np.ndarray | float) -> float:
        lower, upper = node.lower[counts], node.upper[counts]
        beyond = np.minimum(least + np.maximum(reduced[counts], 0.0), 0.0)
        return float((least * lower).sum() + beyond @ (upper - lower))

    term = 0.0
    for fleet, own in (("trucks", slice(vans)), ("vans", slice(vans, None))):
        if (least := by_subfleet[own].min(initial=0.0)) < 0:
            term += max(gain(static.of(fleet), least), gain(counts[own], by_subfleet[own]))
    return max(term, by_subfleet.min() * master.problem.customers)


def left_for_counts(master: Master, least_reduced: np.ndarray, reduced: np.ndarray) -> np.ndarray:
    """The static reduced costs, less what `lagrangian_term` may have used of them."""
    of = master.static.of
    counts = np.concatenate([of("trucks"), of("vans"), master.problem.subfleets.counts])
    left, own = reduced.copy(), reduced[counts]
    left[counts] = np.where(own > 0, np.maximum(own + least_reduced.min(), 0.0), own)
    return left


def affordable_cutoff(master: Master, spare: float, reduced: np.ndarray) -> float:
    """A reduced cost from which routes take less than `spare` off the bound, or zero."""
    cutoff, subfleets = 0.0, len(master.problem.graphs)
    if spare > 0:
        fewest = master.node.lower[master.static.of("routes_from")].sum()
        cutoff = -0.99 * spare / max(fewest, master.node.lower[master.static.of("trucks")][0], 1.0)
        # The term is concave, so it shrinks at least in step with the cutoff.
        term = lagrangian_term(master, np.full(subfleets, cutoff), reduced)
        cutoff *= 0.99 * spare / max(-term, 0.99 * spare)
    return cutoff
