"""Running a solver in a child process, which can be killed when it overruns or is not needed.

The child works on a copy of the run. Its plans, bounds and notices are mirrored into the parent's
run as they appear, so whatever was found survives the child's death.
"""

import math
import os
import queue
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from typing import IO, Any, Self

from coldroute.instances.errors import InputError
from coldroute.plans.plan import Plan
from coldroute.plans.run import Listener, Run
from coldroute.solvers.children import (
    connect_to_parent,
    kill_child,
    read_messages,
    send_message,
    start_child,
)

GRACE_SECONDS = 0.5
"""How long past the deadline a child may take to hand in its last bound."""
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"), "1")
"""NumPy's own threads would spin on the cores that the solver needs."""


class Worker:
    """A child process for one call.

    While it waits, it imports each "module" of `preload`, and calls each "module:function".
    """

    def __init__(self, run: Run, *preload: str) -> None:
        self.run = run
        self.failed = False
        """Whether the call raised an error, or the process died."""
        self._ready, self._done = threading.Event(), threading.Event()
        self._ready_at = self._called_at = math.inf
        self._refusal: InputError | None = None
        self._shared: Plan | None = None
        self._closing = False
        self._process = start_child(__name__, *preload, **_ONE_THREAD)
        self._outbox: queue.SimpleQueue[object] = queue.SimpleQueue()
        self._threads = [
            threading.Thread(target=target, daemon=True) for target in (self._mirror, self._post)
        ]
        for thread in self._threads:
            thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._closing = True
        kill_child(self._process.pid)
        self._outbox.put(None)
        self._process.wait()
        for thread in self._threads:
            thread.join(1)

    @property
    def done(self) -> bool:
        return self._done.is_set()

    @property
    def seconds(self) -> float:
        """How long the call has had. The child's start-up does not count."""
        return max(time.monotonic() - max(self._ready_at, self._called_at), 0.0)

    def start(self, entry: str, *args: object) -> None:
        """Call `entry`, such as "solvers.compact:prove", with the child's run and `args`."""
        run = self.run
        self._shared, self._called_at = run.plan, time.monotonic()
        deadline = time.time() + run.remaining
        self._outbox.put((entry, args, run.instance, run.settings, deadline, run.plan, run.pool))

    def share_best(self) -> None:
        """Hand the child the parent's best plan, unless it has it."""
        if self.run.plan is not self._shared:
            self._shared = self.run.plan
            self._outbox.put(self._shared)

    def wait_until_ready(self) -> None:
        while not self._ready.wait(0.05) and not self.done:
            pass

    def wait(self, grace: float = GRACE_SECONDS) -> None:
        """Return when the child has ended, or the run has finished and the grace is over."""
        while not self.run.finished and not self._done.wait(0.05):
            self.share_best()
        if self._ready.is_set():
            self._done.wait(grace if self.run.remaining <= 0 else min(grace, 0.1))
        if self._refusal:
            raise self._refusal

    def _post(self) -> None:
        """Write from a thread, so that a child that hangs cannot block the parent."""
        assert self._process.stdin is not None
        with suppress(OSError), self._process.stdin as pipe:
            while (message := self._outbox.get()) is not None:
                send_message(pipe, message)

    def _mirror(self) -> None:
        assert self._process.stdout is not None
        run = self.run
        ending: InputError | str | None = "The solver's process died."
        try:
            for kind, content, facts in read_messages(self._process.stdout):
                run.facts = run.facts | facts
                if kind == "plan":
                    self._shared = content if run.offer(content) else self._shared
                elif kind == "ready":
                    self._ready_at = time.monotonic()
                    self._ready.set()
                elif kind == "end":
                    ending = content
                    return
                else:
                    getattr(run, kind)(content)
        finally:
            self._process.stdout.close()
            if isinstance(ending, InputError):
                self._refusal = ending
            elif ending and not self._closing:
                self.failed = True
                run.notice(f"{ending} What it had found by then is kept.")
            self._done.set()


class _Forwarder(Listener):
    def __init__(self, pipe: IO[bytes]) -> None:
        self._pipe = pipe
        self._lock = threading.Lock()

    def send(self, run: Run | None, kind: str, content: object) -> None:
        with self._lock, suppress(OSError):
            send_message(self._pipe, (kind, content, dict(run.facts if run else {})))

    def improved(self, run: Run) -> None:
        self.send(run, "plan", run.plan)

    def bounded(self, run: Run, bound: float) -> None:
        self.send(run, "offer_bound", bound)

    def noticed(self, run: Run, text: str) -> None:
        self.send(run, "notice", text)

    def progressed(self, run: Run, text: str) -> None:
        self.send(run, "progress", text)


def serve() -> None:
    """The child's main function."""
    inbox, replies = connect_to_parent()
    forwarder = _Forwarder(replies)
    for entry in sys.argv[1:]:
        module, _, function = entry.partition(":")
        getattr(_import(module), function)() if function else _import(module)
    forwarder.send(None, "ready", None)
    for entry, args, instance, settings, deadline, plan, pool in inbox:
        run = Run(instance, replace(settings, time_limit=deadline - time.time()))
        if plan:
            run.offer(plan)
        run.pool, run.listener = pool, forwarder
        threading.Thread(target=_follow_parent, args=(run, inbox), daemon=True).start()
        forwarder.send(run, "end", _call(run, entry, args))
        break
    os._exit(0)


def _call(run: Run, entry: str, args: tuple[object, ...]) -> InputError | str | None:
    module, function = entry.split(":")
    try:
        getattr(_import(module), function)(run, *args)
    except InputError as refusal:
        return refusal
    except Exception as error:
        return f"The solver failed with {error!r}."
    return None


def _import(module: str) -> object:
    return import_module(f"coldroute.{module}" if module.startswith("solvers.") else module)


def _follow_parent(run: Run, inbox: Iterator[Any]) -> None:
    for plan in inbox:
        run.offer(plan)
    # The pipe has closed, so the parent is gone.
    kill_child(os.getpid())
