"""Strong branching: each candidate's sides are tried on the LP's present columns.

A trial prices no new routes, so it overstates a side's gain. By how much differs with the kind of
branch, and is learnt from the gains that nodes then really make.
"""

import math
from collections import defaultdict

import numpy as np

from coldroute.solvers.routes.branching.rules import Branch
from coldroute.solvers.routes.data.column_pool import Columns
from coldroute.solvers.routes.data.node import Forecast, Node
from coldroute.solvers.routes.master.lp import Master

MEMORY = 0.97
"""How much of the experience with a kind of branch outlasts its next use."""
LEAST = 0.02
"""Added to each side's gain, so that a side without any does not hide the other."""


class BranchingHistory:
    """By kind of branch: the gains that were made, and those that were forecast."""

    def __init__(self) -> None:
        self._sums: dict[str, tuple[float, float]] = defaultdict(lambda: (1.0, 2.0))

    def learn(self, forecast: Forecast, value: float) -> None:
        made, expected = self._sums[forecast.kind]
        gain = min(max(value - forecast.parent, 0.0), forecast.gain)
        self._sums[forecast.kind] = MEMORY * made + gain, MEMORY * expected + forecast.gain

    def discount(self, kind: str) -> float:
        made, expected = self._sums[kind]
        return made / expected


def strongest_children(
    master: Master, candidates: list[Branch], gap: float, history: BranchingHistory
) -> list[Node]:
    problem, node = master.problem, master.node
    options = [[node.child(**changes) for changes in branch.sides] for branch in candidates]
    if len(candidates) == 1:
        return options[0]
    limits = [[child.limits(problem) for child in children] for children in options]
    retimed = [
        problem.moved_within(node.columns[~master.barred], side)
        for branch, sides in zip(candidates, limits, strict=True)
        for side in sides
        if branch.kind == "dispatch"
    ]
    master.add(Columns.joined(retimed))
    value, best, chosen = master.solve().value, -math.inf, 0
    ceiling = min(gap, 0.05 * abs(value) + 1.0)
    for place, (branch, children) in enumerate(zip(candidates, options, strict=True)):
        score, discount = 1.0, history.discount(branch.kind)
        for child, side in zip(children, limits[place], strict=True):
            trial = master.value_in(child, ~node.columns.allowed(side), value + ceiling)
            gain = float(np.clip(trial - value, 0.0, ceiling))
            child.forecast = Forecast(branch.kind, value, gain)
            score *= discount * gain + LEAST
        if score > best:
            best, chosen = score, place
    return options[chosen]
