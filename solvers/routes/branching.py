"""Splitting a node, so that every plan stays in one part and the LP's solution in neither."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from coldroute.solvers.routes.network import tick_from
from coldroute.solvers.routes.node import Node
from coldroute.solvers.routes.support import Support
from coldroute.solvers.routes.unloading import split_point, underpriced_waits

Changes = dict[str, np.ndarray]
STRUCTURE = ("open", "supply_trucks", "calls", "trucks", "vans", "trips", "routes_from")
"""The counts to branch on, those that move the most money first."""


@dataclass(frozen=True)
class Branch:
    kind: str
    sides: tuple[Changes, Changes]


def structural_branch(node: Node, support: Support, tolerance: float) -> Branch | None:
    frame, values = support.problem.frame, support.variables
    for name in STRUCTURE:
        places = frame.of(name)
        doubt = _doubt(values[places])
        if doubt.max(initial=0.0) > tolerance:
            place = places[doubt.argmax()]
            below = math.floor(values[place])
            return _split(node, name, place, below, below + 1)
    return None


def dispatch_branch(node: Node, support: Support, tolerance: float) -> Branch | None:
    """Vans of one satellite leave apart, or before a shuttle that they need can be there."""
    problem, widest = support.problem, tolerance
    chosen: tuple[int, int] | None = None
    for place, site in enumerate(problem.sites):
        own = support.bases == place
        if site.synchronised and own.any():
            ticks, shares = support.ticks[own], support.shares[own]
            mean = shares @ ticks / shares.sum()
            if (spread := shares @ np.abs(ticks - mean)) > widest and ticks.min() < ticks.max():
                widest, chosen = spread, (place, min(max(int(mean), ticks.min()), ticks.max() - 1))
    trips, step = problem.frame.of("trips"), problem.instance.rules.dispatch_step
    shuttles = problem.kinds if problem.instance.synchronised else []
    readies = [(kind.path[0], tick_from(kind.ready, step)) for kind in shuttles]
    for (place, ready), used in zip(readies, support.variables[trips], strict=False):
        early = (support.bases == place) & (support.ticks < ready)
        if chosen is None and used > tolerance and support.shares[early].sum() > tolerance:
            chosen = place, ready - 1
    if chosen is None:
        return None
    place, tick = chosen
    too_late = trips[[at == place and ready > tick for at, ready in readies]]
    before = {"latest": _with(node.latest, place, np.minimum(node.latest[place], tick))}
    before["upper"] = _with(node.upper, too_late, 0.0)
    after = {"earliest": _with(node.earliest, place, np.maximum(node.earliest[place], tick + 1))}
    return Branch("dispatch", (before, after))


def unloading_branch(node: Node, support: Support, least: float) -> Branch | None:
    waits = underpriced_waits(support.problem, support.variables)
    wait = max(waits, key=lambda wait: wait.omitted, default=None)
    if wait is None or wait.omitted <= least:
        return None
    if node.lower[wait.trips] < 1:
        return _split(node, "trips", wait.trips, 0, 1)
    drop, below, above = split_point(support.problem, node, wait, support.variables)
    if below >= node.upper[drop] - 1e-9 or above <= node.lower[drop] + 1e-9:
        return None
    return _split(node, "drop", drop, below, above)


def route_branches(node: Node, support: Support, tolerance: float, most: int) -> Iterator[Branch]:
    """Candidates that settle who serves a customer, who follows whom, or when a route leaves."""
    assigned, flows = support.assigned, support.flows[:-1, :-1]
    bases, arcs = (
        _most_doubtful(assigned, tolerance, most // 2 + 1),
        _most_doubtful(flows, tolerance, most),
    )
    for base, customer in bases:
        others = np.arange(len(assigned)) != base
        barred = (_with(node.serves, (b, customer), False) for b in (base, others))
        yield Branch("base", ({"serves": next(barred)}, {"serves": next(barred)}))
    for i, j in arcs:
        forced = node.follows.copy()
        forced[i], forced[:, j], forced[i, j] = False, False, True
        yield Branch("arc", ({"follows": _with(node.follows, (i, j), False)}, {"follows": forced}))
    if not bases and not arcs:
        yield from _departure_branches(node, support, tolerance)


def _departure_branches(node: Node, support: Support, tolerance: float) -> Iterator[Branch]:
    firsts = support.columns.routes[:, 0]
    for r in np.flatnonzero(_doubt(support.shares) > tolerance):
        start = support.bases[r], firsts[r]
        ticks = support.ticks[(support.bases == start[0]) & (firsts == start[1])]
        if ticks.min() < ticks.max():
            tick = (ticks.min() + ticks.max()) // 2
            sooner, later = _with(node.latest, start, tick), _with(node.earliest, start, tick + 1)
            yield Branch("departure", ({"latest": sooner}, {"earliest": later}))


def _most_doubtful(amounts: np.ndarray, tolerance: float, most: int) -> list[tuple[int, ...]]:
    doubt = _doubt(amounts).ravel()
    places = np.flatnonzero(doubt > tolerance)
    places = places[(-doubt[places]).argsort(kind="stable")[:most]]
    return [divmod(int(place), amounts.shape[1]) for place in places]


def _doubt(values: np.ndarray) -> np.ndarray:
    return np.abs(values - np.rint(values))


def _split(node: Node, kind: str, place: int, below: float, above: float) -> Branch:
    lower, upper = _with(node.lower, place, above), _with(node.upper, place, below)
    return Branch(kind, ({"upper": upper}, {"lower": lower}))


def _with(array: np.ndarray, place: object, value: object) -> np.ndarray:
    changed = array.copy()
    changed[place] = value  # type: ignore[call-overload]
    return changed
