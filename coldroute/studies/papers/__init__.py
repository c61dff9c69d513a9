"""The four papers' experiments, run again with our search and a proof beside them."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from coldroute.instances.errors import InputError
from coldroute.instances.loader import load
from coldroute.studies.papers import sun, wang, yan, yang
from coldroute.studies.papers.design import Entry
from coldroute.studies.papers.runs import Effort, runs_for
from coldroute.studies.papers.scores import Scorer, tabulate
from coldroute.studies.tables import Table
from coldroute.studies.tasks import Outcome

PAPERS = {
    "sun": ("Sun et al. 2024", sun.TABLES),
    "wang": ("Wang et al. 2018", wang.TABLES),
    "yang": ("Yang and Jiang 2024", yang.TABLES),
    "yan": ("Yan et al. 2020", yan.TABLES),
}


class PaperStudy:
    """Some of a paper's tables: the tasks that redo them, and then the tables."""

    def __init__(
        self,
        name: str,
        effort: Effort,
        *,
        full: bool = False,
        numbers: Sequence[str] = (),
        solomon: Path | None = None,
        first: int | None = None,
    ) -> None:
        if name not in PAPERS:
            raise InputError(f"study: {name!r} is not one of {', '.join(PAPERS)}")
        self._paper, designs = PAPERS[name]
        known = [str(number) for number in designs]
        if unknown := [number for number in numbers if number not in known]:
            offered = ", ".join(known)
            raise InputError(
                f"--tables: {name} has no table {', '.join(unknown)}; it has {offered}"
            )
        self._effort, self._first = effort, first
        self.designs = {n: d for n, d in designs.items() if not numbers or str(n) in numbers}
        entries = {number: design.entries(solomon, full) for number, design in self.designs.items()}
        cases = [entry.instance for listed in entries.values() for entry in listed]
        self._lines = {
            number: [
                (entry, runs_for(entry, effort, design.always_cost), entry is whole)
                for whole in entries[number]
                for entry in [self._cut(whole)]
            ]
            for number, design in self.designs.items()
        }
        self.inputs = {file for case in cases for file in case.origin.files}
        every = (runs for lines in self._lines.values() for _, runs, _ in lines)
        self.tasks = list({t.key: t for runs in every for part in runs for t in part}.values())

    def tables(self, outcomes: Sequence[Outcome]) -> list[Table]:
        scorer, tables = Scorer(outcomes), []
        for number, design in self.designs.items():
            lines = self._lines[number]
            rows = [scorer.row(entry, runs, design, uncut) for entry, runs, uncut in lines]
            notes = [str(self._effort), design.caveat]
            if not all(uncut for _, _, uncut in lines):
                notes.append(f"Cut to {self._first} customers, a case has no published figure.")
            notes += scorer.failures(runs for _, runs, _ in lines)
            tables.append(tabulate(f"{self._paper}, Table {number}: {design.title}", rows, notes))
        return tables

    def _cut(self, entry: Entry) -> Entry:
        if self._first is None or self._first >= len(entry.instance.customers):
            return entry
        return replace(entry, instance=load(entry.instance.to_dict(), first=self._first))
