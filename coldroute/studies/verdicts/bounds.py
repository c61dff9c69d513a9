"""What is already proved of a case: in the library, or by an earlier verdict."""

import hashlib
import json
import math
from collections.abc import Sequence
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from coldroute.instances.instance import Instance
from coldroute.instances.loader import LIBRARY, load
from coldroute.instances.objectives import Objective
from coldroute.instances.output_files import write_atomically
from coldroute.plans.evaluator import evaluate
from coldroute.plans.status import is_proved
from coldroute.plans.text import count
from coldroute.studies.library import Entry, entries
from coldroute.studies.runner import Interrupted, Watcher, run_tasks
from coldroute.studies.store import Store, holds
from coldroute.studies.tasks import Outcome, Task

PROOF_SECONDS = 60.0


class Proof(NamedTuple):
    """`bound` is infinite if there is no plan. `value` is that of the plan that came with it."""

    bound: float | None
    value: float | None
    seconds: float
    source: str

    @classmethod
    def of(cls, outcome: Outcome, seconds: float, source: str) -> "Proof":
        bound = math.inf if outcome.status == "infeasible" else outcome.bound
        return cls(bound, outcome.value, seconds, source)

    def suffices(self, prove: float | None) -> bool:
        """Only a longer `prove` reopens a case with a bound, and nothing reopens a solved one."""
        if self.bound == math.inf or (self.value is not None and is_proved(self.value, self.bound)):
            return True
        if prove is None:
            return self.bound is not None or self.seconds >= PROOF_SECONDS
        return self.seconds >= prove


class BoundStore:
    """Each file is a plan file. It outlives upgrades, which change no instance's optimum."""

    def __init__(self, folder: str | PathLike[str] | None, objective: Objective) -> None:
        self._folder = None if folder is None else Path(folder, "bounds")
        self._objective = objective

    def find(self, instance: Instance) -> list[Proof]:
        key = content_key(instance, self._objective)
        entry = _library(len(instance.customers)).get(key)
        found = [_of_entry(entry, instance)] if entry else []
        paths = sorted(self._folder.glob(f"{key}-*.json")) if self._folder else []
        return found + [proof for path in paths if (proof := self._read(path, instance, key))]

    def save(self, outcome: Outcome) -> Proof:
        seconds, source = outcome.task.options["time_limit"], "the proof just made"
        if self._folder:
            key = content_key(outcome.task.instance, self._objective)
            path = Store(self._folder).folder / f"{key}-{seconds:g}s.json"
            document = outcome.document | {"case": key, "time_limit": seconds}
            write_atomically(path, json.dumps(document) + "\n")
            source = str(path)
        return Proof.of(outcome, seconds, source)

    def _read(self, path: Path, instance: Instance, key: str) -> Proof | None:
        try:
            document = json.loads(path.read_bytes())
            outcome = Outcome(Task(instance, "exact"), document)
            if document["case"] == key and holds(outcome):
                return Proof.of(outcome, float(document["time_limit"]), str(path))
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            pass
        return None


def gather_proofs(
    cases: Sequence[tuple[str, Instance]],
    objective: Objective,
    prove: float | None,
    notes: list[str],
    **running: Any,
) -> list[list[Proof]]:
    """The proofs of each case. One is made where none that is stored suffices."""
    store = BoundStore(running["folder"], objective)
    proofs = [store.find(instance) for _, instance in cases]
    if stored := sum(map(bool, proofs)):
        text = f"Reusing the stored bounds of {stored} of {count(len(cases), 'case')}."
        (running["watcher"] or Watcher()).noticed(text)
    seconds = PROOF_SECONDS if prove is None else prove
    options = {"time_limit": seconds, "objective": objective, "formulation": "auto"}
    due = {
        Task(instance, "exact", 0, options, label=name): known
        for (name, instance), known in zip(cases, proofs, strict=True)
        if seconds and not any(proof.suffices(prove) for proof in known)
    }
    stop = None
    try:
        outcomes = run_tasks(due, **running) if due else []
    except Interrupted as interrupted:
        outcomes, stop = interrupted.outcomes, interrupted
    for outcome in outcomes:
        if outcome.error is None:
            due[outcome.task].append(store.save(outcome))
        else:
            notes.append(f"{outcome.task.label}: the proof {outcome.remarks[0]}")
    if stop:
        raise stop
    return proofs


def content_key(instance: Instance, objective: Objective = "cost") -> str:
    """A case keeps its bounds under another name or format, and loses them with any edit."""
    text = json.dumps([instance.to_dict() | {"name": ""}, objective], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


@cache
def _library(customers: int) -> dict[str, Entry]:
    of_size = (entry for entry in entries() if entry.customers == customers)
    return {content_key(load(LIBRARY / f"{entry.name}.json")): entry for entry in of_size}


def _of_entry(entry: Entry, instance: Instance) -> Proof:
    # The index rounds its figures.
    cost = evaluate(instance, entry.plan).cost
    bound = cost if entry.status == "optimal" else entry.bound
    return Proof(bound, cost, entry.seconds, f"the library's {entry.name}")
