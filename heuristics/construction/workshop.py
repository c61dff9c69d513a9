"""The Python side of a method: its desk, its best solution, its pace, and what it tells the run."""

import math
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from coldroute.heuristics.compiling import KernelGroup
from coldroute.heuristics.construction.desk import (
    new_best,
    new_desk,
    price_lone_routes,
    remember,
    settle,
)
from coldroute.heuristics.construction.repair import mend, serve_the_rest
from coldroute.heuristics.kernels.converting import from_plan, to_plan
from coldroute.heuristics.kernels.copying import copy_solution
from coldroute.heuristics.kernels.problem import build_problem
from coldroute.heuristics.kernels.records import Record, fill
from coldroute.heuristics.kernels.scoring import penalised, score
from coldroute.heuristics.kernels.solution import Solution, new_solution
from coldroute.instances.model import Instance
from coldroute.plans.evaluator import evaluate
from coldroute.plans.plan import Plan
from coldroute.plans.run import Run, Settings

BATCH_SECONDS = 0.05
REPAIR_ROUNDS = 50
PATIENCE = 3000
"""A repair gives up after this many rounds, or five times as many while the faults shrink."""
REPAIR_SHARE = 0.5
RULES = ("overload", "overtime", "fleet", "shortfall")
CHECKING_SHARE = 0.1
"""The share of the time that the evaluator may take."""

_SPECIMEN = {
    "depots": [{"id": "D", "x": 0, "y": 0}],
    "satellites": [{"id": "S", "x": 1, "y": 0}],
    "customers": [{"id": f"C{k}", "x": 2, "y": k, "demand": 1} for k in range(4)],
    "trucks": {"speed": 60, "cost_per_km": 1},
    "vans": {"speed": 60, "cost_per_km": 1, "capacity": 2},
}


def compile_by_rehearsal(
    run: Run, group: KernelGroup, rehearse: Callable[[Run], object], iterations: int = 1
) -> None:
    """Compile off the clock, by running a method on a tiny case."""
    settings = Settings(time_limit=math.inf, iterations=iterations)
    group.ensure_compiled(run, lambda: rehearse(Run(Instance.model_validate(_SPECIMEN), settings)))


