"""Compiling Numba kernels once, into a cache that is safe to trust."""

import hashlib
import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core.registry import cpu_target

from coldroute import instances
from coldroute.plans.run import Run

F = TypeVar("F", bound=Callable[..., Any])
_COMMON_SOURCES = (Path(__file__), *Path(instances.__file__).parent.glob("tolerance.py"))
"""They count for every group: Numba freezes the constants that a kernel imports."""


class KernelGroup:
    """Kernels that are compiled together. Use the group as their decorator.

    Numba's own cache misses edits to callees in other files, so the cache folder is named after
    a hash of `sources`: every file or folder that holds a kernel of the group, or a callee of one.

    With `allocates=False` the kernels cannot make arrays, and in return they do not count
    references, which otherwise costs more than the arithmetic when tuples of arrays are passed.
    """

    def __init__(self, name: str, *sources: Path, allocates: bool = True) -> None:
        self.name = name
        self._allocates = allocates
        self._sources = sources
        self._loaded = False

    def __call__(self, function: F) -> F:
        return self._compile(function)

    def inline(self, function: F) -> F:
        """For a small function that is called in a hot loop."""
        return self._compile(function, forceinline=True)

    def inner(self, function: F) -> F:
        """For a kernel that only kernels call. It compiles faster, having no door for Python."""
        return self._compile(function, no_cpython_wrapper=True)

    def ensure_compiled(self, run: Run, exercise: Callable[[], object]) -> None:
        """Load or compile the kernels by `exercise`, which calls each entry point once."""
        if self._loaded:
            return
        if self.cached:
            with run.loading():
                exercise()
        else:
            run.listener.noticed(run, f"Compiling the {self.name} kernels. This happens once.")
            with run.off_the_clock(), self._alone():
                exercise()
                if self.folder:
                    (self.folder / "done").touch()
        self._loaded = True

    @property
    def cached(self) -> bool:
        return self.folder is not None and (self.folder / "done").exists()

    @cached_property
    def folder(self) -> Path | None:
        """The cache folder, or None where nothing can be written."""
        # Numba's own key for the platform, CPU model and features, as its settings override them.
        cpu = cpu_target.target_context.codegen().magic_tuple()
        compiler = (numba.__version__, numba.config.DISABLE_JIT, sys.version, cpu)
        digest = hashlib.sha256(repr(compiler).encode())
        for source in (*_COMMON_SOURCES, *self._sources):
            for file in sorted(source.rglob("*.py")) if source.is_dir() else [source]:
                # Numba also recompiles a file that has moved or was installed anew.
                digest.update(f"{file.resolve()} {file.stat().st_mtime}".encode())
                digest.update(file.read_bytes())
        for root in _cache_roots():
            folder = root / f"{self.name}-{digest.hexdigest()[:16]}"
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                return folder
        return None

    def _compile(self, function: F, **options: Any) -> F:
        # Numba reads its cache folder when a function is decorated; the user's setting is restored.
        before = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(self.folder or "")
        try:
            cache = self.folder is not None
            options |= {"_nrt": self._allocates, "no_cfunc_wrapper": True}
            kernel = numba.njit(cache=cache, nogil=True, error_model="numpy", **options)(function)
        finally:
            numba.config.CACHE_DIR = before
        _ignore_literals(kernel)
        return kernel

    @contextmanager
    def _alone(self) -> Iterator[None]:
        """Processes that fill one cache together corrupt it, so they take turns."""
        if self.folder is None:
            yield
            return
        with (self.folder / "lock").open("w") as lock:
            while not _try_lock(lock.fileno()):
                time.sleep(0.1)
            yield


def _ignore_literals(kernel: Any) -> None:
    """Numba would compile a callee anew for each constant that it is passed, such as 0 or True."""
    if typed_call := getattr(kernel, "get_call_template", None):
        plain = numba.types.unliteral
        kernel.get_call_template = lambda args, named: typed_call(tuple(map(plain, args)), named)


def _cache_roots() -> Iterator[Path]:
    if chosen := os.environ.get("COLDROUTE_CACHE"):
        yield Path(chosen)
    with suppress(RuntimeError):
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "coldroute"
    with suppress(OSError):
        user = os.getuid() if hasattr(os, "getuid") else 0
        private = Path(tempfile.gettempdir()) / f"coldroute-{user}"
        private.mkdir(mode=0o700, exist_ok=True)
        # A cache is code, so one that another user planted must not be loaded.
        if private.lstat().st_uid == user:
            yield private


def _try_lock(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:
        pass  # Some network file systems have no locks, and waiting would not bring one.
    return True
