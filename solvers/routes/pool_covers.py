"""Which routes of a pool are part of a plan that the gap can pay for."""

import math

import numpy as np

from coldroute.instances.tolerance import TOLERANCE
from coldroute.solvers.routes.data.column_pool import Columns
from coldroute.solvers.routes.data.cut import ENTRIES, RANK_ONE, patterns_of
from coldroute.solvers.routes.data.problem import Problem
from coldroute.solvers.routes.master.lagrangian_bound import static_bound
from coldroute.solvers.routes.master.lp import Master
from coldroute.solvers.routes.pricing import exact_covers
from coldroute.solvers.routes.pricing.exact_covers import CoverProblem, CoverSearch, mark_covers
from coldroute.solvers.routes.pricing.labeller import Workspace

MOST_TIMES = 4_000_000
CANDIDATES_A_SET = 12
SKIP = -1
"""As a column's subfleet: it stands for skipping its one customer."""


def in_covers(
    master: Master,
    columns: Columns,
    row_duals: np.ndarray,
    budget: float,
    space: Workspace,
) -> np.ndarray | None:
    """Whether each column is in a cover within the budget. None if that takes too much memory."""
    reduced = np.maximum(columns.reduced_costs(master.duals(row_duals)), 0.0)
    routes = len(columns)
    if len(master.problem.optional):
        skips, costs = _skips(master, row_duals)
        columns, reduced = Columns.joined([columns, skips]), np.append(reduced, costs)
    grouped = _grouped(master, columns, reduced, row_duals, budget)
    if grouped is None:
        return None
    problem, groups = grouped
    search, outcome = _new_search(problem, master.problem.customers), exact_covers.PAUSED
    while outcome == exact_covers.PAUSED:
        outcome = mark_covers(problem, search)
        space.count(int(search.progress[0]["work"]))
    return search.used[groups[:routes]] if outcome == exact_covers.OVER else None


def _skips(master: Master, row_duals: np.ndarray) -> tuple[Columns, np.ndarray]:
    """Those that the node allows, and what each costs beyond the bound."""
    problem, node, places = master.problem, master.node, master.static.of("skipped")
    costs = np.maximum(static_bound(master, row_duals)[1], 0.0) * (node.lower == 0)
    allowed = node.upper[places] > 0
    skips = Columns.blank(int(allowed.sum()), 1)
    skips.records["subfleet"], skips.records["length"] = SKIP, 1
    skips.routes[:, 0] = problem.optional[allowed]
    return skips, costs[places[allowed]]


def _grouped(
    master: Master, columns: Columns, reduced: np.ndarray, row_duals: np.ndarray, budget: float
) -> tuple[CoverProblem, np.ndarray] | None:
    """The problem over sets, and each column's set."""
    problem, records = master.problem, columns.records
    members, subfleets = _members(columns, problem.customers), records["subfleet"]
    order = np.lexsort((reduced, subfleets, *members.T))
    new = np.append(
        True, np.diff(members[order], axis=0).any(axis=1) | (np.diff(subfleets[order]) != 0)
    )
    ranks = reduced[order[new]].argsort(kind="stable")
    cheapest, groups = order[new][ranks], np.empty(len(columns), np.int64)
    groups[order] = ranks.argsort()[new.cumsum() - 1]

    sets = np.zeros(len(cheapest), exact_covers.SET)
    for field in ("load", "length"):
        sets[field] = records[field][cheapest]
    sets["reduced"], sets["members"][:, : members.shape[1]] = reduced[cheapest], members[cheapest]
    sets["base"], sets["fleet"], sets["subfleet"] = _places(problem)[subfleets[cheapest]].T
    together = np.array([*(graph.synchronised for graph in problem.graphs), False])[subfleets]
    firsts = master.node.departure_spans()[0][problem.subfleets.bases]
    ticks = together * (records["tick"] - firsts[subfleets])
    sets["first"] = np.minimum.reduceat(ticks[order], np.flatnonzero(new))[ranks]
    sets["last"] = np.maximum.reduceat(ticks[order], np.flatnonzero(new))[ranks]
    sizes = sets["last"] - sets["first"] + 1
    if sizes.sum() + ticks.max() * problem.customers > MOST_TIMES:
        return None
    sets["times"] = sizes.cumsum() - sizes - sets["first"]

    visits, soft = columns[cheapest].visits(problem.customers), problem.graphs[0].net.stops["soft"]
    dissatisfaction = np.maximum((visits @ soft[:-1])[groups] - records["satisfaction"], 0.0)
    times = np.full((sizes.sum(), 2), math.inf)
    for k, figures in enumerate((reduced, dissatisfaction)):
        np.minimum.at(times[:, k], sets["times"][groups] + ticks, figures)
    sets["dissatisfaction"] = np.minimum.reduceat(times[:, 1], sets["times"] + sets["first"])
    floor = master.static.row_lower[master.static.places(master.static.row["satisfaction_floor"])]
    return CoverProblem(
        *(sets, columns.routes[cheapest], times.view(exact_covers.TIME).ravel()),
        *_slack_of_cuts(master, visits, subfleets[cheapest] != SKIP, row_duals),
        limits=_limits(master),
        budget=float(budget),
        allowance=float(soft.sum() - floor.sum() + TOLERANCE),
    ), groups


