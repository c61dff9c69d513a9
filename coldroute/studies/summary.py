"""What several runs of one method on one case add up to."""

import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from coldroute.plans.status import OPTIMALITY_GAP, is_proved, relative_gap
from coldroute.studies.tasks import Outcome


@dataclass(frozen=True)
class Summary:
    """`spread` is the sample standard deviation. A gap is (value - bound) / value."""

    status: str
    runs: int
    plans: int
    best: float | None
    mean: float | None
    spread: float | None
    seconds: float | None
    bound: float | None
    best_gap: float | None
    mean_gap: float | None
    best_run: Outcome | None
    faults: str | None
    """What a user's heuristic did wrong, as in "2 crashed, 1 overran"."""


def best_bound(outcomes: Sequence[Outcome]) -> float | None:
    """The highest bound among runs on one case that none of their checked plans refutes."""
    values = [outcome.value for outcome in outcomes if outcome.value is not None]
    bounds = [outcome.bound for outcome in outcomes if outcome.bound is not None]
    if values:
        best = min(values)
        bounds = [min(b, best) for b in bounds if b <= best + OPTIMALITY_GAP * max(best, 1.0)]
    return max(bounds, default=None)


def summarise(outcomes: Sequence[Outcome], bound: float | None = None) -> Summary:
    """Sum up the runs of one method against `bound`, which any method may have proved."""
    values = [outcome.value for outcome in outcomes if outcome.value is not None]
    seconds = [outcome.seconds for outcome in outcomes if outcome.seconds is not None]
    best = min(values, default=None)
    gaps = [gap for value in values if (gap := relative_gap(value, bound)) is not None]
    if best is not None:
        status = "optimal" if is_proved(best, bound) else "feasible"
    else:
        seen = {outcome.status for outcome in outcomes}
        faults = [outcome.status for outcome in outcomes if outcome.fault]
        order = ("infeasible", *faults, "unknown", "refused", "failed")
        status = next((status for status in order if status in seen), "not run")
    kinds = Counter(outcome.fault.kind for outcome in outcomes if outcome.fault)
    return Summary(
        status=status,
        runs=len(outcomes),
        plans=len(values),
        best=best,
        mean=statistics.fmean(values) if values else None,
        spread=statistics.stdev(values) if len(values) > 1 else None,
        seconds=statistics.fmean(seconds) if seconds else None,
        bound=bound,
        best_gap=min(gaps, default=None),
        mean_gap=statistics.fmean(gaps) if gaps else None,
        best_run=next((o for o in outcomes if values and o.value == best), None),
        faults=", ".join(f"{runs} {kind}" for kind, runs in kinds.items()) or None,
    )
