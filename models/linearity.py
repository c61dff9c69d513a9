"""Reading a Pyomo model that a user has changed, which may no longer be a MILP."""

import math
from typing import Any

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from coldroute.instances.errors import InputError

_READ = (pyo.Var, pyo.Constraint, pyo.Objective, pyo.Expression, pyo.Block)
_WITHOUT_EFFECT = (
    *(pyo.Set, pyo.RangeSet, pyo.SetOf, pyo.Param),
    *(pyo.Suffix, pyo.BuildAction, pyo.BuildCheck),
)


def refuse_unless_milp(model: Any) -> None:
    """To pass over a part of another kind would prove the optimum of another problem."""
    faults = [
        f"{part.name}: a {part.ctype.__name__} is not taken; write it as linear rows"
        for part in model.component_objects(active=True)
        if part.ctype not in (*_READ, *_WITHOUT_EFFECT)
    ]
    for variable in model.component_data_objects(pyo.Var):
        if not (variable.is_integer() or variable.is_continuous()):
            faults.append(f"{variable.name}: its domain must be an interval of reals or integers")
        elif variable.fixed and variable.value is None:
            faults.append(f"{variable.name} is fixed, but has no value")
    if faults:
        raise InputError(faults)


def the_objective(model: Any) -> Any:
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise InputError(f"the model needs one active objective, and has {len(objectives)}")
    return objectives[0]


def linear_terms(expression: Any, row: Any = None) -> tuple[list[tuple[Any, float]], float]:
    """Each variable of a row or of the objective with its coefficient, and the constant."""
    terms = generate_standard_repn(expression, quadratic=False)
    if not terms.is_linear():
        raise InputError(f"{'the objective' if row is None else row.name} is not linear")
    return list(zip(terms.linear_vars, terms.linear_coefs, strict=True)), float(terms.constant)


def limits_of(lower: float | None, upper: float | None) -> tuple[float, float]:
    return -math.inf if lower is None else lower, math.inf if upper is None else upper
