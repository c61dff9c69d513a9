"""Kernels over many columns: their reduced costs, and whether a node allows them."""

import numpy as np

from coldroute.solvers.routes.data import kernel
from coldroute.solvers.routes.data.rank_one_states import paid_at, state_after
from coldroute.solvers.routes.data.records import Duals, Limits


@kernel.inline
def _reduced_cost(duals: Duals, column: np.record, route: np.ndarray, cutoff: float) -> float:
    """From `cutoff` on, only a lower bound."""
    arcs, cuts = duals.arcs[column.subfleet], duals.rank_one
    delays, ticks = duals.delays[column.subfleet], column.tick - duals.first_tick[column.subfleet]
    here = base = np.uint16(len(arcs) - 1)
    reduced = duals.weight * column.cost - duals.route[column.subfleet]
    reduced += duals.staleness * column.staleness - duals.satisfaction * column.satisfaction
    for place in range(column.length):
        reduced += ticks * delays[np.uint16(route[place])] - arcs[here, np.uint16(route[place])]
        here = np.uint16(route[place])
    reduced -= arcs[here, base]
    firsts, segment = duals.segments[column.subfleet], -1
    for k in range(len(firsts)):
        segment += firsts[k] <= column.tick
    for place in range(column.length if segment >= 0 else 0):
        reduced += duals.charges[column.subfleet, segment, np.uint16(route[place])]
    for word in range(len(cuts.firsts)):
        if reduced >= cutoff:
            break
        state = cuts.initial[word]
        for place in range(column.length):
            reduced += paid_at(cuts, route[place], word, state)
            state = state_after(cuts, route[place], word, state)
    return reduced


@kernel
def reduced_costs(
    duals: Duals, columns: tuple, chosen: np.ndarray, cutoff: float, out: np.ndarray
) -> None:
    records, routes = columns
    for k in range(len(chosen)):
        out[k] = _reduced_cost(duals, records[chosen[k]], routes[chosen[k]], cutoff)


@kernel
def cheapest_by_ends(
    duals: Duals, columns: tuple, chosen: np.ndarray, least: np.ndarray, best: np.ndarray
) -> None:
    """Lower `least`, by first stop and the last bits of the last stop, and note who did."""
    records, routes = columns
    for k in range(len(chosen)):
        column, route = records[np.uint32(chosen[k])], routes[np.uint32(chosen[k])]
        ends = np.uint16(route[0]), np.uint16(route[column.length - 1] & (least.shape[1] - 1))
        reduced = _reduced_cost(duals, column, route, least[ends])
        if reduced < least[ends]:
            least[ends], best[ends] = reduced, chosen[k]


@kernel.inline
def on_arcs(limits: Limits, column: np.record, route: np.ndarray) -> bool:
    """`limits` holds every subfleet's."""
    arcs, fits = limits.arcs[column.subfleet], True
    here = base = np.uint16(len(arcs) - 1)
    for place in range(column.length):
        fits &= arcs[here, np.uint16(route[place])]
        here = np.uint16(route[place])
    return fits and arcs[here, base]


@kernel
def allowed(limits: Limits, columns: tuple, chosen: np.ndarray, out: np.ndarray) -> None:
    records, routes = columns
    for k in range(len(chosen)):
        column, route = records[chosen[k]], routes[chosen[k]]
        start = column.subfleet, route[0]
        in_time = limits.earliest[start] <= column.tick <= limits.latest[start]
        out[k] = in_time and on_arcs(limits, column, route)
