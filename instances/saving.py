"""Writing files so that a crash never leaves half of one."""

import os
from os import PathLike
from pathlib import Path

from coldroute.instances.errors import InputError


def check_writable(path: str | PathLike[str]) -> None:
    """Refuse an output path now, before the work that would be lost on it."""
    target = Path(os.path.realpath(path))
    if os.path.isdir(target):
        raise InputError("is a folder; give a file name", str(path))
    if not os.path.isdir(target.parent):
        raise InputError(f"the folder {Path(path).parent} does not exist", str(path))
    if _is_stream(path):
        return
    if os.path.exists(target) and not os.access(target, os.W_OK):
        raise InputError("cannot be written: the file is read-only", str(path))
    try:
        _draft_of(target).touch()
        _draft_of(target).unlink()
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", str(path)) from None


def write_atomically(path: str | PathLike[str], content: str | bytes) -> None:
    """Replace the file in one step. Text is written as UTF-8."""
    data = content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
    target = Path(os.path.realpath(path))
    draft = _draft_of(target)
    try:
        if _is_stream(path):
            Path(path).write_bytes(data)
            return
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", str(path)) from None
    finally:
        if os.path.exists(draft):
            draft.unlink()


def _is_stream(path: str | PathLike[str]) -> bool:
    """A device or a pipe must be written to, never replaced."""
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def _draft_of(target: Path) -> Path:
    return target.with_name(f".{target.name}.{os.getpid()}.tmp")
