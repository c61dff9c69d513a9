"""One solve from start to end: the checks before a method, and the explanation after it."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial

from coldroute.instances.errors import InputError
from coldroute.instances.input_warnings import after_midnight
from coldroute.instances.instance import Instance
from coldroute.instances.objectives import Objective, priced_for
from coldroute.plans.certificate import Certificate
from coldroute.plans.evaluator import evaluate
from coldroute.plans.plan import Plan
from coldroute.plans.result import Result
from coldroute.plans.truckloads import refuse_too_many_trips
from coldroute.runtime.cores import usable_cores
from coldroute.runtime.run import Listener, Run, Settings
from coldroute.solvers.methods import find_method
from coldroute.solvers.own.calling import takes_run
from coldroute.solvers.own.naming import MethodSource, method_name, resolve
from coldroute.solvers.own.stopwatch import new_run
from coldroute.solvers.own.trace import describe_fault

FORMULATIONS = ("auto", "routes", "compact", "textbook")
MOST_WORKERS = 256
MOST_SLIPS = 4


def default_workers(method: object) -> int:
    """`exact` uses two cores where there are two; a heuristic uses one unless asked."""
    return min(usable_cores(), 2) if method == "exact" else 1


def check_settings(settings: Settings) -> None:
    faults = []
    limit = settings.time_limit
    if not isinstance(limit, int | float) or not 0 <= limit < math.inf:
        faults.append(f"time_limit: {limit!r} is not a number of seconds from 0 up")
    for name, value, least, most in (
        ("iterations", settings.iterations or 0, 0, 2**62),
        ("seed", settings.seed, 0, 2**62),
        ("workers", settings.workers, 1, MOST_WORKERS),
    ):
        if not hasattr(value, "__index__") or not least <= value <= most:
            faults.append(f"{name}: {value!r} is not a whole number from {least} to {most}")
    if settings.formulation not in FORMULATIONS:
        choices = ", ".join(FORMULATIONS)
        faults.append(f"formulation: {settings.formulation!r} is not one of {choices}")
    elif settings.formulation == "routes" and settings.solver != "highs":
        faults.append("solver: only the compact formulation takes a solver other than HiGHS")
    if faults:
        raise InputError(faults)


def solve_instance(
    instance: Instance,
    method: MethodSource,
    settings: Settings,
    *,
    start: Plan | None = None,
    objective: Objective = "cost",
    listener: Listener | None = None,
    explain: bool = True,
) -> Result:
    """Run a method. Where it finds no plan, `explain` spends the time left on finding out why."""
    check_settings(settings)
    chosen = method if callable(method) else resolve(method)
    if chosen != "exact" and (settings.formulation != "auto" or settings.solver != "highs"):
        name = method_name(chosen)
        raise InputError(f"method: {name} uses no formulation and no solver; only exact does")
    solve = partial(_solve, instance, chosen, settings, start, objective, listener, explain)
    if isinstance(chosen, str) or (callable(chosen) and takes_run(chosen)):
        return solve(is_own=False)
    try:
        return solve(is_own=True)
    except AttributeError as error:
        # A function of a `Run` may call its argument anything. It shows by what it asks of it.
        if not isinstance(error.obj, Instance) or not hasattr(Run(instance), error.name or ""):
            raise
        with suppress(AttributeError, TypeError):
            return solve(is_own=False)
        raise


def _solve(
    instance: Instance,
    method: MethodSource,
    settings: Settings,
    start: Plan | None,
    objective: Objective,
    listener: Listener | None,
    explain: bool,
    is_own: bool,
) -> Result:
    run, name = new_run(priced_for(instance, objective), settings, listener), method_name(method)
    reasons: list[str] = []
    with interruptible(run):
        _take_start(run, start)
        reasons += _obstacles(run)
        if not reasons:
            refuse_too_many_trips(instance)
            run = _perform(run, method, name, is_own)
        if run.plan and (instance.distance.matrix or instance.distance.durations):
            from coldroute.solvers.long_legs import notice_long_legs

            notice_long_legs(run, run.plan)
        if run.plan is None and is_own and not reasons:
            reasons += [describe_fault(run.facts, name)] if "fault" in run.facts else []
        elif run.plan is None and explain:
            from coldroute.solvers.diagnosis.trials import find_remedies

            # Loosening limits by most of a day would only hide a slip in writing a clock.
            slips = [f"{slip}." for slip in after_midnight(instance)][:MOST_SLIPS]
            reasons += slips or find_remedies(run, cause_known=bool(reasons))
    return replace(Result.of(run, instance, name, objective), reasons=tuple(reasons))


def _perform(run: Run, method: MethodSource, name: str, is_own: bool) -> Run:
    if is_own and not isinstance(method, str):
        from coldroute.solvers.own.running import run_own

        return run_own(run, method, name)
    with run.loading():
        function = find_method(method).load() if isinstance(method, str) else method
    assert callable(function)
    function(run)
    return run


def certify(
    instance: Instance,
    plan: Plan,
    settings: Settings,
    objective: Objective = "cost",
    listener: Listener | None = None,
) -> Certificate:
    check_settings(settings)
    evaluation, best = evaluate(instance, plan), None
    value = evaluate(priced_for(instance, objective), plan).cost
    if evaluation.feasible:
        best = solve_instance(
            instance, "exact", settings, start=plan, objective=objective, listener=listener
        )
    return Certificate(evaluation, value, best, instance.origin.warnings)


@contextmanager
def interruptible(run: Run) -> Iterator[None]:
    """Ctrl-C ends the work, not the program, so that the best plan so far is kept."""
    try:
        yield
    except KeyboardInterrupt:
        run.facts["interrupted"] = True
        run.notice("Interrupted. This is the best that was known by then.")


def _take_start(run: Run, start: Plan | None) -> None:
    if start is None:
        return
    run.start = start
    if not run.offer(start):
        first, *others = evaluate(run.instance, start).violations
        more = f", and {len(others)} more" if others else ""
        run.notice(f"The starting plan is infeasible ({first}{more}).")


def _obstacles(run: Run) -> list[str]:
    from coldroute.solvers.diagnosis import obstacles

    found = obstacles(run.instance) if run.plan is None else []
    if found:
        run.offer_bound(math.inf)
    return found
