"""One search for a front, from start to end."""

from coldroute.instances.errors import InputError
from coldroute.instances.model import Instance
from coldroute.plans.archive import Archive
from coldroute.plans.evaluation import Evaluation
from coldroute.plans.front import Front
from coldroute.plans.plan import Plan
from coldroute.plans.result import Result
from coldroute.plans.run import Listener, Run, Settings, Status, is_proved
from coldroute.solvers.methods import FRONT_METHODS, find_method
from coldroute.solvers.solving import check_settings, interruptible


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
    """Keep both ends, and drop the points whose neighbours in freshness lie closest."""
    kept = list(entries)
    while points is not None and len(kept) > points:
        freshness = [evaluation.freshness for _, evaluation in kept]
        del kept[min(range(1, len(kept) - 1), key=lambda i: freshness[i + 1] - freshness[i - 1])]
    return kept
