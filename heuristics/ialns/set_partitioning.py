"""Set partitioning: the cheapest plan that can be put together from pooled routes."""

import math
import threading
from concurrent.futures import Executor, wait

import highspy
import numpy as np

from coldroute.heuristics.ialns import params
from coldroute.heuristics.ialns.columns import Columns, merged
from coldroute.heuristics.ialns.loop.route_pool import ENTRY
from coldroute.heuristics.kernels.plan_conversion import NumberedRoute, routes_of
from coldroute.heuristics.kernels.problem import Problem
from coldroute.heuristics.kernels.solution import Solution
from coldroute.runtime.highs import new_highs
from coldroute.runtime.run import Run


class Recombination:
    """One attempt to beat the incumbent within its own supply trips and dispatch times."""

    def __init__(self, run: Run, problem: Problem, incumbent: Solution, threads: Executor) -> None:
        self.run, self.problem, self.incumbent, self.threads = run, problem, incumbent, threads
        self.pivots = 0
        """The work done, in a measure that does not depend on the clock."""

    def cheaper_routes(self, pool: Columns) -> list[NumberedRoute] | None:
        problem, own = self.problem, _columns_in(self.problem, self.incumbent)
        usable = pool.select(np.flatnonzero(_fits(problem, self.incumbent, pool.entries)))
        columns, kept = merged([own, usable.best(params.RELAXED_COLUMNS)]), len(own.entries)
        cutoff = float(_costs(problem, own.entries).sum())
        highs = self._solved(_model(problem, self.incumbent, columns))
        gap = cutoff - highs.getInfo().objective_function_value
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal or gap < 1e-7 * cutoff:
            return None
        values = np.array(highs.getSolution().col_value)
        if np.abs(values - values.round()).max() > 1e-6:
            reduced = np.array(highs.getSolution().col_dual)
            reduced[:kept] = -math.inf
            order = np.argsort(reduced, kind="stable")[: kept + params.INTEGER_COLUMNS]
            columns = columns.select(order[reduced[order] < gap])
            highs = _in_integers(_model(problem, self.incumbent, columns), kept)
            values = np.array(self._solved(highs).getSolution().col_value)
        chosen = columns.select(np.flatnonzero(values > 0.5))
        whole = len(set(chosen.stops.tolist())) == len(chosen.stops) == len(own.stops)
        cheaper = _costs(problem, chosen.entries).sum() < cutoff * (1 - 1e-9)
        return chosen.routes() if whole and cheaper else None

    def _solved(self, highs: highspy.Highs) -> highspy.Highs:
        """HiGHS runs on another thread, so that this one hears Ctrl-C and can call it off."""
        called_off = threading.Event()
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(called_off.is_set()))
        highs.setOptionValue("time_limit", self.run.remaining)
        solving = self.threads.submit(highs.run)
        try:
            while not self.run.finished and not wait([solving], 0.05).done:
                self.run.progress("recombining routes")
        finally:
            called_off.set()
        solving.result()
        self.pivots += max(highs.getInfo().simplex_iteration_count, 0)
        return highs


def _columns_in(problem: Problem, solution: Solution) -> Columns:
    routes = solution.routes[solution.routes["length"] > 0]
    entries = np.zeros(len(routes), ENTRY)
    for field in ("cost", "departure", "load", "dissatisfaction", "home", "length"):
        entries[field] = routes[field]
    entries["start"] = np.cumsum(routes["length"]) - routes["length"]
    stops = [stop for _, _, stops in routes_of(problem, solution) for stop in stops]
    return Columns(entries, np.array(stops))


def _fits(problem: Problem, incumbent: Solution, entries: np.ndarray) -> np.ndarray:
    usage = incumbent.usage[entries["home"]]
    in_step = np.abs(usage["dispatch"] - entries["departure"]) < 1e-6
    supplied = (usage["routes"] > 0) & (in_step | (not problem.rules.synchronised))
    return (entries["home"] < problem.rules.depots) | supplied


def _costs(problem: Problem, entries: np.ndarray) -> np.ndarray:
    per_unit = problem.bases["handling_cost"] + problem.bases["unit_supply"]
    return entries["cost"] + entries["load"] * per_unit[entries["home"]]


def _limits(
    problem: Problem, incumbent: Solution, entries: np.ndarray
) -> list[tuple[np.ndarray, float]]:
    """Rows of the form coefficients · x ≤ limit."""
    rules, usage, homes = problem.rules, incumbent.usage, entries["home"]
    rows = [
        (homes < rules.depots, rules.trucks - incumbent.totals.trips),
        (homes >= rules.depots, rules.vans),
        (entries["dissatisfaction"], rules.allowance),
    ]
    for home, base in enumerate(problem.bases):
        rows.append((homes == home, base.vehicles - usage[home].trips))
        rows.append(((homes == home) * entries["load"], base.throughput))
    capacity = problem.bases[0].capacity
    for chain in np.unique(usage["chain"][rules.depots :]):
        members = usage["chain"] == chain
        trucks = math.ceil(usage["load"][members].sum() / capacity - 1e-9)
        rows.append((members[homes] * entries["load"], trucks * capacity))
    return [(row, float(limit)) for row, limit in rows if row.sum() > limit]


def _model(problem: Problem, incumbent: Solution, columns: Columns) -> highspy.Highs:
    entries, size = columns.entries, int(problem.rules.nodes - problem.rules.bases)
    highs = new_highs(presolve="off")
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


def _in_integers(highs: highspy.Highs, kept: int) -> highspy.Highs:
    """The first `kept` columns are the incumbent, which is the solver's start."""
    everything = np.arange(highs.getNumCol(), dtype=np.int32)
    highs.changeColsIntegrality(len(everything), everything, np.ones(len(everything), np.uint8))
    highs.setSolution(len(everything), everything, (everything < kept).astype(float))
    highs.setOptionValue("mip_max_nodes", params.MOST_NODES)
    highs.setOptionValue("mip_rel_gap", 1e-6)
    highs.setOptionValue("mip_allow_restart", False)
    highs.setOptionValue("mip_heuristic_run_feasibility_jump", False)
    highs.setOptionValue("mip_pscost_minreliable", 0)
    return highs
