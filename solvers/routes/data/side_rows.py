"""What routes put into the user's rows, and the duals of those rows as prices on arcs."""

import math

import numpy as np

from coldroute.instances.errors import InputError
from coldroute.models.routes.side.arcs import ON_ARCS, Arcs
from coldroute.models.routes.side.constraints import Quantity, Row, SideConstraints
from coldroute.models.routes.side.presolve import rows_by_quantity
from coldroute.solvers.routes.data.column_pool import Columns
from coldroute.solvers.routes.data.cut import RANK_ONE, Cut, pattern_of
from coldroute.solvers.routes.data.static_rows import StaticRows

MOST_LINKS = 150
"""Each takes one of the bits that a label has for rank-1 cuts."""


class SideRows:
    """An arc is numbered by its subfleet, its stop and its next stop."""

    def __init__(self, side: SideConstraints, arcs: Arcs, static: StaticRows) -> None:
        self.allowed, self._shape = arcs.allowed(side.domains), arcs.shape
        self.keys = np.zeros(arcs.shape[1:], np.uint64)
        """By stop and next stop: a random key where the order of stops matters to a row."""
        self.symmetric = True
        """Whether every route counts the same backwards."""
        entries = [np.empty((0, 3))]
        keys = np.random.default_rng(2).integers(2**64, size=self.keys.shape, dtype=np.uint64)
        for k, row in enumerate(side.rows):
            weights = arcs.coefficients({q: c for q, c in row.terms.items() if q.family in ON_ARCS})
            used = np.flatnonzero(weights * self.allowed)
            at = np.full(len(used), static.row["side_row"][k])
            entries.append(np.column_stack([used, at, weights.flat[used]]))
            legs = arcs.coefficients({q: c for q, c in row.terms.items() if q.family == "leg"})
            self.keys = np.where(legs.any(axis=0), keys, self.keys)
            self.symmetric &= bool((legs == legs.transpose(0, 2, 1)).all())
        listed = np.concatenate(entries)
        listed = listed[listed[:, 0].argsort(kind="stable")]
        self._arcs, self._rows = listed[:, :2].T.astype(np.int64)
        self.values = listed[:, 2].copy()
        self._starts = self._arcs.searchsorted(np.arange(self.allowed.size + 1))
        self.links = _pair_links(side, arcs, static)
        self.counts_satellites = bool(side.of("used"))

    def entries(self, columns: Columns) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The column, the row and the value of each coefficient, by column."""
        stops, rows = self._shape[1], int(self._rows.max(initial=0)) + 1
        driven = columns.arcs(stops - 1)
        arcs = (columns.records["subfleet"].astype(int)[:, None] * stops**2 + driven).ravel()
        counts = self._starts[arcs + 1] - self._starts[arcs]
        places = np.repeat(self._starts[arcs] - counts.cumsum() + counts, counts)
        places += np.arange(len(places))
        owners = np.repeat(np.arange(len(arcs)) // driven.shape[1], counts)
        cells, inverse = np.unique(owners * rows + self._rows[places], return_inverse=True)
        values = np.bincount(inverse, self.values[places], len(cells))
        return cells[values != 0] // rows, cells[values != 0] % rows, values[values != 0]

    def arc_prices(self, row_duals: np.ndarray) -> np.ndarray:
        prices = np.bincount(self._arcs, self.values * row_duals[self._rows], self.allowed.size)
        return prices.reshape(self._shape)


def _pair_links(side: SideConstraints, arcs: Arcs, static: StaticRows) -> tuple[Cut, ...]:
    """Rank-1 rows that tie each `same_route` to the routes, on the sides where that matters.

    Half the visits to a pair, rounded down, count the routes that serve both. With a head start of
    one half they count those that serve either. Both duals are charges, as labelling requires.
    """
    rows, customers, links = rows_by_quantity(side.rows), arcs.shape[1] - 1, []
    for k, pair in enumerate(side.of("same_route")):
        pattern = pattern_of(map(arcs.stop, pair.key), customers)
        (lower, upper, _), own = side.domains[pair], rows.get(pair, [])
        for wanted, start, count in (
            (upper == 0 or any(_limits(row, pair, 1) for row in own), b"", "same_route"),
            (lower > 0 or any(_limits(row, pair, -1) for row in own), b"\1", "pair_routes"),
        ):
            if wanted:
                terms = ((static.variable[count][k], -1.0),)
                link = Cut(RANK_ONE, pattern + start, upper=0.0, terms=terms, denominator=2)
                links.append(link._replace(branch=True).with_full_memory())
    if len(links) > MOST_LINKS:
        raise InputError(
            f"same_route: the rows limit {len(links)} pairs of customers, counting each direction,"
            f" and the route model can price {MOST_LINKS}"
        )
    return tuple(links)


def _limits(row: Row, quantity: Quantity, direction: int) -> bool:
    """Whether the row may be broken when the quantity moves that way."""
    return math.isfinite(row.upper if direction * row.terms[quantity] > 0 else row.lower)
