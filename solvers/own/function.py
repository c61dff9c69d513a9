"""A Python function as a heuristic: an object, `module:function` or `file.py:function`."""

import inspect
import os
import pickle
import re
import sys
from dataclasses import dataclass
from functools import partial, reduce
from importlib import import_module
from pathlib import Path
from typing import Any, Self

from coldroute.instances.errors import InputError, likely
from coldroute.runtime.run import Settings
from coldroute.solvers.own.calling import Function, bind, call, load_pricing
from coldroute.solvers.own.heuristic import Heuristic, Performance, digest_of
from coldroute.solvers.own.sources import Importer, Module, read_file, read_modules

_PRICING = re.compile(rb"route_cost|complete|check|load_plan")


@dataclass(frozen=True, kw_only=True)
class PythonFunction(Heuristic):
    target: str | bytes
    """Its "module:function", or its pickle."""
    modules: dict[str, Module]
    folder: str
    """Where imports look first."""

    @classmethod
    def of_object(cls, function: Function) -> Self:
        from coldroute.solvers.own.packing import pack

        pickled, imported = pack(function)
        package = str(getattr(_innermost(function), "__module__", "")).partition(".")[0]
        # A script's imports start beside it, and a notebook's in the working directory.
        folder = os.path.abspath(sys.path[0])
        return cls._of(name_of(function), pickled, read_modules(imported, folder, package), folder)

    @classmethod
    def of_text(cls, text: str) -> Self:
        place, _, attribute = text.rpartition(":")
        if place.endswith(".py"):
            path = Path(os.path.abspath(os.path.expanduser(place)))
            module, folder = path.stem.replace(".", "_"), str(path.parent)
            try:
                modules = read_file(module, path)
            except OSError as error:
                raise InputError(f"{place} cannot be read: {error.strerror}") from None
        else:
            module, folder = place, os.getcwd()
            modules = read_modules([module], folder, module.partition(".")[0])
            if module not in modules and not module.startswith("coldroute."):
                hint = likely(module, [path.stem for path in Path(folder).glob("*.py")])
                raise InputError(
                    f"there is no module {module!r} in the working directory or installed"
                    + (hint or "; a file elsewhere is given as path/to/file.py:function")
                )
        target = f"{module}:{attribute}"
        return cls._of(target, target, modules, folder)

    @classmethod
    def _of(cls, name: str, target: str | bytes, modules: dict[str, Module], folder: str) -> Self:
        code = (part for key in sorted(modules) for part in (key, modules[key].content))
        return cls(
            name=name,
            digest=digest_of([target, *code]),
            files=tuple(Path(module.path) for module in modules.values() if module.path),
            target=target,
            modules=modules,
            folder=folder,
        )

    def load(self, scratch: Path) -> Performance:
        sys.path.insert(0, self.folder)
        sys.meta_path.insert(0, Importer(self.modules))
        # A file that reads its command line must not see ours.
        del sys.argv[1:]
        target = self.target
        function = self._imported(target) if isinstance(target, str) else pickle.loads(target)
        bind(function, None, Settings())
        code = b"".join([os.fsencode(target), *(own.content for own in self.modules.values())])
        # Each run has a new process, so only code that may price routes waits for this.
        if b"coldroute" in code and _PRICING.search(code):
            from coldroute.runtime.kernels.warm_up import tiny_run

            load_pricing(tiny_run())
        return partial(call, function)

    def _imported(self, target: str) -> Function:
        name, _, attribute = target.rpartition(":")
        module = import_module(name)
        if name in self.modules and getattr(module, "__file__", "") != self.modules[name].path:
            raise InputError(f"Python has a module {name!r} of its own; rename the file")
        try:
            function: Any = reduce(getattr, attribute.split("."), module)
        except AttributeError:
            raise InputError(
                f"{name} has no {attribute!r}{likely(attribute, vars(module))}"
            ) from None
        if not callable(function):
            raise InputError(f"{attribute} is not a function")
        return function


def name_of(function: Function) -> str:
    """Partials of one function are told apart by their keywords, if those are short."""
    inner = _innermost(function)
    name = getattr(inner, "__name__", type(inner).__name__).strip("<>")
    keywords = function.keywords if isinstance(function, partial) else {}
    plain = [f"{k}={v}" for k, v in keywords.items() if isinstance(v, int | float | str)]
    shown = f"{name}({', '.join(plain)})"
    return shown if plain and len(shown) <= 40 else name


def _innermost(function: Function) -> Function:
    while isinstance(function, partial):
        function = function.func
    return inspect.unwrap(function)
