"""The Python side of a method: its search state, its best solution, and what it tells the run."""

import math
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from coldroute.heuristics.kernels.copies import copy_solution
from coldroute.heuristics.kernels.problem import build_problem
from coldroute.heuristics.kernels.records import Record, fill
from coldroute.heuristics.kernels.solution import Solution, new_solution
from coldroute.heuristics.kernels.solution_cost import penalised, score
from coldroute.heuristics.schedule.planner import planner_for, schedule_warm_up
from coldroute.heuristics.state.repair import FIT, JUDGE, REBUILD, RECORD, SERVE, repair
from coldroute.heuristics.state.search_state import (
    kernel,
    new_best,
    new_state,
    price_single_stops,
)
from coldroute.plans.evaluator import evaluate
from coldroute.plans.plan import Plan
from coldroute.runtime.kernels.warm_up import warm_up
from coldroute.runtime.run import Run

BATCH_SECONDS = 0.05
REPAIR_ROUNDS = 50
PATIENCE = 3000
"""A repair gives up after this many rounds, or five times as many while the faults shrink."""
REPAIR_SHARE = 0.5
RULES = ("overload", "time_warp", "fleet", "shortfall")
CHECKING_SHARE = 0.1
"""The share of the time that the evaluator may take."""


def batches(run: Run, total: int | None) -> Iterator[range]:
    """Split `total` steps into ranges that take a moment each, until the run is finished."""
    done, size = 0, 1
    while not run.finished and (total is None or done < total):
        batch = range(done, done + size if total is None else min(done + size, total))
        began = time.monotonic()
        yield batch
        done = batch.stop
        size = size * 2 if time.monotonic() - began < BATCH_SECONDS else max(size // 2, 1)


class SearchContext:
    def __init__(self, run: Run) -> None:
        self.run = run
        self.problem = build_problem(run.instance)
        self.rules = self.problem.rules
        self.customers = np.arange(self.rules.bases, self.rules.nodes)
        self.state = new_state(self.problem, run.settings.seed)
        self.best = new_best(self.problem)
        self._supply = planner_for(self.problem, run.settings.seed)
        self._offered = math.inf
        self._next_offer = 0.0
        price_single_stops(self.state)

    def by_node(self, value: float) -> np.ndarray:
        return np.full(self.rules.nodes, value)

    def plan_of(self, solution: Solution) -> Plan:
        return self._supply.to_plan(self.run.instance, solution, self.state.weights)

    def copy(self) -> Solution:
        backup = new_solution(self.problem)
        copy_solution(self.state.solution, backup)
        return backup

    @property
    def serves_everybody(self) -> bool:
        totals = self.best.solution.totals
        return bool(totals.served + totals.skipped == len(self.customers))

    def iterations(self, total: int | None, unit: str = "iterations") -> Iterator[int]:
        """Count up to `total` or the time limit, and offer the best solution now and then."""
        run, done = self.run, 0
        while (total is None or done < total) and not run.finished:
            yield done
            done = run.facts["iterations"] = done + 1
            if time.monotonic() >= self._next_offer:
                self.offer(f"{done:,} {unit}")

    def adopt_start(self) -> bool:
        """Put the user's starting plan in the state, repaired if need be, if there is one."""
        if self.run.start is None:
            return False
        with self.stage("starting plan"):
            start = self._supply.from_plan(self.run.instance, self.run.start, self.state.weights)
            copy_solution(start, self.state.solution)
            self.complete()
            self.repair()
        return True

    def ensure_feasible(self) -> None:
        """Have a feasible plan in hand early, for a method that may never breed or build one."""
        if not self.best.record.feasible and not self.run.finished:
            copy_solution(self.best.solution, self.state.solution)
            self.complete()
            self.repair()
        self.offer()

    def complete(self) -> None:
        """Serve whom the state's solution leaves out, and remember it if it is the best."""
        repair_warm_up.load(self.run)
        state, best, customers = self.state, self.best, self.customers
        for batch in batches(self.run, len(customers)):
            repair(state, state.solution, best, customers[batch.start : batch.stop], SERVE)
        repair(state, state.solution, best, customers, FIT)
        if self.rules.scheduled:
            schedule_warm_up.load(self.run)
            self._supply.plan(state.solution, state.weights)
        repair(state, state.solution, best, customers, RECORD)

    def repair(self) -> None:
        """Repair the best solution if it breaks a rule, and leave it in the state."""
        run, state, best = self.run, self.state, self.best
        copy_solution(best.solution, state.solution)
        if best.record.feasible or not self.serves_everybody:
            return
        faults, accepted, taken = self._faults(), self.copy(), self.by_node(0)
        idle, usual = 0, state.weights.copy()
        with run.within(REPAIR_SHARE * run.remaining):
            while idle < PATIENCE and not best.record.feasible and not run.finished:
                improved = False
                for batch in batches(run, REPAIR_ROUNDS):
                    improved |= self._repair_rounds(accepted, taken, len(batch))
                # Weights that swing can make old faults look like progress for ever.
                idle += REPAIR_ROUNDS // 5 if improved else REPAIR_ROUNDS
                self._adapt_penalties(accepted, usual)
                run.progress("repairing")
        self._set_weights(**{rule: usual[rule] for rule in RULES})
        copy_solution(best.solution, state.solution)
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
            text = f"{broken}, and its repair failed. That does not prove that no plan exists."
            run.notice(text, while_unknown=True)
            run.start = run.start or self.plan_of(self.best.solution)

    def _repair_rounds(self, accepted: Solution, taken: np.ndarray, rounds: int) -> bool:
        """The schedule's kernels are called from here, so that other cases never compile them."""
        state, best, improved = self.state, self.best, False
        if not self.rules.scheduled:
            return repair(state, accepted, best, taken, rounds)
        for _ in range(rounds):
            if not best.record.feasible:
                repair(state, accepted, best, taken, REBUILD)
                self._supply.plan(state.solution, state.weights, trials=1)
                improved |= repair(state, accepted, best, taken, JUDGE)
        return improved

    def _adapt_penalties(self, solution: Solution, usual: Record) -> None:
        """Charge more for the rules that stay broken, so that a repair tries another way."""
        broken, now = score(self.problem, solution), self.state.weights
        wanted = {rule: now[rule] * (1.5 if getattr(broken, rule) else 0.8) for rule in RULES}
        self._set_weights(**{r: np.clip(wanted[r], usual[r], 1000 * usual[r]) for r in RULES})

    def _set_weights(self, **weights: float) -> None:
        fill(self.state.weights, **weights)
        self.best.record.value = penalised(
            score(self.problem, self.best.solution), self.state.weights
        )

    def _faults(self) -> dict[str, int]:
        """How often the best solution breaks each rule."""
        violations = evaluate(self.run.instance, self.plan_of(self.best.solution)).violations
        return dict(Counter(violation.rule for violation in violations))


@warm_up("repair", kernel)
def repair_warm_up(run: Run) -> None:
    context = SearchContext(run)
    repair(context.state, context.copy(), context.best, context.by_node(0), 0)
    penalised(score(context.problem, context.state.solution), context.state.weights)
