"""A model's arrays handed to HiGHS, and the completion of a partial solution."""

from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

from coldroute.models.matrix import Matrix
from coldroute.models.scaling import Scaling
from coldroute.runtime.highs import new_highs


def loaded(scaling: Scaling, **options: object) -> Any:
    matrix, units, rows = scaling.matrix, scaling.units, scaling.rows
    lp = highspy.HighsLp()
    lp.num_col_, lp.num_row_ = len(matrix.columns), len(matrix.rows)
    lp.col_cost_, lp.offset_ = scaling.cost * matrix.costs * units, scaling.cost * matrix.offset
    lp.col_lower_, lp.col_upper_ = matrix.lower / units, matrix.upper / units
    lp.row_lower_, lp.row_upper_ = matrix.row_lower * rows, matrix.row_upper * rows
    lp.integrality_ = [highspy.HighsVarType(int(integer)) for integer in matrix.integer]
    lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    lp.a_matrix_.start_, lp.a_matrix_.index_ = matrix.starts, matrix.places
    lp.a_matrix_.value_ = matrix.coefficients * units[matrix.places] * rows[matrix.row_of_entry]
    highs = new_highs(**options)
    if highs.passModel(lp) == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS refused the model")
    return highs


def completed(matrix: Matrix, point: NDArray, time_limit: float) -> NDArray | None:
    """`point` with its NaNs replaced so that every row holds, if that can be done."""
    known = np.flatnonzero(~np.isnan(point)).astype(np.int32)
    scaling = Scaling(matrix)
    highs, values = loaded(scaling, time_limit=time_limit), (point / scaling.units)[known]
    highs.changeColsBounds(len(known), known, values, values)
    highs.run()
    feasible = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    return scaling.units * highs.getSolution().col_value if feasible else None
