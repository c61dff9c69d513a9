"""Performing tasks on this machine's cores."""

import queue
import threading
from collections import deque
from collections.abc import Callable, Generator, Sequence

from coldroute.studies.lane import Lane, Reply
from coldroute.studies.tasks import Task


def perform_locally(
    tasks: Sequence[Task], workers: int, notify: Callable[[str], None]
) -> Generator[tuple[Task, Reply]]:
    """Yield each task as it finishes. Closing the generator ends every process."""
    waiting = deque(tasks)
    finished: queue.SimpleQueue[tuple[Task, Reply]] = queue.SimpleQueue()
    lanes = [Lane(notify) for _ in range(min(workers, len(tasks)))]

    def drive(lane: Lane) -> None:
        while task := _take(waiting):
            try:
                finished.put((task, lane.perform(task)))
            except Exception as error:
                finished.put((task, {"error": f"{type(error).__name__}: {error}"}))

    try:
        for lane in lanes:
            threading.Thread(target=drive, args=(lane,), daemon=True).start()
        for _ in tasks:
            yield _next(finished)
    finally:
        waiting.clear()
        for lane in lanes:
            lane.close()


def _take(waiting: deque[Task]) -> Task | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None


def _next(finished: queue.SimpleQueue[tuple[Task, Reply]]) -> tuple[Task, Reply]:
    """Wait in short spells, since Ctrl-C cannot end a long wait on every platform."""
    while True:
        try:
            return finished.get(timeout=0.2)
        except queue.Empty:
            continue
