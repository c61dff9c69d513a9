"""Writing files so that no input is replaced, and a crash never leaves half of one."""

import os
from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from coldroute.instances.errors import InputError

Paths = Iterable[str | PathLike[str]]


def check_writable(path: str | PathLike[str], inputs: Paths = ()) -> None:
    """Refuse an output path now, before the work that would be lost on it."""
    target = Path(os.path.realpath(path))
    for source in inputs:
        if same_file(target, source):
            alias = "" if Path(source).name == Path(path).name else f" ({source})"
            raise InputError(f"is an input{alias}; choose another name", str(path))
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


def check_outputs(paths: Iterable[Path], inputs: Paths) -> None:
    """Refuse outputs that cannot be written, or that would replace an input or each other."""
    paths, inputs = list(paths), list(inputs)
    for place, path in enumerate(paths):
        check_writable(path, inputs)
        if any(_same_target(path, earlier) for earlier in paths[:place]):
            raise InputError("is already an output of this command; choose another name", str(path))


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


def same_file(first: str | PathLike[str], second: str | PathLike[str]) -> bool:
    """Whether both name one existing file. The file system judges links and letter case."""
    try:
        return os.path.isfile(first) and os.path.samefile(first, second)
    except (OSError, ValueError):
        return False


def _same_target(first: Path, second: Path) -> bool:
    """Files that do not exist yet are compared by their drafts."""
    exists = first.exists()
    first, second = Path(os.path.realpath(first)), Path(os.path.realpath(second))
    if exists:
        return first == second or same_file(first, second)
    _draft_of(first).touch()
    try:
        return same_file(_draft_of(first), _draft_of(second))
    finally:
        _draft_of(first).unlink()


def _is_stream(path: str | PathLike[str]) -> bool:
    """A device or a pipe must be written to, never replaced."""
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def _draft_of(target: Path) -> Path:
    return target.with_name(f".{target.name}.{os.getpid()}.tmp")
