"""The one way to run a child process, which can be killed when it overruns or is not needed."""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, ClassVar

Inbox = queue.SimpleQueue[Any]
Reply = Callable[[object], None]
ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"), "1")
"""NumPy's own threads would spin on the cores that the solver needs."""


class ChildProcess:
    """Calls `main(inbox, reply, *arguments)` in a new interpreter, with this one's modules.

    `main` may be given as "module:function". The child ends when `main` returns, when it is
    closed, or when its parent dies.
    """

    redirections: ClassVar[dict[str, Any]] = {}
    """Further arguments of `subprocess.Popen`, for a subclass."""

    def __init__(
        self, main: Callable[..., None] | str, *arguments: str, **environment: str
    ) -> None:
        # Imports pass over an entry that is no string, such as a Path.
        folders = [entry for entry in sys.path if isinstance(entry, str) and entry]
        # Ctrl-C is the parent's business, so the child gets a group of its own. A session of its
        # own would also escape `nice`.
        group: dict[str, Any] = {"process_group": 0}
        if sys.platform == "win32":
            group = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
        script = f"from {__name__} import _serve; _serve()"
        entry = main if isinstance(main, str) else f"{main.__module__}:{main.__name__}"
        self.process: Any = subprocess.Popen(
            [sys.executable, "-P", "-c", script, entry, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | environment | {"PYTHONPATH": os.pathsep.join(folders)},
            **group,
            **self.redirections,
        )
        self.replies = _messages(self.process.stdout)
        """What the child sends, until it ends."""
        self._outbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        threading.Thread(target=self._post, daemon=True).start()

    def send(self, message: object) -> None:
        """A thread does the writing, so that a child that hangs cannot block the parent."""
        self._outbox.put(pickle.dumps(message))

    def close(self) -> None:
        """End the child at once. Any thread may call this."""
        if self.process.returncode is None:
            _kill_descendants(self.process.pid)
        _kill(self.process.pid)
        self._outbox.put(b"")
        self.process.wait()

    def _post(self) -> None:
        with suppress(OSError), self.process.stdin as pipe:
            while message := self._outbox.get():
                pipe.write(message)
                pipe.flush()


def _serve() -> None:
    """The child's start, which moves the pipes off standard input and output.

    A solver's printing would garble the replies, and on Windows a native library hangs as it loads
    while a thread waits on standard input. NumPy is known for that, so it also loads first.
    """
    resolve_name("numpy")
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with open(os.devnull, "r+b") as nowhere:
        os.dup2(nowhere.fileno(), 0)
        os.dup2(nowhere.fileno(), 1)
    main, inbox, lock = resolve_name(sys.argv[1]), Inbox(), threading.Lock()

    def reply(message: object) -> None:
        with lock, suppress(OSError):
            replies.write(pickle.dumps(message))
            replies.flush()

    def follow_parent() -> None:
        try:
            for message in _messages(requests):
                inbox.put(message)
        finally:
            _kill_descendants(os.getpid())
            _kill(os.getpid())

    threading.Thread(target=follow_parent, daemon=True).start()
    main(inbox, reply, *sys.argv[2:])
    os._exit(0)


def _messages(pipe: Any) -> Iterator[Any]:
    with pipe, suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            yield pickle.load(pipe)


def _kill(pid: int) -> None:
    """End a child, and on POSIX any solver program that it started."""
    with suppress(OSError):
        if sys.platform == "win32":
            os.kill(pid, signal.SIGTERM)
        else:
            os.killpg(pid, signal.SIGKILL)


def _kill_descendants(pid: int) -> None:
    """Some leave the child's group, as under `timeout`. Only Linux lists them, in /proc."""
    children: dict[int, list[int]] = {}
    for name in os.listdir("/proc") if sys.platform == "linux" and os.path.isdir("/proc") else ():
        with suppress(OSError, ValueError, IndexError):
            parent = Path(f"/proc/{int(name)}/stat").read_bytes().rpartition(b")")[2].split()[1]
            children.setdefault(int(parent), []).append(int(name))
    found = children.pop(pid, [])
    while found:
        found += children.pop(descendant := found.pop(), [])
        # Its group holds whatever it has started since the listing.
        _kill(descendant)
        with suppress(OSError):
            os.kill(descendant, signal.SIGKILL)
