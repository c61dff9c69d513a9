"""The restricted master LP of one node, in HiGHS.

The variables are the static ones, then artificial ones that keep the LP feasible, then the routes.
"""

from dataclasses import dataclass

import highspy
import numpy as np

from coldroute.runtime.highs import new_highs
from coldroute.solvers.routes.data import column_kernels
from coldroute.solvers.routes.data.column_kernels import ASSIGNED, ENTRIES, RANK_ONE, Rows, Sparse
from coldroute.solvers.routes.data.column_pool import Columns
from coldroute.solvers.routes.data.cut import Cut, patterns_of
from coldroute.solvers.routes.data.node import Basis, Node
from coldroute.solvers.routes.data.problem import Problem
from coldroute.solvers.routes.data.rank_one_states import pack
from coldroute.solvers.routes.data.records import Duals

_STATUSES = np.array([highspy.HighsBasisStatus.kLower, highspy.HighsBasisStatus.kBasic], object)
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX, _DEVEX = 1, 4, 1
_SETTING_UP = 5e5


class LpFailure(Exception):
    """HiGHS could not solve an LP that always has an optimum."""


@dataclass(frozen=True)
class Solution:
    value: float
    variables: np.ndarray
    artificial: float
    routes: np.ndarray
    row_duals: np.ndarray
    reduced: np.ndarray
    """Of the routes."""


