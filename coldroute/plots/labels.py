"""Putting each name on the side of its dot where it covers least."""

import math
from collections.abc import Mapping

Box = tuple[float, float, float, float]
SIDES = ((1, 1), (-1, 1), (1, -1), (-1, -1))


def label_sides(
    points: Mapping[str, tuple[float, float]], labels: Mapping[str, str]
) -> dict[str, tuple[int, int]]:
    """For each label's id, (1, 1) for right of its point and above it, and so on."""
    xs, ys = zip(*points.values(), strict=True)
    # A map is about fifty lines of text high.
    line = max(max(xs) - min(xs), max(ys) - min(ys)) / 50
    dot = 0.65 * line
    taken = [(x - dot, y - dot, x + dot, y + dot) for x, y in map(points.__getitem__, labels)]
    # A label past either side of the map would be cut off.
    for edge, away in ((min(xs), -line), (max(xs), line)):
        left, right = sorted((edge + 3 * away, edge + 99 * away))
        taken.append((left, -math.inf, right, math.inf))
    sides = {}
    for name, label in labels.items():
        (x, y), boxes = points[name], {}
        for right, up in SIDES:
            left, far = sorted((x + right * dot, x + right * (dot + 0.65 * line * len(label))))
            low, high = sorted((y + up * dot, y + up * (dot + line)))
            boxes[right, up] = (left, low, far, high)
        sides[name] = min(SIDES, key=lambda side: _covered(boxes[side], taken))
        taken.append(boxes[sides[name]])
    return sides


def _covered(box: Box, others: list[Box]) -> float:
    left, low, right, high = box
    return sum(
        max(min(right, other[2]) - max(left, other[0]), 0)
        * max(min(high, other[3]) - max(low, other[1]), 0)
        for other in others
    )
