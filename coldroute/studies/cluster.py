"""Performing tasks on a Dask cluster, whose workers must have coldroute installed."""

import logging
import threading
import uuid
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from coldroute.instances.errors import InputError
from coldroute.studies.tasks import Task
from coldroute.studies.worker_process import Answer, WorkerProcess

_CONNECT_SECONDS = 10
_processes: dict[tuple[str, int], WorkerProcess] = {}
"""On a Dask worker: the process of each study and thread."""
_ended: set[str] = set()
_lock = threading.Lock()


def perform_on_cluster(
    tasks: Sequence[Task], address: str, notify: Callable[[str], None]
) -> Generator[tuple[Task, Answer]]:
    """Yield each task as it finishes. Dask gives the tasks of a dead worker to another."""
    study = uuid.uuid4().hex
    with _without_tracebacks(), _connect(address) as client:
        from distributed import as_completed

        if not client.nthreads():
            notify(f"The scheduler at {address} has no workers yet. Waiting for one.")
        pending = {
            client.submit(_perform, study, _Parcel(task), key=f"coldroute-{study}{number}"): task
            for number, task in enumerate(tasks)
        }
        try:
            for future in as_completed(pending, loop=client.loop):
                yield pending.pop(future), _reply_of(future)
        finally:
            with suppress(Exception):
                if client.status == "running":
                    client.cancel(list(pending), force=True)
                    client.run(_close_processes, study, on_error="ignore", callback_timeout=1.5)


class _Parcel:
    """Keeps Dask from searching a task's instance for futures."""

    def __init__(self, task: Task) -> None:
        self.task = task


@contextmanager
def _without_tracebacks() -> Iterator[None]:
    """Dask logs a lost connection at length. The study's table says it in a line."""

    def plain(record: logging.LogRecord) -> bool:
        return not record.exc_info

    logger = logging.getLogger("distributed.client")
    logger.addFilter(plain)
    try:
        yield
    finally:
        logger.removeFilter(plain)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        needs = 'needs Dask; install it with: pip install "dask[distributed]"'
        raise InputError(f"scheduler: {needs}") from None
    if not address.strip():
        raise InputError("scheduler: give an address, such as tcp://127.0.0.1:8786")
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"scheduler: no Dask scheduler answers at {address} ({error})") from None


def _reply_of(future: Any) -> Answer:
    try:
        return future.result()
    except CancelledError:
        return {"error": "the scheduler was lost, or it cancelled the run"}
    except Exception as error:
        return {"error": f"the cluster gave {type(error).__name__}: {error}"}


def _perform(study: str, parcel: _Parcel) -> Answer:
    with _lock:
        if study in _ended:
            return {"error": "the study has ended"}
        process = _processes.setdefault((study, threading.get_ident()), WorkerProcess())
    return process.perform(parcel.task)


def _close_processes(study: str) -> None:
    with _lock:
        # A task that is already on its way must not start a new process.
        _ended.add(study)
        for key in [key for key in _processes if key[0] == study]:
            _processes.pop(key).close()
