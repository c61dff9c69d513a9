"""A finished study: its table, its plot and its files."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from coldroute.instances.objectives import Objective
from coldroute.instances.output_files import check_writable, write_atomically
from coldroute.plans.text import count
from coldroute.reports.paths import PICTURES, check_suffix
from coldroute.studies.cases import Case, Line, cell_of
from coldroute.studies.summary import Summary, best_bound, summarise
from coldroute.studies.tables import FORMATS, Column, Table
from coldroute.studies.tasks import Outcome, Task

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FIGURES = (
    Column("runs", "d"), Column("plans", "d"), Column("best", ".2f"), Column("mean", ".2f"),
    Column("spread", ".2f"), Column("seconds", ".2f"), Column("bound", ".2f"),
    Column("best gap", ".2%"), Column("mean gap", ".2%"),
)  # fmt: skip
_COSTS = ("best", "mean", "spread", "bound")
_OF_BEST_PLAN = (
    Column("vehicles", "d"), Column("skipped", "d"), Column("satisfaction", ".3f"),
    Column("freshness", ".4f"),
)  # fmt: skip


@dataclass(frozen=True, repr=False)
class Study:
    """The runs of `compare` or `sweep`. It prints as its table.

    Attributes
    ----------
    table : Table
        A row for each case and method; `to_records()` gives one dict a row.
    outcomes : tuple
        Every run, with its `status`, `cost`, `bound`, `seconds` and `plan`.
    complete : bool
        False if the study was stopped.

    Examples
    --------
    >>> from coldroute.studies import compare
    >>> study = compare("shanghai-8", "greedy", seeds=2)
    >>> study.complete, len(study.outcomes)
    (True, 2)
    >>> study.write("gaps.md")
    >>> study.plot().figure.savefig("gaps.png")
    """

    cases: tuple[Case, ...]
    outcomes: tuple[Outcome, ...]
    objective: Objective = "cost"

    @property
    def tasks(self) -> list[Task]:
        return [task for case in self.cases for task in case.tasks]

    @property
    def inputs(self) -> set[Path]:
        """The files that the cases and the user's heuristics were read from."""
        read = {file for case in self.cases for file in case.tasks[0].instance.origin.files}
        return read | {file for task in self.cases[0].tasks if task.own for file in task.own.files}

    @property
    def complete(self) -> bool:
        return len(self.outcomes) == len(self.tasks)

    @cached_property
    def lines(self) -> list[Line]:
        lines = []
        for case in self.cases:
            bound = best_bound(self._outcomes_of(case.tasks))
            for method, tasks in case.runs.items():
                outcomes = self._outcomes_of(tasks)
                lines.append(Line(case, method, outcomes, summarise(outcomes, bound)))
        return lines

    @cached_property
    def table(self) -> Table:
        """A row for each case and method. A case's bound is the best that any run proved."""
        fields = list(self.cases[0].setting)
        tiny = any(0 < (line.summary.best or 0) < 1 for line in self.lines)
        figures = [Column(c.name, ".4e") if tiny and c.name in _COSTS else c for c in _FIGURES]
        columns = [*map(Column, ["instance", *fields, "method", "status"]), *figures]
        optional = any(c.optional for case in self.cases for c in case.tasks[0].instance.customers)
        of_plan = [c for c in _OF_BEST_PLAN if fields and (optional or c.name != "skipped")]
        faults = [Column("faults")] * any(line.summary.faults for line in self.lines)
        rows = []
        for case, method, _, summary in self.lines:
            row = [case.name, *map(cell_of, case.setting.values()), method, summary.status]
            row += [getattr(summary, column.name.replace(" ", "_")) for column in _FIGURES]
            best = _of_best_plan(summary)
            row += [best.get(column.name) for column in of_plan]
            rows.append(row + [summary.faults] * len(faults))
        title = {"distance": "Kilometres driven", "time": "Minutes of driving and unloading"}
        columns += of_plan + faults
        notes = list(dict.fromkeys(self._notes()))
        return Table(columns, rows, title.get(self.objective, ""), notes, 2 + len(fields))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw a sweep as curves over its first field, or a comparison as each run's gap.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default on a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        from coldroute.studies.plot import plot_study

        return plot_study(self.lines, self.objective, ax)

    def write(self, path: str | PathLike[str]) -> None:
        """Save the table or the plot.

        Parameters
        ----------
        path : str or path
            The table goes to .csv, .md, .tex, .json or .txt, and the plot to .png or .svg.

        Raises
        ------
        InputError
            If the file cannot be written, has another ending, or is an input.
        """
        check_study_path(path)
        check_writable(path, self.inputs)
        suffix = Path(path).suffix.lower()
        if suffix in FORMATS:
            write_atomically(path, FORMATS[suffix](self.table))
            return
        from coldroute.plots.canvas import new_figure, picture_of

        figure = new_figure(9, 5 if self.cases[0].setting else min(2 + 0.25 * len(self.lines), 60))
        self.plot(figure.add_subplot())
        write_atomically(path, picture_of(figure, suffix))

    def __repr__(self) -> str:
        return str(self.table)

    @cached_property
    def _by_key(self) -> dict[str, Outcome]:
        return {outcome.task.key: outcome for outcome in self.outcomes}

    def _outcomes_of(self, tasks: list[Task]) -> list[Outcome]:
        return [self._by_key[task.key] for task in tasks if task.key in self._by_key]

    def _notes(self) -> Iterator[str]:
        for case in self.cases:
            yield from case.warnings
            outcomes = self._outcomes_of(case.tasks)
            remarks = Counter((o.task.method, text) for o in outcomes for text in o.remarks)
            for (method, text), runs in remarks.items():
                yield f"{case.label}, {method}: {count(runs, 'run')} {' '.join(text.split())}"
            if case.proof and any(o.status == "infeasible" for o in outcomes):
                yield f"{case.label}: proved to have no plan"
        if not self.complete:
            yield f"Stopped after {len(self.outcomes)} of {len(self.tasks)} runs."


def check_study_path(path: str | PathLike[str]) -> None:
    check_suffix(path, (*FORMATS, *PICTURES))


def _of_best_plan(summary: Summary) -> dict[str, Any]:
    checked = summary.best_run.evaluation if summary.best_run else None
    if checked is None:
        return {}
    return {
        "vehicles": len(checked.routes) + len(checked.supply),
        "skipped": len(checked.skipped),
        "satisfaction": checked.satisfaction,
        "freshness": checked.freshness,
    }
