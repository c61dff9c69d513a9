"""Taking the slack back out of a solution whose supply has a clock.

A drop's size is continuous, and so is every time that follows from it. A solver moves them to the
very edge of a widened limit, where the evaluator rejects them.
"""

from functools import cached_property

import numpy as np
import pyomo.environ as pyo

from coldroute.instances.tolerance import TOLERANCE
from coldroute.models.compact import scope
from coldroute.models.compact.builder import build
from coldroute.models.compact.plan_recovery import plan_of
from coldroute.models.matrix import Matrix
from coldroute.plans.evaluator import evaluate
from coldroute.plans.plan import Plan
from coldroute.solvers.compact.loading import completed

MOST_SHIFT = 1e-3
"""The share of a truckload by which a drop may change. More could undo what a user's row asks."""
SECONDS = 5.0


class Polisher:
    """Keeps a solution's integers, and solves for the rest within the limits as they are given."""

    def __init__(self, model: pyo.ConcreteModel) -> None:
        self.model, self.net = model, model.network

    def within_limits(self, plan: Plan, *, empty_trips: bool) -> Plan:
        """`plan` is what the model's variables describe. It is kept if it is feasible."""
        instance = self.net.instance
        if not scope.is_scheduled(instance) or evaluate(instance, plan).feasible:
            return plan
        strict = self._strict
        point = np.full(len(strict.columns), np.nan)
        for place, variable in enumerate(strict.columns):
            name, index = variable.parent_component().name, variable.index()
            if (solved := self.model.component(name)) is None or index not in solved:
                continue
            value = solved[index].value or 0.0
            if variable.is_integer():
                point[place] = value
            elif name == "drop":
                shift = MOST_SHIFT * variable.ub
                strict.lower[place] = max(value - shift, 0.0)
                strict.upper[place] = min(value + shift, variable.ub)
        if (polished := completed(strict, point, SECONDS)) is None:
            return plan
        strict.load(polished)
        return plan_of(strict.model, empty_trips=empty_trips)

    @cached_property
    def _strict(self) -> Matrix:
        formulation: scope.Formulation = "tightened" if self.net.tightened else "textbook"
        return Matrix(build(self.net.instance, formulation, self.net.cutoff, -TOLERANCE))
