"""A child process that performs tasks one after another.

Local studies and Dask workers both run tasks in lanes. So a crash costs one run, runs never share
an interpreter, and Ctrl-C cannot cut a run short in a way that would pass for a finished one.
"""

import os
import queue
import subprocess
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from importlib import import_module
from typing import IO, Any

from coldroute.instances.errors import InputError, InputWarning
from coldroute.instances.loading import load
from coldroute.plans.run import Listener, Run, Settings
from coldroute.solvers.children import (
    connect_to_parent,
    kill_child,
    read_messages,
    send_message,
    start_child,
)
from coldroute.solvers.fronts import find_front
from coldroute.solvers.methods import FRONT_METHODS, METHODS
from coldroute.solvers.solving import solve_instance
from coldroute.studies.tasks import FRONT, SOLVE, Task

Reply = dict[str, Any]
"""The fields of an `Outcome`, but for its task."""

_ATTEMPTS = 2
_IDLE_SECONDS = 600


class Lane:
    """`notify` hears when the process stops to compile."""

    def __init__(self, notify: Callable[[str], None] = lambda _: None) -> None:
        self._notify = notify
        self._process: subprocess.Popen[bytes] | None = None
        self._closed = False
        self._lock = threading.Lock()
        self._warm: set[tuple[str, str]] = set()

    def _warm_up(self, task: Task) -> None:
        """Load the task's kernels now, so that no run's time includes that.

        If they need compiling, one lane does it while the others wait at the cache's lock.
        """
        if (task.function, task.method) not in self._warm and self._ask("rehearse", task):
            self._warm.add((task.function, task.method))

    def perform(self, task: Task) -> Reply:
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

    def _ask(self, request: str, task: Task) -> Reply | None:
        with self._lock:
            if self._closed:
                return None
            process = self._process = self._process or start_child(__name__)
        assert process.stdin is not None and process.stdout is not None
        with suppress(OSError, ValueError):
            send_message(process.stdin, (request, task))
            for reply in read_messages(process.stdout):
                if not isinstance(reply, str):
                    return reply
                self._notify(reply)
        self._stop()
        return None

    def _stop(self) -> None:
        with self._lock:
            process, self._process, self._warm = self._process, None, set()
            if process is None:
                return
            kill_child(process.pid)
            process.wait()
            for pipe in (process.stdin, process.stdout):
                assert pipe is not None
                with suppress(OSError):
                    pipe.close()


def serve() -> None:
    """The child's main function."""
    requests, replies = connect_to_parent()
    parent = _Parent(replies)
    # The study has read the instances, and warned about them, already.
    warnings.simplefilter("ignore", InputWarning)
    inbox: queue.SimpleQueue[tuple[str, Task]] = queue.SimpleQueue()
    threading.Thread(target=_follow_parent, args=(requests, inbox), daemon=True).start()
    # A Dask worker outlives a study that was killed, so a lane that nobody needs ends itself.
    with suppress(queue.Empty, OSError):
        while True:
            request, task = inbox.get(timeout=_IDLE_SECONDS)
            try:
                answer = _perform(task) if request == "perform" else _rehearse(task, parent)
                reply: Reply = {"document": answer}
            except InputError as refusal:
                reply = {"error": str(refusal), "refused": True}
            except Exception as error:
                reply = {"error": f"{type(error).__name__}: {error}"}
            send_message(replies, reply)
    os._exit(0)


class _Parent(Listener):
    def __init__(self, pipe: IO[bytes]) -> None:
        self._pipe = pipe

    def noticed(self, run: Run, text: str) -> None:
        if text.startswith("Compiling"):
            send_message(self._pipe, text)


def _follow_parent(requests: Iterator[Any], inbox: queue.SimpleQueue[tuple[str, Task]]) -> None:
    try:
        for message in requests:
            inbox.put(message)
    finally:
        kill_child(os.getpid())


def _rehearse(task: Task, listener: Listener) -> dict[str, Any]:
    """Run the method briefly on the first few customers."""
    small = load(task.instance.to_dict(), first=min(len(task.instance.customers), 4))
    settings = Settings(1.0, iterations=2, formulation=task.options.get("formulation", "auto"))
    if task.function != FRONT and task.method in METHODS:
        solve_instance(small, task.method, settings, listener=listener, explain=False)
    elif task.method in FRONT_METHODS:
        find_front(small, task.method, settings, listener=listener)
    return {}


def _perform(task: Task) -> dict[str, Any]:
    module, name = task.function.split(":")
    # The study spreads runs over the cores, so a run takes one unless it asks for more.
    options = {"workers": 1, **task.options} if task.function == SOLVE else task.options
    function = getattr(import_module(module), name)
    answer = function(task.instance, task.method, seed=task.seed, **options)
    return answer if isinstance(answer, dict) else answer.to_dict()
