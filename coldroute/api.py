"""Solving, checking and certifying from Python."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from coldroute.instances.errors import warn
from coldroute.instances.objectives import Objective
from coldroute.plans.certificate import Certificate
from coldroute.plans.evaluation import Evaluation
from coldroute.plans.evaluator import evaluate
from coldroute.plans.files import file_name
from coldroute.plans.front import Front
from coldroute.plans.result import Result
from coldroute.plans.sources import InstanceSource, PlanSource, as_instance
from coldroute.plans.stated_cost import cost_notice
from coldroute.runtime.run import Settings
from coldroute.solvers.completion import completion_of, with_completion
from coldroute.solvers.fronts import find_front
from coldroute.solvers.solve import certify, default_workers, solve_instance


def check(instance: InstanceSource, plan: PlanSource) -> Evaluation:
    """Price any plan, and name every rule that it breaks.

    Parameters
    ----------
    instance : Instance, str or path
        An instance, its file, or the name of a bundled case.
    plan : Plan, lists of stops, str or path
        A plan, or its JSON or .sol file. Decisions that it lacks are chosen as by `complete`.

    Returns
    -------
    Evaluation
        The costs, schedules and violations. A broken rule raises nothing.

    Raises
    ------
    InputError
        If a file cannot be read, or the plan names a place that the instance lacks.

    Warns
    -----
    InputWarning
        If the plan's file states another cost.

    Examples
    --------
    >>> plan = cr.Plan((cr.Route("truck", "D1", 360, ("C1",)),))
    >>> evaluation = cr.check("shanghai-8", plan)
    >>> evaluation.feasible, evaluation.violations[0].rule
    (False, 'unserved')
    """
    instance = as_instance(instance)
    given, chosen, stated = completion_of(instance, plan)
    evaluation = replace(evaluate(instance, given), chosen=chosen)
    if notice := cost_notice(instance, given, stated, evaluation.cost):
        warn(notice, file_name(plan))
    return evaluation


def solve(
    instance: InstanceSource,
    method: str | Callable[..., Any] = "exact",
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
    """Plan the day, and prove how good the plan is.

    At the time limit, or on Ctrl-C, the best plan so far is returned. Every plan has passed the
    evaluator. Where there is none, `Result.reasons` says why.

    Parameters
    ----------
    instance : Instance, str or path
        An instance, its file, or the name of a bundled case.
    method : str or callable, default "exact"
        "exact" searches and then proves. "ialns" only searches, and takes the largest cases. The
        papers' methods are "kmedoids", "greedy", "greedy-2opt", "ialns-paper", "ialns-plain",
        "alns-aco", "aco", "ga" and "hybrid-ga". Your own is a function of an instance, and of
        `seed` and `time_limit` if it names them, that returns or yields plans or lists of stops;
        its name as "module:function"; a command with {instance} and {plan}; or a method from
        `coldroute.heuristics.ialns.with_removals`.
    time_limit : float, default 60
        Seconds for all stages together. The one-time compilation is not counted.
    iterations : int, optional
        Search for this many iterations. With the same seed the run then repeats, unless the time
        limit cuts in.
    seed : int, default 0
        Seeds the random choices.
    workers : int, optional
        Cores to use. By default two for "exact", and one for a heuristic.
    formulation : {"auto", "routes", "compact", "textbook"}, default "auto"
        The model that gives the bound. "auto" is "routes", or "compact" with another solver.
        On a small timed day with an `unloading_rate`, "compact" closes the gap that is left.
    solver : str, default "highs"
        Any MILP solver that Pyomo finds, for the compact model.
    start : Plan, lists of stops, str or path, optional
        A plan to go on from. It may break rules, or lack decisions.
    warm_start : bool, default True
        If false, no heuristic runs before or beside the proof.
    objective : {"cost", "distance", "time"}, default "cost"
        What to minimise. Time is the minutes of driving and unloading.

    Returns
    -------
    Result
        Its `status` is "optimal" (proved), "feasible", "infeasible" (proved) or "unknown". It has
        the `plan`, its `cost`, the `bound` and the `gap`, each None where there is none.

    Raises
    ------
    InputError
        If the instance, the start or a setting is bad, or the method cannot take the instance.

    Examples
    --------
    >>> result = cr.solve("shanghai-8", time_limit=60)
    >>> result.status, round(result.cost, 2)
    ('optimal', 1898.41)
    >>> cr.solve("shanghai-8", "ialns", iterations=1000).bound is None
    True
    """
    instance = as_instance(instance)
    workers = default_workers(method) if workers is None else workers
    settings = Settings(time_limit, iterations, seed, workers, formulation, solver, warm_start)
    if start is None:
        return solve_instance(instance, method, settings, objective=objective)
    instance, (plan, chosen, _) = with_completion(instance, start, objective)
    result = solve_instance(instance, method, settings, start=plan, objective=objective)
    return replace(result, notices=(chosen, *result.notices)) if chosen else result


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
    """Check any plan, then prove how far it is from the optimum, at most.

    Parameters
    ----------
    instance : Instance, str or path
        An instance, its file, or the name of a bundled case.
    plan : Plan, lists of stops, str or path
        A plan, or its JSON or .sol file. Decisions that it lacks are chosen as by `complete`.
    time_limit : float, default 60
        Seconds for all stages together. The one-time compilation is not counted.
    seed : int, default 0
        Seeds the random choices.
    workers : int, optional
        Cores to use. By default two.
    formulation : {"auto", "routes", "compact", "textbook"}, default "auto"
        The model that gives the bound. "auto" is "routes", or "compact" with another solver.
        On a small timed day with an `unloading_rate`, "compact" closes the gap that is left.
    objective : {"cost", "distance", "time"}, default "cost"
        What to minimise. Time is the minutes of driving and unloading.

    Returns
    -------
    Certificate
        The plan's `cost`, the `bound` and the `gap`. An infeasible plan gets no bound.

    Raises
    ------
    InputError
        If the instance, the plan's file or a setting is bad.

    Examples
    --------
    >>> greedy = cr.solve("shanghai-8", "greedy")
    >>> certificate = cr.gap("shanghai-8", greedy.plan)
    >>> certificate.best.status, round(certificate.bound, 2)
    ('optimal', 1898.41)
    """
    instance = as_instance(instance)
    workers = default_workers("exact") if workers is None else workers
    settings = Settings(time_limit, seed=seed, workers=workers, formulation=formulation)
    instance, (given, chosen, _) = with_completion(instance, plan, objective)
    certificate = certify(instance, given, settings, objective)
    return replace(certificate, evaluation=replace(certificate.evaluation, chosen=chosen))


def front(
    instance: InstanceSource,
    method: str = "exact",
    *,
    points: int | None = None,
    time_limit: float = 60.0,
    iterations: int | None = None,
    seed: int = 0,
) -> Front:
    """Find the plans that trade cost against freshness.

    Parameters
    ----------
    instance : Instance, str or path
        An instance, its file, or the name of a bundled case.
    method : {"exact", "st-vnsga", "vnsga", "st-nsga2"}, default "exact"
        "exact" proves the front. The others are the heuristics of Wang et al. (2018).
    points : int, optional
        At most this many plans, from 2 up, evenly spread in freshness. By default all.
    time_limit : float, default 60
        Seconds for all stages together. The one-time compilation is not counted.
    iterations : int, optional
        The generations of a heuristic.
    seed : int, default 0
        Seeds the random choices.

    Returns
    -------
    Front
        The plans from the cheapest to the freshest. On Ctrl-C, those found so far.

    Raises
    ------
    InputError
        If the instance or a setting is bad.

    Examples
    --------
    >>> ends = cr.front("fresh-8", points=2)
    >>> len(ends), round(ends[0].cost, 2)
    (2, 742.45)
    """
    settings = Settings(time_limit, iterations, seed, default_workers(method))
    return find_front(as_instance(instance), method, settings, points)
