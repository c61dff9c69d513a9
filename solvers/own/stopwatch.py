"""The clock of a user's heuristic, which stands still while our kernels compile or load."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

from coldroute.instances.instance import Instance
from coldroute.runtime.run import Listener, Run, Settings


class Stopwatch:
    """It runs only within `running`. `tell` hears of each start and stop, with the time so far."""

    def __init__(self, tell: Callable[[bool, float], None] = lambda *_: None) -> None:
        self._tell = tell
        self._before = 0.0
        self._since: float | None = None
        self._holds = 1
        self._lock = threading.Lock()

    @property
    def elapsed(self) -> float:
        with self._lock:
            return self._before + (0.0 if self._since is None else time.monotonic() - self._since)

    @contextmanager
    def running(self) -> Iterator[None]:
        token = _current.set(self)
        self._hold(-1)
        try:
            yield
        finally:
            self._hold(1)
            _current.reset(token)

    @contextmanager
    def stopped(self) -> Iterator[None]:
        self._hold(1)
        try:
            yield
        finally:
            self._hold(-1)

    def _hold(self, change: int) -> None:
        with self._lock:
            if self._since is not None:
                self._before += time.monotonic() - self._since
            self._holds += change
            self._tell(not self._holds, self._before)
            self._since = None if self._holds else time.monotonic()


_current: ContextVar[Stopwatch | None] = ContextVar("stopwatch", default=None)


class _NestedRun(Run):
    """A solve that a heuristic asks for, such as a greedy start."""

    stopwatch: Stopwatch

    @contextmanager
    def off_the_clock(self) -> Iterator[None]:
        with self.stopwatch.stopped(), super().off_the_clock():
            yield

    def loading(self) -> AbstractContextManager[None]:  # type: ignore[override]
        # A study loads the kernels of a built-in rival before its clock starts, too.
        return self.off_the_clock()


def new_run(instance: Instance, settings: Settings, listener: Listener | None = None) -> Run:
    """A run that stops the stopwatch of the heuristic around it, if any, while kernels load."""
    if (stopwatch := _current.get()) is None:
        return Run(instance, settings, listener)
    run = _NestedRun(instance, settings, listener)
    run.stopwatch = stopwatch
    return run
