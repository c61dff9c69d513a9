"""Locks between the processes that share a cache."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path


@contextmanager
def locked(file: Path | None, *, wait: bool = True) -> Iterator[bool]:
    """Hold the lock, and say whether the work may go ahead."""
    from filelock import FileLock, Timeout

    with ExitStack() as held:
        free = True
        try:
            if file:
                held.enter_context(FileLock(file, timeout=-1 if wait else 0))
        except Timeout:
            free = False
        except (OSError, NotImplementedError):
            # Some network file systems have no locks, and waiting would not bring one.
            pass
        yield free
