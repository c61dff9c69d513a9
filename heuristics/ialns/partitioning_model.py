"""The set-partitioning model over pooled routes, within the incumbent's supply trips."""

import math
from enum import Enum, auto

import highspy
import numpy as np

from coldroute.heuristics.ialns import params
from coldroute.heuristics.ialns.columns import Columns, costs_of
from coldroute.heuristics.ialns.loop.route_pool import ENTRY
from coldroute.heuristics.kernels.bases import FOREVER
from coldroute.heuristics.kernels.plan_conversion import routes_of
from coldroute.heuristics.kernels.problem import Problem
from coldroute.heuristics.kernels.solution import Solution
from coldroute.runtime.highs import new_highs

Row = tuple[np.ndarray, float, float]
"""Coefficients, of which those of the skips may be left off, and the two sides."""


class FleetMix(Enum):
    """How many vehicles of each type a plan uses. If free, the LP buys fractions of large ones."""

    FREE = auto()
    SAME = auto()
    """As many as the incumbent."""
    NO_SMALLER = auto()
    """At least as many, of all types but the smallest."""


class PartitioningModel:
    """The variables are some of `columns`, then one that skips each optional customer."""

    def __init__(
        self, problem: Problem, incumbent: Solution, columns: Columns, mix: FleetMix
    ) -> None:
        self.problem, self.columns, entries = problem, columns, columns.entries
        self._costs, self._customers = costs_of(problem, entries), params.size_of(problem)
        rows = _limits(problem, incumbent, entries) + _mix_rows(problem, incumbent, entries, mix)
        self._sides = [(lower, upper) for _, lower, upper in rows]
        self._rows = np.zeros((len(rows), len(entries) + _optional(problem).sum()))
        for padded, (row, _, _) in zip(self._rows, rows, strict=True):
            padded[: len(row)] = row

    def over(self, chosen: np.ndarray) -> highspy.Highs:
        problem, size = self.problem, self._customers
        highs, nothing = new_highs(presolve="off"), np.zeros(0, np.int32)
        lower, upper = np.array([(1.0, 1.0)] * size + self._sides).T.copy()
        highs.addRows(len(lower), lower, upper, 0, nothing, nothing, np.zeros(0))
        self.add(highs, chosen)
        optional = np.flatnonzero(_optional(problem))
        skip_costs = problem.customers["skip_cost"][problem.rules.bases + optional]
        skips = np.arange(len(optional))
        self._add(highs, len(self._costs) + skips, skip_costs, skips, optional)
        return highs

    def add(self, highs: highspy.Highs, chosen: np.ndarray) -> None:
        entries, stops = self.columns.select(chosen)
        owners = np.repeat(np.arange(len(chosen)), entries["length"])
        self._add(highs, chosen, self._costs[chosen], owners, stops - self.problem.rules.bases)

    def _add(
        self,
        highs: highspy.Highs,
        chosen: np.ndarray,
        costs: np.ndarray,
        owners: np.ndarray,
        customers: np.ndarray,
    ) -> None:
        limited = self._rows[:, chosen]
        limits, counted = np.nonzero(limited)
        values = np.r_[np.ones(len(owners)), limited[limits, counted]]
        owners, rows = np.r_[owners, counted], np.r_[customers, self._customers + limits]
        order = np.argsort(owners, kind="stable")
        starts = np.searchsorted(owners[order], np.arange(len(chosen)))
        matrix = starts.astype(np.int32), rows[order].astype(np.int32), values[order]
        bounds = np.zeros(len(costs)), np.full(len(costs), math.inf)
        highs.addCols(len(costs), costs, *bounds, len(rows), *matrix)

    def reduced_costs(self, duals: np.ndarray) -> np.ndarray:
        """Of all the columns."""
        entries, stops = self.columns
        earned = np.add.reduceat(duals[stops - self.problem.rules.bases], entries["start"])
        limited = np.einsum("r,rc->c", duals[self._customers :], self._rows[:, : len(entries)])
        return self._costs - earned - limited

    def in_integers(self, chosen: np.ndarray, kept: int) -> highspy.Highs:
        """It starts from the plan of the first `kept` routes."""
        highs, problem = self.over(chosen), self.problem
        skipped = _skipped(problem, self.columns.select(chosen[:kept]))[_optional(problem)]
        start = np.r_[np.arange(len(chosen)) < kept, skipped].astype(float)
        everything = np.arange(len(start), dtype=np.int32)
        highs.changeColsIntegrality(len(start), everything, np.ones(len(start), np.uint8))
        highs.setSolution(len(start), everything, start)
        highs.setOptionValue("mip_max_nodes", params.MOST_NODES)
        highs.setOptionValue("mip_rel_gap", 1e-6)
        highs.setOptionValue("mip_allow_restart", False)
        highs.setOptionValue("mip_heuristic_run_feasibility_jump", False)
        highs.setOptionValue("mip_pscost_minreliable", 0)
        return highs


