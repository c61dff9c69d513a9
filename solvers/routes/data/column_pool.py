"""Columns: many routes at once, as arrays. The pool holds those that enumeration found."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from coldroute.solvers.routes.data import column_kernels
from coldroute.solvers.routes.data.records import COLUMN, MIXER, Duals, Limits


@dataclass(frozen=True)
class Columns:
    """`routes[r]` holds the stops of `records[r]`, padded with -1."""

    records: np.ndarray
    routes: np.ndarray

    @classmethod
    def blank(cls, count: int, length: int) -> "Columns":
        return cls(np.zeros(count, COLUMN), np.full((count, max(length, 1)), -1, np.int16))

    @classmethod
    def joined(cls, parts: Sequence["Columns"]) -> "Columns":
        whole = cls.blank(sum(map(len, parts)), max((p.routes.shape[1] for p in parts), default=1))
        at = 0
        for part in parts:
            whole.records[at : at + len(part)] = part.records
            whole.routes[at : at + len(part), : part.routes.shape[1]] = part.routes
            at += len(part)
        return whole

    def __reduce__(self) -> tuple:
        return _unpickled, (self.records.view(np.uint8), self.routes)

    def __len__(self) -> int:
        return len(self.records)

    def __getitem__(self, chosen: np.ndarray) -> "Columns":
        places = np.flatnonzero(chosen) if chosen.dtype == bool else chosen
        return Columns(self.records.take(places), self.routes.take(places, axis=0))

    @property
    def nbytes(self) -> int:
        return self.records.nbytes + self.routes.nbytes

    def stops(self, r: int) -> list[int]:
        return self.routes[r, : self.records[r]["length"]].tolist()

    def keys(self) -> np.ndarray:
        """A hash of each column's subfleet, stops and departure."""
        weights = np.full(self.routes.shape[1] + 2, MIXER).cumprod()
        keys = (self.routes + 1).astype(np.uint64) @ weights[2:]
        for field, weight in zip(("subfleet", "tick"), weights, strict=False):
            keys += self.records[field].astype(np.uint64) * weight
        return keys

    def distinct(self, either_way: bool = False) -> "Columns":
        """The first column of each subfleet and order of stops."""
        weights, stops = np.sqrt(np.arange(self.routes.shape[1]) + np.pi), self.routes + 1.0
        keys = stops @ weights
        if either_way:
            backwards = self.records["length"][:, None] - 1 - np.arange(len(weights))
            keys = np.minimum(keys, np.take_along_axis(stops, backwards, axis=1) @ weights)
        return self[np.sort(np.unique(keys + self.records["subfleet"], return_index=True)[1])]

    def cycles(self) -> np.ndarray:
        """Which routes visit a customer twice."""
        stops = np.sort(self.routes, axis=1)
        return ((stops[:, 1:] == stops[:, :-1]) & (stops[:, 1:] >= 0)).any(axis=1)

    def visits(self, customers: int) -> np.ndarray:
        """How often each route visits each customer."""
        cells = np.arange(len(self))[:, None] * (customers + 1) + self.routes % (customers + 1)
        counts = np.bincount(cells.ravel(), minlength=len(self) * (customers + 1))
        return counts.reshape(len(self), customers + 1)[:, :-1]

    def arcs(self, customers: int) -> np.ndarray:
        """By route: each arc as one number. The padding goes from base to base."""
        size = customers + 1
        ways = np.pad(self.routes, ((0, 0), (1, 1)), constant_values=-1).astype(int) % size
        return ways[:, :-1] * size + ways[:, 1:]

    @property
    def arrays(self) -> tuple[np.ndarray, np.ndarray]:
        return self.records, self.routes

    def reduced_costs(
        self, duals: Duals, chosen: np.ndarray | None = None, cutoff: float = math.inf
    ) -> np.ndarray:
        """From `cutoff` on, only lower bounds."""
        chosen = np.arange(len(self), dtype=np.int32) if chosen is None else chosen
        out = np.empty(len(chosen))
        column_kernels.reduced_costs(duals, self.arrays, chosen, cutoff, out)
        return out

    def allowed(self, limits: Limits, chosen: np.ndarray | None = None) -> np.ndarray:
        chosen = np.arange(len(self), dtype=np.int32) if chosen is None else chosen
        out = np.empty(len(chosen), bool)
        column_kernels.allowed(limits, self.arrays, chosen, out)
        return out


def _unpickled(records: np.ndarray, routes: np.ndarray) -> Columns:
    """Numba knows a kind of record by its identity, and would look up each copy anew."""
    return Columns(records.view(COLUMN), routes)


@dataclass(frozen=True)
class RoutePool:
    """Every route that a better plan can use within a node: `columns[live]`."""

    columns: Columns
    live: np.ndarray

    @classmethod
    def of(cls, columns: Columns) -> "RoutePool":
        return cls(columns, np.arange(len(columns), dtype=np.int32))

    def __reduce__(self) -> tuple:
        return RoutePool.of, (self.columns[self.live],)

    def __len__(self) -> int:
        return len(self.live)

    @property
    def nbytes(self) -> int:
        """Of the live routes. Nodes that share the columns each count their own."""
        return self.live.nbytes + self.columns.nbytes * len(self) // max(len(self.columns), 1)

    def keep(self, mask: np.ndarray) -> "RoutePool":
        live = self.live[mask]
        # Copying a small remainder lets the large pool be freed.
        if 8 * len(live) < len(self.columns):
            return RoutePool.of(self.columns[live])
        return RoutePool(self.columns, live)
