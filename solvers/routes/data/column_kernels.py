"""Kernels over many columns: their reduced costs, admissibility and coefficients."""

from typing import NamedTuple

import numpy as np

from coldroute.solvers.routes.data import kernel
from coldroute.solvers.routes.data.rank_one_states import paid_at, state_after
from coldroute.solvers.routes.data.records import Duals, Limits

ENTRIES, RANK_ONE, ASSIGNED, STATIC = range(4)
"""What a cut counts of a route: its entries into a set, its weighted visits to a set rounded down,
its visits to a set from one base, or nothing."""

STALENESS_SCALE = 1e3
"""Plans differ so little in freshness that the LP's tolerance would otherwise blur them."""


class Rows(NamedTuple):
    """Where routes enter the LP. The first rows are the customers'; -1 stands for no row."""

    routes: np.ndarray
    load: np.ndarray
    satisfaction: int
    staleness: int
    first_cut: int
    entering: np.ndarray
    """By cut: 1 if only entries count."""
    bases: np.ndarray
    denominators: np.ndarray
    patterns: np.ndarray
    """By stop and cut."""


class Sparse(NamedTuple):
    """A matrix by columns, as HiGHS takes it."""

    starts: np.ndarray
    rows: np.ndarray
    values: np.ndarray


@kernel
def reduced_costs(
    duals: Duals, columns: np.ndarray, routes: np.ndarray, chosen: np.ndarray, out: np.ndarray
) -> None:
    base, cuts = duals.arcs.shape[1] - 1, duals.rank_one
    for k in range(len(chosen)):
        r = chosen[k]
        column, here = columns[r], base
        reduced = duals.weight * column.cost - duals.route[column.base]
        reduced += duals.staleness * column.staleness - duals.satisfaction * column.satisfaction
        for place in range(column.length):
            reduced -= duals.arcs[column.base, here, routes[r, place]]
            here = routes[r, place]
        for word in range(len(cuts.firsts)):
            state = np.uint64(0)
            for place in range(column.length):
                reduced += paid_at(cuts, routes[r, place], word, state)
                state = state_after(cuts, routes[r, place], word, state)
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


@kernel.inline
def _append(matrix: Sparse, size: int, row: int, value: float) -> int:
    matrix.rows[size], matrix.values[size] = row, value
    return size + (row >= 0 and value != 0)


@kernel
def coefficients(
    rows: Rows, columns: np.ndarray, routes: np.ndarray, zeros: np.ndarray, matrix: Sparse
) -> int:
    """Fill `matrix`, and return its size. `zeros` has three rows, and is left as it came."""
    visits, counts, states = zeros[0], zeros[1], zeros[2]
    size, cuts = 0, len(rows.bases)
    for r in range(len(columns)):
        column, matrix.starts[r], before = columns[r], size, rows.patterns[-1]
        for place in range(column.length):
            visits[routes[r, place]] += 1
            pattern = rows.patterns[routes[r, place]]
            for cut in range(cuts):
                counted = max(pattern[cut], 0) * (1 - rows.entering[cut] * before[cut])
                state = np.int16(states[cut] * (pattern[cut] != 0) + counted)
                whole = state >= rows.denominators[cut]
                counts[cut] += whole
                states[cut] = state - whole * rows.denominators[cut]
            before = pattern
        for place in range(column.length):
            size = _append(matrix, size, routes[r, place], visits[routes[r, place]])
            visits[routes[r, place]] = 0
        size = _append(matrix, size, rows.routes[column.base], 1.0)
        size = _append(matrix, size, rows.load[column.base], column.load)
        size = _append(matrix, size, rows.satisfaction, column.satisfaction)
        size = _append(matrix, size, rows.staleness, STALENESS_SCALE * column.staleness)
        for cut in range(cuts):
            own = (rows.bases[cut] < 0) | (rows.bases[cut] == column.base)
            size = _append(matrix, size, rows.first_cut + cut, counts[cut] * own)
            counts[cut] = states[cut] = 0
    return size
