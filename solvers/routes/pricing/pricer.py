"""The improving routes of all bases: by inspection of the pool, or else by labelling."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from coldroute.solvers.routes.data.column_pool import Columns, RoutePool
from coldroute.solvers.routes.data.problem import Problem
from coldroute.solvers.routes.data.records import Duals, Limits, Memory
from coldroute.solvers.routes.pricing.labelling import Effort, Labeller, Workspace

IMPROVING = -1e-6
MOST_DEPARTURES = 100_000
EFFORTS: tuple[Effort, ...] = (
    Effort(300, 16),
    Effort(3_000, 256),
    Effort(30_000, 4_096),
    Effort(1_000_000, MOST_DEPARTURES),
)
"""Each is tried only when those before it find nothing."""
WANTED_A_BASE = 40
WANTED_FROM_POOL = 100


@dataclass(frozen=True)
class PricingResult:
    """`least_reduced[b]` is at most the reduced cost of every route of base b, and at most zero."""

    columns: Columns
    least_reduced: np.ndarray
    exact: bool


class Pricer:
    def __init__(self, problem: Problem, space: Workspace) -> None:
        self.labellers = [
            Labeller(place, graph, grid, space)
            for place, (graph, grid) in enumerate(zip(problem.graphs, problem.grids, strict=True))
        ]
        self.with_freshness = problem.with_freshness
        self.pool_costs = np.empty(0)
        """The reduced costs of the pool that was scanned last."""

    def scan(self, pool: RoutePool, duals: Duals) -> PricingResult:
        self.pool_costs = reduced = pool.columns.reduced_costs(duals, pool.live)
        improving = np.flatnonzero(reduced < IMPROVING)
        if len(improving) > 8 * WANTED_FROM_POOL:
            improving = improving[reduced[improving].argpartition(8 * WANTED_FROM_POOL)]
            improving = improving[: 8 * WANTED_FROM_POOL]
        columns = pool.columns[pool.live[improving[reduced[improving].argsort()]]]
        # One departure of a route is enough for now.
        keys = (columns.routes + 2.0) @ np.sqrt(np.arange(columns.routes.shape[1]) + np.pi)
        firsts = np.unique(keys + columns.records["base"], return_index=True)[1]
        least_reduced = np.full(len(self.labellers), reduced.min(initial=0.0))
        return PricingResult(columns[np.sort(firsts)[:WANTED_FROM_POOL]], least_reduced, True)

    def prepare(self, duals: Duals, limits: Limits, memory: Memory) -> np.ndarray:
        """Fill the tables for new duals, and return the least reduced costs that they prove."""
        self._duals = duals
        for b, labeller in enumerate(self.labellers):
            labeller.prepare(duals_at(duals, b), Limits(*(part[b] for part in limits)), memory)
        self._least = np.array([labeller.least for labeller in self.labellers])
        return np.minimum(self._least, 0.0)

    def label(self, efforts: slice) -> PricingResult:
        least_reduced = np.minimum(self._least, 0.0)
        pending = [labeller for labeller in self.labellers if least_reduced[labeller.place] < 0]
        columns = Columns.blank(0, 1)
        for effort in EFFORTS[efforts]:
            if not pending or len(columns):
                break
            results = [labeller.cheapest(0.0, WANTED_A_BASE, effort) for labeller in pending]
            for labeller, result in zip(pending, results, strict=True):
                least_reduced[labeller.place] = max(least_reduced[labeller.place], result.least)
            pending = list(compress(pending, [not result.exact for result in results]))
            columns = Columns.joined([result.columns for result in results])
            columns = columns[columns.reduced_costs(self._duals) < IMPROVING]
        return PricingResult(columns, least_reduced, not pending)

    def least_within(self, beam: int) -> np.ndarray:
        """The least reduced costs that one pass over all departures proves."""
        least_reduced, effort = np.minimum(self._least, 0.0), Effort(beam, MOST_DEPARTURES)
        for labeller in self.labellers:
            if least_reduced[labeller.place] < 0:
                least_reduced[labeller.place] = labeller.cheapest(0.0, 1, effort).least
        return np.minimum(least_reduced, 0.0)


def duals_at(duals: Duals, base: int) -> Duals:
    route, floors = float(duals.route[base]), (float(duals.satisfaction), float(duals.staleness))
    subsets = duals.subset_masks, duals.subset_duals
    return Duals(duals.weight, route, *floors, duals.arcs[base], *subsets)
