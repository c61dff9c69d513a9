"""One run of a study, and what came of it."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib import import_module
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from coldroute.instances.instance import Instance
from coldroute.plans.evaluation import Evaluation
from coldroute.plans.evaluator import evaluate
from coldroute.plans.plan import Plan
from coldroute.plans.status import Moment
from coldroute.solvers.own.heuristic import Heuristic
from coldroute.solvers.own.trace import Fault

SOLVE = "coldroute:solve"
FRONT = "coldroute:front"
_PLAN = TypeAdapter(Plan)


@dataclass(frozen=True, eq=False)
class Task:
    """The call `function(instance, method, seed=seed, **options)`.

    `function` is "module:name". It returns a `Result`, a `Front`, or plain data like theirs.
    `options` hold plain data or plans.
    """

    instance: Instance
    method: str
    seed: int = 0
    options: Mapping[str, Any] = field(default_factory=dict)
    function: str = SOLVE
    label: str = ""
    """What to call the case in progress lines, in place of the instance's name."""
    own: Heuristic | None = None
    """A user's heuristic, which then runs in the place of `method` and bears that name."""

    @cached_property
    def key(self) -> str:
        """A digest of everything that can change the outcome."""
        options = {k: float(v) if k == "time_limit" and v else v for k, v in self.options.items()}
        parts = [self.instance.to_dict(), self.method, self.seed, options, self.function]
        parts += [self.own.digest] if self.own else []
        text = json.dumps([_solver_digest(), *parts], sort_keys=True, default=Plan.to_dict)
        return hashlib.sha256(text.encode()).hexdigest()

    def __str__(self) -> str:
        return (
            f"{self.method} on {self.label or self.instance.name or 'the case'}, seed {self.seed}"
        )


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a task returned, as the plain data of a plan or front file, or why it gave nothing."""

    task: Task
    document: dict[str, Any] = field(default_factory=dict)
    error: str | None = None
    refused: bool = False
    """The error is the method's refusal of the input, not a crash."""
    reused: bool = False

    @property
    def status(self) -> str:
        if self.error is not None:
            return "refused" if self.refused else "failed"
        if self.fault and self.value is None:
            return self.fault.kind
        return self.document.get("status", "unknown")

    @property
    def fault(self) -> Fault | None:
        """What a user's heuristic did wrong. A plan that it gave before that still counts."""
        fault = self.document.get("provenance", {}).get("fault")
        return Fault(**fault) if fault else None

    @property
    def remarks(self) -> list[str]:
        """What a study says of this run under its table, after "1 run"."""
        if self.error is not None:
            return [f"{self.status}: {self.error}"]
        notices = self.document.get("notices", []) if self.task.own else []
        remarks = [f"with a notice: {text}" for text in notices]
        if self.fault:
            counts = ", but an earlier plan counts" * (self.value is not None)
            remarks.insert(0, f"{self.fault.deed}{counts}: {self.fault.cause}")
        return remarks

    @property
    def cost(self) -> float | None:
        return self.document.get("cost")

    @property
    def value(self) -> float | None:
        """The objective: the cost, unless distance or time was minimised."""
        return self.document.get("value")

    @property
    def bound(self) -> float | None:
        return self.document.get("bound")

    @property
    def seconds(self) -> float | None:
        return self.document.get("provenance", {}).get("seconds")

    @property
    def history(self) -> list[Moment]:
        return [Moment(**m) for m in self.document.get("provenance", {}).get("history", ())]

    @cached_property
    def plan(self) -> Plan | None:
        # A plan that skips every customer has a cost, but no route.
        found = self.document.get("routes") or self.cost is not None
        return _PLAN.validate_python(self.document) if found else None

    @cached_property
    def evaluation(self) -> Evaluation | None:
        return evaluate(self.task.instance, self.plan) if self.plan else None


@cache
def _solver_digest() -> str:
    """Runs from before an upgrade, or before an edit to a method, are not runs of this code."""
    digest = hashlib.sha256()
    for package in ("heuristics", "models", "plans", "runtime", "solvers", "instances.arrays"):
        folder = Path(import_module(f"coldroute.{package}").__path__[0])
        for source in sorted(folder.rglob("*.py")):
            digest.update(source.read_bytes())
    return digest.hexdigest()
