"""The measures of one run, and the profile of many. A run without a plan gets the worst value."""

import math
from collections.abc import Iterable, Sequence

from coldroute.plans.status import Moment, is_proved, relative_gap


def primal_gap(value: float | None, reference: float | None) -> float:
    """Berthold's: (value - reference) / value, and 1 without a plan."""
    if value is None:
        return 1.0
    return 0.0 if is_proved(value, reference) else relative_gap(value, reference) or 0.0


def primal_integral(history: Iterable[Moment], reference: float | None, horizon: float) -> float:
    """Berthold's: the primal gap of the best plan so far, integrated over `horizon` seconds."""
    area, since, gap = 0.0, 0.0, 1.0
    for moment in history:
        now = min(max(moment.seconds, since), horizon)
        area += gap * (now - since)
        since, gap = now, min(gap, primal_gap(moment.cost, reference))
    return area + gap * (horizon - since)


def performance_ratio(value: float | None, best: float | None) -> float:
    """Dolan and Moré's: a run's value over the best that any run found on its case."""
    if value is None or best is None:
        return math.inf
    if is_proved(value, best):
        return 1.0
    return value / best if best > 0 else math.inf


def performance_profile(ratios: Sequence[float]) -> list[tuple[float, float]]:
    """The corners of the curve: each ratio from 1 up, and the share of runs within it."""
    within = {1.0: 0.0}
    for number, ratio in enumerate(sorted(filter(math.isfinite, ratios)), 1):
        within[ratio] = number / len(ratios)
    return list(within.items())