def _members(columns: Columns, customers: int) -> np.ndarray:
    """By column: its customers as bits."""
    bits = np.eye(customers + 1, 64 * -(-customers // 64), dtype=bool)
    bits[-1] = False
    words = np.packbits(bits, axis=1, bitorder="little").view("<u8")
    members = np.zeros((len(columns), words.shape[1]), np.uint64)
    for stops in columns.routes.T:
        members |= words[stops]
    return members


def _slack_of_cuts(
    master: Master, visits: np.ndarray, driven: np.ndarray, row_duals: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A rank-1 cut wastes what it rounds away from a route. A capacity cut counts the route."""
    duals = row_duals[len(master.static.row_lower) :].tolist()
    priced = [
        (cut, abs(dual))
        for cut, dual in zip(master.node.cuts, duals, strict=True)
        if (cut.kind == RANK_ONE and dual < 0 and not cut.terms)
        or (cut.kind == ENTRIES and dual > 0)
    ]
    patterns = patterns_of((cut for cut, _ in priced), visits.shape[1])[:-1]
    multipliers, cuts = (
        np.maximum(patterns, 0).astype(np.float32),
        np.zeros(len(priced), exact_covers.CUT),
    )
    for row, (cut, dual), total in zip(cuts, priced, multipliers.sum(axis=0), strict=True):
        free = total - cut.denominator * cut.upper if cut.kind == RANK_ONE else math.ceil(cut.lower)
        row["dual"], row["free"], row["step"] = dual, free, cut.denominator
    sums = (visits.astype(np.float32) @ multipliers).astype(np.int16)
    waste = np.where(
        cuts["step"] > 1, sums % cuts["step"].astype(np.int16), (sums > 0) & driven[:, None]
    )
    return np.ascontiguousarray(waste, np.int16), cuts


def _places(problem: Problem) -> np.ndarray:
    """By subfleet, with a last row for skips: the places in `_limits` that it counts against."""
    bases, own = len(problem.instance.bases), problem.subfleets.bases
    places = [own, bases + (own >= problem.depots), bases + 2 + np.arange(len(own))]
    return np.vstack([np.column_stack(places), np.full(3, bases + 2 + len(own))])


def _limits(master: Master) -> np.ndarray:
    """The most routes and load of each base, the direct trucks, the vans and each subfleet.

    The last place has no limit.
    """
    problem, lower, upper = master.problem, master.node.lower, master.node.upper
    bases, of = len(problem.instance.bases), master.static.of
    limits = np.zeros(bases + len(problem.graphs) + 3, exact_covers.USE)
    direct = upper[of("trucks")] - lower[of("supply_trucks")]
    routes = (
        upper[of("routes_from")],
        direct,
        upper[of("vans")],
        problem.subfleets.most_routes(upper),
    )
    limits["routes"] = np.concatenate([*routes, [math.inf]]) + 0.5
    largest = max(truck.capacity for truck in problem.instance.truck_types)
    truckload = min(largest, problem.demand.sum()) + TOLERANCE
    limits["load"] = math.inf
    limits["load"][problem.depots : bases] = np.minimum(
        upper[of("handled")], upper[of("calls")] * truckload
    )
    limits["load"][bases + 1] = upper[of("supply_trucks")][0] * truckload
    limits["load"] = limits["load"] * (1 + 1e-9) + (bases + 1) * TOLERANCE
    return limits


def _new_search(problem: CoverProblem, customers: int) -> CoverSearch:
    sets, depths = problem.sets, customers + 1
    levels, ticks = np.zeros(depths, exact_covers.LEVEL), sets["last"].max() + 1
    levels[0]["last"], levels[0]["end"], levels[0]["left"] = ticks - 1, len(sets), customers
    candidates = np.empty(CANDIDATES_A_SET * len(sets) + 1_000, exact_covers.CANDIDATE)
    first = candidates[: len(sets)]
    first["reduced"], first["dissatisfaction"] = sets["reduced"], sets["dissatisfaction"]
    first["place"] = np.arange(len(sets))
    return CoverSearch(
        levels=levels,
        sums=np.zeros((depths, ticks), exact_covers.TIME),
        uses=np.zeros((depths, len(problem.limits)), exact_covers.USE),
        waste=np.zeros((depths, len(problem.cuts)), np.int16),
        shares=np.zeros((depths, customers)),
        candidates=candidates,
        degrees=np.empty(customers),
        used=np.zeros(len(sets), bool),
        progress=np.array([(-1, 0, 0)], exact_covers.PROGRESS),
    )
