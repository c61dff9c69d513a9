"""The arrays of forward labelling."""

from typing import NamedTuple

import numpy as np

from coldroute.runtime.kernels.arguments import by_reference
from coldroute.solvers.routes.data.records import Duals, Limits, Memory, Network, record

CUT_WORDS = 3
LABEL = record(
    f8="reduced time load carry km departure cost satisfaction staleness bound",
    u8="memory key",
    i4="stop parent next idle",
    **{f"{CUT_WORDS}u8": "states"},
)
"""A partial route. `bound` is the least reduced cost of its completions; `idle` counts its stops
without demand, which no other resource would limit; `states` are those of the rank-1 cuts."""
PROGRESS = record(f8="cutoff skipped", i8="size extending level_end waiting routes work")
"""Labels from `extending` to `level_end` are still to be extended, and `waiting` extensions to be
filtered. No route below `cutoff` was passed over, but for those from `skipped` up."""


# A completion is a 32-bit word: its cost in whole quanta, rounded down, then its first stop.
SHIFT = 8
SUCCESSOR = 2**SHIFT - 1
DEAREST = 2**21
"""In quanta: what stands for no completion. None gains half as much."""
NONE = DEAREST << SHIFT | SUCCESSOR
BEST, SECOND = range(2)
"""The two cheapest completions that begin with different stops."""


@by_reference
class Table(NamedTuple):
    """Completion bounds by stop, units still to deliver, and last the bucket of its start."""

    cells: np.ndarray
    arriving: np.ndarray
    """The best, by the bucket of arrival, with the stop's own cost, for at most so many units."""
    quantum: np.ndarray
    origin: float
    width: float
    loads: np.ndarray
    ageing: float
    """A price for each unit and minute of age that never exceeds the true one."""


@by_reference
class Subproblem(NamedTuple):
    """One subfleet's pricing problem at the present duals."""

    net: Network
    duals: Duals
    limits: Limits
    table: Table
    memory: Memory
    last_table: Table
    """For the last departure, where `table` is for the first. Between them the bound is concave."""
    width: int
    """The ticks between the two, or zero if dispatch cuts make no difference."""


@by_reference
class Store(NamedTuple):
    """`labels` are chained from `heads`, by stop and bucket, or by hash in an enumeration.

    The heads past those that have a `lowest` chain the rigid labels, by a hash of their time.
    """

    enumerating: bool
    labels: np.ndarray
    heads: np.ndarray
    lowest: np.ndarray
    extensions: np.ndarray
    heap: np.ndarray
    """Of the extensions. Its length is the beam: the most labels of one length."""
    routes: np.ndarray
    """The best closed labels, when pricing."""
    marks: np.ndarray
    arc_keys: np.ndarray
    """An enumerated path adds them to its key, so that only paths with equal sums compare."""
    progress: np.ndarray
