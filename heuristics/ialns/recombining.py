"""Set partitioning: the cheapest plan that can be put together from pooled routes."""

import math

import highspy
import numpy as np

from coldroute.heuristics.ialns import tuning
from coldroute.heuristics.ialns.columns import Columns, merged
from coldroute.heuristics.ialns.loop.pooling import ENTRY
from coldroute.heuristics.kernels.converting import NumberedRoute, routes_of
from coldroute.heuristics.kernels.problem import Problem
from coldroute.heuristics.kernels.solution import Solution


def recombine(
    problem: Problem, incumbent: Solution, pool: Columns, seconds: float
) -> list[NumberedRoute] | None:
    """Routes that promise to beat the incumbent within its supply plan and dispatch times."""
    own = _columns_in(problem, incumbent)
    usable = pool.select(np.flatnonzero(_fits(problem, incumbent, pool.entries)))
    columns = merged([own, usable.best(tuning.RELAXED_COLUMNS)])
    kept = len(own.entries)
    highs = _model(problem, incumbent, columns, seconds)
    cutoff = float(_costs(problem, own.entries).sum())
    highs.setOptionValue("presolve", "off")
    highs.run()
    gap = cutoff - highs.getInfo().objective_function_value
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal or gap < 1e-7 * cutoff:
        return None
    relaxed = highs.getSolution()
    values = np.array(relaxed.col_value)
    if np.abs(values - values.round()).max() > 1e-6:
        reduced = np.array(relaxed.col_dual)
        reduced[:kept] = -math.inf
        order = np.argsort(reduced, kind="stable")[: kept + tuning.INTEGER_COLUMNS]
        columns = columns.select(order[reduced[order] < gap])
        highs = _model(problem, incumbent, columns, seconds - highs.getRunTime())
        values = _solve_in_integers(highs, len(columns.entries), kept)
    chosen = columns.select(np.flatnonzero(values > 0.5))
    whole = len(set(chosen.stops.tolist())) == len(chosen.stops) == len(own.stops)
    cheaper = _costs(problem, chosen.entries).sum() < cutoff * (1 - 1e-9)
    return chosen.routes() if whole and cheaper else None


def _columns_in(problem: Problem, solution: Solution) -> Columns:
    routes = solution.routes[solution.routes["length"] > 0]
    entries = np.zeros(len(routes), ENTRY)
    for field in ("cost", "departure", "load", "dissatisfaction", "home", "length"):
        entries[field] = routes[field]
    entries["start"] = np.cumsum(routes["length"]) - routes["length"]
    stops = [stop for _, _, stops in routes_of(problem, solution) for stop in stops]
    return Columns(entries, np.array(stops))


def _fits(problem: Problem, incumbent: Solution, entries: np.ndarray) -> np.ndarray:
    stations = incumbent.stations[entries["home"]]
    in_step = np.abs(stations["dispatch"] - entries["departure"]) < 1e-6
    supplied = (stations["routes"] > 0) & (in_step | (not problem.rules.synchronised))
    return (entries["home"] < problem.rules.depots) | supplied


def _costs(problem: Problem, entries: np.ndarray) -> np.ndarray:
    per_unit = problem.bases["handling_cost"] + problem.bases["unit_supply"]
    return entries["cost"] + entries["load"] * per_unit[entries["home"]]


def _limits(
    problem: Problem, incumbent: Solution, entries: np.ndarray
) -> list[tuple[np.ndarray, float]]:
    """Rows of the form coefficients · x ≤ limit."""
    rules, stations, homes = problem.rules, incumbent.stations, entries["home"]
    rows = [
        (homes < rules.depots, rules.trucks - incumbent.totals.trips),
        (homes >= rules.depots, rules.vans),
        (entries["dissatisfaction"], rules.allowance),
    ]
    for home, base in enumerate(problem.bases):
        rows.append((homes == home, base.vehicles - stations[home].trips))
        rows.append(((homes == home) * entries["load"], base.throughput))
    capacity = problem.bases[0].capacity
    for chain in np.unique(stations["chain"][rules.depots :]):
        members = stations["chain"] == chain
        trucks = math.ceil(stations["load"][members].sum() / capacity - 1e-9)
        rows.append((members[homes] * entries["load"], trucks * capacity))
    return [(row, float(limit)) for row, limit in rows if row.sum() > limit]


def _model(
    problem: Problem, incumbent: Solution, columns: Columns, seconds: float
) -> highspy.Highs:
    entries, size = columns.entries, int(problem.rules.nodes - problem.rules.bases)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("time_limit", max(seconds, 0.0))
    nothing = np.zeros(0, np.int32)
    highs.addRows(size, np.ones(size), np.ones(size), 0, nothing, nothing, np.zeros(0))
    count, rows = len(entries), (columns.stops - problem.rules.bases).astype(np.int32)
    bounds = np.zeros(count), np.full(count, math.inf)
    matrix = entries["start"].astype(np.int32), rows, np.ones(len(rows))
    highs.addCols(count, _costs(problem, entries), *bounds, len(rows), *matrix)
    for row, limit in _limits(problem, incumbent, entries):
        used = np.flatnonzero(row).astype(np.int32)
        highs.addRow(-math.inf, limit, len(used), used, row[used].astype(float))
    return highs


def _solve_in_integers(highs: highspy.Highs, count: int, kept: int) -> np.ndarray:
    """The first `kept` columns are the incumbent, which is the solver's start."""
    everything = np.arange(count, dtype=np.int32)
    highs.changeColsIntegrality(count, everything, np.ones(count, np.uint8))
    highs.setSolution(count, everything, (everything < kept).astype(float))
    highs.setOptionValue("mip_max_nodes", tuning.MOST_NODES)
    highs.setOptionValue("mip_rel_gap", 1e-6)
    highs.setOptionValue("mip_allow_restart", False)
    highs.setOptionValue("mip_heuristic_run_feasibility_jump", False)
    highs.setOptionValue("mip_pscost_minreliable", 0)
    highs.setOptionValue("presolve", "off")
    highs.run()
    return np.array(highs.getSolution().col_value)
