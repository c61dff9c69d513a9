"""Choosing among branches by trying each side on the LP's present columns (strong branching).

A trial prices no new routes, so it overstates a side's gain. By how much differs with the kind of
branch, and is learnt from the gains that nodes then really make.
"""

import math
from collections import defaultdict

import numpy as np

from coldroute.solvers.routes import branching
from coldroute.solvers.routes.branching import FRACTIONAL, Branch
from coldroute.solvers.routes.columns import Columns
from coldroute.solvers.routes.master import Master
from coldroute.solvers.routes.node import Forecast, Node
from coldroute.solvers.routes.support import Support

CANDIDATES = 3
MEMORY = 0.97
"""How much of the experience with a kind of branch outlasts its next use."""
LEAST = 0.02
"""Added to each side's gain, so that a side without any does not hide the other."""


class Experience:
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


def candidate_branches(node: Node, support: Support, gap: float) -> list[Branch]:
    """Coarse decisions first. None are left when the solution is a plan at its true cost."""
    # The second round is for a solution that is nearly whole, yet not a plan.
    for tolerance in (FRACTIONAL, 1e-10):
        fleet = list(branching.count_branches(node, support, branching.FLEET, tolerance))
        if fleet and fleet[0].kind in ("open", "supply_trucks"):
            return fleet[:1]
        dispatch = list(branching.dispatch_branches(node, support, tolerance))
        if fleet:
            return fleet + dispatch
        trips = list(branching.count_branches(node, support, ("trips",), tolerance, CANDIDATES))
        if not trips and (unloading := branching.unloading_branches(node, support, gap / 10)):
            return unloading
        found = [
            *trips,
            *branching.count_branches(node, support, ("routes_from",), tolerance, 2),
            *dispatch,
            *branching.route_branches(node, support, tolerance, CANDIDATES),
        ]
        found = found or list(branching.departure_branches(node, support, tolerance))[:1]
        if found := found or branching.unloading_branches(node, support, 0.0):
            return found
    return []


def strongest_children(
    master: Master, candidates: list[Branch], gap: float, experience: Experience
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
        score, discount = 1.0, experience.discount(branch.kind)
        for child, side in zip(children, limits[place], strict=True):
            trial = master.value_in(child, ~node.columns.allowed(side), value + ceiling)
            gain = float(np.clip(trial - value, 0.0, ceiling))
            child.forecast = Forecast(branch.kind, value, gain)
            score *= discount * gain + LEAST
        if score > best:
            best, chosen = score, place
    return options[chosen]
