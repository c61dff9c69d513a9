"""The master's static rows and variables, read off the Pyomo model built without columns."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.repn import generate_standard_repn

STALENESS_SCALE = 1e3
"""Plans differ so little in freshness that the LP's tolerance would otherwise blur them."""
ROUTE_ROWS = ("visit_once", "count_routes", "count_load", "satisfaction_floor", "freshness_floor")
"""These come first, in this order. Routes also enter `count_subfleet`."""
BRANCHED_ROWS = ("load_left",)
"""Not linear: branching and cuts see to it, as they do to the dispatch rows."""


class StaticRows:
    """`variable[name][index]` and `row[name][index]` give places in the arrays."""

    def __init__(self, model: pyo.ConcreteModel, dispatching: Sequence[int] = ()) -> None:
        """Each base that is `dispatching` gets a variable from 0 to 1 for its dispatch cuts."""
        self.variable: dict[str, dict[Any, int]] = {}
        variables: list[Any] = []
        for family in model.component_objects(pyo.Var):
            self.variable[family.name] = {key: len(variables) + k for k, key in enumerate(family)}
            variables += family.values()
        self.variable["dispatch_time"] = {b: len(variables) + k for k, b in enumerate(dispatching)}
        variables += [pyo.Var(bounds=(0, 1)) for _ in dispatching]
        for variable in variables[len(variables) - len(dispatching) :]:
            variable.construct()
        place = {id(variable): k for k, variable in enumerate(variables)}
        self._families = {name: self.places(family) for name, family in self.variable.items()}
        self.lower = np.array([variable.lb for variable in variables], dtype=float)
        self.upper = np.array([variable.ub for variable in variables], dtype=float)
        self.integer = np.array([variable.is_integer() for variable in variables])
        self.cost = np.zeros(len(variables))
        objective = generate_standard_repn(model.cost.expr)
        self.cost[[place[id(v)] for v in objective.linear_vars]] = objective.linear_coefs

        families = {family.name: family for family in model.component_objects(pyo.Constraint)}
        others = [name for name in families if name not in ROUTE_ROWS + BRANCHED_ROWS]
        self.row: dict[str, dict[Any, int]] = {}
        entries: list[tuple[int, int, float]] = []
        sides: list[tuple[float, float]] = []
        for name in [*ROUTE_ROWS, *others]:
            self.row[name] = {}
            for key, row in families.get(name, {}).items():
                self.row[name][key] = at = len(sides)
                body = generate_standard_repn(row.body)
                terms = zip(body.linear_vars, body.linear_coefs, strict=True)
                entries += [(at, place[id(variable)], value) for variable, value in terms]
                lower = -math.inf if row.lb is None else row.lb - body.constant
                sides.append((lower, math.inf if row.ub is None else row.ub - body.constant))
        self.row_lower, self.row_upper = np.array(sides, dtype=float).T.copy()
        self.entries = np.array(entries, dtype=float)
        """Row, variable and coefficient."""
        for at in self.row["freshness_floor"].values():
            self.row_upper[at] *= STALENESS_SCALE
            self.entries[self.entries[:, 0] == at, 2] *= STALENESS_SCALE

    def of(self, name: str) -> np.ndarray:
        """The places of a family of variables."""
        return self._families[name]

    @staticmethod
    def places(family: dict[Any, int]) -> np.ndarray:
        return np.fromiter(family.values(), np.int64, len(family))
