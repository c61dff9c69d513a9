"""A solver in a child process.

The child works on a copy of the run. Its plans, bounds and notices are mirrored into the parent's
run as they appear, so whatever was found survives the child's death.
"""

import math
import threading
import time
from dataclasses import replace
from pkgutil import resolve_name
from typing import Self

from coldroute.instances.errors import InputError
from coldroute.plans.plan import Plan
from coldroute.runtime.child_process import ONE_THREAD, ChildProcess, Inbox, Reply
from coldroute.runtime.run import Listener, Run

GRACE_SECONDS = 0.5
"""How long past the deadline a child may take to hand in its last bound."""


class SolverProcess:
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
        self._child = ChildProcess(_serve, *preload, **ONE_THREAD)
        self._mirroring = threading.Thread(target=self._mirror, daemon=True)
        self._mirroring.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._closing = True
        self._child.close()
        self._mirroring.join(1)

    @property
    def done(self) -> bool:
        return self._done.is_set()

    @property
    def seconds(self) -> float:
        """How long the call has had. The child's start-up does not count."""
        return max(time.monotonic() - max(self._ready_at, self._called_at), 0.0)

    def start(self, entry: str, *args: object) -> None:
        """Call `entry`, a "module:function", with the child's run and `args`."""
        run = self.run
        self._shared, self._called_at = run.plan, time.monotonic()
        deadline = time.time() + run.remaining
        self._child.send((entry, args, run.instance, run.settings, deadline, run.plan, run.pool))

    def share_best(self) -> None:
        """Hand the child the parent's best plan, unless it has it."""
        if self.run.plan is not self._shared:
            self._shared = self.run.plan
            self._child.send(self._shared)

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

    def _mirror(self) -> None:
        run = self.run
        ending: InputError | str | None = "The solver's process died."
        try:
            for kind, content, facts in self._child.replies:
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
            if isinstance(ending, InputError):
                self._refusal = ending
            elif ending and not self._closing:
                self.failed = True
                run.notice(f"{ending} What it had found by then is kept.")
            self._done.set()


class _Forwarder(Listener):
    def __init__(self, reply: Reply) -> None:
        self._reply = reply

    def send(self, run: Run, kind: str, content: object) -> None:
        self._reply((kind, content, dict(run.facts)))

    def improved(self, run: Run) -> None:
        self.send(run, "plan", run.plan)

    def bounded(self, run: Run, bound: float) -> None:
        self.send(run, "offer_bound", bound)

    def noticed(self, run: Run, text: str) -> None:
        self.send(run, "notice", text)

    def progressed(self, run: Run, text: str) -> None:
        self.send(run, "progress", text)


def _serve(inbox: Inbox, reply: Reply, *preload: str) -> None:
    for entry in preload:
        if callable(loaded := resolve_name(entry)):
            loaded()
    reply(("ready", None, {}))
    entry, args, instance, settings, deadline, plan, pool = inbox.get()
    run = Run(instance, replace(settings, time_limit=deadline - time.time()))
    if plan:
        run.offer(plan)
    run.pool, run.listener = pool, (forwarder := _Forwarder(reply))
    threading.Thread(target=_adopt_plans, args=(run, inbox), daemon=True).start()
    try:
        resolve_name(entry)(run, *args)
    except InputError as refusal:
        forwarder.send(run, "end", refusal)
    except Exception as error:
        forwarder.send(run, "end", f"The solver failed with {error!r}.")
    else:
        forwarder.send(run, "end", None)


def _adopt_plans(run: Run, inbox: Inbox) -> None:
    while True:
        run.offer(inbox.get())
