"""Numba kernels, compiled once into a cache that is safe to trust."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numba
from filelock import FileLock
from numba.core.registry import cpu_target
from platformdirs import user_cache_path

from coldroute import instances
from coldroute.instances.instance import Instance
from coldroute.runtime.run import Run, Settings

F = TypeVar("F", bound=Callable[..., Any])
_COMMON_SOURCES = (Path(__file__), *Path(instances.__file__).parent.glob("tolerance.py"))
"""They count for every group: Numba freezes the constants that a kernel imports."""


class KernelGroup:
    """Kernels that are compiled together. Use the group as their decorator.

    Numba's own cache misses edits to callees in other files, so the cache folder is named after
    a hash of `sources`: every file or folder that holds a kernel of the group, or a callee of one.

    Kernels cannot make arrays. In return they do not count references, which otherwise costs more
    than the arithmetic when tuples of arrays are passed.
    """

    def __init__(self, name: str, *sources: Path) -> None:
        self.name = name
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

    def vectorised(self, function: F) -> F:
        """For a kernel whose sums, and those of its callees, may be taken in any order."""
        return self._compile(function, fastmath={"reassoc", "contract"})

    def ensure_compiled(
        self, run: Run, warm_up: Callable[[Run], object], iterations: int = 1
    ) -> None:
        """Load or compile the kernels. `warm_up` calls each entry point, on a tiny case."""
        if self._loaded:
            return
        if self.cached:
            with run.loading():
                warm_up(tiny_run(iterations))
        else:
            run.listener.noticed(run, f"Compiling the {self.name} kernels. This happens once.")
            with run.off_the_clock(), ExitStack() as held:
                # Processes that fill one cache together corrupt it, so they take turns. Some
                # network file systems have no locks, and waiting would not bring one.
                if self.folder:
                    with suppress(OSError, NotImplementedError):
                        held.enter_context(FileLock(self.folder / "lock"))
                warm_up(tiny_run(iterations))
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
            options |= {"_nrt": False, "no_cfunc_wrapper": True}
            kernel = numba.njit(cache=cache, nogil=True, error_model="numpy", **options)(function)
        finally:
            numba.config.CACHE_DIR = before
        _ignore_literals(kernel)
        return kernel


def tiny_run(iterations: int = 1) -> Run:
    data = {
        "depots": [{"id": "D", "x": 0, "y": 0}],
        "satellites": [{"id": "S", "x": 1, "y": 0}],
        "customers": [{"id": f"C{k}", "x": 2, "y": k, "demand": 1} for k in range(4)],
        "trucks": {"speed": 60, "cost_per_km": 1},
        "vans": {"speed": 60, "cost_per_km": 1, "capacity": 2},
    }
    return Run(Instance.model_validate(data), Settings(time_limit=1e9, iterations=iterations))


def _ignore_literals(kernel: Any) -> None:
    """Numba would compile a callee anew for each constant that it is passed, such as 0 or True."""
    if typed_call := getattr(kernel, "get_call_template", None):
        plain = numba.types.unliteral
        kernel.get_call_template = lambda args, named: typed_call(tuple(map(plain, args)), named)


def _cache_roots() -> Iterator[Path]:
    if chosen := os.environ.get("COLDROUTE_CACHE"):
        yield Path(chosen)
    with suppress(RuntimeError):
        # Without a home folder the path would be a relative one.
        if (usual := user_cache_path("coldroute", appauthor=False)).is_absolute():
            yield usual
    with suppress(OSError):
        user = os.getuid() if hasattr(os, "getuid") else 0
        private = Path(tempfile.gettempdir()) / f"coldroute-{user}"
        private.mkdir(mode=0o700, exist_ok=True)
        # A cache is code, so one that another user planted must not be loaded.
        if private.lstat().st_uid == user:
            yield private
