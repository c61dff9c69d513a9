"""What is proved about a plan, and how that came about over time."""

from dataclasses import dataclass
from typing import Literal

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
OPTIMALITY_GAP = 1e-6


def relative_gap(value: float | None, bound: float | None) -> float | None:
    if value is None or bound is None:
        return None
    return max(value - bound, 0.0) / value if value > 0 else 0.0


def is_proved(cost: float, bound: float | None) -> bool:
    return bound is not None and cost - bound <= OPTIMALITY_GAP * abs(cost)


@dataclass(frozen=True)
class Stage:
    """A finished step of a method, with the best value and bound at its end."""

    name: str
    seconds: float
    cost: float | None
    bound: float | None


@dataclass(frozen=True)
class Moment:
    """A point on the curves of best value and bound over time."""

    seconds: float
    cost: float | None
    bound: float | None
