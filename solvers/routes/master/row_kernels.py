"""Kernels between routes and the LP's rows: coefficients one way, and duals the other."""

from typing import NamedTuple

import numpy as np

from coldroute.runtime.kernels.arguments import by_reference
from coldroute.solvers.routes.data import kernel
from coldroute.solvers.routes.data.cut import CARRIED, DELAY, ENTRIES, LEAD, LEAVING
from coldroute.solvers.routes.data.static_rows import STALENESS_SCALE
from coldroute.solvers.routes.master.dual_simplex import Sparse


@by_reference
class Rows(NamedTuple):
    """Where routes enter the LP. The first rows are the customers'; -1 stands for no row."""

    routes: np.ndarray
    load: np.ndarray
    homes: np.ndarray
    """These three by subfleet. The last holds its base."""
    satisfaction: int
    staleness: int
    first_cut: int
    kinds: np.ndarray
    bases: np.ndarray
    denominators: np.ndarray
    patterns: np.ndarray
    """By stop and cut."""
    first_ticks: np.ndarray
    widths: np.ndarray
    """By subfleet: the span of its base's departures."""
    spans: np.ndarray
    """By cut and base, where supply needs a schedule."""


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
        for cut in range(cuts):
            states[cut] = before[cut]
        for place in range(column.length):
            visits[routes[r, place]] += 1
            pattern = rows.patterns[routes[r, place]]
            for cut in range(cuts):
                counted = max(pattern[cut], 0) * (1 - (rows.kinds[cut] == ENTRIES) * before[cut])
                state = np.int16(states[cut] * (pattern[cut] != 0) + counted)
                whole = state >= rows.denominators[cut]
                counts[cut] += whole
                states[cut] = state - whole * rows.denominators[cut]
            before = pattern
        for place in range(column.length):
            size = _append(matrix, size, routes[r, place], visits[routes[r, place]])
            visits[routes[r, place]] = 0
        size = _append(matrix, size, rows.routes[column.subfleet], 1.0)
        size = _append(matrix, size, rows.load[column.subfleet], column.load)
        size = _append(matrix, size, rows.satisfaction, column.satisfaction)
        size = _append(matrix, size, rows.staleness, STALENESS_SCALE * column.staleness)
        delay = (column.tick - rows.first_ticks[column.subfleet]) / rows.widths[column.subfleet]
        home = rows.homes[column.subfleet]
        for cut in range(cuts):
            if counts[cut] and (rows.bases[cut] < 0 or rows.bases[cut] == home):
                kind = rows.kinds[cut]
                share = delay if kind == DELAY else 1 - delay if kind == LEAD else 1.0
                if kind >= LEAVING:
                    share *= rows.spans[cut, home, 0] <= column.tick < rows.spans[cut, home, 1]
                    share *= column.load / counts[cut] if kind == CARRIED else 1.0
                size = _append(matrix, size, rows.first_cut + cut, counts[cut] * share)
            counts[cut] = states[cut] = 0
    matrix.starts[len(columns)] = size
    return size


@kernel
def price_arcs(
    rows: Rows, duals: np.ndarray, demand: np.ndarray, inside: np.ndarray, prices: tuple
) -> None:
    """Add the duals to `prices`, which come as zeros: those of arcs, and those of delays."""
    arcs, delays = prices
    shared, stops = arcs[0], len(inside)
    for cut in range(len(rows.kinds)):
        dual = duals[rows.first_cut + cut]
        if dual and rows.kinds[cut] == ENTRIES:
            for j in range(stops):
                inside[j] = dual * rows.patterns[j, cut]
            for i in range(stops):
                line = shared[i]
                for j in range(stops * (rows.patterns[i, cut] == 0)):
                    line[j] += inside[j]
    for subfleet in range(len(arcs) - 1, -1, -1):
        by_load = duals[rows.load[subfleet]] if rows.load[subfleet] >= 0 else 0.0
        for j in range(stops):
            inside[j] = duals[j] + by_load * demand[j] if j < len(demand) else 0.0
        for cut in range(len(rows.kinds)):
            kind, dual = rows.kinds[cut], duals[rows.first_cut + cut]
            if dual and rows.bases[cut] == rows.homes[subfleet]:
                at_first = dual * (kind != DELAY)
                a_tick = dual * (1.0 * (kind == LEAD) - (kind == DELAY)) / rows.widths[subfleet]
                for j in range(stops):
                    inside[j] += at_first * rows.patterns[j, cut]
                    delays[subfleet, j] += a_tick * rows.patterns[j, cut]
        for i in range(stops):
            line, common = arcs[subfleet, i], shared[i]
            for j in range(stops):
                line[j] = common[j] + inside[j]
