"""A child process that performs a study's tasks one after another.

Local studies and Dask workers both use one. So a crash costs one run, runs never share an
interpreter, and Ctrl-C cannot cut a run short in a way that would pass for a finished one.
"""

import queue
import shutil
import tempfile
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pkgutil import resolve_name
from typing import Any

from coldroute.instances.errors import InputError, InputWarning
from coldroute.instances.loader import load
from coldroute.runtime.child_process import ChildProcess, Inbox, Reply
from coldroute.runtime.run import Listener, Run, Settings
from coldroute.solvers.fronts import find_front
from coldroute.solvers.methods import FRONT_METHODS, METHODS
from coldroute.solvers.solve import solve_instance
from coldroute.studies.tasks import FRONT, SOLVE, Task

Answer = dict[str, Any]
"""The fields of an `Outcome`, but for its task."""

_ATTEMPTS = 2
_IDLE_SECONDS = 600


class WorkerProcess:
    """`notify` hears when the process stops to compile."""

    def __init__(self, notify: Callable[[str], None] = lambda _: None) -> None:
        self._notify = notify
        self._child: ChildProcess | None = None
        self._closed = False
        self._lock = threading.Lock()
        self._warm: set[tuple[str, str]] = set()
        self._scratch: str | None = None
        """For the files of a user's heuristic, which a killed process could not remove."""

    def _warm_up(self, task: Task) -> None:
        """Load the task's kernels now, so that no run's time includes that.

        If they need compiling, one process does it while the others wait at the cache's lock.
        """
        if (task.function, task.method) not in self._warm and self._ask("warm up", task):
            self._warm.add((task.function, task.method))

    def perform(self, task: Task) -> Answer:
        with self._lock:
            if task.own and not self._closed:
                self._scratch = self._scratch or tempfile.mkdtemp(prefix="coldroute-")
                task = replace(task, own=replace(task.own, temporary=self._scratch))
        for _ in range(_ATTEMPTS):
            self._warm_up(task)
            if reply := self._ask("perform", task):
                return reply
        return {"error": "its process died twice; it may have run out of memory"}

    def close(self) -> None:
        """End the process at once. Any thread may call this."""
        with self._lock:
            self._closed = True
        self._stop()
        if self._scratch:
            shutil.rmtree(self._scratch, ignore_errors=True)

    def _ask(self, request: str, task: Task) -> Answer | None:
        with self._lock:
            if self._closed:
                return None
            child = self._child = self._child or ChildProcess(_serve)
        child.send((request, task))
        for reply in child.replies:
            if not isinstance(reply, str):
                return reply
            self._notify(reply)
        self._stop()
        return None

    def _stop(self) -> None:
        with self._lock:
            if self._child:
                self._child.close()
            self._child, self._warm = None, set()


def _serve(inbox: Inbox, reply: Reply) -> None:
    # The study has read the instances, and warned about them, already.
    warnings.simplefilter("ignore", InputWarning)
    # A Dask worker outlives a study that was killed, so a process that nobody needs ends itself.
    with suppress(queue.Empty):
        while True:
            request, task = inbox.get(timeout=_IDLE_SECONDS)
            try:
                document = _perform(task) if request == "perform" else _load_kernels(task, reply)
                answer: Answer = {"document": document}
            except InputError as refusal:
                answer = {"error": str(refusal), "refused": True}
            except Exception as error:
                answer = {"error": f"{type(error).__name__}: {error}"}
            reply(answer)


class _CompileNotices(Listener):
    def __init__(self, reply: Reply) -> None:
        self._reply = reply

    def noticed(self, run: Run, text: str) -> None:
        if text.startswith("Compiling"):
            self._reply(text)


def _load_kernels(task: Task, reply: Reply) -> dict[str, Any]:
    """Run the method briefly on the first few customers."""
    small = load(task.instance.to_dict(), first=min(len(task.instance.customers), 4))
    settings = Settings(1.0, iterations=2, formulation=task.options.get("formulation", "auto"))
    if task.function != FRONT and task.method in METHODS:
        solve_instance(small, task.method, settings, listener=_CompileNotices(reply), explain=False)
    elif task.method in FRONT_METHODS:
        find_front(small, task.method, settings, listener=_CompileNotices(reply))
    else:
        return {}
    _compile_the_rest(Run(small, settings, _CompileNotices(reply)), task.method)
    return {}


def _compile_the_rest(run: Run, method: str) -> None:
    """The whole case may need kernels that its first few customers do not."""
    if method == "exact":
        from coldroute.solvers.routes.warm_up import prepare

        prepare(run)


def _perform(task: Task) -> dict[str, Any]:
    # The study spreads runs over the cores, so a run takes one unless it asks for more.
    options = {"workers": 1, **task.options} if task.function == SOLVE else task.options
    method = task.own or task.method
    answer = resolve_name(task.function)(task.instance, method, seed=task.seed, **options)
    return answer if isinstance(answer, dict) else answer.to_dict()
