"""A paper's table, described as the runs that redo it."""

import csv
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path

from coldroute.instances.errors import InputError
from coldroute.instances.instance import Instance
from coldroute.instances.objectives import Objective


@dataclass(frozen=True, eq=False)
class Entry:
    """One figure of a table: a method on a case."""

    case: str
    variant: str
    instance: Instance
    method: str
    published: float
    also_published: Mapping[str, float] = field(default_factory=dict)
    """By the name of a figure in a plan file, such as "satisfaction"."""
    objective: Objective = "cost"
    start: str | None = None
    """The method that builds the starting plan."""


@dataclass(frozen=True)
class Design:
    """`entries` takes the folder of Solomon's files, and whether all cases are wanted."""

    title: str
    entries: Callable[[Path | None, bool], list[Entry]]
    caveat: str
    always_cost: bool = False
    """The paper gives the full cost even where it minimises something else."""


def figures(table: str) -> dict[str, dict[str, float]]:
    """The published figures of a table such as "sun-7", by row and column."""
    text = files(__package__).joinpath("figures", f"{table}.csv").read_text(encoding="utf-8")
    return {
        row.pop("row"): {column: float(cell) for column, cell in row.items()}
        for row in csv.DictReader(text.splitlines())
    }


def solomon_files(folder: Path | None, names: list[str]) -> dict[str, Path]:
    """Find files such as R101.txt, in any letter case."""
    names = list(dict.fromkeys(names))
    if folder is None:
        needed = ", ".join(f"{name}.txt" for name in names)
        raise InputError(
            f"--solomon: name the folder of Solomon's files; this study reads {needed}"
        )
    try:
        present = {path.name.lower(): path for path in folder.iterdir()}
    except OSError as error:
        raise InputError(f"cannot list this folder: {error.strerror}", str(folder)) from None
    found = {
        name: present.get(f"{name.lower()}.txt") or present.get(name.lower()) for name in names
    }
    if missing := [f"{name}.txt" for name, path in found.items() if path is None]:
        raise InputError(f"the folder has no {', '.join(missing)}", str(folder))
    return {name: path for name, path in found.items() if path}
