"""The page's maps in SVG units: one scale for both axes, with north up."""

import math
from collections.abc import Iterable, Mapping

from coldroute.instances.model import Node
from coldroute.plots.canvas import round_step
from coldroute.plots.marks import arrows_along, moved_apart

ARROW = "M6 0L-5 4.5L-3 0L-5-4.5Z"
_RADIUS = 8


class Viewport:
    """Fits the places of `nodes` into a box, keeping their proportions."""

    def __init__(
        self,
        points: Mapping[str, tuple[float, float]],
        nodes: Iterable[Node],
        width: int,
        height: int,
        margin: int,
    ) -> None:
        self.width, self.height, self._points = width, height, points
        xs, ys = zip(*(points[node.id] for node in nodes), strict=True)
        across, along = max(xs) - min(xs), max(ys) - min(ys)
        units = max(across / (width - 2 * margin), along / (height - 2 * margin))
        self.scale = 1 / units if units > 1e-12 else 1.0
        self._centre = (min(xs) + across / 2, min(ys) + along / 2)

    def at(self, node: Node) -> tuple[float, float]:
        x, y = self._points[node.id]
        return (
            round(self.width / 2 + (x - self._centre[0]) * self.scale, 2),
            round(self.height / 2 - (y - self._centre[1]) * self.scale, 2),
        )

    def line(self, nodes: Iterable[Node]) -> str:
        return " ".join(f"{x:g},{y:g}" for x, y in map(self.at, nodes))

    def arrows(self, nodes: Iterable[Node]) -> list[tuple[str, bool]]:
        """The transform of each leg's arrow, and whether it fits between the stops."""
        arrows = arrows_along(list(map(self.at, nodes)), 4 * _RADIUS)
        return [(f"translate({a.x:.2f} {a.y:.2f}) rotate({a.angle:.0f})", a.fits) for a in arrows]

    def shifts(self, nodes: Iterable[Node]) -> dict[str, str]:
        """How far to move each place's disc, so that its neighbours do not hide its number."""
        homes = {node.id: self.at(node) for node in nodes}
        return {
            name: f"{x - homes[name][0]:z.1f} {y - homes[name][1]:z.1f}"
            for name, (x, y) in moved_apart(homes, _RADIUS).items()
        }

    @property
    def square(self) -> float:
        """The side of a grid square, in the map's own units."""
        return round_step(self.width / self.scale, 16)

    @property
    def grid(self) -> str:
        """Path data for a grid that reaches past the box, where the map can be dragged."""
        side = self.square * self.scale
        reach = math.ceil(2 * self.width / side)
        low, high = -reach * side, reach * side
        return "".join(
            f"M{n * side:.2f} {low:.0f}V{high:.0f}M{low:.0f} {n * side:.2f}H{high:.0f}"
            for n in range(-reach, reach + 1)
        )
