"""One search for a front, from start to end."""

from coldroute.instances.errors import InputError
from coldroute.instances.instance import Instance
from coldroute.plans.archive import Archive
from coldroute.plans.evaluation import Evaluation
from coldroute.plans.front import Front
from coldroute.plans.plan import Plan
from coldroute.plans.result import Result
from coldroute.plans.status import Status, is_proved
from coldroute.plans.truckloads import refuse_too_many_trips
from coldroute.runtime.run import Listener, Run, Settings
from coldroute.solvers.methods import FRONT_METHODS, find_method
from coldroute.solvers.solve import check_settings, interruptible


def find_front(
    instance: Instance,
    method: str,
    settings: Settings,
    points: int | None = None,
    listener: Listener | None = None,
) -> Front:
    """The front that `method` finds, or at most `points` plans spread evenly along it."""
    check_settings(settings)
    if points is not None and (not isinstance(points, int) or points < 2):
        raise InputError(f"points: {points!r} is not a whole number from 2 up")
    chosen = find_method(method, FRONT_METHODS)
    refuse_too_many_trips(instance)
    run, archive = Run(instance, settings, listener), Archive(instance)
    with interruptible(run):
        chosen.load()(run, archive, *([points] if method == "exact" else []))
    entries = _spread(archive.entries, points)
    results = tuple(_point(run, archive, method, *entry) for entry in entries)
    status: Status = "infeasible" if archive.complete else "unknown"
    if results:
        status = "optimal" if all(p.status == "optimal" for p in results) else "feasible"
    complete = archive.complete and len(entries) == len(archive.entries)
    notices, interrupted = tuple(run.notices), "interrupted" in run.facts
    return Front(instance, results, status, complete, method, run.elapsed, notices, interrupted)


def _point(run: Run, archive: Archive, method: str, plan: Plan, evaluation: Evaluation) -> Result:
    bound = archive.bound_at(evaluation.freshness)
    return Result(
        instance=run.instance,
        status="optimal" if is_proved(evaluation.cost, bound) else "feasible",
        plan=Plan(plan.routes, plan.supply, run.instance.name),
        evaluation=evaluation,
        value=evaluation.cost,
        bound=None if bound is None else min(bound, evaluation.cost),
        method=method,
        seconds=run.elapsed,
        facts={"seed": run.settings.seed},
    )


def _spread(
    entries: list[tuple[Plan, Evaluation]], points: int | None
) -> list[tuple[Plan, Evaluation]]:
    """Both ends, and the points nearest to even steps of freshness between them."""
    if points is None or len(entries) <= points:
        return entries
    freshness = [evaluation.freshness for _, evaluation in entries]
    kept = [0]
    for step in range(1, points):
        target = freshness[0] + (freshness[-1] - freshness[0]) * step / (points - 1)
        free = range(kept[-1] + 1, len(entries) - (points - 1 - step))
        kept.append(min((abs(freshness[place] - target), place) for place in free)[1])
    return [entries[place] for place in kept]
