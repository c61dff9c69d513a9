"""What a heuristic did in one run: the plans that it gave and when, and how it ended."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

MOST_PLANS = 200
"""Each is completed and checked after the run, which must not take far longer than the run."""


class Fault(NamedTuple):
    kind: Literal["crashed", "overran", "no plan", "bad output", "infeasible plan"]
    cause: str

    @property
    def deed(self) -> str:
        """What the heuristic did, to follow its name in a sentence."""
        article = "an " * (self.kind == "infeasible plan")
        return self.kind if self.kind in ("crashed", "overran") else f"gave {article}{self.kind}"


class PlanFile(NamedTuple):
    """What a program's plan file held at one moment."""

    content: bytes


class Report(NamedTuple):
    """`pickled` is a copy, since a search goes on to change the lists that it has shown."""

    seconds: float
    pickled: bytes


@dataclass
class Trace:
    seconds: float = 0.0
    fault: Fault | None = None
    facts: dict[str, Any] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    given: int = 0
    _kept: list[Report] = field(default_factory=list)
    _last: Report | None = None
    _stride: int = 1

    @property
    def reports(self) -> list[Report]:
        """All of them; or of too many, the first, the last, and others evenly between."""
        is_kept = self._last is None or self._last is self._kept[-1]
        return [*self._kept, self._last] if self._last and not is_kept else self._kept

    def add(self, report: Report) -> None:
        if self.given % self._stride == 0:
            self._kept.append(report)
        if len(self._kept) > MOST_PLANS:
            self._kept, self._stride = self._kept[::2], 2 * self._stride
        self.given, self._last = self.given + 1, report


def describe_fault(facts: dict[str, Any], name: str) -> str:
    fault = Fault(**facts["fault"])
    return f"{name} {fault.deed}: {fault.cause.rstrip('.')}."
