"""Building a model, and solving it after changes of one's own."""

from typing import Any, Literal

from coldroute.instances.errors import InputError, UnsupportedError
from coldroute.instances.objectives import Objective, priced_for
from coldroute.models.compact import Formulation
from coldroute.plans.result import Result
from coldroute.plans.sources import InstanceSource, PlanSource, as_instance
from coldroute.runtime.run import Run, Settings
from coldroute.solvers.completion import complete
from coldroute.solvers.routes import MOST_CUSTOMERS, within_reach
from coldroute.solvers.solve import check_settings, default_workers, interruptible

FORMULATIONS: dict[str, Formulation] = {"compact": "tightened", "textbook": "textbook"}


def build(
    instance: InstanceSource,
    formulation: Literal["compact", "textbook", "routes"] = "compact",
    *,
    objective: Objective = "cost",
) -> Any:
    """Build the instance's MILP as a Pyomo model, to add rows to, read or export.

    Parameters
    ----------
    instance : Instance, str or path
        An instance, its file, or the name of a bundled case.
    formulation : {"compact", "textbook", "routes"}, default "compact"
        The tightened model, the one with an index for each vehicle, or the route model. That one
        proves full-size cases. Its variables stand for sums over all routes, so only
        `solve_model` can solve it.
    objective : {"cost", "distance", "time"}, default "cost"
        What to minimise. Time is the minutes of driving and unloading.

    Returns
    -------
    pyomo.environ.ConcreteModel
        Indexed by the instance's ids. `solve_model` solves it.

    Raises
    ------
    InputError
        If the model would be too large, or a compact one cannot state an option linearly.

    Examples
    --------
    >>> model = cr.build("shanghai-8")
    >>> list(model.used)
    ['S1', 'S2', 'S3']
    """
    from coldroute.models.compact import builder
    from coldroute.models.compact.same_route import SameRoute
    from coldroute.models.routes.side.user_model import build_user_model

    if formulation not in (names := (*FORMULATIONS, "routes")):
        raise InputError(f"formulation: {formulation!r} is not one of {', '.join(names)}")
    instance = as_instance(instance)
    if formulation != "routes":
        model = builder.build(priced_for(instance, objective), FORMULATIONS[formulation])
        model.same_route = SameRoute(model)
    elif within_reach(instance):
        model = build_user_model(priced_for(instance, objective))
    else:
        limit = f"{MOST_CUSTOMERS} customers, and fewer with many bases"
        raise UnsupportedError(f"the route model takes at most {limit}", instance.name)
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
    workers: int | None = None,
) -> Result:
    """Solve a model from `build`, with whatever was added to it, and check the plan.

    Afterwards the model's variables hold the best solution.

    Parameters
    ----------
    model : pyomo.environ.ConcreteModel
        A model from `build`. Rows and variables that were added must be linear.
    start : Plan, lists of stops, str or path, optional
        A plan to begin from; by default that of a short search that obeys the rows. One that
        breaks a row is repaired, with a notice. A compact model drops it if that fails.
    warm_start : bool, default True
        If false, the solver begins without a plan.
    time_limit : float, default 60
        Seconds for all stages together. The one-time compilation is not counted.
    solver : str, default "highs"
        Any MILP solver that Pyomo finds, for the compact model.
    seed : int, default 0
        Seeds the random choices.
    workers : int, optional
        Cores to use for the route model. By default two.

    Returns
    -------
    Result
        Its status and bound hold for the changed model.

    Raises
    ------
    InputError
        If `build` did not make the model, a row is not linear or cannot be priced, or a setting
        is bad.

    Examples
    --------
    >>> import pyomo.environ as pyo
    >>> model = cr.build(cr.load("shanghai-8", first=5))
    >>> model.by_truck = pyo.Constraint(expr=model.served_from["C3", "D1"] == 1)
    >>> round(cr.solve_model(model).cost, 2)
    2013.92
    >>> model = cr.build("shanghai-8", "routes")
    >>> model.apart = pyo.Constraint(expr=model.same_route["C1", "C6"] == 0)
    >>> cr.solve_model(model).status
    'optimal'
    """
    from coldroute.solvers.compact.user_model import solve_user_model
    from coldroute.solvers.user_route_model import solve_route_model

    if not hasattr(model, "built_for"):
        raise InputError("model: solve_model takes a model that coldroute.build made")
    instance, objective = model.built_for
    by_routes = not hasattr(model, "network")
    workers = default_workers("exact") if workers is None else workers
    formulation = "routes" if by_routes else "auto"
    settings = Settings(time_limit, None, seed, workers, formulation, solver, warm_start)
    check_settings(settings)
    priced = (model.names if by_routes else model.network).instance
    plan = None if start is None else complete(priced, start)
    run = Run(priced, settings)
    run.start = plan if warm_start else None
    if by_routes:
        run = solve_route_model(run, model)
    else:
        with interruptible(run):
            solve_user_model(run, model)
    return Result.of(run, instance, "solve_model", objective)
