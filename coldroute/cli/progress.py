"""Showing a run as it goes, and keeping its best plan on disk."""

import signal
import threading
import time
from collections.abc import Callable
from typing import Self

from rich.live import Live
from rich.text import Text

from coldroute.cli.terminal import messages, printable, say, tell
from coldroute.instances.errors import InputError
from coldroute.plans.number_format import format_value
from coldroute.plans.status import Stage
from coldroute.plans.text import describe_stage, format_gap
from coldroute.runtime.run import Listener, Run

TICK_SECONDS = 0.25
LOG_SECONDS = 5.0
"""Where standard error is not a terminal, progress is one line every so often."""


class Progress(Listener):
    """Use as a context. `save` is called from a thread soon after each better plan."""

    def __init__(self, *, quiet: bool, save: Callable[[Run], None] | None = None) -> None:
        self._show_stage = tell if quiet else say
        self._save = save
        self._run: Run | None = None
        self._stage = self._detail = ""
        self._unsaved = False
        self._over = threading.Event()
        self._ticker = threading.Thread(target=self._tick, daemon=True)
        self._live = Live(console=messages, transient=True, auto_refresh=False)
        self._screen = threading.RLock()

    def __enter__(self) -> Self:
        # `kill` and `timeout` then end the run as Ctrl-C does.
        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, signal.default_int_handler)
        self._ticker.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._over.set()
        self._ticker.join()
        self._live.stop()

    def stage_started(self, run: Run, name: str) -> None:
        self._run, self._stage, self._detail = run, name, ""

    def stage_ended(self, run: Run, stage: Stage) -> None:
        self._print(self._show_stage, describe_stage(stage))

    def improved(self, run: Run) -> None:
        self._run, self._unsaved = run, True

    def noticed(self, run: Run, text: str) -> None:
        self._print(tell, f"note: {text}")

    def progressed(self, run: Run, text: str) -> None:
        self._run, self._detail = run, text

    def _print(self, printer: Callable[[str], None], line: str) -> None:
        with self._screen:
            self._live.stop()
            printer(line)

    def _tick(self) -> None:
        logged = save_after = time.monotonic()
        while not self._over.wait(TICK_SECONDS):
            run, now = self._run, time.monotonic()
            if run is None:
                continue
            if self._save and self._unsaved and now >= save_after:
                self._unsaved = False
                try:
                    self._save(run)
                except InputError as error:
                    self._save = None
                    self._print(tell, f"warning: {error}")
                # Saving a large plan must not eat the search's time.
                save_after = now + 20 * (time.monotonic() - now)
            if messages.is_terminal:
                with self._screen:
                    self._live.start()
                    line = Text(printable(self._line(run)), no_wrap=True, overflow="ellipsis")
                    self._live.update(line, refresh=True)
            elif now - logged >= LOG_SECONDS and not run.paused:
                logged = now
                tell(self._line(run))

    def _line(self, run: Run) -> str:
        if run.paused:
            return "  compiling ..."
        cost, bound = run.cost, run.bound
        parts = [f"best {format_value(cost)}"] if run.plan else []
        if bound is not None:
            parts.append(f"bound {format_value(bound)}")
            if run.plan and cost > 0:
                parts.append(f"gap {format_gap((cost - bound) / cost)}")
        parts += [self._detail] if self._detail else []
        return f"  ... {self._stage} {run.elapsed:.0f} s: {', '.join(parts) or 'no plan yet'}"
