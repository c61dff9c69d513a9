"""Calling a user's function, and taking down each plan that it returns or yields."""

import inspect
import pickle
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from functools import partial
from importlib import import_module
from typing import Any

from coldroute.instances.errors import InputError, quoted
from coldroute.instances.instance import Instance
from coldroute.plans.result import Result
from coldroute.runtime.run import Listener, Run, Settings
from coldroute.solvers.own.stopwatch import Stopwatch, new_run
from coldroute.solvers.own.trace import Fault, Report

Function = Callable[..., Any]


class Recorder:
    """Stamps plans with the stopwatch's time, and hands each new one to `keep`."""

    def __init__(self, stopwatch: Stopwatch, keep: Callable[[Report], None]) -> None:
        self.stopwatch, self._keep = stopwatch, keep
        self.facts: dict[str, Any] = {}
        self._last = b""

    def record(self, given: object) -> None:
        seconds = self.stopwatch.elapsed
        given = given.plan if isinstance(given, Result) else given
        if given is None:
            return
        pickled = _pickled(given)
        if pickled != self._last:
            self._last = pickled
            self._keep(Report(seconds, pickled))


def takes_run(function: Function) -> bool:
    """Whether it is written as our own methods are, like one from `with_removals`."""
    first = next(iter(_signature(function).parameters.values()), None)
    return first is not None and (first.name == "run" or first.annotation in (Run, "Run"))


def bind(function: Function, instance: Instance | None, settings: Settings) -> Callable[[], Any]:
    """The call, with a seed and a time limit if the function names them and has not fixed them."""
    signature = _signature(function)
    fixed = function.keywords if isinstance(function, partial) else {}
    offered = {"seed": settings.seed, "time_limit": settings.time_limit}
    asked = {k: v for k, v in offered.items() if k in signature.parameters and k not in fixed}
    try:
        signature.bind(instance, **asked)
    except TypeError as error:
        raise InputError(
            f"a heuristic takes an instance, and may name seed and time_limit, but this one takes"
            f" ({', '.join(signature.parameters)}): {error}"
        ) from None
    return partial(function, instance, **asked)


def load_pricing(run: Run) -> None:
    """Get `route_cost` and `complete` ready, so that a function's first call costs it no more."""
    import_module("coldroute.solvers.completion.refinement")
    import_module("coldroute.solvers.completion.homes").completion_warm_up.load(run)


def call(function: Function, instance: Instance, settings: Settings, recorder: Recorder) -> None:
    if takes_run(function):
        with recorder.stopwatch.running():
            function(run := new_run(instance, settings, _Improvements(recorder)))
        recorder.facts |= run.facts
        return
    bound = bind(function, instance, settings)
    with recorder.stopwatch.running():
        answer = bound()
        if isinstance(answer, Generator):
            with closing(answer):
                answer = _follow(answer, settings.time_limit, recorder)
    recorder.record(answer)


def _follow(plans: Generator[Any, None, Any], time_limit: float, recorder: Recorder) -> Any:
    """Record what it yields until the time is up. What it returns is returned."""
    while True:
        try:
            plan = next(plans)
        except StopIteration as end:
            return end.value
        recorder.record(plan)
        if recorder.stopwatch.elapsed >= time_limit:
            return None


class _Improvements(Listener):
    def __init__(self, recorder: Recorder) -> None:
        self._recorder = recorder

    def improved(self, run: Run) -> None:
        self._recorder.record(run.plan)


def _pickled(given: Any) -> bytes:
    with suppress(Exception):
        return pickle.dumps(given)
    with suppress(Exception):
        # Such as a dict's values.
        return pickle.dumps(list(given))
    return pickle.dumps(Fault("bad output", f"{quoted(given)} is not a plan or lists of stops"))


def _signature(function: Function) -> inspect.Signature:
    try:
        return inspect.signature(function)
    except (TypeError, ValueError):
        # A compiled function may not tell.
        return inspect.signature(lambda instance: None)
