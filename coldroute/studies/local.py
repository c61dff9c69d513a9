"""Performing tasks on this machine's cores."""

import queue
import threading
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress

from coldroute.studies.tasks import Task
from coldroute.studies.worker_process import Answer, WorkerProcess


def perform_locally(
    tasks: Sequence[Task], workers: int, notify: Callable[[str], None]
) -> Generator[tuple[Task, Answer]]:
    """Yield each task as it finishes. Closing the generator ends every process."""
    waiting = deque(tasks)
    finished: queue.SimpleQueue[tuple[Task, Answer]] = queue.SimpleQueue()
    processes = [WorkerProcess(notify) for _ in range(min(workers, len(tasks)))]

    def drive(process: WorkerProcess) -> None:
        with suppress(IndexError):
            while task := waiting.popleft():
                try:
                    finished.put((task, process.perform(task)))
                except Exception as error:
                    finished.put((task, {"error": f"{type(error).__name__}: {error}"}))

    try:
        for process in processes:
            threading.Thread(target=drive, args=(process,), daemon=True).start()
        for _ in tasks:
            yield _next(finished)
    finally:
        waiting.clear()
        for process in processes:
            process.close()


def _next(finished: queue.SimpleQueue[tuple[Task, Answer]]) -> tuple[Task, Answer]:
    """Wait in short spells, since Ctrl-C cannot end a long wait on every platform."""
    while True:
        try:
            return finished.get(timeout=0.2)
        except queue.Empty:
            continue
