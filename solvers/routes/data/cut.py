"""A row that a node adds to the master: a cut, or a branching decision."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

ENTRIES, RANK_ONE, ASSIGNED, DELAY, LEAD, STATIC, LEAVING, CARRIED = range(8)
"""What a cut counts of a route: its entries into a set; its weighted visits to a set, rounded down;
its visits to a set from one base; those times how late or how early in the node's span it leaves;
nothing; or, if it leaves within `spans`, its visits to a set or its load."""
REMEMBERED = -1
"""In a pattern: the stop is no member, but a route that passes it keeps its count."""
REMEMBERED_BYTE = np.int8(REMEMBERED).tobytes()


class Cut(NamedTuple):
    """lower <= what `kind` counts of the routes + `terms` (variable, coefficient) <= upper."""

    kind: int
    pattern: bytes = b""
    """A signed byte for each customer: a member's multiplier, `REMEMBERED`, or zero. A rank-1 row
    may have one more, for the base: a head start for every route."""
    lower: float = -math.inf
    upper: float = math.inf
    base: int = -1
    terms: tuple[tuple[int, float], ...] = ()
    denominator: int = 1
    branch: bool = False
    """Whether it holds only because the node says so."""
    spans: bytes = b""
    """By base, as 64-bit integers: a first tick, and the one after the last."""
    trips: bytes = b""
    """As doubles, a coefficient for each kind of supply trip. They are too many for `terms`."""

    def with_full_memory(self) -> "Cut":
        if self.kind != RANK_ONE:
            return self
        return self._replace(pattern=self.pattern.replace(b"\0", REMEMBERED_BYTE))


def pattern_of(members: Iterable[int], customers: int) -> bytes:
    pattern = bytearray(customers)
    for member in members:
        pattern[member] = 1
    return bytes(pattern)


def patterns_of(cuts: Iterable[Cut], customers: int) -> np.ndarray:
    """By stop and cut. The last stop is the base."""
    joined = b"".join(cut.pattern.ljust(customers + 1, b"\0") for cut in cuts)
    return np.frombuffer(joined, np.int8).reshape(-1, customers + 1).T.copy()


def branch_keys(cuts: Iterable[Cut], customers: int) -> np.ndarray:
    """By arc: the sum of a random key for each branching row that it enters.

    Paths that differ in those rows cannot stand in for each other.
    """
    rows = [cut for cut in cuts if cut.branch and cut.kind == ENTRIES]
    inside = patterns_of(rows, customers).astype(np.uint64)
    keys = np.random.default_rng(1).integers(2**64, size=len(rows), dtype=np.uint64)
    return ((1 - inside) * keys) @ inside.T
