"""Building the compact model, and solving it after changes of one's own."""

from typing import Any, Literal

from coldroute.api import InstanceSource, PlanSource, as_instance, as_plan
from coldroute.instances.errors import InputError
from coldroute.instances.objectives import Objective, priced_for
from coldroute.models.compact import Formulation
from coldroute.plans.result import Result
from coldroute.runtime.run import Run, Settings
from coldroute.solvers.solve import check_settings, interruptible

FORMULATIONS: dict[str, Formulation] = {"compact": "tightened", "textbook": "textbook"}


def build(
    instance: InstanceSource,
    formulation: Literal["compact", "textbook"] = "compact",
    *,
    objective: Objective = "cost",
) -> Any:
    """The instance's MILP as a plain Pyomo `ConcreteModel`, to read, change or export."""
    from coldroute.models.compact import builder

    if formulation not in FORMULATIONS:
        raise InputError(f"formulation: {formulation!r} is not one of {', '.join(FORMULATIONS)}")
    instance = as_instance(instance)
    model = builder.build(priced_for(instance, objective), FORMULATIONS[formulation])
    model.built_for = (instance, objective)
    return model


def solve_model(
    model: Any,
    *,
    start: PlanSource | None = None,
    warm_start: bool = True,
    time_limit: float = 60.0,
    solver: str = "highs",
    seed: int = 0,
) -> Result:
    """Solve a model from `build`, with whatever was added to it, and check the plan.

    The solver begins from `start`, or else from a short search. A start that breaks a row is
    dropped with a notice. Afterwards the model's variables hold the best solution.
    """
    from coldroute.solvers.compact.user_model import solve_user_model

    if not hasattr(model, "built_for"):
        raise InputError("model: solve_model takes a model that coldroute.build made")
    instance, objective = model.built_for
    settings = Settings(time_limit, seed=seed, solver=solver, warm_start=warm_start)
    check_settings(settings)
    run = Run(model.network.instance, settings)
    run.start = None if start is None else as_plan(start, instance)
    with interruptible(run):
        solve_user_model(run, model)
    return Result.of(run, instance, "solve_model", objective)
