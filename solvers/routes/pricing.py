"""Finding the routes of all bases that would improve the LP: in the pool, or else by labelling."""

from dataclasses import dataclass

import numpy as np

from coldroute.solvers.routes.columns import Columns, Pool
from coldroute.solvers.routes.kernels.records import Limits, Memory, Prices
from coldroute.solvers.routes.kernels.scanning import Duals
from coldroute.solvers.routes.labelling import Effort, Labeller, Workspace
from coldroute.solvers.routes.problem import Problem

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
class Offer:
    """`floors[b]` is at most the reduced cost of every route of base b, and at most zero."""

    columns: Columns
    floors: np.ndarray
    whole: bool


class Pricer:
    def __init__(self, problem: Problem, space: Workspace) -> None:
        self.labellers = [
            Labeller(place, site, grid, space)
            for place, (site, grid) in enumerate(zip(problem.sites, problem.grids, strict=True))
        ]
        self.pool_costs = np.empty(0)
        """The reduced costs of the pool that was scanned last."""

    def scan(self, pool: Pool, duals: Duals) -> Offer:
        self.pool_costs = reduced = pool.columns.reduced_costs(duals, pool.live)
        improving = np.flatnonzero(reduced < IMPROVING)
        if len(improving) > 8 * WANTED_FROM_POOL:
            improving = improving[reduced[improving].argpartition(8 * WANTED_FROM_POOL)]
            improving = improving[: 8 * WANTED_FROM_POOL]
        columns = pool.columns[pool.live[improving[reduced[improving].argsort()]]]
        # One departure of a route is enough for now.
        keys = (columns.routes + 2.0) @ np.sqrt(np.arange(columns.routes.shape[1]) + np.pi)
        firsts = np.unique(keys + columns.records["base"], return_index=True)[1]
        floors = np.full(len(self.labellers), reduced.min(initial=0.0))
        return Offer(columns[np.sort(firsts)[:WANTED_FROM_POOL]], floors, True)

    def prepare(self, duals: Duals, limits: Limits, memory: Memory) -> np.ndarray:
        """Fill the tables for new duals, and return the floors that they alone prove."""
        self._duals = duals
        floors = [
            labeller.prepare(prices_at(duals, b), Limits(*(part[b] for part in limits)), memory)
            for b, labeller in enumerate(self.labellers)
        ]
        self._least = np.array(floors)
        return np.minimum(self._least, 0.0)

    def label(self, efforts: slice) -> Offer:
        floors = np.minimum(self._least, 0.0)
        pending = [labeller for labeller in self.labellers if floors[labeller.place] < 0]
        columns = Columns.blank(0, 1)
        for effort in EFFORTS[efforts]:
            if not pending or len(columns):
                break
            harvests = [labeller.cheapest(0.0, WANTED_A_BASE, effort) for labeller in pending]
            for labeller, harvest in zip(pending, harvests, strict=True):
                floors[labeller.place] = max(floors[labeller.place], harvest.floor)
            pending = [
                lab for lab, harvest in zip(pending, harvests, strict=True) if not harvest.whole
            ]
            columns = Columns.joined([harvest.columns for harvest in harvests])
            columns = columns[columns.reduced_costs(self._duals) < IMPROVING]
        return Offer(columns, floors, not pending)

    def floors_within(self, beam: int) -> np.ndarray:
        """The floors that one pass over all departures proves, whatever routes it finds."""
        floors, effort = np.minimum(self._least, 0.0), Effort(beam, MOST_DEPARTURES)
        for labeller in self.labellers:
            if floors[labeller.place] < 0:
                floors[labeller.place] = labeller.cheapest(0.0, 1, effort).floor
        return np.minimum(floors, 0.0)

    def listing(self, gap: float, labels: int, with_freshness: bool) -> Pool | None:
        """Every route within `gap` at the prepared duals, unless that takes more than `labels`."""
        parts = []
        for labeller in self.labellers:
            if self._least[labeller.place] < gap:
                harvest = labeller.listing(gap, labels, with_freshness)
                if not harvest.whole:
                    return None
                parts.append(harvest.columns)
                labels -= harvest.labels
        return Pool.of(Columns.joined(parts))


def prices_at(duals: Duals, base: int) -> Prices:
    floors = float(duals.satisfaction), float(duals.staleness)
    subsets = duals.subset_masks, duals.subset_tolls
    return Prices(duals.weight, float(duals.route[base]), *floors, duals.arcs[base], *subsets)
