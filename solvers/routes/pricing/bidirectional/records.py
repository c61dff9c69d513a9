"""The arrays of bidirectional labelling.

Labels are ordered by one resource: the time, or the load where no clock matters. A backward label
counts it from the horizon down, so both directions run the same kernels.
"""

from typing import NamedTuple

import numpy as np

from coldroute.runtime.kernels.arguments import by_reference
from coldroute.solvers.routes.data.records import RankOne, record

BUCKETS = 64
LABEL = record(f8="cost resource load", u8="folded", i4="parent", i2="stop length")
"""`cost` is the reduced cost. `folded` is the union of the ng-memory's words, for a quick test."""
BLOCK = record(f8="least", i4="first last previous")
"""A run of one stop's labels from one bucket, cheapest first. `least` covers earlier blocks too."""
PROGRESS = record(i8="labels blocks bucket queued free work", b1="truncated overflowed")
PATH = record(
    f8="cost true_cost resource load travel latest",
    u8="key branches",
    i4="parent next",
    i2="stop length",
)
"""An elementary partial route. `key` stands for its stops, `branches` for its branching rows.
It takes `travel` minutes if it never waits, and can leave `latest` after the first departure."""


@by_reference
class Graph(NamedTuple):
    """One direction's arcs, without those into the base, and each stop's window on the resource."""

    costs: np.ndarray
    consumption: np.ndarray
    opens: np.ndarray
    closes: np.ndarray
    successors: np.ndarray
    degrees: np.ndarray


@by_reference
class Rules(NamedTuple):
    """What both directions obey."""

    horizon: float
    demands: np.ndarray
    """Zeros, where the load is the resource or is left out."""
    capacity: float
    neighbours: np.ndarray
    """By stop: the words of its ng-neighbourhood."""
    cuts: RankOne
    block_size: int
    """A heuristic keeps only so many labels of a block."""
    by_cost_alone: bool
    """The quickest heuristic lets any cheaper label from an earlier bucket dominate."""


@by_reference
class Side(NamedTuple):
    """The labels of one direction. Their `words` hold the ng-memory, then the cuts' states."""

    graph: Graph
    labels: np.ndarray
    words: np.ndarray
    blocks: np.ndarray
    newest: np.ndarray
    """By bucket and stop: the last block up to that bucket, or -1."""
    waiting: np.ndarray
    """By bucket and stop: the head of a chain in `queue`, or -1."""
    ceilings: np.ndarray
    """By bucket and stop: the cost from which any extension is dominated."""
    queue: np.ndarray
    """Extensions that wait for their bucket's turn: cost, parent label and next in the chain."""
    heap: np.ndarray
    progress: np.ndarray
