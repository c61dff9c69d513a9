"""A folder of other people's instances, and the best known value of each."""

import argparse
import csv
import os
import sys
from pathlib import Path
from typing import NamedTuple

from isolation import ROOT

import coldroute as cr

DEFAULT = Path(os.environ.get("COLDROUTE_BENCHMARKS") or ROOT.parent / "shared" / "benchmarks")
SUFFIXES = (".txt", ".vrp", ".dat", ".json", ".toml")


class Entry(NamedTuple):
    """`file` is relative to the folder. `first` keeps only so many customers."""

    file: str
    first: int | None
    value: float | None
    optimal: bool


def add_folder_option(parser: argparse.ArgumentParser) -> None:
    about = "a folder of instances; by default $COLDROUTE_BENCHMARKS. See docs/public-data.md"
    parser.add_argument("--data", type=Path, default=DEFAULT, metavar="FOLDER", help=about)


def entries(folder: Path) -> list[Entry]:
    """The rows of best_known.csv; without one, every instance, valued by a .sol file beside it."""
    if (table := folder / "best_known.csv").is_file():
        with table.open(newline="", encoding="utf-8-sig") as file:
            return [
                Entry(
                    row["file"],
                    int(row["first"]) if row.get("first") else None,
                    float(row["value"]) if row.get("value") else None,
                    row.get("status") == "optimal",
                )
                for row in csv.DictReader(file)
            ]
    paths = sorted(path for path in folder.rglob("*") if path.suffix.lower() in SUFFIXES)
    if not paths:
        sys.exit(f"{folder} holds no instances. Name a folder with --data.")
    found = []
    for path in paths:
        try:
            found.append(Entry(path.relative_to(folder).as_posix(), None, _solved(path), False))
        except cr.InputError as error:
            print(f"Skipping {error}", file=sys.stderr)
    return found


def _solved(path: Path) -> float | None:
    instance, solution = cr.load(path), path.with_suffix(".sol")
    checked = cr.check(instance, solution) if solution.is_file() else None
    return checked.cost if checked and checked.feasible else None
