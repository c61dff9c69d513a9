"""Laying out and filling the table of completion bounds of one base."""

import math
from typing import NamedTuple

import numpy as np

from coldroute.solvers.routes.kernels.completion import fill_table
from coldroute.solvers.routes.kernels.records import CELL, TOLERANCE, Limits, Prices, Table
from coldroute.solvers.routes.network import Site

MOST_LEVELS = 64
MOST_BUCKETS = 1500
BUCKETS_A_WINDOW = 40
STEPS_AN_ARC = 700
"""About how many pairs of bucket and load level a table may cost for each arc."""

NO_TABLE = Table(np.zeros((0, 0, 0), CELL), np.zeros((0, 0)), 0.0, 1.0, 1.0, 0.0)


class Grid(NamedTuple):
    width: float
    buckets: int
    unit: float
    levels: int
    block: int


def common_unit(amounts: np.ndarray) -> float | None:
    """The largest number of at most six decimals of which all amounts are multiples."""
    millionths = np.asarray(amounts, dtype=float) * 1e6
    whole = np.rint(millionths)
    if not whole.any() or np.abs(whole).max() > 1e15 or np.abs(millionths - whole).max() > 1e-5:
        return None
    return float(np.gcd.reduce(whole.astype(np.int64))) / 1e6


def lay_grid(site: Site) -> Grid | None:
    """A grid on which every step advances the load or the clock, and its units of each stop."""
    stops, capacity, serves = site.net.stops, site.net.terms.capacity, site.serves
    if not serves.any():
        return None
    origin = site.first_tick * site.net.terms.step
    served = stops[:-1][serves]
    span = max(served["deadline"].max() - origin, TOLERANCE)
    opening = np.maximum(origin + site.soonest[:-1][serves], served["earliest"])
    window = max(float((served["deadline"] - opening).mean()), span / 100)
    between = site.arcs[:-1, :-1]
    advance = (stops["service"][:, None] + site.quickest)[:-1, :-1][between].min(initial=span)
    advance -= TOLERANCE
    width = max(window / BUCKETS_A_WINDOW, span / MOST_BUCKETS) if site.quickest.any() else 2 * span
    smallest = served["demand"].min()
    unit = max(common_unit(served["demand"]) or 0.0, capacity / MOST_LEVELS)
    by_clock = advance >= max(width / 3, span / MOST_BUCKETS) and site.quickest.any()
    if by_clock and not (advance < width and smallest >= unit):
        width = min(width, advance)
        coarse = capacity * (window / width) / STEPS_AN_ARC
        if unit < coarse / 3:
            unit = coarse
    elif smallest * 5 * MOST_LEVELS >= capacity:
        by_clock, unit = False, min(unit, smallest)
        width = max(width, window * (capacity / unit) / (3 * STEPS_AN_ARC))
    else:
        return None
    stops["units"] = np.floor(np.minimum(stops["demand"], 2 * capacity) / unit + 1e-9)
    levels = int(capacity / unit + 1e-6) + 1
    block = levels if by_clock else int(stops["units"][:-1][serves].min())
    return Grid(width, int(span / width) + 1, unit, levels, block)


class BoundsTable:
    """Holds the arrays, which are large, from one round of pricing to the next."""

    def __init__(self, site: Site, grid: Grid | None) -> None:
        self.site, self.grid = site, grid
        shape = (len(site.arcs), grid.buckets, grid.levels) if grid else (0, 0, 0)
        self.cells = np.empty(shape, CELL)
        self.least, self.tolls = np.empty(shape[:2]), np.empty(shape[:2])

    def fill(self, prices: Prices, limits: Limits, first: int, last: int) -> Table:
        """For departures from tick `first` to `last`."""
        site, grid = self.site, self.grid
        if grid is None:
            return NO_TABLE
        stops, terms = site.net.stops, site.net.terms
        origin = site.first_tick * terms.step
        oldest = min(terms.max_age, terms.max_duration, grid.width * grid.buckets)
        price = prices.weight * terms.age_price + prices.staleness * terms.share
        # Loss grows concavely with age, so its chord lies below it.
        ageing = price * -math.expm1(-terms.decay * oldest) / oldest
        table = Table(self.cells, self.least, origin, grid.width, grid.unit, ageing)
        spans = np.empty((len(stops), 2))
        spans[:, 0] = first * terms.step + site.soonest - TOLERANCE
        if not stops["wait_for"].any():
            spans[:, 0] = np.maximum(spans[:, 0], stops["earliest"] - 2 * TOLERANCE)
        spans[:, 1] = stops["deadline"]
        spans[-1] = first * terms.step, last * terms.step
        buckets = buckets_of(table, spans)
        buckets[:-1][~limits.arcs[:, :-1].any(axis=0), 1] = -1
        fill_table(site.net, prices, limits, table, buckets, self.tolls, grid.block)
        return table


def buckets_of(table: Table, times: np.ndarray) -> np.ndarray:
    buckets = (times - table.origin) / table.width
    return np.minimum(np.maximum(buckets, 0), table.least.shape[1] - 1).astype(np.int64)
