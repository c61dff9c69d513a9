"""The user's Python files that a heuristic imports.

They are read once, when a study starts. Their content tells whether a saved run is of this code,
and it travels with each run, so a worker needs no copy and an edit in mid-study changes nothing.
"""

import ast
import importlib.util
import site
import sys
import sysconfig
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from importlib.abc import MetaPathFinder, SourceLoader
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import NamedTuple


class Module(NamedTuple):
    """`path` is empty for a package without an `__init__.py`."""

    path: str
    content: bytes
    folders: list[str] | None = None
    """Where a package's modules are."""


def is_users(name: str, path: object) -> bool:
    """Whether a module is neither ours nor that of an installed library."""
    # The pickler cannot travel by value, wherever it is installed.
    ours = name.partition(".")[0] in ("coldroute", "cloudpickle")
    return isinstance(path, str) and not ours and not path.startswith(_library_folders())


def users_modules() -> list[ModuleType]:
    """Those that this process has imported."""
    return [
        module
        for name, module in list(sys.modules.items())
        if type(module) is ModuleType
        and vars(module).get("__name__") == name
        and is_users(name, vars(module).get("__file__"))
    ]


def read_modules(names: Iterable[str], folder: str, package: str = "") -> dict[str, Module]:
    """Those of `names` that are the user's, with all that they import. None is run.

    `folder` is searched first. The top-level `package` counts even if it is installed.
    """
    importlib.invalidate_caches()
    found: dict[str, Module] = {}
    seen: set[str] = set()

    def read(name: str) -> None:
        if name in seen:
            return
        seen.add(name)
        parent, _, last = name.rpartition(".")
        if not parent:
            spec = _top_level(name, folder)
        else:
            read(parent)
            folders = found[parent].folders if parent in found else None
            spec = PathFinder.find_spec(last, folders) if folders else None
        if spec and (module := _module_of(spec)):
            place = module.path or next(iter(module.folders or ()), None)
            if is_users(name, place) or name.partition(".")[0] == package != "coldroute":
                found[name] = module
                for imported in imports_of(name, module):
                    read(imported)

    for name in names:
        read(name)
    return found


def read_file(name: str, path: Path) -> dict[str, Module]:
    """A file as the module `name`, with all that it imports."""
    module = Module(str(path), path.read_bytes())
    return read_modules(imports_of(name, module), str(path.parent)) | {name: module}


def imports_of(name: str, module: Module) -> Iterator[str]:
    """Every name that may be a module, wherever in the file it is imported."""
    package = name if module.folders else name.rpartition(".")[0]
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(module.content if module.path.endswith(".py") else "")
    except (SyntaxError, ValueError):
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            with suppress(ImportError):
                base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
                yield from (f"{base}.{alias.name}" for alias in node.names)


class Importer(MetaPathFinder):
    """Imports modules from what was read of them. A compiled one must be on the disk."""

    def __init__(self, modules: Mapping[str, Module]) -> None:
        self._modules = modules

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        module = self._modules.get(name)
        if module is None or (module.path and not module.path.endswith(".py")):
            return None
        spec = ModuleSpec(name, _Loader(module) if module.path else None, origin=module.path)
        spec.submodule_search_locations, spec.has_location = module.folders, bool(module.path)
        return spec


class _Loader(SourceLoader):
    def __init__(self, module: Module) -> None:
        self._module = module

    def get_filename(self, name: str) -> str:
        return self._module.path

    def get_data(self, path: str) -> bytes:
        return self._module.content if path == self._module.path else Path(path).read_bytes()


def _top_level(name: str, folder: str) -> ModuleSpec | None:
    nearby = PathFinder.find_spec(name, [folder])
    if nearby and nearby.has_location:
        return nearby
    try:
        return importlib.util.find_spec(name) or nearby
    except (ImportError, ValueError):
        return nearby


def _module_of(spec: ModuleSpec) -> Module | None:
    folders = list(spec.submodule_search_locations or ()) or None
    if not spec.has_location or not spec.origin:
        return Module("", b"", folders) if folders else None
    try:
        return Module(spec.origin, Path(spec.origin).read_bytes(), folders)
    except OSError:
        return None


@cache
def _library_folders() -> tuple[str, ...]:
    standard = (sysconfig.get_path(kind) for kind in ("stdlib", "platstdlib"))
    installed = (entry for entry in map(str, sys.path) if entry.endswith("-packages"))
    return (*standard, *installed, *site.getsitepackages(), site.getusersitepackages())
