"""Trial solves of loosened instances, in the time that a run without a plan has left."""

from coldroute.heuristics.ialns import prepare, search
from coldroute.instances.instance import Instance
from coldroute.runtime.run import Run, Settings
from coldroute.solvers.diagnosis import remedies

MOST_SECONDS = 15.0
EXTRA_SHARE = 0.06
"""A method that finds nothing uses all its time, so the explanation may take this much more."""
PROVABLE_CUSTOMERS = 50


class _Trial(Run):
    """Any plan answers the question."""

    @property
    def finished(self) -> bool:
        return self.plan is not None or super().finished


def find_remedies(run: Run, cause_known: bool) -> list[str]:
    deadline = run.settings.time_limit * (1 + EXTRA_SHARE) + 0.5
    proves = len(run.instance.customers) <= PROVABLE_CUSTOMERS and deadline - run.elapsed > 5
    prepare(run)
    if proves:
        from coldroute.solvers.routes import branch_and_price

        branch_and_price.prepare(run)

    def solve(instance: Instance, seconds: float) -> Run:
        trial = _Trial(instance, Settings(seconds, seed=run.settings.seed))
        with trial.within(min(seconds / 3, 0.02 * len(instance.customers)) if proves else seconds):
            search(trial)
        if proves and not trial.finished:
            branch_and_price.prove(trial)
        return trial

    seconds = min(deadline - run.elapsed, MOST_SECONDS / 4 if cause_known else MOST_SECONDS)
    if seconds <= 0:
        return []
    run.listener.stage_started(run, "looking for a remedy")
    return remedies(run.instance, seconds, solve)
