"""What a result says about a model that its user has changed."""

import math

import pyomo.environ as pyo

from coldroute.models.aliases import Model
from coldroute.models.linearity import the_objective
from coldroute.plans.evaluator import evaluate
from coldroute.plans.number_format import format_value
from coldroute.runtime.run import Run
from coldroute.solvers.side.checker import Checker

HOLDS_FOR_MODEL = "The status and bound hold for your model, with any rows that you added."


def some(names: list[str]) -> str:
    return ", ".join(names[:3]) + (" and more" if len(names) > 3 else "")


def notice_broken_start(run: Run, checker: Checker) -> bool:
    """Tell the user what the run's start breaks, and say whether there is anything."""
    assert run.start
    violations = evaluate(run.instance, run.start).violations
    broken = f"a rule ({violations[0]})" if violations else some(checker(run.start).broken)
    if broken:
        run.notice(f"The starting plan breaks {broken}, so the search repairs it first.")
    return bool(broken)


def describe_objective(model: Model, short_by: float) -> str:
    """For a model that holds its best solution, which is at most `short_by` from the optimum."""
    objective = the_objective(model)
    value = pyo.value(objective) + 0.0
    bound = value - int(objective.sense) * short_by + 0.0
    proof = f"a bound of {format_value(bound)}" if math.isfinite(bound) else "no bound"
    return (
        f"Your objective reaches {format_value(value)}, with {proof}."
        " It is not the cost, so nothing is proved about the cost."
    )
