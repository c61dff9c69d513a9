"""One base's table of completion bounds."""

import math

import numpy as np

from coldroute.instances.tolerance import TOLERANCE
from coldroute.solvers.routes.data.bucket_grid import BucketGrid
from coldroute.solvers.routes.data.graph import BaseGraph
from coldroute.solvers.routes.data.records import CELL, Duals, Limits, Table
from coldroute.solvers.routes.pricing.completion_bounds import Recursion, fill_table
from coldroute.solvers.routes.pricing.simd import WIDTH


class CompletionTable:
    """Holds the arrays, which are large, from one round of pricing to the next."""

    def __init__(self, graph: BaseGraph, grid: BucketGrid) -> None:
        self.graph, self.grid = graph, grid
        stops, levels = len(graph.arcs), len(grid.loads)
        # Loads that never fit beside a stop's own are not filled, and stay infinite.
        self.cells = np.full((stops, grid.buckets, levels), np.array((math.inf, math.inf, 0), CELL))
        self.least = np.empty((stops, grid.buckets))
        self.work = Recursion(
            moves=grid.moves,
            first_move=np.searchsorted(grid.moves["origin"], np.arange(stops + 1)),
            spans=np.zeros((stops, 3), np.int64),
            arrival_costs=np.empty((stops, grid.buckets)),
            row=np.zeros((3, grid.buckets + WIDTH)),
            entering=np.full((levels, stops, 3, grid.buckets + 2 * WIDTH), math.inf),
        )
        self.work.entering[0, -1] = np.array([[0.0], [0.0], [-2.0]])

    def fill(self, duals: Duals, limits: Limits, first: int, last: int) -> Table:
        """For departures from tick `first` to `last`."""
        graph, grid = self.graph, self.grid
        stops, terms = graph.net.stops, graph.net.terms
        oldest = min(terms.max_age, terms.max_duration, grid.width * grid.buckets)
        price = duals.weight * terms.age_price + duals.staleness * terms.share
        # Loss grows concavely with age, so its chord lies below it.
        ageing = price * -math.expm1(-terms.decay * oldest) / oldest
        table = Table(self.cells, self.least, grid.origin, grid.width, grid.loads, ageing)
        times = np.empty((len(stops), 3))
        times[:, 0] = first * terms.step + graph.soonest - TOLERANCE
        if not stops["wait_for"].any():
            times[:, 0] = np.maximum(times[:, 0], stops["earliest"] - 2 * TOLERANCE)
        times[:, 1], times[:, 2] = np.maximum(times[:, 0], stops["wait_for"]), stops["deadline"]
        times[-1] = first * terms.step, first * terms.step, last * terms.step
        spans = self.work.spans
        spans[:] = buckets_of(table, times)
        spans[:, :2] = np.minimum(spans[:, :2], spans[:, 2:])
        spans[:-1][~limits.arcs[:, :-1].any(axis=0), 2] = -1
        fill_table(graph.net, duals, limits, table, self.work)
        return table


def buckets_of(table: Table, times: np.ndarray) -> np.ndarray:
    buckets = (times - table.origin) / table.width
    return np.minimum(np.maximum(buckets, 0), table.least.shape[1] - 1).astype(np.int64)
