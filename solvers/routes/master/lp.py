"""The restricted master LP of one node.

The variables are the static ones, then artificial ones that keep the LP feasible, then the routes.
"""

from dataclasses import dataclass, replace

import numpy as np

from coldroute.solvers.routes.data.column_pool import Columns
from coldroute.solvers.routes.data.cut import RANK_ONE, Cut, patterns_of
from coldroute.solvers.routes.data.node import Basis, Node
from coldroute.solvers.routes.data.problem import Problem
from coldroute.solvers.routes.data.rank_one_states import pack
from coldroute.solvers.routes.data.records import Duals
from coldroute.solvers.routes.data.static_rows import STALENESS_SCALE
from coldroute.solvers.routes.master.dual_simplex import Sparse
from coldroute.solvers.routes.master.linear_program import LinearProgram
from coldroute.solvers.routes.master.row_kernels import Rows, coefficients, price_arcs
from coldroute.solvers.routes.master.timed_rows import charges_of, spans_of, trip_entries

FEASIBLE = 1e-8
MOST_USE = 1.01
"""A bound on a route or a skip that no solution reaches, so it takes nothing from the duals."""
TRIAL_PIVOTS = 40
OUTLYING = 1.6
"""A dual stands out at so many times that of nine customers in ten."""


@dataclass(frozen=True)
class Solution:
    value: float
    variables: np.ndarray
    artificial: float
    routes: np.ndarray
    row_duals: np.ndarray
    reduced: np.ndarray
    """Of the routes."""

    @property
    def feasible(self) -> bool:
        return self.artificial <= FEASIBLE