class Master:
    """Costs are multiplied by `weight`: it scales them, or is zero when only feasibility counts."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.static = problem, problem.static
        static = self.static
        # Each solve takes few steps, so scaling and exact edge weights cost more than they save.
        sizes = np.abs(np.concatenate([static.entries[:, 2], problem.demand]))
        tame = sizes.min() >= 1e-2 and sizes.max() <= 1e5 and not problem.with_freshness
        self.highs = new_highs(
            presolve="off",
            simplex_dual_edge_weight_strategy=_DEVEX,
            **({"simplex_scale_strategy": 0} if tame else {}),
        )
        load_rows = np.concatenate([[-1] * problem.depots, static.places(static.row["count_load"])])
        self._count_rows = static.places(static.row["count_routes"])
        self._load_rows = load_rows.astype(int)
        self._satisfaction_row = static.row["satisfaction_floor"].get(None, -1)
        self._staleness_row = static.row["freshness_floor"].get(None, -1)
        self._artificials = self._artificial_entries()
        self.first_route = len(static.cost) + len(self._artificials) + 1
        self.solves, self.work, self.usual_work = 0, 0.0, _SETTING_UP
        """Work is counted in steps of labelling that take about as long."""

    def load(
        self, node: Node, weight: float, penalty: float, barred: np.ndarray | None = None
    ) -> None:
        """`penalty` is the cost of an artificial variable; `barred` columns only keep the basis."""
        static, variables = self.static, len(self.static.cost)
        self.node, self.weight = node, weight
        self.barred = np.zeros(len(node.columns), bool) if barred is None else barred
        self._describe_cuts(node.cuts)
        entries = np.concatenate([self.entries, self._artificials, self._slack_for_cuts()])
        entries = entries[entries[:, 1].argsort(kind="stable")]
        starts, index, values = self._sparse(node.columns)
        extra, routes = self.first_route - variables, node.columns.records
        costs = [weight * static.cost, np.full(extra, penalty), weight * routes["cost"]]
        uppers = [node.upper, np.full(extra, np.inf), np.where(self.barred, 0, np.inf)]
        static_starts = np.searchsorted(entries[:, 1], np.arange(self.first_route))
        total = self.first_route + len(routes)
        self.highs.passModel(
            *(total, len(self.row_lower), len(entries) + len(index), 1, 1, 0.0),
            np.concatenate(costs),
            np.concatenate([node.lower, np.zeros(total - variables)]),
            np.concatenate(uppers),
            *(self.row_lower, self.row_upper),
            np.concatenate([static_starts, starts + len(entries)]).astype(np.int32),
            np.concatenate([entries[:, 0], index]).astype(np.int32),
            np.concatenate([entries[:, 2], values]),
            np.zeros(total, np.int32),
        )
        self.highs.setOptionValue("simplex_strategy", _DUAL_SIMPLEX)
        if node.basis:
            self._set_basis(node.basis, total)

    def add(self, columns: Columns) -> None:
        starts, index, values = self._sparse(columns)
        count, costs = len(columns), self.weight * columns.records["cost"]
        bounds = np.zeros(count), np.full(count, np.inf)
        self.highs.addCols(count, costs, *bounds, len(index), starts, index, values)
        self.node.columns = Columns.joined([self.node.columns, columns])
        self.barred = np.concatenate([self.barred, np.zeros(count, bool)])
        self.highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)

    def keep(self, wanted: np.ndarray) -> None:
        """Delete the other routes, but for those in the basis."""
        kept = wanted | self.basis().columns[self.first_route :]
        dropped = (self.first_route + np.flatnonzero(~kept)).astype(np.int32)
        self.highs.deleteCols(len(dropped), dropped)
        self.node.columns, self.barred = self.node.columns[kept], self.barred[kept]

    def solve(self) -> Solution:
        self.solves += 1
        if not self._run():
            self.highs.clearSolver()
            self.highs.setOptionValue("simplex_strategy", _DUAL_SIMPLEX)
            if not self._run():
                raise LpFailure
        solution, variables = self.highs.getSolution(), len(self.static.cost)
        values, duals = np.array(solution.col_value), np.array(solution.row_dual)
        duals[np.isinf(np.where(duals > 0, self.row_lower, self.row_upper))] = 0.0
        artificial = float(values[variables : self.first_route].sum())
        value = self.highs.getObjectiveValue()
        routes, reduced = (
            values[self.first_route :],
            np.array(solution.col_dual[self.first_route :]),
        )
        return Solution(value, values[:variables], artificial, routes, duals, reduced)

    def value_in(self, child: Node, barred: np.ndarray, enough: float) -> float:
        """The LP's value within a child's limits, up to `enough`. The LP is left as it was."""
        node, highs = self.node, self.highs
        changed = np.flatnonzero((child.lower != node.lower) | (child.upper != node.upper))
        routes = self.first_route + np.flatnonzero(barred & ~self.barred)
        places, zeros = np.concatenate([changed, routes]).astype(np.int32), np.zeros(len(routes))

        def limit(to: Node, most: float) -> None:
            lower = np.append(to.lower[changed], zeros)
            upper = np.append(to.upper[changed], zeros + most)
            highs.changeColsBounds(len(places), places, lower, upper)

        basis = highs.getBasis()
        limit(child, 0.0)
        for cut in child.cuts[len(node.cuts) :]:
            self._add_row(cut)
        highs.setOptionValue("simplex_strategy", _DUAL_SIMPLEX)
        highs.setOptionValue("objective_bound", enough)
        value = highs.getObjectiveValue() if self._run() else enough
        highs.setOptionValue("objective_bound", np.inf)
        limit(node, np.inf)
        added = np.arange(len(self.row_lower), highs.getNumRow(), dtype=np.int32)
        highs.deleteRows(len(added), added)
        highs.setBasis(basis)
        return float(value)

    def _add_row(self, cut: Cut) -> None:
        """A branch that limits the entries into a set from above, for a trial."""
        inside = patterns_of([cut], self.problem.customers)[:, 0][self.node.columns.routes]
        entries = (np.diff(inside, prepend=0) > 0).sum(axis=1)
        places, values = self.first_route + np.flatnonzero(entries), 1.0 * entries[entries > 0]
        self.highs.addRow(cut.lower, cut.upper, len(places), places.astype(np.int32), values)

    @property
    def moved(self) -> bool:
        """Whether the last solve took a simplex step."""
        return self._iterations > 0

    @property
    def _iterations(self) -> int:
        return max(self.highs.getInfoValue("simplex_iteration_count")[1], 0)

    def basis(self) -> Basis:
        basic = self.highs.getBasicVariables()[1]
        columns = np.zeros(self.first_route + len(self.node.columns), bool)
        rows = np.zeros(len(self.row_lower), bool)
        columns[basic[basic >= 0]] = rows[-1 - basic[basic < 0]] = True
        return Basis(columns, rows)

    def duals(self, row_duals: np.ndarray) -> Duals:
        """The row duals as prices on arcs, which is how the kernels want them."""
        problem, rows = self.problem, self._rows
        customers, of_cuts = problem.customers, row_duals[len(self.static.row_lower) :]
        padded = np.append(row_duals, 0.0)
        entering = np.zeros((len(problem.graphs), customers + 1))
        entering[:, :-1] = row_duals[:customers] + np.outer(padded[rows.load], problem.demand)
        priced = of_cuts != 0
        for cut in np.flatnonzero((self._kinds == ASSIGNED) & priced):
            entering[rows.bases[cut]] += of_cuts[cut] * rows.patterns[:, cut]
        arcs = np.repeat(entering[:, None, :], customers + 1, axis=1)
        if len(sets := np.flatnonzero((self._kinds == ENTRIES) & priced)):
            inside = rows.patterns[:, sets].astype(float)
            arcs += ((1 - inside) * of_cuts[sets]) @ inside.T
        rank_one = pack(rows.patterns, rows.denominators, -of_cuts * (self._kinds == RANK_ONE))
        staleness = -column_kernels.STALENESS_SCALE * padded[rows.staleness]
        route, satisfaction = row_duals[rows.routes], padded[rows.satisfaction]
        return Duals(self.weight, route, satisfaction, staleness, arcs, rank_one)

    def _run(self) -> bool:
        self.highs.run()
        work = _SETTING_UP + 1.5 * self._iterations * (self.highs.getNumNz() + 5_000)
        self.work, self.usual_work = self.work + work, 0.7 * self.usual_work + 0.3 * work
        return bool(self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)

    def _set_basis(self, basis: Basis, total: int) -> None:
        """Columns and rows that are newer than the basis start nonbasic and basic."""
        columns, rows = np.zeros(total, np.int8), np.ones(len(self.row_lower), np.int8)
        columns[: len(basis.columns)], rows[: len(basis.rows)] = basis
        statuses = highspy.HighsBasis()
        statuses.col_status = _STATUSES[columns].tolist()
        statuses.row_status = _STATUSES[rows].tolist()
        statuses.valid = True
        statuses.alien = int(columns.sum()) + int(rows.sum()) != len(rows)
        self.highs.setBasis(statuses)

    def _describe_cuts(self, cuts: tuple[Cut, ...]) -> None:
        static, first = self.static, len(self.static.row_lower)
        self._kinds = np.array([cut.kind for cut in cuts], int)
        self._rows = Rows(
            *(self._count_rows, self._load_rows, self._satisfaction_row, self._staleness_row),
            first_cut=first,
            entering=(self._kinds == ENTRIES).astype(np.int8),
            bases=np.array([cut.base for cut in cuts], np.int32),
            denominators=np.array([cut.denominator for cut in cuts], np.int16),
            patterns=patterns_of(cuts, self.problem.customers),
        )
        self.row_lower = np.concatenate([static.row_lower, [cut.lower for cut in cuts]])
        self.row_upper = np.concatenate([static.row_upper, [cut.upper for cut in cuts]])
        terms = [(first + k, *term) for k, cut in enumerate(cuts) for term in cut.terms]
        self.entries = np.concatenate([static.entries, np.reshape(terms, (-1, 3))])

    def _sparse(self, columns: Columns) -> Sparse:
        cuts = len(self._kinds)
        most = len(columns) * (columns.routes.shape[1] + 4 + cuts) + 1
        matrix = Sparse(np.empty(len(columns), np.int32), np.empty(most, np.int32), np.empty(most))
        zeros = np.zeros((3, max(self.problem.customers, cuts)), np.int16)
        size = column_kernels.coefficients(
            self._rows, columns.records, columns.routes, zeros, matrix
        )
        return Sparse(matrix.starts, matrix.rows[:size], matrix.values[:size])

    def _artificial_entries(self) -> np.ndarray:
        """One for each side of a row that branching could make unreachable, on the row's scale."""
        static = self.static
        scale = np.ones(len(static.row_lower))
        for name in ("count_load", "supply_balance", "trip_capacity", "satellite_capacity"):
            scale[static.places(static.row[name])] = self.problem.demand.mean() or 1.0
        raising = np.flatnonzero(np.isfinite(static.row_lower))
        lowering = np.flatnonzero(np.isfinite(static.row_upper))
        lowering = lowering[lowering >= self.problem.customers]
        rows = np.concatenate([raising, lowering])
        values = np.concatenate([scale[raising], -scale[lowering]])
        return np.column_stack([rows, len(static.cost) + np.arange(len(rows)), values])

    def _slack_for_cuts(self) -> np.ndarray:
        """The last artificial variable satisfies every cut at once."""
        first = len(self.static.row_lower)
        needy = [
            (first + k, self.first_route - 1, 1.0)
            for k, cut in enumerate(self.node.cuts)
            if cut.lower > -np.inf
        ]
        return np.reshape(needy, (-1, 3))
