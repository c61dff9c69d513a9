"""What the operators of one search share."""

from typing import NamedTuple

import numpy as np

from coldroute.heuristics.kernels.problem import Problem
from coldroute.heuristics.kernels.records import Record, layout, new_record
from coldroute.runtime.kernels.arguments import by_reference

NEIGHBOURS = 100

# `removed` counts the customers that wait for insertion. The first of them gets a new vehicle from
# `new_route_base`, if that is set. `stamp` marks routes as seen without clearing the marks. The
# counts from `overloaded` on are iterations since the last review of the penalties.
STATE = layout(
    "temperature cooling best_cost pool_margin",
    "removed new_route_base stamp iteration overloaded overdue overfleet short feasible",
    "found at_best",
)
# Insertion overlooks a position with chance `blink`, and far more in a `high_blink_share` of the
# iterations. It tries the routes of `reach` neighbours, or all if that is 0. A `repair_share` of
# removals aims at a route that breaks a rule. Penalties `rise` or `fall` to keep each rule a
# `feasible_share` of the time.
PARAMS = layout(
    "mean_removed longest_string blink high_blink_share feasible_share repair_share rise fall",
    "reach",
)


@by_reference
class Workspace(NamedTuple):
    near: np.ndarray
    """Each node's nearest customers, nearest first."""
    orders: np.ndarray
    """Rows of keys, by node, to sort the removed customers by."""
    removed: np.ndarray
    spare: np.ndarray
    seen: np.ndarray
    extras: np.ndarray
    rng: Record
    state: Record
    params: Record


def nearest_customers(problem: Problem) -> np.ndarray:
    first, nodes = problem.rules.bases, problem.rules.nodes
    count = min(NEIGHBOURS, nodes - first)
    near = np.empty((nodes, count), np.int64)
    for start in range(0, nodes, 256):
        rows = slice(start, start + 256)
        km = problem.km[rows, first:] + problem.km_to[rows, first:]
        # A customer heads its own list, even where several share a place.
        own = np.arange(max(start, first), min(start + 256, nodes))
        km[own - start, own - first] = -1.0
        nearest = np.argpartition(km, count - 1, axis=1)[:, :count]
        ranks = np.argsort(np.take_along_axis(km, nearest, axis=1), axis=1, kind="stable")
        near[rows] = np.take_along_axis(nearest, ranks, axis=1) + first
    return near


def insertion_orders(problem: Problem) -> np.ndarray:
    """The orders of Christiaens and Vanden Berghe (2020). A repeated row is drawn more often."""
    customers, away = problem.customers, problem.km[: problem.rules.bases].min(axis=0)
    rows = [np.zeros_like(away)] * 4 + [-customers["demand"]] * 3 + [-away] * 2 + [away]
    if problem.rules.timed:
        width = customers["latest"] - customers["ready"]
        rows += [width, width, customers["ready"], -customers["latest"]]
    return np.array(rows)


def new_workspace(
    problem: Problem, slots: int, near: np.ndarray, rng: Record, params: Record
) -> Workspace:
    """For solutions with this many route `slots`, which are more than their customers."""
    removed, spare, seen = (np.zeros(slots, np.int64) for _ in range(3))
    orders, extras = insertion_orders(problem), np.zeros(problem.rules.bases)
    return Workspace(near, orders, removed, spare, seen, extras, rng, new_record(STATE), params)
