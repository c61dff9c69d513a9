"""An LP that is solved again after each change.

HiGHS takes it where it is large or badly scaled, and wherever `dual_simplex` fails.
"""

import copy
import math
from functools import cached_property
from typing import Any

import numpy as np

from coldroute.solvers.routes.master import dual_simplex
from coldroute.solvers.routes.master.dual_simplex import Program, Scratch, Sparse, Tableau

MOST_ROWS = 600
"""Beyond, a dense inverse costs more than HiGHS's sparse factors."""
FAR = 1e7
"""What stands for no bound in `dual_simplex`. A solution that gets near it goes to HiGHS."""
SETTING_UP = 2e5


class LpFailure(Exception):
    """HiGHS could not solve an LP that always has an optimum."""


class LinearProgram:
    """The first variables are the rows' own: they equal the rows' values, and have their bounds."""

    def __init__(self, well_scaled: bool) -> None:
        self._well_scaled = well_scaled
        self.pivots = 0
        """Of the last solve."""
        self.work = 0.0
        """Of all solves, in steps of labelling that take about as long."""

    def load(self, row_lower: np.ndarray, row_upper: np.ndarray) -> None:
        """Begin anew, with these rows and no other variables."""
        rows = self.rows = len(row_lower)
        places = np.arange(rows + 1, dtype=np.int32)
        matrix = Sparse(places, places[:-1], np.full(rows, -1.0))
        self.program = Program(matrix, np.zeros(rows), row_lower, row_upper)
        x = np.where(np.isfinite(row_lower), row_lower, row_upper)
        self._dense = self._well_scaled and rows <= MOST_ROWS
        inverse = np.empty((rows, rows) if self._dense else (0, 0))
        by_row = np.empty(rows, np.int32), inverse, np.empty(rows), np.zeros(rows)
        self.tableau = Tableau(x, np.zeros(rows), np.ones(rows, bool), *by_row)
        self._inverted = False

    def add(self, matrix: Sparse, cost: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        held, tableau, join = self.program.matrix, self.tableau, np.concatenate
        starts = join([held.starts[:-1], matrix.starts + held.starts[-1]])
        whole = Sparse(starts, join([held.rows, matrix.rows]), join([held.values, matrix.values]))
        self.program = Program(
            whole, *map(join, zip(self.program[1:], (cost, lower, upper), strict=True))
        )
        self.tableau = tableau._replace(
            x=join([tableau.x, lower]),
            reduced=join([tableau.reduced, cost]),
            basic=join([tableau.basic, np.zeros(len(cost), bool)]),
        )

    def keep(self, kept: np.ndarray) -> None:
        """Delete the other variables, which are not basic."""
        (starts, rows, values), tableau = self.program.matrix, self.tableau
        sizes = np.diff(starts)
        entries = np.repeat(kept, sizes)
        starts = np.append(0, sizes[kept].cumsum()).astype(np.int32)
        matrix = Sparse(starts, rows[entries], values[entries])
        self.program = Program(matrix, *(part[kept] for part in self.program[1:]))
        heads = (kept.cumsum(dtype=np.int32) - 1).take(tableau.heads, mode="clip")
        x, reduced, basic = (part[kept] for part in tableau[:3])
        self.tableau = tableau._replace(x=x, reduced=reduced, basic=basic, heads=heads)

    def at_costs(self, cost: np.ndarray) -> "LinearProgram":
        """A copy, which starts from this one's basis."""
        other = copy.copy(self)
        other.program, other._inverted = self.program._replace(cost=cost), False
        other.tableau = Tableau(*(part.copy() for part in self.tableau))
        return other

    def solve(self) -> float:
        """Return the value. The solution is in `tableau`."""
        most = 1_000 + 10 * self.rows
        solved = self._dense and self._pivot(self.program, self.tableau, most, math.inf)
        self._inverted = solved and bool(np.abs(self.tableau.x).max() < FAR / 2)
        if not (self._inverted or self._by_highs(self.program, self.tableau, math.inf)):
            self.tableau.basic[:] = np.arange(len(self.tableau.basic)) < self.rows
            if not self._by_highs(self.program, self.tableau, math.inf):
                raise LpFailure
        return float(self.program.cost @ self.tableau.x)

    def value_within(self, lower: np.ndarray, upper: np.ndarray, enough: float, most: int) -> float:
        """An estimate of the value under other bounds, from at most so many pivots."""
        program = self.program._replace(lower=lower, upper=upper)
        tableau = Tableau(*(part.copy() for part in self.tableau))
        if self._inverted:
            self._pivot(program, tableau, most, enough)
        elif not self._by_highs(program, tableau, enough):
            return enough
        return min(enough, float(program.cost @ tableau.x))

    def _pivot(self, program: Program, tableau: Tableau, most: int, enough: float) -> bool:
        rows, variables = self.rows, len(program.cost)
        boxed = Program(
            *program[:2], np.maximum(program.lower, -FAR), np.minimum(program.upper, FAR)
        )
        transposed = Sparse(np.zeros(rows + 2, np.int32), *map(np.empty_like, program.matrix[1:]))
        by_variable = np.empty(variables), np.empty(variables, np.int32)
        scratch = Scratch(np.zeros((3, rows)), *by_variable, transposed)
        limits = float(most), enough
        outcome, self.pivots = dual_simplex.reoptimise(
            boxed, tableau, scratch, self._inverted, limits
        )
        self.work += SETTING_UP + self.pivots * (len(program.matrix.rows) + rows * rows / 4)
        return outcome == dual_simplex.OPTIMAL

    @cached_property
    def _highs(self) -> Any:
        from coldroute.runtime.highs import new_highs

        return new_highs(presolve="off")

    def _by_highs(self, program: Program, tableau: Tableau, enough: float) -> bool:
        import highspy

        highs, rows, (starts, index, values) = self._highs, self.rows, program.matrix
        variables = len(program.cost) - rows
        highs.passModel(
            *(variables, rows, len(index) - rows, 1, 1, 0.0),
            *(part[rows:] for part in program[1:]),
            *(program.lower[:rows], program.upper[:rows]),
            *(starts[rows:-1] - rows, index[rows:], values[rows:]),
            np.zeros(variables, np.int32),
        )
        kinds = highspy.HighsBasisStatus.kLower, highspy.HighsBasisStatus.kBasic
        statuses, basis = np.array(kinds, object)[1 * tableau.basic].tolist(), highspy.HighsBasis()
        basis.row_status, basis.col_status = statuses[:rows], statuses[rows:]
        basis.valid, basis.alien = True, np.count_nonzero(tableau.basic) != rows
        highs.setBasis(basis)
        highs.setOptionValue("objective_bound", enough)
        highs.run()
        self.pivots = max(highs.getInfoValue("simplex_iteration_count")[1], 0)
        self.work += 5 * SETTING_UP + 1.5 * self.pivots * (len(index) + 5_000)
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return False
        solution, heads = highs.getSolution(), highs.getBasicVariables()[1]
        tableau.x[:] = solution.row_value + solution.col_value
        tableau.reduced[:] = solution.row_dual + solution.col_dual
        tableau.duals[:], tableau.basic[:] = tableau.reduced[:rows], False
        tableau.basic[np.where(heads < 0, -1 - heads, rows + heads)] = True
        return True
