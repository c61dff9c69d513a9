"""IALNS in turns with a proof, so that a tight upper bound comes early and no core stands idle."""

import threading
from collections.abc import Callable
from dataclasses import replace

from coldroute.heuristics.ialns import search
from coldroute.heuristics.ialns.rounds import Search
from coldroute.plans.plan import Plan
from coldroute.runtime.hint import Hint
from coldroute.runtime.run import Run

SHARE, SHARE_WHEN_STALLED = 0.3, 0.08
"""Of one core's time."""
PATIENCE = 3
"""The search has stalled when so many turns in a row find nothing."""
GROWTH = 1.4
"""Longer turns anneal more slowly, and so reach plans that short ones do not."""
HINTED_SHARE = 0.15
HINTED_ITERATIONS = 80
"""For each customer."""
HINTED_TEMPERATURE = 0.3


class SearchTurns:
    """Any thread of the proof may call this. An idle one passes a test of whether it still is."""

    def __init__(self, run: Run, seconds: float) -> None:
        self.run, self._seconds, self._turns, self._fruitless = run, seconds, 0, 0
        self._due = run.elapsed + seconds / SHARE
        self._lock = threading.Lock()
        self._follower: Search | None = None
        self._hint_due = 0.0

    def follow(self, hint: Callable[[], Hint]) -> None:
        """Anneal a rounded LP solution, if a short turn of that kind is due."""
        run, began = self.run, self.run.elapsed
        if began >= self._hint_due and self._lock.acquire(blocking=False):
            try:
                self._follower = self._follower or Search(
                    _Turn(run, run.remaining, lambda: True), 2**62, run.settings.seed, 1, None
                )
                length = HINTED_ITERATIONS * len(run.instance.customers)
                self._follower.follow(hint(), length, HINTED_TEMPERATURE)
                self._hint_due = began + (run.elapsed - began) / HINTED_SHARE
            finally:
                self._lock.release()

    def turn(self, idle: Callable[[], bool] | None = None) -> bool:
        """Take a turn if one is due or free, and say whether one was taken."""
        if (idle or self.run.elapsed >= self._due) and self._lock.acquire(blocking=False):
            try:
                self._take(idle or (lambda: True))
            finally:
                self._lock.release()
            return True
        return False

    def _take(self, wanted: Callable[[], bool]) -> None:
        run, self._turns = self.run, self._turns + 1
        turn = _Turn(run, min(self._seconds, run.remaining), wanted)
        search(turn, seed=run.settings.seed + self._turns, workers=1)
        counts = ("iterations", "iterating_seconds")
        run.facts = run.facts | {key: turn.facts[key] for key in counts if key in turn.facts}
        if turn.remaining < self._seconds / 2:
            self._fruitless = 0 if turn.improved else self._fruitless + 1
            self._seconds *= GROWTH
            share = SHARE if self._fruitless < PATIENCE or not run.plan else SHARE_WHEN_STALLED
            self._due = run.elapsed + self._seconds * (1 / share - 1)


class _Turn(Run):
    """A run with a clock of its own, whose plans go to the whole run."""

    def __init__(self, whole: Run, seconds: float, wanted: Callable[[], bool]) -> None:
        super().__init__(whole.instance, replace(whole.settings, time_limit=seconds))
        self._whole, self._wanted, self.improved = whole, wanted, False
        with whole.lock:
            self.plan, self.evaluation = whole.plan, whole.evaluation
        self.start, self.facts = whole.start, dict(whole.facts)

    @property
    def finished(self) -> bool:
        return self.remaining <= 0 or self._whole.finished or not self._wanted()

    def offer(self, plan: Plan) -> bool:
        self.improved |= self._whole.offer(plan)
        return super().offer(plan)

    def progress(self, text: str = "") -> None:
        self._whole.progress(text)
