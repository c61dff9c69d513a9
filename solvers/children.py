"""Starting and ending a child process, and the pipes that carry its messages."""

import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from typing import IO, Any


def start_child(module: str, *arguments: str, **environment: str) -> subprocess.Popen[bytes]:
    """Run `serve` of `module` in a new interpreter, which finds the modules that this one does."""
    # Imports pass over an entry that is no string, such as a Path.
    folders = [entry for entry in sys.path if isinstance(entry, str) and entry]
    # Ctrl-C is the parent's business, so the child gets a group of its own. A session of its own
    # would also escape `nice`.
    group: dict[str, Any]
    if sys.platform == "win32":
        group = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    else:
        group = {"process_group": 0}
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {module} import serve; serve()", *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | environment | {"PYTHONPATH": os.pathsep.join(folders)},
        **group,
    )


def connect_to_parent() -> tuple[Iterator[Any], IO[bytes]]:
    """In a child: the parent's messages, and the pipe for replies.

    The pipes leave standard input and output. A solver's printing would garble the replies, and on
    Windows a native library hangs as it loads while a thread waits on standard input. NumPy is
    known for that, so it also loads first; the others load only when a task needs them.
    """
    import_module("numpy")
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with open(os.devnull, "r+b") as nowhere:
        os.dup2(nowhere.fileno(), 0)
        os.dup2(nowhere.fileno(), 1)
    return read_messages(requests), replies


def send_message(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def read_messages(pipe: IO[bytes]) -> Iterator[Any]:
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            yield pickle.load(pipe)


def kill_child(pid: int) -> None:
    """End a child, and on POSIX any solver program that it started."""
    with suppress(OSError):
        if sys.platform == "win32":
            os.kill(pid, signal.SIGTERM)
        else:
            os.killpg(pid, signal.SIGKILL)
