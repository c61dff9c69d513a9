"""Whole routes for given trips, by a short branch-and-bound that plunges from its best nodes.

It branches on the counts, and then on whether two customers share a route (Ryan and Foster, 1981).
"""

import heapq
import math
from itertools import combinations, count
from typing import NamedTuple

import highspy
import numpy as np

from coldroute.heuristics.ialns.columns import Columns
from coldroute.heuristics.ialns.trip_choice.branching import WHOLE, Bounds, split
from coldroute.heuristics.ialns.trip_choice.master import Master
from coldroute.runtime.run import Run

TOGETHER = 0.7
"""The pair is chosen whose share of a common route is nearest to this."""


class Node(NamedTuple):
    bounds: Bounds
    allowed: np.ndarray
    """By route."""
    depth: int


class Plunging:
    """An open node is taken up sooner by `bonus` for each level of its depth."""

    def __init__(self, run: Run, master: Master, bounds: Bounds, bonus: float) -> None:
        self.run, self.master, self._bonus, self.pivots = run, master, bonus, 0
        (entries, stops), nodes = master.columns, int(master.problem.rules.nodes)
        self._visits = np.zeros((nodes, len(entries)), bool)
        self._visits[stops, np.repeat(np.arange(len(entries)), entries["length"])] = True
        pairs = [
            (route, one * nodes + other)
            for route, (_, _, own) in enumerate(master.columns.routes())
            for one, other in combinations(sorted(own), 2)
        ]
        self._pair_routes, codes = np.array(pairs, np.int64).reshape(-1, 2).T
        self._pairs, self._pair_numbers = np.unique(codes, return_inverse=True)
        self._allowed, self._numbers = np.ones(len(entries), bool), count()
        self._open = [(0.0, next(self._numbers), 0.0, Node(bounds, self._allowed, 0))]
        self.exhausted = False

    def search(self, cutoff: float, nodes: int) -> Columns | None:
        """The best routes below `cutoff` that so many nodes find."""
        best, node, first = None, None, self.master.first_route
        for _ in range(nodes):
            while node is None and self._open:
                _, _, bound, node = heapq.heappop(self._open)
                node = node if bound < cutoff else None
            if node is None or self.run.finished:
                self.exhausted = node is None
                break
            if (value := self._solve(node, cutoff)) >= cutoff:
                node = None
                continue
            solution = self.master.highs.getSolution()
            values, reduced = np.array(solution.col_value), np.array(solution.col_dual)[first:]
            node = Node(node.bounds, node.allowed & (reduced < cutoff - value), node.depth + 1)
            if children := self._children(node, values):
                node, other = children
                rank = value - self._bonus * other.depth
                heapq.heappush(self._open, (rank, next(self._numbers), value, other))
            else:
                best = self.master.columns.select(np.flatnonzero(values[first:] > 0.5))
                cutoff, node = value * (1 - WHOLE), None
        return best

    def _solve(self, node: Node, cutoff: float) -> float:
        master, highs = self.master, self.master.highs
        changed = np.flatnonzero(node.allowed != self._allowed)
        self._allowed, upper = node.allowed, np.where(node.allowed[changed], math.inf, 0.0)
        variables = (changed + master.first_route).astype(np.int32)
        highs.changeColsBounds(len(changed), variables, np.zeros(len(changed)), upper)
        master.restrict(*node.bounds)
        highs.setOptionValue("objective_bound", cutoff)
        self.pivots += master.solve(self.run.remaining)
        solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return highs.getObjectiveValue() if solved else math.inf

    def _children(self, node: Node, values: np.ndarray) -> list[Node]:
        """The first is the one to plunge into. There are none if the routes are whole."""
        counts, shares = values[: self.master.counts], values[self.master.first_route :]
        off = np.abs(counts - counts.round())
        if off.max() > WHOLE:
            variable = int(off.argmax())
            return [node._replace(bounds=b) for b in split(node.bounds, variable, counts[variable])]
        fractions = np.where(shares < 1 - WHOLE, shares, 0.0)
        if fractions.max(initial=0.0) <= WHOLE:
            return []
        together = np.bincount(self._pair_numbers, fractions[self._pair_routes])
        for pair in np.argsort(np.abs(together - TOGETHER) + (np.abs(together - 0.5) > 0.49))[:1]:
            one, other = self._visits[list(divmod(self._pairs[pair], len(self._visits)))]
            # An optional customer may be missing from the rest of the solution.
            if 0.01 <= together[pair] <= 0.99 and fractions[one != other].sum() > WHOLE:
                masks = one == other, ~(one & other)
                return [node._replace(allowed=node.allowed & mask) for mask in masks]
        route = int(fractions.argmax())
        taking = ~self._visits[self._visits[:, route]].any(axis=0)
        leaving = np.arange(len(shares)) != route
        lower, upper = (side.copy() for side in node.bounds)
        upper[self.master.skips_of(route)] = 0.0
        taken = Node((lower, upper), node.allowed & (taking | ~leaving), node.depth)
        return [taken, node._replace(allowed=node.allowed & leaving)]
