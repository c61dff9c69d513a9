"""Running a heuristic in a process of its own, which may crash, hang or print without end."""

import ctypes
import os
import queue
import subprocess
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar

from coldroute.instances.errors import InputError
from coldroute.instances.instance import Instance
from coldroute.runtime.child_process import ChildProcess, Inbox, Reply
from coldroute.runtime.run import Settings
from coldroute.solvers.own.calling import Recorder
from coldroute.solvers.own.heuristic import Heuristic, digest_of
from coldroute.solvers.own.program import ProgramError, ending_of
from coldroute.solvers.own.sources import is_users, users_modules
from coldroute.solvers.own.stopwatch import Stopwatch
from coldroute.solvers.own.trace import Fault, Trace

PATIENCE_SECONDS = 300.0
"""For what is off the clock: the heuristic's imports, and our compilation."""
KEPT_BYTES = 2000
NOISY_BYTES = 10**6
_PR_SET_CHILD_SUBREAPER = 36


def allowance(time_limit: float) -> float:
    """A heuristic that stops when its time is up needs a moment to hand in its plan."""
    return 1.05 * time_limit + 1.0


def check_loads(heuristic: Heuristic) -> Heuristic:
    """Refuse one that cannot even start. Its digest gains what it imported by changing the path."""
    with _started(heuristic, None) as child:
        _, *imported = child.receive(time.monotonic() + PATIENCE_SECONDS)
    more = sorted({path for path in imported if path.is_file()} - {*heuristic.files})
    digest = digest_of([heuristic.digest, *map(Path.read_bytes, more)])
    return replace(heuristic, digest=digest, files=(*heuristic.files, *more))


def supervise(heuristic: Heuristic, instance: Instance, settings: Settings, trace: Trace) -> None:
    """Fill in `trace`, which is of use even after Ctrl-C."""
    with _started(heuristic, (instance, settings)) as child:
        _follow(child, settings.time_limit, trace)
    if child.printed:
        trace.facts["output"] = child.tail
    if child.printed > NOISY_BYTES and heuristic.in_study:
        trace.notices.append("It printed over 1 MB, of which only the end is kept.")
    if trace.fault and trace.fault.cause.startswith("it ") and child.last_line:
        cause = f"{trace.fault.cause}; it last printed: {child.last_line}"
        trace.fault = trace.fault._replace(cause=cause)


class _Child(ChildProcess):
    redirections: ClassVar = {"stderr": subprocess.PIPE}

    def __init__(self, echo: bool) -> None:
        super().__init__(_serve)
        self.printed, self._tail = 0, b""
        # Bounded, so that a generator cannot run far ahead of us.
        self._messages: queue.Queue[tuple[Any, ...]] = queue.Queue(1000)
        self._closed = False
        self._drain = threading.Thread(target=self._read_output, args=(echo,), daemon=True)
        self._drain.start()
        threading.Thread(target=self._read_messages, daemon=True).start()

    @property
    def tail(self) -> str:
        return self._tail.decode(errors="replace")

    @property
    def last_line(self) -> str:
        return "".join(self.tail.strip().splitlines()[-1:])[-200:]

    def receive(self, deadline: float) -> tuple[Any, ...]:
        """The next message, or else "late" or "died"."""
        while True:
            # Its own children may hold the pipe open, so the end of the pipe is no sign.
            has_died = self.process.poll() is not None
            try:
                return self._messages.get(timeout=0.05)
            except queue.Empty:
                if has_died or time.monotonic() > deadline:
                    return ("died",) if has_died else ("late",)

    def close(self) -> None:
        self._closed = True
        super().close()
        self._drain.join(1.0)

    def _read_messages(self) -> None:
        for message in self.replies:
            while not self._closed:
                with suppress(queue.Full):
                    self._messages.put(message, timeout=0.1)
                    break

    def _read_output(self, echo: bool) -> None:
        with self.process.stderr as pipe:
            while chunk := pipe.read1(2**16):
                self.printed += len(chunk)
                self._tail = (self._tail + chunk)[-KEPT_BYTES:]
                if echo:
                    with suppress(OSError, ValueError):
                        print(chunk.decode(errors="replace"), end="", file=sys.stderr, flush=True)