class Master:
    """Costs are multiplied by `weight`: it scales them, or is zero when only feasibility counts."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.static = problem, problem.static
        static = self.static
        on_arcs = problem.side.values if problem.side else np.empty(0)
        sizes = np.abs(np.concatenate([static.entries[:, 2], problem.demand, on_arcs]))
        self.lp = LinearProgram(bool(sizes.min() >= 1e-2 and sizes.max() <= 1e5))
        load_rows = np.concatenate([[-1] * problem.depots, static.places(static.row["count_load"])])
        self._load_rows = load_rows.astype(int)[problem.subfleets.bases]
        self._leeway = np.zeros(len(static.cost))
        self._leeway[static.of("skipped")] = MOST_USE - 1
        self._satisfaction_row = static.row["satisfaction_floor"].get(None, -1)
        self._staleness_row = static.row["freshness_floor"].get(None, -1)
        self._demand = problem.demand.copy()
        self._artificials = self._artificial_entries()
        self.first_route = len(static.cost) + len(self._artificials) + 1
        self.solves, self.usual_work = 0, 5e5
        """Of one solve."""

    def load(
        self, node: Node, weight: float, penalty: float, barred: np.ndarray | None = None
    ) -> None:
        """`penalty` is the cost of an artificial variable; `barred` columns only keep the basis."""
        self.node, self.weight = node, weight
        self._describe_cuts(node.cuts)
        entries = np.concatenate([self.entries, self._artificials, self._slack_for_cuts()])
        entries = entries[entries[:, 1].argsort(kind="stable")]
        starts = np.searchsorted(entries[:, 1], np.arange(self.first_route + 1)).astype(np.int32)
        extra = np.zeros(self.first_route - len(self.static.cost))
        self.lp.load(self.row_lower, self.row_upper)
        self.lp.add(
            Sparse(starts, entries[:, 0].astype(np.int32), entries[:, 2]),
            np.concatenate([weight * node.cost, extra + penalty]),
            np.concatenate([node.lower, extra]),
            np.concatenate([node.upper + self._leeway * (node.upper - node.lower), extra + np.inf]),
        )
        self._add_routes(
            node.columns, np.zeros(len(node.columns), bool) if barred is None else barred
        )
        if node.basis:
            # Columns and rows that are newer than the basis start nonbasic and basic.
            basic, (columns, rows) = self.lp.tableau.basic, node.basis
            basic[: len(rows)], basic[self.lp.rows :][: len(columns)] = rows, columns

    def add(self, columns: Columns) -> None:
        self._add_routes(columns, np.zeros(len(columns), bool))
        self.node.columns = Columns.joined([self.node.columns, columns])

    def _add_routes(self, columns: Columns, barred: np.ndarray) -> None:
        costs = self.weight * columns.records["cost"]
        self.lp.add(self._sparse(columns), costs, np.zeros(len(costs)), MOST_USE * ~barred)

    @property
    def _routes(self) -> slice:
        return slice(self.lp.rows + self.first_route, None)

    @property
    def barred(self) -> np.ndarray:
        return self.lp.program.upper[self._routes] == 0

    def keep(self, wanted: np.ndarray) -> None:
        """Delete the other routes, but for those in the basis."""
        kept = np.ones(len(self.lp.program.cost), bool)
        kept[self._routes] = wanted | self.lp.tableau.basic[self._routes]
        self.node.columns = self.node.columns[kept[self._routes]]
        self.lp.keep(kept)

    def solve(self) -> Solution:
        work, solution = self.lp.work, self._solve(self.lp)
        self.solves += 1
        self.usual_work = 0.7 * self.usual_work + 0.3 * (self.lp.work - work)
        return solution

    def with_mild_duals(self, solution: Solution, enough: float) -> Solution:
        """With duals of which no customer's stands far out, if such prove as much, or `enough`.

        Below a branch, a dual may be free to rise until it meets its artificial variable's price.
        Completion bounds then promise that prize to every path, and prune none.
        """
        customers = self.problem.customers
        duals, first = solution.row_duals[:customers], self.lp.rows + len(self.static.cost)
        cap = OUTLYING * np.sort(duals)[int(0.9 * (customers - 1))]
        needed = min(solution.value - 1e-6, (3 * enough + solution.value) / 4)
        while 0 < 1.5 * cap < duals.max():
            cost = self.lp.program.cost.copy()
            cost[first : first + customers] = cap
            if (mild := self._solve(self.lp.at_costs(cost))).value >= needed:
                return replace(solution, row_duals=mild.row_duals, reduced=mild.reduced)
            cap *= OUTLYING
        return solution

    def _solve(self, lp: LinearProgram) -> Solution:
        value = lp.solve()
        values, duals = lp.tableau.x[lp.rows :].copy(), lp.tableau.duals.copy()
        duals[np.isinf(np.where(duals > 0, self.row_lower, self.row_upper))] = 0.0
        duals[lp.tableau.basic[: lp.rows]] = 0.0
        variables, routes = len(self.static.cost), values[self.first_route :]
        artificial = float(values[variables : self.first_route].sum())
        reduced = lp.tableau.reduced[self._routes].copy()
        return Solution(value, values[:variables], artificial, routes, duals, reduced)

    def value_in(self, child: Node, barred: np.ndarray, enough: float) -> float:
        """An estimate of the LP's value within a child's limits, up to `enough`."""
        lower, upper = self.lp.program.lower.copy(), self.lp.program.upper.copy()
        static = slice(self.lp.rows, self.lp.rows + len(child.lower))
        lower[static], upper[static] = child.lower, child.upper
        for cut in child.cuts[len(self.node.cuts) :]:
            # An edge is in use only if no route visits just one of its ends at a time.
            ends = patterns_of([cut], self.problem.customers)[:, 0][self.node.columns.routes]
            barred = barred | (2 * (np.diff(ends, prepend=0) > 0).sum(axis=1) > ends.sum(axis=1))
        upper[self._routes][barred] = 0.0
        return self.lp.value_within(lower, upper, enough, TRIAL_PIVOTS)

    @property
    def moved(self) -> bool:
        """Whether the last solve took a simplex step."""
        return self.lp.pivots > 0

    def basis(self) -> Basis:
        basic = self.lp.tableau.basic.copy()
        return Basis(basic[self.lp.rows :], basic[: self.lp.rows])

    def duals(self, row_duals: np.ndarray) -> Duals:
        """The row duals as prices on arcs, which is how the kernels want them."""
        problem, rows, stops = self.problem, self._rows, self.problem.customers + 1
        arcs = np.zeros((len(problem.graphs), stops, stops))
        delays = np.zeros((len(arcs), stops))
        price_arcs(rows, row_duals, self._demand, np.empty(stops), (arcs, delays))
        if problem.side:
            arcs += problem.side.arc_prices(row_duals)
        rank_one = pack(rows.patterns, rows.denominators, row_duals[rows.first_cut :] * self._paid)
        satisfaction, staleness = (
            float(row_duals[row]) if row >= 0 else 0.0
            for row in (rows.satisfaction, rows.staleness)
        )
        floors = satisfaction, -STALENESS_SCALE * staleness
        timing = delays, rows.first_ticks, *charges_of(problem, rows, row_duals[rows.first_cut :])
        return Duals(self.weight, row_duals[rows.routes], *floors, arcs, rank_one, *timing)

    def _describe_cuts(self, cuts: tuple[Cut, ...]) -> None:
        static, first = self.static, len(self.static.row_lower)
        kinds, _, lowers, uppers, bases, terms, denominators, *_ = (
            zip(*cuts, strict=True) if cuts else [()] * 7
        )
        subfleets = self.problem.subfleets
        firsts, widths = (by_base[subfleets.bases] for by_base in self.node.departure_spans())
        self._rows = Rows(
            *(subfleets.rows, self._load_rows, subfleets.bases),
            *(self._satisfaction_row, self._staleness_row),
            first_cut=first,
            kinds=np.array(kinds, np.int8),
            bases=np.array(bases, np.int32),
            denominators=np.array(denominators, np.int16),
            patterns=patterns_of(cuts, self.problem.customers),
            first_ticks=firsts,
            widths=widths,
            spans=spans_of(cuts if self.problem.schedule else (), len(self.node.earliest)),
        )
        self._paid = -1.0 * (self._rows.kinds == RANK_ONE)
        self.row_lower = np.concatenate([static.row_lower, lowers])
        self.row_upper = np.concatenate([static.row_upper, uppers])
        listed = [(first + k, *term) for k, own in enumerate(terms) for term in own]
        self.entries = np.concatenate([static.entries, np.array(listed).reshape(-1, 3)])
        if self.problem.schedule:
            self.entries = np.concatenate([self.entries, trip_entries(self.problem, cuts, first)])

    def _sparse(self, columns: Columns) -> Sparse:
        cuts = len(self._paid)
        most = len(columns) * (columns.routes.shape[1] + 4 + cuts) + 1
        starts = np.empty(len(columns) + 1, np.int32)
        matrix = Sparse(starts, np.empty(most, np.int32), np.empty(most))
        zeros = np.zeros((3, max(self.problem.customers, cuts)), np.int16)
        size = coefficients(self._rows, columns.records, columns.routes, zeros, matrix)
        matrix = Sparse(matrix.starts, matrix.rows[:size], matrix.values[:size])
        return _merged(matrix, *self.problem.side.entries(columns)) if self.problem.side else matrix

    def _artificial_entries(self) -> np.ndarray:
        """One for each side of a row that branching could make unreachable, on the row's scale."""
        static, demand = self.static, self.problem.demand.copy()
        # A huge order that is skipped would let the other loads vanish in the LP's tolerance.
        demand[self.problem.optional] = demand[demand > 0].min(initial=demand.max())
        scale = np.ones(len(static.row_lower))
        for name in ("count_load", "supply_balance", "trip_capacity", "satellite_capacity"):
            scale[static.places(static.row[name])] = demand.mean() or 1.0
        raising = np.flatnonzero(np.isfinite(static.row_lower))
        lowering = np.flatnonzero(np.isfinite(static.row_upper))
        lowering = lowering[lowering >= self.problem.customers]
        rows = np.concatenate([raising, lowering])
        values = np.concatenate([scale[raising], -scale[lowering]])
        return np.column_stack([rows, len(static.cost) + np.arange(len(rows)), values])

    def _slack_for_cuts(self) -> np.ndarray:
        """The last artificial variable satisfies every cut at once."""
        first = len(self.static.row_lower)
        needy = first + np.flatnonzero(self.row_lower[first:] > -np.inf)
        return needy[:, None] * [1, 0, 0] + [0, self.first_route - 1, 1.0]


def _merged(matrix: Sparse, columns: np.ndarray, rows: np.ndarray, values: np.ndarray) -> Sparse:
    """With further entries, which are sorted by column."""
    ends = matrix.starts[columns + 1]
    starts = matrix.starts + columns.searchsorted(np.arange(len(matrix.starts))).astype(np.int32)
    return Sparse(
        starts, np.insert(matrix.rows, ends, rows), np.insert(matrix.values, ends, values)
    )
