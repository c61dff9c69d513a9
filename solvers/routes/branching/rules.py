"""Branching rules. Every plan stays in one child, and the LP's solution in neither."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from coldroute.solvers.routes.cuts.unloading import split_point, underpriced_waits
from coldroute.solvers.routes.data.cut import ENTRIES, Cut, pattern_of
from coldroute.solvers.routes.data.departures import tick_from
from coldroute.solvers.routes.data.node import Node
from coldroute.solvers.routes.data.problem import Problem
from coldroute.solvers.routes.master.support import Support

Changes = dict[str, Any]
Sides = tuple[Changes, ...]
FRACTIONAL = 1e-6
MOST_SKIPS = 4
TOTALS, LAYOUT = ("supply_trucks", "trucks", "vans"), ("calls", "open")
FLEET = (*TOTALS, *LAYOUT, "vehicles")
"""The counts that say how many vehicles go where, those that move the most money first."""
ROUTES = ("routes_from", "routes_by")
SUPPLY = ("trips", *ROUTES)


@dataclass(frozen=True)
class Branch:
    kind: str
    sides: Callable[[], Sides]
    """Most candidates are never tried, so their sides are made on demand."""
    subject: object = None
    """What a routing branch decides, so that its gains can be remembered."""


def side_counts(problem: Problem) -> tuple[str, ...]:
    """The whole variables that only side constraints have."""
    return ("own_whole", "same_route") if problem.side else ()


def fleet_is_fractional(support: Support) -> bool:
    """Whether a count that moves money is. Such a count is branched on before anything else."""
    problem = support.problem
    if not problem.counts_cost:
        return False
    names = FLEET + SUPPLY * bool(problem.instance.satellites)
    places = np.concatenate([problem.static.of(name) for name in names])
    return bool(_fractionality(support.variables[places]).max() > FRACTIONAL)


def count_branches(
    node: Node, support: Support, names: tuple[str, ...], tolerance: float, most: int = 1
) -> Iterator[Branch]:
    static, values = support.problem.static, support.variables
    for name in names:
        places = static.of(name)
        for _, k in _most_fractional(values[None, places], tolerance, most):
            below = math.floor(values[places[k]])
            yield _split(node, name, places[k], below, below + 1)


def dispatch_branches(node: Node, support: Support, tolerance: float) -> Iterator[Branch]:
    """Vans of one satellite leave apart, or before a shuttle that they need can be there."""
    problem = support.problem
    if not problem.instance.synchronised:
        return
    trips, step = problem.static.of("trips"), problem.instance.rules.dispatch_step
    goals = np.array([-1 if kind.timetable else kind.path[0] for kind in problem.kinds], int)
    readies = np.array([tick_from(kind.ready, step) for kind in problem.kinds], int)
    for place in range(problem.depots, len(problem.instance.bases)):
        own = (support.bases == place) & (support.shares > tolerance)
        if not own.any():
            continue
        ticks, shares = support.ticks[own], support.shares[own]
        ready = readies[(goals == place) & (support.variables[trips] > tolerance)].max(initial=0)
        if ticks.min() < ready:
            tick = ready - 1
        elif ticks.min() < ticks.max():
            # The mean alone peels slivers off a range where most vans leave at its end.
            between = (shares @ ticks / shares.sum() + (ticks.min() + ticks.max()) / 2) / 2
            tick = np.clip(int(between), ticks.min(), ticks.max() - 1)
        else:
            continue
        sooner = {
            "latest": changed(node.latest, place, np.minimum(node.latest[place], tick)),
            "upper": changed(node.upper, trips[(goals == place) & (readies > tick)], 0.0),
        }
        later = {
            "earliest": changed(node.earliest, place, np.maximum(node.earliest[place], tick + 1))
        }
        # Plans that leave the satellite closed need to be on one side only.
        later["lower"] = changed(node.lower, problem.static.of("open")[place - problem.depots], 1.0)
        yield branch_of("dispatch", sooner, later)


def unloading_branches(node: Node, support: Support, least: float) -> list[Branch]:
    """One branch for the drop whose cost the LP understates most, if by more than `least`."""
    waits = underpriced_waits(support.problem, support.variables)
    wait = max(waits, key=lambda wait: wait.omitted, default=None)
    if wait is None or wait.omitted <= least:
        return []
    if node.lower[wait.trips] < 1:
        return [_split(node, "trips", wait.trips, 0, 1)]
    drop, below, above = split_point(support.problem, node, wait, support.variables)
    if below >= node.upper[drop] - 1e-9 or above <= node.lower[drop] + 1e-9:
        return []
    return [_split(node, "drop", drop, below, above)]


def route_branches(node: Node, support: Support, tolerance: float, most: int) -> Iterator[Branch]:
    """Whether a customer is served, from which base and by which type, and who follows whom."""
    problem = support.problem
    yield from count_branches(node, support, ("skipped",), tolerance, MOST_SKIPS)
    for base, customer in _most_fractional(support.assigned, tolerance, most):
        yield _by_base(problem, node, base, customer)
    by_type = support.assigned_to_subfleets * problem.subfleets.mixed[:, None]
    for subfleet, customer in _most_fractional(by_type, tolerance, most):
        own = np.arange(len(by_type)) == subfleet
        yield Branch(
            "type", partial(_serving_sides, problem, node, own, customer), (subfleet, customer)
        )
    flows = support.flows[:-1, :-1]
    if support.problem.reversible and (
        edges := _most_fractional(np.triu(flows + flows.T), tolerance, most)
    ):
        for i, j in edges:
            yield Branch("edge", partial(_edge_sides, problem, node, i, j), (i, j))
        return
    for i, j in _most_fractional(flows, tolerance, most):
        yield Branch("arc", partial(_arc_sides, problem, node, i, j), (i, j))


def _edge_sides(problem: Problem, node: Node, i: int, j: int) -> Sides:
    used = Cut(ENTRIES, pattern_of((i, j), len(node.follows) - 1), upper=1.0, branch=True)
    unused = {"follows": changed(node.follows, ((i, j), (j, i)), False)}
    return unused, {"cuts": (*node.cuts, used), "upper": node.upper_serving(problem, (i, j))}


def _arc_sides(problem: Problem, node: Node, i: int, j: int) -> Sides:
    forced = node.follows.copy()
    forced[i], forced[:, j], forced[i, j] = False, False, True
    unused = {"follows": changed(node.follows, (i, j), False)}
    return unused, {"follows": forced, "upper": node.upper_serving(problem, (i, j))}


def load_branches(node: Node, support: Support) -> list[Branch]:
    """For a solution that overloads a satellite or its trucks by less than the LP can see."""
    problem = support.problem
    by_van = support.assigned[problem.depots :].sum(axis=0) > 0.5
    undecided = (node.bases_serving(problem).sum(axis=0) > 1) | ~node.required(problem)
    loose = problem.demand * by_van * undecided
    if not loose.any():
        return []
    customer = int(loose.argmax())
    return [_by_base(problem, node, int(support.assigned[:, customer].argmax()), customer)]


def departure_branches(node: Node, support: Support, tolerance: float) -> Iterator[Branch]:
    """When the route to a first customer leaves. A floor can make the LP mix two departures."""
    firsts = support.columns.routes[:, 0]
    for r in np.flatnonzero(_fractionality(support.shares) > tolerance):
        start = support.bases[r], firsts[r]
        ticks = support.ticks[(support.bases == start[0]) & (firsts == start[1])]
        if ticks.min() < ticks.max():
            tick = (ticks.min() + ticks.max()) // 2
            sooner, later = (
                changed(node.latest, start, tick),
                changed(node.earliest, start, tick + 1),
            )
            yield branch_of("departure", {"latest": sooner}, {"earliest": later})


def _by_base(problem: Problem, node: Node, base: int, customer: int) -> Branch:
    own = problem.subfleets.of_base[base]
    return Branch("base", partial(_serving_sides, problem, node, own, customer), (base, customer))


def _serving_sides(problem: Problem, node: Node, subfleets: np.ndarray, customer: int) -> Sides:
    elsewhere, here = (
        changed(node.serves, (own, customer), False) for own in (subfleets, ~subfleets)
    )
    return {"serves": elsewhere}, {
        "serves": here,
        "upper": node.upper_serving(problem, (customer,)),
    }


def _most_fractional(amounts: np.ndarray, tolerance: float, most: int) -> list[tuple[int, ...]]:
    fractionality = _fractionality(amounts).ravel()
    places = np.flatnonzero(fractionality > tolerance)
    places = places[(-fractionality[places]).argsort(kind="stable")[:most]]
    return [divmod(int(place), amounts.shape[1]) for place in places]


def _fractionality(values: np.ndarray) -> np.ndarray:
    return np.abs(values - np.rint(values))


def _split(node: Node, kind: str, place: int, below: float, above: float) -> Branch:
    lower, upper = changed(node.lower, place, above), changed(node.upper, place, below)
    return branch_of(kind, {"upper": upper}, {"lower": lower})


def branch_of(kind: str, *sides: Changes) -> Branch:
    return Branch(kind, lambda: sides)


def changed(array: np.ndarray, place: object, value: object) -> np.ndarray:
    changed = array.copy()
    changed[place] = value  # type: ignore[call-overload]
    return changed
