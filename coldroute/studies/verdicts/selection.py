"""Which cases a verdict is on: the library, parts of it, folders, or single cases."""

import os
import warnings
from collections.abc import Iterator
from fnmatch import fnmatchcase
from os import PathLike
from pathlib import Path

from coldroute.api import InstanceSource, as_instance
from coldroute.instances.errors import InputError, InputWarning, warn
from coldroute.instances.instance import Instance
from coldroute.instances.loader import load
from coldroute.studies.experiments import Instances
from coldroute.studies.library import entries
from coldroute.studies.verdicts.bounds import content_key

_NEVER_INSTANCES = (".sol", ".plan.json", ".md", ".tex", ".py", ".sh", ".ipynb", ".png", ".svg")


def select(sources: Instances, notes: list[str]) -> list[Instance]:
    """Each case once, since a test would take a copy for more evidence. `notes` hears the rest."""
    listed = [sources] if isinstance(sources, Instance | str | PathLike) else sources
    chosen: dict[str, Instance] = {}
    for instance in (instance for source in listed for instance in _expand(source, notes)):
        first = chosen.setdefault(content_key(instance), instance)
        if first.name != instance.name:
            notes.append(f"Left out {instance.name}: it is the same case as {first.name}")
    return list(chosen.values())


def _expand(source: InstanceSource, notes: list[str]) -> list[Instance]:
    if isinstance(source, str) and not os.path.isfile(source) and (names := _in_library(source)):
        if os.path.isdir(source):
            notes.append(f"{source} means the library's cases; the folder is ./{source}")
        return list(map(load, names))
    if isinstance(source, str | PathLike) and os.path.isdir(source):
        return _in_folder(Path(source), notes)
    return [as_instance(source)]


def _in_library(word: str) -> list[str]:
    pattern = "*" if word == "library" else word
    names = (entry.name for entry in entries())
    return [name for name in names if fnmatchcase(name, pattern) or name.rpartition("-")[0] == word]


def _in_folder(folder: Path, notes: list[str]) -> list[Instance]:
    read: dict[Path, Instance] = {}
    unread: dict[Path, str] = {}
    for path in _files_in(folder):
        try:
            with warnings.catch_warnings(action="ignore", category=InputWarning):
                read[path] = load(path)
        except InputError as error:
            unread[path] = error.faults[0].partition("\n")[0]
    # A table of nodes loads by itself too, but belongs to the instance that links it.
    linked = {file.resolve() for case in read.values() for file in case.origin.files[1:]}
    cases = {path: case for path, case in read.items() if path.resolve() not in linked}
    left_out = [f"{path}: {why}" for path, why in unread.items() if path.resolve() not in linked]
    if not cases:
        raise InputError(["holds no instance", *left_out], str(folder))
    for path, case in cases.items():
        for text in case.origin.warnings:
            warn(text, str(path))
    for text in left_out:
        warn(f"left out {text}")
        notes.append(f"Left out {text}")
    return [
        case if case.name else case.changed({"name": path.stem}) for path, case in cases.items()
    ]


def _files_in(folder: Path) -> Iterator[Path]:
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", str(folder)) from None
    for path in paths:
        name = path.name.lower()
        if (
            path.is_file()
            and not name.startswith((".", "~$"))
            and not name.endswith(_NEVER_INSTANCES)
        ):
            yield path
