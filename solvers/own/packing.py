"""Pickling a function as it is in memory, for a process that cannot import it."""

import dis
import functools
import io
from collections.abc import Callable
from contextlib import ExitStack, suppress
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle  # type: ignore[import-untyped]

from coldroute.instances.errors import InputError, warn
from coldroute.solvers.own.sources import users_modules

_CACHED = type(functools.cache(len))


def pack(function: Callable[..., Any]) -> tuple[bytes, list[str]]:
    """The pickle, and the modules that its code may import.

    The user's modules go by value, so that a setting such as `mine.ALPHA = 3` goes along. If they
    hold something that cannot be pickled, such as a lock, they are imported afresh instead.
    """
    try:
        return _pickled(function, users_modules())
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
    with suppress(Exception):
        packed = _pickled(function, [])
        warn(f"the method's modules are imported afresh, without changes made since ({cause})")
        return packed
    raise InputError(
        f"it cannot be sent to the process that runs it ({cause});"
        " make such objects inside the function, or put it in a file and give file.py:function"
    )


def _pickled(function: Callable[..., Any], by_value: list[ModuleType]) -> tuple[bytes, list[str]]:
    with ExitStack() as registered:
        already = cloudpickle.list_registry_pickle_by_value()
        for module in (module for module in by_value if module.__name__ not in already):
            cloudpickle.register_pickle_by_value(module)
            registered.callback(cloudpickle.unregister_pickle_by_value, module)
        pickler = _Pickler(buffer := io.BytesIO())
        pickler.dump(function)
    return buffer.getvalue(), sorted(pickler.modules - {"__main__", ""})


class _Pickler(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.modules: set[str] = set()

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, _CACHED) and thing.__module__ == "__main__":
            # It would be pickled as its name, which means nothing in another process.
            return _cached, (thing.__wrapped__, thing.cache_parameters())
        if isinstance(thing, ModuleType):
            self.modules.add(thing.__name__)
        elif isinstance(thing, FunctionType | type | _CACHED):
            self.modules.add(str(thing.__module__))
        elif isinstance(thing, CodeType):
            self._note_imports(thing)
        return super().reducer_override(thing)

    def _note_imports(self, code: CodeType) -> None:
        module = ""
        for step in dis.get_instructions(code):
            if step.opname == "IMPORT_NAME":
                self.modules.add(module := step.argval)
            elif step.opname == "IMPORT_FROM" and module:
                self.modules.add(f"{module}.{step.argval}")


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Callable[..., Any]:
    return functools.lru_cache(**parameters)(function)