def batches(run: Run, total: int | None) -> Iterator[range]:
    """Split `total` steps into ranges that take a moment each, until the run is finished."""
    done, size = 0, 1
    while not run.finished and (total is None or done < total):
        batch = range(done, done + size if total is None else min(done + size, total))
        began = time.monotonic()
        yield batch
        done = batch.stop
        size = size * 2 if time.monotonic() - began < BATCH_SECONDS else max(size // 2, 1)


class Workshop:
    def __init__(self, run: Run) -> None:
        self.run = run
        self.problem = build_problem(run.instance)
        self.rules = self.problem.rules
        self.customers = np.arange(self.rules.bases, self.rules.nodes)
        self.desk = new_desk(self.problem, run.settings.seed)
        self.best = new_best(self.problem)
        self._offered = math.inf
        self._next_offer = 0.0
        price_lone_routes(self.desk)

    def by_node(self, value: float) -> np.ndarray:
        return np.full(self.rules.nodes, value)

    def plan_of(self, solution: Solution) -> Plan:
        return to_plan(self.run.instance, self.problem, solution, self.desk.weights)

    def copy(self) -> Solution:
        twin = new_solution(self.problem)
        copy_solution(self.desk.solution, twin)
        return twin

    @property
    def serves_everybody(self) -> bool:
        return bool(self.best.solution.totals.served == len(self.customers))

    def iterations(self, total: int | None, unit: str = "iterations") -> Iterator[int]:
        """Count up to `total` or the time limit, and offer the best solution now and then."""
        run, done = self.run, 0
        while (total is None or done < total) and not run.finished:
            yield done
            done = run.facts["iterations"] = done + 1
            if time.monotonic() >= self._next_offer:
                self.offer(f"{done:,} {unit}")

    def adopt_start(self) -> bool:
        """Put the user's starting plan on the desk, repaired if need be, if there is one."""
        if self.run.start is None:
            return False
        with self.stage("starting plan"):
            start = from_plan(self.run.instance, self.problem, self.run.start, self.desk.weights)
            copy_solution(start, self.desk.solution)
            self.complete()
            self.repair()
        return True

    def rescue(self) -> None:
        """Have a feasible plan in hand early, for a method that may never breed or build one."""
        if not self.best.record.feasible and not self.run.finished:
            copy_solution(self.best.solution, self.desk.solution)
            self.complete()
            self.repair()
        self.offer()

    def complete(self) -> None:
        """Serve whom the desk's solution leaves out, and remember it if it is the best."""
        for batch in batches(self.run, len(self.customers)):
            serve_the_rest(self.desk, self.customers[batch.start : batch.stop])
        settle(self.desk, True)
        remember(self.desk, self.best)

    def repair(self) -> None:
        """Mend the best solution if it breaks a rule, and leave it on the desk."""
        run, desk, best = self.run, self.desk, self.best
        copy_solution(best.solution, desk.solution)
        if best.record.feasible or not self.serves_everybody:
            return
        faults, accepted, taken = self._faults(), self.copy(), self.by_node(0)
        idle, usual = 0, desk.weights.copy()
        with run.within(REPAIR_SHARE * run.remaining):
            while idle < PATIENCE and not best.record.feasible and not run.finished:
                improved = False
                for batch in batches(run, REPAIR_ROUNDS):
                    improved |= mend(desk, accepted, best, taken, len(batch))
                # Weights that swing can make old faults look like progress for ever.
                idle += REPAIR_ROUNDS // 5 if improved else REPAIR_ROUNDS
                self._stiffen(accepted, usual)
                run.progress("repairing")
        self._set_weights(**{rule: usual[rule] for rule in RULES})
        copy_solution(best.solution, desk.solution)
        if best.record.feasible:
            run.facts["repaired"] = faults

    def offer(self, text: str = "") -> None:
        """Offer the best solution if it is new, and show progress."""
        record, began = self.best.record, time.monotonic()
        if record.feasible and record.value < self._offered:
            self.run.offer(self.plan_of(self.best.solution))
            self._offered = record.value
        self._next_offer = began + max((time.monotonic() - began) / CHECKING_SHARE, BATCH_SECONDS)
        self.run.progress(text)

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """A stage that ends, even on Ctrl-C, with the best solution offered."""
        with self.run.stage(name):
            try:
                yield
            finally:
                self.offer()

    def hand_over(self, name: str) -> None:
        """Leave a best solution that still breaks a rule for a later search to go on from."""
        run = self.run
        if run.plan is None and self.best.solution.totals.served:
            faults = run.facts["unrepaired"] = self._faults()
            broken = f"The best that {name} built breaks {', '.join(faults)}"
            run.notice(f"{broken}, and its repair failed. That does not prove that no plan exists.")
            run.start = run.start or self.plan_of(self.best.solution)

    def _stiffen(self, solution: Solution, usual: Record) -> None:
        """Charge more for the rules that stay broken, so that a repair tries another way."""
        broken, now = score(self.problem, solution), self.desk.weights
        wanted = {rule: now[rule] * (1.5 if getattr(broken, rule) else 0.8) for rule in RULES}
        self._set_weights(**{r: np.clip(wanted[r], usual[r], 1000 * usual[r]) for r in RULES})

    def _set_weights(self, **weights: float) -> None:
        fill(self.desk.weights, **weights)
        self.best.record.value = penalised(
            score(self.problem, self.best.solution), self.desk.weights
        )

    def _faults(self) -> dict[str, int]:
        """How often the best solution breaks each rule."""
        violations = evaluate(self.run.instance, self.plan_of(self.best.solution)).violations
        return dict(Counter(violation.rule for violation in violations))
