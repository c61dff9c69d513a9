"""A finished verdict: its tables, its picture and its files."""

import json
import os
from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from coldroute.instances.errors import InputError
from coldroute.instances.output_files import check_outputs, write_atomically
from coldroute.plans.text import count
from coldroute.reports.paths import PICTURES
from coldroute.studies.study import Study, check_study_path
from coldroute.studies.tables import FORMATS, Table
from coldroute.studies.verdicts.scores import ScoredCase
from coldroute.studies.verdicts.tables import case_table, method_table, rival_table, run_notes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TABLES = ("cases", "summary", "tests")
_FILES = (
    *(f"{table}{suffix}" for table in _TABLES for suffix in (".csv", ".md", ".tex")),
    *(f"profile{suffix}" for suffix in PICTURES),
    "verdict.json",
)


class Verdict:
    """What `verdict` found. It prints as its summary and its tests.

    Attributes
    ----------
    cases, summary, tests : Table
        A row for each case and method, for each method, and for each rival. `to_records()` gives
        one dict a row.
    outcomes : tuple
        Every run, as in `Study`.
    faults : tuple of str
        Each bound that a checked plan refutes. There should be none.

    Examples
    --------
    >>> from coldroute.studies import verdict
    >>> found = verdict("greedy", "plain-8", rivals=[])
    >>> found.cases.to_records()[0]["against"], found.faults
    ('optimum', ())
    >>> found.write("results")
    >>> found.plot().figure.savefig("profile.pdf")
    """

    def __init__(self, _study: Study, _cases: Sequence[ScoredCase], _notes: Sequence[str]) -> None:
        self._study, methods = _study, list(_study.cases[0].runs)
        self._scored = [case for case in _cases if case.against != "no plan exists"]
        self.outcomes = _study.outcomes
        self.faults = tuple(fault for case in _cases for fault in case.faults)
        alarms = [f"FAULT: {fault}" for fault in self.faults]
        void = [case.name for case in _cases if case.against == "no plan exists"]
        notes = [*alarms, *_notes, *run_notes(_cases)]
        notes += [f"Proved to have no plan, so in no mean or test: {', '.join(void)}"] * bool(void)
        title = _title(_study, len(self._scored))
        warnings = [text for case in _study.cases for text in case.warnings]
        self.cases: Table = case_table(_cases, title, notes + warnings)
        self.summary: Table = method_table(self._scored, methods, title, notes)
        self.tests: Table = rival_table(self._scored, methods, alarms)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the performance profile. A curve ends below 1 by its share of failed runs.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default on a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        from coldroute.studies.verdicts.plot import plot_profile

        ratios = {
            method: [ratio for case in self._scored for ratio in case.scores[method].ratios]
            for method in self._study.cases[0].runs
        }
        return plot_profile(ratios, self._study.objective, ax)

    def to_dict(self) -> dict[str, Any]:
        """The three tables and the faults, as plain data."""
        return {name: getattr(self, name).to_dict() for name in _TABLES} | {
            "faults": list(self.faults)
        }

    def write(self, path: str | PathLike[str]) -> None:
        """Save everything in a folder, or one file.

        Parameters
        ----------
        path : str or path
            A folder gets each table as CSV, Markdown and LaTeX, the profile, and the JSON. A .md,
            .tex, .txt or .json file gets all three tables, .csv `cases`, and .png or .svg the
            profile.

        Raises
        ------
        InputError
            If a file cannot be written, has another ending, or is an input.
        """
        files = output_files([Path(path)])
        check_outputs(files, self._study.inputs)
        for file in files:
            of_folder = file != Path(path) and file.stem in _TABLES
            write_atomically(file, self._content(file.suffix.lower(), file.stem * of_folder))

    def __repr__(self) -> str:
        return "\n\n".join(str(table) for table in (self.summary, self.tests) if table.rows)

    def _content(self, suffix: str, table: str) -> str | bytes:
        if suffix in PICTURES:
            from coldroute.plots.canvas import new_figure, picture_of
            from coldroute.studies.verdicts.plot import SIZE

            self.plot((figure := new_figure(*SIZE)).add_subplot())
            return picture_of(figure, suffix)
        if suffix == ".json":
            return json.dumps(self.to_dict(), indent=1) + "\n"
        names = [table or "cases"] if table or suffix == ".csv" else _TABLES
        return "\n".join(FORMATS[suffix](getattr(self, name)) for name in names)


def output_files(paths: Iterable[Path]) -> list[Path]:
    """The files that `Verdict.write` makes of these paths. A folder is made now."""
    files = []
    for path in paths:
        if path.suffix and not os.path.isdir(path):
            check_study_path(path)
            files.append(path)
            continue
        try:
            path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot be made a folder: {error.strerror}", str(path)) from None
        files += [path / name for name in _FILES]
    return files


def _title(study: Study, cases: int) -> str:
    runs = next(iter(study.cases[0].runs.values()))
    options = runs[0].options
    iterations = options["iterations"]
    budget = f"{options['time_limit']:g} s a run"
    budget += "" if iterations is None else f", built-in searches {count(iterations, 'iteration')}"
    return f"Least {study.objective}: {count(cases, 'case')}, {count(len(runs), 'seed')}, {budget}"
