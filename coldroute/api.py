"""Solving and checking from Python."""

from collections.abc import Callable
from os import PathLike

from coldroute.instances.loading import load
from coldroute.instances.model import Instance
from coldroute.instances.objectives import Objective, priced_for
from coldroute.plans.evaluation import Evaluation
from coldroute.plans.evaluator import evaluate
from coldroute.plans.files import load_plan
from coldroute.plans.plan import Plan
from coldroute.plans.result import Result
from coldroute.plans.run import Run, Settings
from coldroute.solvers.methods import find_method

InstanceSource = Instance | str | PathLike[str]
PlanSource = Plan | str | PathLike[str]


def as_instance(source: InstanceSource) -> Instance:
    return source if isinstance(source, Instance) else load(source)


def as_plan(source: PlanSource, instance: Instance) -> Plan:
    return source if isinstance(source, Plan) else load_plan(source, instance)


def check(instance: InstanceSource, plan: PlanSource) -> Evaluation:
    """Price any plan, and name every rule that it breaks."""
    instance = as_instance(instance)
    return evaluate(instance, as_plan(plan, instance))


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
    settings = Settings(time_limit, iterations, seed, workers or 1, formulation, solver, warm_start)
    function = find_method(method).load() if isinstance(method, str) else method
    run = Run(priced_for(instance, objective), settings)
    if start is not None:
        run.start = as_plan(start, instance)
        run.offer(run.start)
    function(run)
    return Result.of(run, instance, str(method), objective)