def columns_in(problem: Problem, solution: Solution) -> Columns:
    routes = solution.routes[solution.routes["length"] > 0]
    entries = np.zeros(len(routes), ENTRY)
    for field in ("cost", "departure", "load", "dissatisfaction", "home", "length"):
        entries[field] = routes[field]
    entries["start"] = np.cumsum(routes["length"]) - routes["length"]
    stops = [stop for _, _, stops in routes_of(problem, solution) for stop in stops]
    return Columns(entries, np.array(stops, np.int64))


def fits(problem: Problem, incumbent: Solution, entries: np.ndarray) -> np.ndarray:
    usage = incumbent.usage[problem.bases["site"][entries["home"]]]
    in_step = np.abs(usage["dispatch"] - entries["departure"]) < 1e-6
    supplied = (usage["routes"] > 0) & (in_step | (not problem.rules.synchronised))
    return (entries["home"] < problem.rules.depots) | supplied


def _optional(problem: Problem) -> np.ndarray:
    return problem.customers["skip_cost"][problem.rules.bases :] < FOREVER


def _skipped(problem: Problem, columns: Columns) -> np.ndarray:
    return np.bincount(columns.stops, minlength=problem.rules.nodes)[problem.rules.bases :] == 0


def total_cost(problem: Problem, columns: Columns) -> float:
    """Infinite if somebody is left out who must be served."""
    skip_costs = problem.customers["skip_cost"][problem.rules.bases :][_skipped(problem, columns)]
    total = float(costs_of(problem, columns.entries).sum() + skip_costs.sum())
    return total if (skip_costs < FOREVER).all() else math.inf


def _limits(problem: Problem, incumbent: Solution, entries: np.ndarray) -> list[Row]:
    rules, usage, homes = problem.rules, incumbent.usage, entries["home"]
    sites, kinds = problem.bases["site"][homes], problem.bases["first_of_kind"][homes]
    soft = problem.customers["soft"][rules.bases :][_optional(problem)]
    rows = [
        (homes < rules.depots, rules.trucks - incumbent.totals.trips),
        (homes >= rules.depots, rules.vans),
        (np.r_[entries["dissatisfaction"], soft], rules.allowance),
    ]
    for home, base in enumerate(problem.bases):
        rows.append((sites == home, base.vehicles - usage[home].trips))
        rows.append(((sites == home) * entries["load"], base.throughput))
        rows.append((kinds == home, base.count - usage[home].kind_trips))
    for chain in np.unique(usage["chain"][rules.depots :]):
        members, capacity = usage["chain"] == chain, problem.bases[usage[chain].supplier].capacity
        trucks = math.ceil(usage["load"][members].sum() / capacity - 1e-9)
        rows.append((members[sites] * entries["load"], trucks * capacity))
    return [(row, -math.inf, float(limit)) for row, limit in rows if row.sum() > limit]


def _mix_rows(
    problem: Problem, incumbent: Solution, entries: np.ndarray, mix: FleetMix
) -> list[Row]:
    bases, rows = problem.bases, []
    for kind in np.unique(bases["first_of_kind"]) if mix != FleetMix.FREE else ():
        own = bases["first_of_kind"][entries["home"]] == kind
        used = float(incumbent.usage[kind].kind_routes)
        if mix == FleetMix.SAME:
            rows.append((own, used, used))
        elif bases[kind].capacity > bases["capacity"].min():
            rows.append((own, used, math.inf))
    return rows
