"""The folder of finished runs, one file each, from which a study resumes."""

import json
import math
import re
from os import PathLike
from pathlib import Path

from coldroute.instances.errors import InputError
from coldroute.instances.output_files import check_writable, write_atomically
from coldroute.studies.tasks import Outcome, Task


class Store:
    """Each file is an ordinary plan file, so `check`, `report` and `--start` read it."""

    def __init__(self, folder: str | PathLike[str]) -> None:
        self.folder = Path(folder)
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            cause = "it is a file" if self.folder.is_file() else error.strerror
            raise InputError(f"cannot hold the finished runs: {cause}", str(folder)) from None
        check_writable(self.folder / "run.json")

    def path_of(self, task: Task) -> Path:
        words = re.sub(r"[^A-Za-z0-9-]+", "_", f"{task.instance.name[:40]} {task.method[:30]}")
        return self.folder / f"{words.strip('_-')}_seed{task.seed}_{task.key[:16]}.json"

    def save(self, outcome: Outcome) -> None:
        """Keep a finished run. One that failed or crashed is left out, to be tried again."""
        if outcome.error is None and outcome.status != "crashed":
            document = outcome.document | {"run": outcome.task.key}
            write_atomically(self.path_of(outcome.task), json.dumps(document) + "\n")

    def find(self, task: Task) -> Outcome | None:
        """The saved run, unless its file is missing or damaged, or its plan does not check."""
        try:
            document = json.loads(self.path_of(task).read_bytes())
            if document.pop("run") != task.key:
                return None
            outcome = Outcome(task, document, reused=True)
            return outcome if holds(outcome) else None
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            return None


def holds(outcome: Outcome) -> bool:
    """Whether a saved run's figures are numbers, and its plan checks at its value."""
    numbers = [outcome.value, outcome.bound, outcome.seconds]
    numbers += [number for moment in outcome.history for number in (moment.seconds, moment.cost)]
    if not all(math.isfinite(n or 0) for n in numbers):
        return False
    if not all(isinstance(text, str) for text in outcome.fault or ()):
        return False
    checked = outcome.evaluation
    if checked is None:
        return outcome.cost is None
    objective = outcome.document.get("objective", "cost")
    value = {"cost": checked.cost, "distance": checked.km, "time": checked.minutes}[objective]
    claims = ((outcome.cost, checked.cost), (outcome.value, value))
    return checked.feasible and all(
        math.isclose(claimed or 0.0, true, rel_tol=1e-7, abs_tol=1e-7) for claimed, true in claims
    )
