"""The arrays on which supply is scheduled."""

from typing import NamedTuple

import numpy as np

from coldroute.heuristics.kernels.penalty_weights import strict_weights
from coldroute.heuristics.kernels.problem import Problem
from coldroute.heuristics.kernels.records import Record, layout
from coldroute.heuristics.kernels.solution import new_solution
from coldroute.heuristics.schedule.min_cost_flow import Network, new_network
from coldroute.runtime.kernels.arguments import by_reference

# A satellite's drops lie from `first` to `end` in `order`. As its vans queue up, they have come
# `at` one of these, and there is so much in `stock`. It is `short` of a quantity, and `late` if a
# van loses by waiting. Synchronised vans can leave from `supplied` on.
SATELLITE = layout("stock short supplied", "first end at", "late")
# By route: a van queues for goods that are ready when it is `due`, and then `leaves`. From its
# `latest` departure on it would miss a deadline.
VAN = layout("due latest leaves")


@by_reference
class Schedule(NamedTuple):
    weights: Record
    """They are strict and never change, so that a schedule can be priced again."""
    rng: Record
    satellites: np.ndarray
    vans: np.ndarray
    queue: np.ndarray
    """The routes, by the time at which they are due."""
    order: np.ndarray
    """The rows of the drops, by satellite and by the time at which they end."""
    network: Network
    before_move: np.ndarray
    before_trial: np.ndarray
    """Copies of the drops."""


def new_schedule(problem: Problem, rng: Record) -> Schedule:
    blank, weights = new_solution(problem), strict_weights(problem)
    rows, slots = len(blank.drops), len(blank.routes)
    return Schedule(
        weights,
        rng,
        np.zeros(problem.rules.bases, SATELLITE),
        np.zeros(slots, VAN),
        np.arange(slots),
        np.zeros(rows, np.int64),
        new_network(nodes=2 * rows, arcs=3 * rows),
        blank.drops,
        blank.drops.copy(),
    )
