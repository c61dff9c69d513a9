"""What all the steps of one proof share."""

import math
from collections.abc import Callable
from typing import Protocol

from coldroute.instances.arrays.distances import outlying
from coldroute.instances.tolerance import ROUNDING
from coldroute.runtime.hint import Hint
from coldroute.runtime.run import Run
from coldroute.solvers.routes.data.node import Node
from coldroute.solvers.routes.data.problem import Problem
from coldroute.solvers.routes.node_order import NodeOrder
from coldroute.solvers.routes.pricing.ng_memory import NgMemory
from coldroute.solvers.routes.pricing.route_cache import RouteCache

CLOSE_ENOUGH = 5e-9
"""A node this near the best plan is dropped. The reported bound allows for that."""
USUAL_GAP = 0.02
TYPICAL_COST = 8_192.0
"""The LP sees costs scaled to about this, where its tolerances suit them."""


class Search(Protocol):
    """A heuristic that works in turns with the proof, and paces itself."""

    def turn(self, wanted: Callable[[], bool], now: bool = False) -> bool: ...
    def follow(self, hint: Callable[[], Hint]) -> None: ...


class OutOfTime(Exception):
    pass


class Context:
    def __init__(
        self,
        run: Run,
        problem: Problem,
        most_labels: int,
        search: Search | None = None,
        weight: float | None = None,
    ) -> None:
        self.run, self.problem, self.most_labels = run, problem, most_labels
        self.search = search
        self.neighbourhoods = NgMemory(problem)
        self.cache = RouteCache(problem)
        self._rough_cost = _rough_cost(problem)
        typical = self._typical_cost()
        suited = 2.0 ** round(math.log2(TYPICAL_COST / typical)) if typical > 1e-200 else 1.0
        self.weight = weight or suited
        self.stopped = False
        self.columns = 0
        self.order = NodeOrder(run)
        self.enumerable = math.inf
        """The reach, a gap weighted by departures, up to which enumeration is likely to succeed."""
        self.on_bound: Callable[[], None] = lambda: None

    @property
    def cutoff(self) -> float:
        """A node with this bound holds no plan worth finding."""
        return self.run.cost * (1 - CLOSE_ENOUGH)

    @property
    def off_scale(self) -> bool:
        """Whether costs have turned out far from those that the LP's tolerances suit."""
        scaled = self._typical_cost() * self.weight
        return scaled > 1e-200 and not TYPICAL_COST / 64 < scaled < TYPICAL_COST * 64

    def _typical_cost(self) -> float:
        run = self.run
        return run.cost if run.plan else max(self._rough_cost, run.bound or 0.0)

    def gap_above(self, bound: float) -> float:
        """How much more than `bound` a plan worth finding can cost, both as the LP sees them."""
        step = self.problem.cost_step
        most = min(self.cutoff, self.run.cost - step * (1 - 1e-4)) if step else self.cutoff
        return most * self.weight - bound

    def usual_gap(self, value: float) -> float:
        """The gap above an LP's value, or what it usually is with a good plan, if that is less."""
        return min(self.gap_above(value), USUAL_GAP * abs(value))

    def raise_bound(self, node: Node, bound: float) -> None:
        bound -= ROUNDING * TYPICAL_COST / self.weight
        if (step := self.problem.cost_step) and math.isfinite(bound):
            bound = math.ceil(bound / step - 1e-4) * step
        if bound > node.bound:
            node.bound = bound
            self.on_bound()

    def _going(self) -> bool:
        return not self.stopped

    def check_clock(self) -> None:
        if self.search:
            self.search.turn(self._going)
        if self.stopped or self.run.finished or self.off_scale:
            raise OutOfTime


def _rough_cost(problem: Problem) -> float:
    net = problem.graphs[-1].net
    leg = float(net.legs["cost"][~outlying(net.legs["km"])].mean())
    return (net.terms.fixed_cost + leg) * problem.customers / 2
