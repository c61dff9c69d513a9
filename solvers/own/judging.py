"""Completing and checking a heuristic's plans, once its clock has stopped."""

import math
import pickle
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from coldroute.instances.errors import InputError, quoted
from coldroute.instances.instance import Instance
from coldroute.instances.origin import PublicFile
from coldroute.plans.evaluator import evaluate
from coldroute.plans.files import load_plan
from coldroute.plans.plan import Plan
from coldroute.runtime.run import Run
from coldroute.solvers.completion import complete
from coldroute.solvers.own.trace import Fault, PlanFile, Report, Trace

CHECKING_SECONDS = 30.0
"""With the time limit, the most that completing the plans before the last may take."""


class _Replay(Run):
    """A run whose clock shows the heuristic's time."""

    now = 0.0

    @property
    def elapsed(self) -> float:
        return self.now


def judge(begun: Run, trace: Trace, name: str) -> Run:
    """The run as it would have gone if checking took no time. `facts["fault"]` is any fault."""
    run = _Replay(begun.instance, begun.settings, begun.listener)
    run.facts, run.notices = begun.facts | trace.facts, begun.notices
    if begun.plan:
        run.offer(begun.plan)
    judged = _judged(run, trace.reports)
    with run.stage(name):
        for seconds, plan in judged:
            run.now = seconds
            if isinstance(plan, Plan):
                run.offer(plan)
        run.now = trace.seconds
    if fault := trace.fault or _fault_of(run, [plan for _, plan in judged]):
        run.facts["fault"] = fault._asdict()
    for text in trace.notices:
        run.notice(text)
    if len(judged) < trace.given and "interrupted" not in run.facts:
        run.notice("It gave too many plans to check them all; give only those that improve.")
    return run


def _judged(run: Run, reports: list[Report]) -> list[tuple[float, Plan | Fault]]:
    """The last is likely the best, so it goes first. Then come the first, and ever finer steps."""
    judged: dict[int, Plan | Fault] = {}
    last, deadline = len(reports) - 1, math.inf
    try:
        for n in sorted(range(len(reports)), key=lambda n: (n < last, n > 0, -(n & -n))):
            if time.monotonic() > deadline:
                break
            judged[n] = _checked(run.instance, reports[n])
            deadline = min(deadline, time.monotonic() + CHECKING_SECONDS + run.settings.time_limit)
    except KeyboardInterrupt:
        run.facts["interrupted"] = True
        run.notice("Interrupted. Not all of its plans were checked.")
    return [(reports[n].seconds, judged[n]) for n in sorted(judged)]


def _fault_of(run: Run, plans: list[Plan | Fault]) -> Fault | None:
    """The last plan is the heuristic's answer. An earlier one may be a file caught half written."""
    if not plans:
        return None if "interrupted" in run.facts else Fault("no plan", "it ended without one")
    *earlier, last = plans
    if any(isinstance(plan, Fault) and plan.kind == "infeasible plan" for plan in earlier):
        run.notice("Some plans that it gave on the way were infeasible, and do not count.")
    return last if isinstance(last, Fault) else None


def _checked(instance: Instance, report: Report) -> Plan | Fault:
    try:
        given = pickle.loads(report.pickled)
    except Exception:
        return Fault("bad output", "it gave an object of its own, not a plan or lists of stops")
    if isinstance(given, Fault):
        return given
    try:
        plan = _completed(instance, given)
    except InputError as error:
        first, *others = error.faults
        return Fault("bad output", first + _more(others))
    if not (violations := evaluate(instance, plan).violations):
        return plan
    return Fault("infeasible plan", f"{violations[0]}{_more(violations[1:])}")


def _completed(instance: Instance, given: Any) -> Plan:
    if isinstance(given, Plan):
        # A Plan is built unchecked, so it may hold anything.
        try:
            data = given.to_dict()
        except (AttributeError, TypeError, ValueError, OverflowError) as error:
            raise InputError(f"its Plan is malformed: {error}") from None
        return load_plan(data, instance)
    if isinstance(given, str | bytes):
        raise InputError(f"{quoted(given)} is not a plan or lists of stops")
    if not isinstance(given, PlanFile):
        return complete(instance, given)
    # The program saw the instance as JSON, so a .sol file counts nodes in that file's order.
    origin = replace(instance.origin, public=PublicFile(step=instance.origin.public.step))
    with tempfile.TemporaryDirectory(prefix="coldroute-") as folder:
        (path := Path(folder, "plan")).write_bytes(given.content)
        return complete(instance.with_origin(origin), path)


def _more(others: list[str] | tuple[object, ...]) -> str:
    return f" (and {len(others)} more)" if others else ""
