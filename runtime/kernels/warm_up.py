"""Compiling kernels before they are needed: off the clock, with a notice, and on several cores."""

import gc
import threading
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pkgutil import resolve_name

from coldroute.instances.instance import Instance
from coldroute.runtime.child_process import ONE_THREAD, ChildProcess, Inbox, Reply
from coldroute.runtime.cores import usable_cores
from coldroute.runtime.kernels.group import KernelGroup
from coldroute.runtime.kernels.locks import locked
from coldroute.runtime.run import Listener, Run, Settings


@dataclass(frozen=True)
class WarmUp:
    """A `call` on a tiny case, which reaches every kernel that one part of a method needs."""

    name: str
    group: KernelGroup
    call: Callable[[Run], object]
    iterations: int = 1

    @property
    def done(self) -> bool:
        folder = self.group.folder
        return self.name in self.group.loaded or bool(folder and (folder / self.name).exists())

    def compile(self, run: Run, *, wait: bool = True) -> None:
        """Where another process is at it already, `wait` for that one, or else leave it be."""
        if self.done:
            return
        folder = self.group.folder
        with (
            run.off_the_clock(),
            locked(folder and folder / f"{self.name}.lock", wait=False) as ours,
        ):
            if ours or wait:
                run.listener.noticed(run, f"Compiling the {self.name} kernels. This happens once.")
            if ours:
                self._call()
                if folder:
                    (folder / self.name).touch()
        if wait and not ours:
            with run.off_the_clock(), locked(folder and folder / f"{self.name}.lock"):
                pass
            self.compile(run)

    def load(self, run: Run) -> None:
        """Compile the kernels or read them from the cache, so that a search's pace is its own."""
        self.compile(run)
        if self.name not in self.group.loaded:
            with run.loading():
                self._call()

    def _call(self) -> None:
        self.call(tiny_run(self.iterations))
        self.group.loaded.add(self.name)


def warm_up(name: str, group: KernelGroup) -> Callable[[Callable[[Run], object]], WarmUp]:
    """Decorate a module's function with this, and another process can find it by its name."""
    return lambda call: WarmUp(name, group, call)


def compile_side_by_side(run: Run, steps: Sequence[WarmUp]) -> None:
    """Each core's process takes the next step that no other has taken. List long ones first."""
    due = [step for step in steps if not step.done]
    shared = [step.call for step in due[1:] if step.group.folder]
    entries = [f"{call.__module__}:{call.__name__}" for call in shared]
    with ExitStack() as children:
        relays = []
        for _ in range(min(len(entries), usable_cores() - 1) if entries else 0):
            children.callback((child := ChildProcess(_serve, *entries, **ONE_THREAD)).close)
            relays.append(threading.Thread(target=_relay, args=(run, child), daemon=True))
            relays[-1].start()
        for step in due:
            step.compile(run, wait=False)
        for relay in relays:
            with run.off_the_clock():
                while relay.is_alive() and not all(step.done for step in due):
                    relay.join(0.05)
    # Whatever a child failed to do is done here, where an error can be seen.
    for step in due:
        step.compile(run)


def tiny_run(iterations: int = 1) -> Run:
    data = {
        "depots": [{"id": "D", "x": 0, "y": 0}],
        "satellites": [{"id": "S", "x": 1, "y": 0}],
        "customers": [{"id": f"C{k}", "x": 2, "y": k, "demand": 1} for k in range(4)],
        "trucks": {"speed": 60, "cost_per_km": 1},
        "vans": {"speed": 60, "cost_per_km": 1, "capacity": 2},
    }
    return Run(Instance.model_validate(data), Settings(time_limit=1e9, iterations=iterations))


class Notices(Listener):
    """Hands each notice to a function."""

    def __init__(self, hear: Callable[[str], object]) -> None:
        self._hear = hear

    def noticed(self, run: Run, text: str) -> None:
        self._hear(text)


def _relay(run: Run, child: ChildProcess) -> None:
    for text in child.replies:
        run.listener.noticed(run, text)


def _serve(inbox: Inbox, reply: Reply, *entries: str) -> None:
    gc.set_threshold(200_000)
    run = tiny_run()
    run.listener = Notices(reply)
    for entry in entries:
        resolve_name(entry).compile(run, wait=False)
