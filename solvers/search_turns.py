"""IALNS in turns with a proof, so that a tight upper bound comes early and no core stands idle."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import cycle

from coldroute.heuristics.ialns import search
from coldroute.heuristics.ialns.params import HOT, REHEATED
from coldroute.heuristics.ialns.rounds import Search
from coldroute.plans.plan import Plan
from coldroute.runtime.hint import Hint
from coldroute.runtime.run import Run

GROWTH = 1.4
"""Longer turns anneal more slowly, and so reach plans that short ones do not."""
SHARE_WITHOUT_A_PLAN = 0.6
HINTED_ITERATIONS = 80
"""For each customer."""


@dataclass
class _Pace:
    """One kind of turn has a `share` of a core, and a third of that after `patience` in vain."""

    share: float
    patience: int
    due: float = 0.0
    in_vain: int = 0

    @contextmanager
    def timing(self, run: Run) -> Iterator[None]:
        began, cost = run.elapsed, run.cost
        yield
        self.in_vain = self.in_vain + 1 if run.plan and run.cost == cost else 0
        share = self.share / (3 if self.in_vain >= self.patience else 1)
        rest = (run.elapsed - began) / (share if run.plan else SHARE_WITHOUT_A_PLAN)
        self.due = max(self.due, began + rest)


class SearchTurns:
    """Any thread of the proof may call this, and one at a time gets a turn."""

    def __init__(self, run: Run, seconds: float) -> None:
        self.run, self._seconds, self._turns = run, seconds, 0
        self._free = _Pace(share=0.2, patience=2, due=run.elapsed + 8 * seconds * bool(run.plan))
        # Each hint tries another layout of satellites, of which few hold a better plan.
        patience = 100 if run.instance.satellites else 6
        self._hinted = _Pace(share=0.2, patience=patience, due=run.elapsed + seconds)
        self._temperatures = cycle((REHEATED, HOT, REHEATED / 2))
        self._lock = threading.Lock()
        self._follower: Search | None = None

    def turn(self, wanted: Callable[[], bool], now: bool = False) -> bool:
        """Search for a turn, or for as long as it is `wanted`. Say whether one was due."""
        run = self.run
        if not ((now or run.elapsed >= self._free.due) and self._lock.acquire(blocking=False)):
            return False
        try:
            turn, self._turns = _Turn(run, self._seconds, wanted), self._turns + 1
            with self._free.timing(run):
                search(turn, seed=run.settings.seed + self._turns, workers=1)
            counts = ("iterations", "iterating_seconds")
            run.facts = run.facts | {key: turn.facts[key] for key in counts if key in turn.facts}
            self._seconds *= GROWTH if turn.remaining < self._seconds / 2 else 1
        finally:
            self._lock.release()
        return True

    def follow(self, hint: Callable[[], Hint]) -> None:
        """Anneal a rounded LP solution, if a short turn of that kind is due."""
        run = self.run
        if run.elapsed >= self._hinted.due and self._lock.acquire(blocking=False):
            try:
                if self._follower is None:
                    endless = _Turn(run, run.remaining, lambda: True)
                    self._follower = Search(endless, 2**62, run.settings.seed, 1, None)
                length = HINTED_ITERATIONS * len(run.instance.customers)
                with self._hinted.timing(run):
                    self._follower.follow(hint(), length, next(self._temperatures))
            finally:
                self._lock.release()


class _Turn(Run):
    """A run with a clock of its own, whose plans go to the whole run."""

    def __init__(self, whole: Run, seconds: float, wanted: Callable[[], bool]) -> None:
        settings = replace(whole.settings, time_limit=min(seconds, whole.remaining))
        super().__init__(whole.instance, settings)
        self._whole, self._wanted = whole, wanted
        with whole.lock:
            self.plan, self.evaluation = whole.plan, whole.evaluation
        self.start, self.guide, self.facts = whole.start, whole.guide, dict(whole.facts)

    @property
    def finished(self) -> bool:
        return self.remaining <= 0 or self._whole.finished or not self._wanted()

    def offer(self, plan: Plan) -> bool:
        self._whole.offer(plan)
        return super().offer(plan)
