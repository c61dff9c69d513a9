"""The budget of a search, counted in iterations even when it is given in seconds."""

import math

from coldroute.runtime.run import Run

BATCH_SECONDS = 0.04


class Budget:
    """With a fixed number of iterations, nothing that steers the search depends on the clock."""

    def __init__(self, run: Run, iterations: int | None) -> None:
        self.run = run
        self.fixed = iterations
        self.done = 0
        self.busy = 0.0
        """Seconds spent on iterations, as against building starts and recombining."""
        self._began = run.elapsed
        self._timed = 0.0
        self._seconds = 0.0

    @property
    def over(self) -> bool:
        return self.run.finished or (self.fixed is not None and self.done >= self.fixed)

    @property
    def speed(self) -> float:
        """Recent iterations a second."""
        return self._timed / self._seconds if self._seconds else 5000.0

    @property
    def left(self) -> float:
        if self.fixed is not None:
            return self.fixed - self.done
        return self.speed * self.run.remaining

    @property
    def spent(self) -> float:
        """The share of the budget that is gone."""
        if self.fixed is not None:
            return self.done / max(self.fixed, 1)
        gone = self.run.elapsed - self._began
        return gone / max(gone + self.run.remaining, 1e-9)

    @property
    def batch(self) -> int:
        """How many iterations to run before looking at the clock again."""
        in_time = int(self.speed * min(BATCH_SECONDS, self.run.remaining))
        # The speed is a guess at first, and iterations on a very long route are slow.
        return max(min(in_time, 2 * self.done + 10), 1)

    def count(self, iterations: int, seconds: float) -> None:
        fading = math.exp(-seconds)
        self.done += iterations
        self.busy += seconds
        self._timed = self._timed * fading + iterations
        self._seconds = self._seconds * fading + seconds
