"""The runs behind one entry of a table."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from coldroute.api import solve
from coldroute.instances.instance import Instance
from coldroute.plans.result import Result
from coldroute.runtime.run import Settings
from coldroute.solvers.methods import FRONT_METHODS
from coldroute.solvers.solve import check_settings
from coldroute.studies.papers.design import Entry
from coldroute.studies.tasks import FRONT, SOLVE, Task

LARGEST_EXACT_FRONT = 25
"""Customers. Beyond that, fronts are scored against the best of all runs together."""
TUNED_ITERATIONS = 100
"""How many iterations `ialns` gets for each of a paper's, which are far heavier."""


@dataclass(frozen=True)
class Effort:
    """`prove` is the seconds that `exact` gets on each case; with none, it is not run."""

    seeds: tuple[int, ...]
    time_limit: float
    prove: float
    iterations: int | None = None

    def __post_init__(self) -> None:
        for seconds in (self.time_limit, self.prove):
            check_settings(Settings(seconds, self.iterations, max(self.seeds)))

    def __str__(self) -> str:
        runs = "One run" if len(self.seeds) == 1 else f"The best of {len(self.seeds)} runs"
        length = f"{self.time_limit:g} s"
        if self.iterations is not None:
            tuned = TUNED_ITERATIONS * self.iterations
            length = f"{self.iterations:,} iterations ({tuned:,} for ialns), at most {length}"
        proof = f"exact has {self.prove:g} s" if self.prove else "exact is not run"
        return f"{runs} of {length}; {proof}."


QUICK = Effort(seeds=(0,), time_limit=2, prove=10)
FULL = Effort(seeds=tuple(range(10)), time_limit=10, prove=120)


class Runs(NamedTuple):
    reruns: list[Task]
    tuned: list[Task]
    """`ialns` with the same seeds and limits."""
    proofs: list[Task]
    exact_fronts: list[Task]


def runs_for(entry: Entry, effort: Effort, always_cost: bool) -> Runs:
    case, is_front = entry.instance, entry.method in FRONT_METHODS
    label = entry.case if entry.variant == entry.method else f"{entry.case}, {entry.variant}"
    aim: dict[str, Any] = {} if entry.objective == "cost" else {"objective": entry.objective}
    timed = aim | {"time_limit": effort.time_limit}
    options = timed | {"iterations": effort.iterations}
    tuned = timed | {"iterations": effort.iterations and TUNED_ITERATIONS * effort.iterations}
    function = FRONT if is_front else SOLVE
    if entry.start:
        function, options = f"{__name__}:solve_from", options | {"start_method": entry.start}
    # A bound on distance or time says nothing about a table of costs.
    proving = effort.prove > 0 and not (always_cost and aim)
    limit = {"time_limit": effort.prove}
    whole_front = proving and is_front and len(case.customers) <= LARGEST_EXACT_FRONT
    return Runs(
        [Task(case, entry.method, seed, options, function, label) for seed in effort.seeds],
        [Task(case, "ialns", seed, tuned, label=label) for seed in effort.seeds],
        [Task(case, "exact", 0, aim | limit | {"workers": 1}, label=label)] if proving else [],
        [Task(case, "exact", 0, limit, FRONT, f"{label} (front)")] if whole_front else [],
    )


def solve_from(
    instance: Instance, method: str, *, seed: int, start_method: str, **options: Any
) -> Result:
    return solve(
        instance, method, seed=seed, start=solve(instance, start_method, seed=seed).plan, **options
    )
