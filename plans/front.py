"""The trade between cost and freshness."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from coldroute.instances.instance import Instance
from coldroute.plans.number_format import format_value
from coldroute.plans.result import Result
from coldroute.plans.status import Status
from coldroute.plans.text import VERDICTS, count, table, with_notices

REFERENCE_MARGIN = 0.1
"""How far past a front's worst point its hypervolume reaches, as a share of the front's extent."""


@dataclass(frozen=True, repr=False)
class Front:
    """Checked plans from the cheapest to the freshest, none better than another on both counts.

    A point is "optimal" when no plan as fresh is cheaper. `complete` says that, besides, no
    point is missing.
    """

    instance: Instance
    points: tuple[Result, ...]
    status: Status
    complete: bool = False
    method: str = ""
    seconds: float = 0.0
    notices: tuple[str, ...] = ()
    interrupted: bool = False

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was doubtful in the input."""
        return self.instance.origin.warnings

    @property
    def pairs(self) -> list[tuple[float, float]]:
        """(cost, freshness) of each point."""
        return [(p.evaluation.cost, p.evaluation.freshness) for p in self.points if p.evaluation]

    def hypervolume(self, against: "Front | None" = None) -> float:
        """The area that this front dominates, as a share of the area that `against` dominates.

        Both are scaled so that `against` spans the unit square. Without `against`, the result is
        the area that the front dominates on its own scale.
        """
        import moocore
        import numpy as np

        scale = self if against is None else against
        if not self.points or not scale.points:
            return 0.0
        own, other = (np.array(front.pairs) * (1, -1) for front in (self, scale))
        ideal, extent = other.min(axis=0), np.ptp(other, axis=0)
        extent = np.where(extent > 0, extent, np.maximum(np.abs(ideal), 1e-9))
        corner = [1 + REFERENCE_MARGIN] * 2
        area, whole = (moocore.hypervolume((p - ideal) / extent, ref=corner) for p in (own, other))
        return float(area if against is None else area / whole)

    def to_dict(self) -> dict[str, Any]:
        return {
            "instance": self.instance.name,
            "status": self.status,
            "complete": self.complete,
            "method": self.method,
            "seconds": self.seconds,
            "warnings": list(self.warnings),
            "notices": list(self.notices),
            "front": [point.to_dict() for point in self.points],
        }

    def __iter__(self) -> Iterator[Result]:
        return iter(self.points)

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, place: int) -> Result:
        return self.points[place]

    def __repr__(self) -> str:
        extent = "complete" if self.complete else self.status
        return f"<Front for {self.instance.name!r}: {len(self.points)} points, {extent}>"

    def __str__(self) -> str:
        return with_notices(describe_front(self), self.notices)


def describe_front(front: Front) -> str:
    rows = [
        [format_value(checked.cost), f"{checked.freshness:.6f}", str(len(checked.routes)), p.status]
        for p in front.points
        if (checked := p.evaluation)
    ]
    if not rows:
        return f"status    {VERDICTS[front.status]}"
    extent = "the whole front, proved" if front.complete else "not proved to be the whole front"
    summary = f"{count(len(rows), 'point')} in {front.seconds:.1f} s: {extent}"
    return "\n".join([*table(["cost", "freshness", "routes", "status"], rows), summary])
