"""One solve in progress: its settings, its clock, and the best that is known so far."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from coldroute.instances.instance import Instance
from coldroute.instances.tolerance import ROUNDING
from coldroute.plans.evaluation import Evaluation
from coldroute.plans.evaluator import evaluate
from coldroute.plans.plan import Plan, Route
from coldroute.plans.status import OPTIMALITY_GAP, Moment, Stage, Status, is_proved
from coldroute.runtime.guide import Guide

SPARED_BY_LOADING = 0.3


@dataclass(frozen=True)
class Settings:
    """What the user asked of a method. `iterations`, when given, also paces the search."""

    time_limit: float = 60.0
    iterations: int | None = None
    seed: int = 0
    workers: int = 1
    formulation: str = "auto"
    solver: str = "highs"
    warm_start: bool = True


class Listener:
    """Hears what happens in a run. This one ignores it all."""

    def stage_started(self, run: "Run", name: str) -> None: ...
    def stage_ended(self, run: "Run", stage: Stage) -> None: ...
    def improved(self, run: "Run") -> None: ...
    def bounded(self, run: "Run", bound: float) -> None: ...
    def noticed(self, run: "Run", text: str) -> None: ...
    def progressed(self, run: "Run", text: str) -> None: ...


class Run:
    """What a method works with: it offers plans and bounds until the time is up.

    A plan is kept only if the evaluator passes it, and a bound only while no kept plan refutes it.
    """

    def __init__(
        self, instance: Instance, settings: Settings | None = None, listener: Listener | None = None
    ) -> None:
        self.instance = instance
        self.settings = settings or Settings()
        self.listener = listener or Listener()
        self.plan: Plan | None = None
        self.evaluation: Evaluation | None = None
        self.start: Plan | None = None
        """The user's starting plan, which may be infeasible."""
        self.pool: list[Route] = []
        """Good routes that a search met, for a later stage to recombine."""
        self.guide: Guide | None = None
        """The side constraints that a search must obey."""
        self.facts: dict[str, Any] = {}
        """Counts worth recording in the result, such as iterations or nodes."""
        self.stages: list[Stage] = []
        self.history: list[Moment] = []
        self.notices: list[str] = []
        self.paused = False
        """Whether the clock stands still for a compilation."""
        self.refuted = False
        """Whether a checked plan has shown a solver's bound to be wrong."""
        self.lock = threading.RLock()
        self._while_unknown: set[str] = set()
        self._bound = -math.inf
        self._started = time.monotonic()
        self._deadline = self.settings.time_limit

    @property
    def cost(self) -> float:
        """The best plan's cost, or infinity without one."""
        return self.evaluation.cost if self.evaluation else math.inf

    @property
    def bound(self) -> float | None:
        bound = min(self._bound, self.cost)
        return bound if math.isfinite(self._bound) and not self.refuted else None

    @property
    def status(self) -> Status:
        if self.plan is None:
            return "infeasible" if self._bound == math.inf else "unknown"
        return "optimal" if is_proved(self.cost, self.bound) else "feasible"

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def remaining(self) -> float:
        return max(self._deadline - self.elapsed, 0.0)

    @property
    def finished(self) -> bool:
        """Whether a method should stop: the time is up, or nothing is left to find out."""
        return self.remaining <= 0 or self.status in ("optimal", "infeasible")

    def offer(self, plan: Plan) -> bool:
        """Keep `plan` if it is feasible and the cheapest so far, and say whether it was kept."""
        evaluation = self._evaluated(plan)
        with self.lock:
            if evaluation is None or evaluation.cost >= self.cost * (1 - ROUNDING):
                return False
            self.plan, self.evaluation = plan, evaluation
            self._record()
            self.listener.improved(self)
        return True

    def offer_bound(self, bound: float) -> None:
        """No feasible plan costs less than `bound`. Infinity means that there is no plan."""
        with self.lock:
            # No price is negative, so neither is a plan's cost.
            bound = max(bound, 0.0) + 0.0 if bound > -math.inf else bound
            if bound > self._bound:
                self._bound = bound
                self._record()
                self.listener.bounded(self, bound)

    def notice(self, text: str, *, while_unknown: bool = False) -> None:
        """Tell the user something that belongs in the result, or only in one of unknown status."""
        if while_unknown:
            self._while_unknown.add(text)
        if text not in self.notices:
            self.notices.append(text)
            self.listener.noticed(self, text)

    def progress(self, text: str = "") -> None:
        """Show that work goes on, with a few words such as a count of iterations."""
        self.listener.progressed(self, text)

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        began = self.elapsed
        self.listener.stage_started(self, name)
        try:
            yield
        finally:
            cost = self.cost if self.plan else None
            self.stages.append(Stage(name, self.elapsed - began, cost, self.bound))
            self.listener.stage_ended(self, self.stages[-1])

    @contextmanager
    def within(self, seconds: float) -> Iterator[None]:
        """Give the enclosed work at most this much of the remaining time."""
        deadline = self._deadline
        self._deadline = min(deadline, self.elapsed + seconds)
        try:
            yield
        finally:
            self._deadline = deadline

    @contextmanager
    def off_the_clock(self) -> Iterator[None]:
        """For the one-time compilation, which the time limit does not cover."""
        elapsed, paused, self.paused = self.elapsed, self.paused, True
        try:
            yield
        finally:
            self._started, self.paused = time.monotonic() - elapsed, paused

    @contextmanager
    def loading(self) -> Iterator[None]:
        """For imports and cached kernels, which must not take all the time of a very short run."""
        spared = min(self.remaining, SPARED_BY_LOADING)
        yield
        self._started += max(spared - (self._deadline - self.elapsed), 0.0) if spared else 0.0

    def _evaluated(self, plan: Plan) -> Evaluation | None:
        """None if the run cannot take the plan at any cost."""
        evaluation = evaluate(self.instance, plan)
        return evaluation if evaluation.feasible else None

    def _record(self) -> None:
        if self._while_unknown and self.status != "unknown":
            self.notices[:] = [text for text in self.notices if text not in self._while_unknown]
        if self._bound > self.cost * (1 + OPTIMALITY_GAP):
            self.refuted = True
            self.notice("A checked plan refutes the solver's bound, so no bound is reported.")
        moment = Moment(self.elapsed, self.cost if self.plan else None, self.bound)
        # Points that crowd together replace each other, which keeps the history short.
        if len(self.history) > 1 and moment.seconds < 1.01 * self.history[-2].seconds:
            self.history.pop()
        self.history.append(moment)
