"""Solving, checking and certifying from Python."""

from collections.abc import Callable
from os import PathLike

from coldroute.instances.errors import warn
from coldroute.instances.instance import Instance
from coldroute.instances.loader import load
from coldroute.instances.objectives import Objective
from coldroute.plans.certificate import Certificate
from coldroute.plans.evaluation import Evaluation
from coldroute.plans.evaluator import evaluate
from coldroute.plans.files import load_plan, read_plan, with_plan
from coldroute.plans.front import Front
from coldroute.plans.plan import Plan
from coldroute.plans.result import Result
from coldroute.plans.stated_cost import cost_notice
from coldroute.runtime.run import Run, Settings
from coldroute.solvers.fronts import find_front
from coldroute.solvers.solve import certify, default_workers, solve_instance

InstanceSource = Instance | str | PathLike[str]
PlanSource = Plan | str | PathLike[str]


def as_instance(source: InstanceSource) -> Instance:
    return source if isinstance(source, Instance) else load(source)


def as_plan(source: PlanSource, instance: Instance) -> Plan:
    return source if isinstance(source, Plan) else load_plan(source, instance)


def check(instance: InstanceSource, plan: PlanSource) -> Evaluation:
    """Price any plan, and name every rule that it breaks."""
    instance = as_instance(instance)
    given, stated = (plan, None) if isinstance(plan, Plan) else read_plan(plan, instance)
    evaluation = evaluate(instance, given)
    if notice := cost_notice(instance, given, stated, evaluation.cost):
        warn(notice, str(plan))
    return evaluation


def solve(
    instance: InstanceSource,
    method: str | Callable[[Run], None] = "exact",
    *,
    time_limit: float = 60.0,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    formulation: str = "auto",
    solver: str = "highs",
    start: PlanSource | None = None,
    warm_start: bool = True,
    objective: Objective = "cost",
) -> Result:
    """Plan the day. At the time limit, or on Ctrl-C, the best plan so far is returned."""
    instance = as_instance(instance)
    workers = default_workers(method) if workers is None else workers
    settings = Settings(time_limit, iterations, seed, workers, formulation, solver, warm_start)
    instance, plan = (instance, None) if start is None else with_plan(instance, start)
    return solve_instance(instance, method, settings, start=plan, objective=objective)


def gap(
    instance: InstanceSource,
    plan: PlanSource,
    *,
    time_limit: float = 60.0,
    seed: int = 0,
    workers: int | None = None,
    formulation: str = "auto",
    objective: Objective = "cost",
) -> Certificate:
    """Check any plan, then prove how far it is from the optimum, at most."""
    instance = as_instance(instance)
    workers = default_workers("exact") if workers is None else workers
    settings = Settings(time_limit, seed=seed, workers=workers, formulation=formulation)
    return certify(*with_plan(instance, plan), settings, objective)


def front(
    instance: InstanceSource,
    method: str = "exact",
    *,
    points: int | None = None,
    time_limit: float = 60.0,
    iterations: int | None = None,
    seed: int = 0,
) -> Front:
    """The plans that trade cost against freshness: all, or `points` of them evenly spread."""
    settings = Settings(time_limit, iterations, seed, default_workers(method))
    return find_front(as_instance(instance), method, settings, points)
