"""What a round of annealing begins with."""

from dataclasses import dataclass, field

from coldroute.heuristics.kernels.solution import Solution


@dataclass(frozen=True)
class Limits:
    """Limits that a round adds to the case's own."""

    closed: frozenset[int] = frozenset()
    fleets: dict[str, int] = field(default_factory=dict)
    throughputs: dict[int, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Start:
    """Without a `source`, a solution is built, with `direct_share` of those allowed on trucks.

    The `limits` hold for the first part of the round.
    """

    source: Solution | None = None
    temperature: float = 1.0
    limits: Limits = field(default_factory=Limits)
    direct_share: float = 0.0
    strict: bool = False
