"""The cases of a study, and the runs of each method on them."""

import json
from typing import Any, NamedTuple

from coldroute.studies.summary import Summary
from coldroute.studies.tasks import Outcome, Task


class Case(NamedTuple):
    """One instance under one setting of the swept fields, with the runs of each method."""

    name: str
    setting: dict[str, Any]
    runs: dict[str, list[Task]]
    proof: Task | None

    @property
    def tasks(self) -> list[Task]:
        proof = [self.proof] if self.proof else []
        return proof + [task for tasks in self.runs.values() for task in tasks]

    @property
    def label(self) -> str:
        return self.tasks[0].label

    @property
    def warnings(self) -> list[str]:
        texts = self.tasks[0].instance.origin.warnings
        return [f"Warning for {self.name}: {text}" for text in texts]


class Line(NamedTuple):
    case: Case
    method: str
    outcomes: list[Outcome]
    summary: Summary


def cell_of(value: Any) -> Any:
    """A swept value as a table shows it: a number, or as it is written in a file."""
    return value if type(value) in (int, float, str) else json.dumps(value, ensure_ascii=False)
