"""Kernels over many columns: their reduced costs, admissibility and coefficients."""

from typing import NamedTuple

import numpy as np

from coldroute.solvers.routes.data import kernel
from coldroute.solvers.routes.data.bitsets import total_of
from coldroute.solvers.routes.data.records import Duals, Limits

ENTRIES, SUBSET, ASSIGNED, STATIC = range(4)
"""What a cut counts of a route: its entries into a set, its pairs of visits to a set, its visits
to a set from one base, or nothing."""

STALENESS_SCALE = 1e3
"""Plans differ so little in freshness that the LP's tolerance would otherwise blur them."""


class Rows(NamedTuple):
    """Where routes enter the LP. The first rows are the customers'; -1 stands for no row."""

    routes: np.ndarray
    load: np.ndarray
    satisfaction: int
    staleness: int
    first_cut: int
    cut_kinds: np.ndarray
    cut_bases: np.ndarray
    members: np.ndarray
    """By customer and cut."""


@kernel
def reduced_costs(
    duals: Duals, columns: np.ndarray, routes: np.ndarray, chosen: np.ndarray, out: np.ndarray
) -> None:
    base = duals.arcs.shape[1] - 1
    for k in range(len(chosen)):
        r = chosen[k]
        column, here = columns[r], base
        reduced = duals.weight * column.cost - duals.route[column.base]
        reduced += duals.staleness * column.staleness - duals.satisfaction * column.satisfaction
        for place in range(column.length):
            reduced -= duals.arcs[column.base, here, routes[r, place]]
            here = routes[r, place]
        for word in range((len(duals.subset_duals) + 63) // 64):
            odd = np.uint64(0)
            for place in range(column.length):
                subsets = duals.subset_masks[routes[r, place], word]
                reduced += total_of(odd & subsets, duals.subset_duals, 64 * word)
                odd ^= subsets
        out[k] = reduced - duals.arcs[column.base, here, base]


@kernel
def allowed(
    limits: Limits, columns: np.ndarray, routes: np.ndarray, chosen: np.ndarray, out: np.ndarray
) -> None:
    """`limits` holds every base's."""
    base = limits.arcs.shape[1] - 1
    for k in range(len(chosen)):
        r = chosen[k]
        b, here, first = columns[r].base, base, routes[r, 0]
        fits = limits.earliest[b, first] <= columns[r].tick <= limits.latest[b, first]
        for place in range(columns[r].length):
            fits &= limits.arcs[b, here, routes[r, place]]
            here = routes[r, place]
        out[k] = fits and limits.arcs[b, here, base]


@kernel
def coefficients(rows: Rows, columns: np.ndarray, routes: np.ndarray, out: np.ndarray) -> None:
    """Add each column's entries to its row of `out`, which starts at zero."""
    for r in range(len(columns)):
        column = columns[r]
        for place in range(column.length):
            stop, before = routes[r, place], routes[r, max(place - 1, 0)]
            out[r, stop] += 1
            for cut in range(len(rows.cut_kinds)):
                if rows.members[stop, cut]:
                    kind = rows.cut_kinds[cut]
                    inside = kind == ENTRIES and place > 0 and rows.members[before, cut]
                    if not inside and (kind != ASSIGNED or rows.cut_bases[cut] == column.base):
                        out[r, rows.first_cut + cut] += 1
        for cut in range(len(rows.cut_kinds)):
            if rows.cut_kinds[cut] == SUBSET:
                out[r, rows.first_cut + cut] = int(out[r, rows.first_cut + cut]) // 2
        out[r, rows.routes[column.base]] = 1
        if rows.load[column.base] >= 0:
            out[r, rows.load[column.base]] = column.load
        if rows.satisfaction >= 0:
            out[r, rows.satisfaction] = column.satisfaction
        if rows.staleness >= 0:
            out[r, rows.staleness] = STALENESS_SCALE * column.staleness