@contextmanager
def _started(heuristic: Heuristic, job: tuple[Instance, Settings] | None) -> Iterator[_Child]:
    with (
        tempfile.TemporaryDirectory(
            prefix="coldroute-", dir=heuristic.temporary, ignore_cleanup_errors=True
        ) as scratch,
        closing(_Child(echo=not heuristic.in_study)) as child,
    ):
        child.send((heuristic, Path(scratch), job))
        match child.receive(time.monotonic() + PATIENCE_SECONDS):
            case ("loaded",):
                yield child
                return
            case ("refused", cause):
                pass
            case ("late",):
                cause = f"loading it took over {PATIENCE_SECONDS:g} s"
            case _:
                cause = f"loading it failed: its process {ending_of(child.process.wait())}"
    raise InputError(cause, f"method {heuristic.name}")


def _follow(child: _Child, time_limit: float, trace: Trace) -> None:
    allowed, running, since = allowance(time_limit), False, time.monotonic()
    while True:
        wait = allowed - trace.seconds if running else PATIENCE_SECONDS
        match child.receive(since + wait):
            case ("clock", running, seconds) if seconds <= allowed:
                trace.seconds, since = seconds, time.monotonic()
            case ("plan", report) if report.seconds <= allowed:
                trace.add(report)
            case ("end", fault, facts):
                trace.fault, trace.facts = fault, facts
                return
            case ("died",):
                trace.seconds += (time.monotonic() - since) * running
                trace.fault = Fault("crashed", f"it {ending_of(child.process.wait())}")
                return
            case _:
                trace.seconds = allowed
                cause = f"it was stopped after {allowed:g} s, with a time limit of {time_limit:g} s"
                trace.fault = Fault("overran", cause)
                return


def _serve(inbox: Inbox, reply: Reply) -> None:
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    if sys.platform == "linux":
        # Orphans become our children, so that they are found and ended with us.
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    heuristic, scratch, job = inbox.get()
    reply(_load_and_perform(heuristic, scratch, job, reply))
    # The parent finds our descendants through us, so it is for the parent to end us.
    inbox.get()


def _load_and_perform(
    heuristic: Heuristic, scratch: Path, job: tuple[Instance, Settings] | None, reply: Reply
) -> tuple[Any, ...]:
    try:
        heuristic.restore_surroundings()
        perform = heuristic.load(scratch)
    except InputError as error:
        return "refused", str(error)
    except BaseException as error:
        return "refused", f"loading it failed: {_described(error)}"
    reply(("loaded",))
    if job is None:
        return "imported", *(Path(str(module.__file__)) for module in users_modules())
    stopwatch = Stopwatch(lambda running, seconds: reply(("clock", running, seconds)))
    recorder, fault = Recorder(stopwatch, lambda report: reply(("plan", report))), None
    try:
        perform(*job, recorder)
    except ProgramError as error:
        fault = Fault("crashed", str(error))
    except BaseException as error:
        fault = Fault("crashed", _described(error))
    sys.stderr.flush()
    return "end", fault, recorder.facts


def _described(error: BaseException) -> str:
    """The error in one line, with the last place in the user's code that it came through."""
    text = f"{type(error).__name__}: {error}".removesuffix(": ")
    text = (f"sys.exit({error.code!r})" if isinstance(error, SystemExit) else text)[:300]
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        file = frame.f_code.co_filename
        if is_users(str(frame.f_globals.get("__name__")), file) and not file.startswith("<frozen"):
            # Code that came as a pickle may have no file.
            place = frame.f_code.co_name if file.startswith("<") else Path(file).name
            return f"{text} ({place}, line {line})"
    return text
