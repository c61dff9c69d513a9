"""One run of a user's heuristic, from its start to its checked plans."""

from coldroute.instances.errors import InputError
from coldroute.instances.instance import Instance
from coldroute.runtime.run import Run, Settings
from coldroute.solvers.own.calling import Function, Recorder, call, load_pricing
from coldroute.solvers.own.heuristic import Heuristic
from coldroute.solvers.own.judging import judge
from coldroute.solvers.own.stopwatch import Stopwatch
from coldroute.solvers.own.supervision import allowance, supervise
from coldroute.solvers.own.trace import Trace, describe_fault


def run_own(run: Run, own: Heuristic | Function, name: str) -> Run:
    """A function object runs in this process, where a debugger reaches it and its errors rise."""
    trace = Trace()
    run.listener.stage_started(run, name)
    try:
        if isinstance(own, Heuristic):
            supervise(own, run.instance, run.settings, trace)
        else:
            load_pricing(run)
            _call_here(own, run.instance, run.settings, trace)
    except KeyboardInterrupt:
        run.facts["interrupted"] = True
        run.notice("Interrupted. This is the best that it had given by then.")
    run = judge(run, trace, name)
    fault = run.facts.get("fault")
    if fault and not (isinstance(own, Heuristic) and own.in_study):
        if fault["kind"] == "bad output" and run.plan is None:
            raise InputError(fault["cause"], f"the plan of {name}")
        if run.plan:
            run.notice(f"{describe_fault(run.facts, name)} An earlier plan counts.")
    return run


def _call_here(function: Function, instance: Instance, settings: Settings, trace: Trace) -> None:
    stopwatch = Stopwatch()
    try:
        call(function, instance, settings, Recorder(stopwatch, trace.add))
    finally:
        trace.seconds = stopwatch.elapsed
    if trace.seconds > allowance(settings.time_limit):
        trace.notices.append("It overran its time limit. A study would have stopped it.")
