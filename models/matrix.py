"""A linear Pyomo model as arrays, for HiGHS and for checking a start against every row."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray

from coldroute.instances.tolerance import TOLERANCE
from coldroute.models.linearity import linear_terms, the_objective

ROW_TOLERANCE = 2 * TOLERANCE


class Matrix:
    """The active rows and objective of a model, which is always minimised here."""

    def __init__(self, model: pyo.ConcreteModel) -> None:
        self.model = model
        self.columns = list(model.component_data_objects(pyo.Var))
        self._place = {id(variable): place for place, variable in enumerate(self.columns)}
        self.integer = np.array([variable.is_integer() for variable in self.columns])
        self.lower, self.upper = _limits(
            (v.value, v.value) if v.fixed else v.bounds for v in self.columns
        )
        self.rows = list(model.component_data_objects(pyo.Constraint, active=True))
        starts, places, coefficients, constants = [0], [], [], []
        for row in self.rows:
            row_places, row_coefficients, constant = self.linear(row.body, row)
            places += row_places
            coefficients += row_coefficients
            starts.append(len(places))
            constants.append(constant)
        self.starts = np.array(starts, dtype=np.int32)
        self.row_of_entry = np.repeat(np.arange(len(self.rows)), np.diff(self.starts))
        self.places = np.array(places, dtype=np.int32)
        self.coefficients = np.array(coefficients, dtype=float)
        lower, upper = _limits((row.lb, row.ub) for row in self.rows)
        self.row_lower, self.row_upper = lower - constants, upper - constants
        objective = the_objective(model)
        self.costs, self.offset = self.dense(int(objective.sense) * objective.expr)

    def linear(self, expression: Any, owner: Any = None) -> tuple[list[int], list[float], float]:
        terms, constant = linear_terms(expression, owner)
        return [self._place[id(v)] for v, _ in terms], [c for _, c in terms], constant

    def dense(self, expression: Any) -> tuple[NDArray, float]:
        places, coefficients, constant = self.linear(expression)
        vector = np.zeros(len(self.columns))
        vector[places] = coefficients
        return vector, constant

    def point(self, values: pyo.ComponentMap) -> NDArray:
        """`values` in the order of the columns, with NaN for a variable that has none."""
        return np.array([values.get(variable, np.nan) for variable in self.columns], dtype=float)

    def load(self, point: Iterable[float]) -> None:
        """Give the model's variables these values."""
        for variable, value, integer in zip(self.columns, point, self.integer, strict=True):
            if not variable.fixed:
                variable.set_value(round(value) if integer else float(value), skip_validation=True)

    def broken_by(self, point: NDArray) -> list[str]:
        """The names of the variables and rows whose limits `point` breaks. NaN breaks nothing."""
        products = self.coefficients * point[self.places]
        activity = np.bincount(self.row_of_entry, products, len(self.rows))
        return [
            parts[place].name
            for parts, value, lower, upper in (
                (self.columns, point, self.lower, self.upper),
                (self.rows, activity, self.row_lower, self.row_upper),
            )
            for place in np.flatnonzero(np.maximum(lower - value, value - upper) > ROW_TOLERANCE)
        ]


def _limits(pairs: Iterable[tuple[float | None, float | None]]) -> tuple[NDArray, NDArray]:
    limits = np.array(list(pairs), dtype=float).reshape(-1, 2)
    lower, upper = limits[:, 0], limits[:, 1]
    return np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)
