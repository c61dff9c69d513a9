"""The improving routes of all subfleets: by inspection of the pool, or else by labelling."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from coldroute.solvers.routes.data.bucket_grid import ng_bucket_width
from coldroute.solvers.routes.data.column_kernels import cheapest_by_ends
from coldroute.solvers.routes.data.column_pool import Columns, RoutePool
from coldroute.solvers.routes.data.problem import Problem
from coldroute.solvers.routes.data.records import Duals, Limits, Memory
from coldroute.solvers.routes.pricing.labeller import IMPROVING, HeavyLabeller, Labeller, Workspace
from coldroute.solvers.routes.pricing.segments import SegmentedLabeller

PLENTY = 20
"""With so many columns in hand, a round passes over the heavy subfleets that are left."""
WANTED_FROM_POOL = 60
LAST_STOPS = 2
"""Inspection yields at most so many routes for each first stop, so that they differ."""


@dataclass(frozen=True)
class PricingResult:
    """`least_reduced[b]` is at most zero, and at most the reduced cost of subfleet b's routes."""

    columns: Columns
    least_reduced: np.ndarray
    exact: bool
    met: Columns | None = None
    """All that labelling returned, whether it improves or not."""


def new_labeller(problem: Problem, place: int, space: Workspace) -> Labeller:
    graph, labeller = problem.graphs[place], _labeller(problem, place, space)
    plain = bool(problem.resources[place])
    return SegmentedLabeller(labeller, graph, plain) if graph.scheduled else labeller


def _labeller(problem: Problem, place: int, space: Workspace) -> Labeller:
    """Each algorithm's kernels are imported only if a subfleet needs them."""
    if resources := problem.resources[place]:
        from coldroute.solvers.routes.pricing.bidirectional.labeller import BidirectionalLabeller

        return BidirectionalLabeller(place, problem.graphs[place], resources, space)
    from coldroute.solvers.routes.pricing.forward.labeller import ForwardLabeller

    forward = ForwardLabeller(place, problem.graphs[place], problem.grids[place], space)
    if width := ng_bucket_width(forward.graph):
        from coldroute.solvers.routes.pricing.never_waiting.labeller import NeverWaitingLabeller

        return NeverWaitingLabeller(forward, width, len(problem.graphs))
    return forward


class Pricer:
    def __init__(self, problem: Problem, space: Workspace) -> None:
        self.space = space
        self.labellers = [new_labeller(problem, b, space) for b in range(len(problem.graphs))]
        self._last_priced = -1
        self.cut_bits = min(labeller.cut_bits for labeller in self.labellers)

    @property
    def heavy(self) -> bool:
        return any(labeller.heavy for labeller in self.labellers)

    def holds(self, memory: Memory) -> bool:
        return all(cast(HeavyLabeller, own).holds(memory) for own in self.labellers if own.heavy)

    def scan(self, pool: RoutePool, duals: Duals) -> PricingResult:
        ends = duals.arcs.shape[1], LAST_STOPS
        least, best = np.zeros(ends), np.zeros(ends, np.int32)
        cheapest_by_ends(duals, pool.columns.arrays, pool.live, least, best)
        self.space.count(20 * len(pool))
        order = least.argsort(axis=None)[
            : min(np.count_nonzero(least < IMPROVING), WANTED_FROM_POOL)
        ]
        least_reduced = np.full(len(self.labellers), least.min())
        return PricingResult(pool.columns[best.take(order)], least_reduced, True)

    def prepare(self, duals: Duals, limits: Limits, memory: Memory) -> np.ndarray:
        """Take new duals, and return the least reduced costs that are quickly proved."""
        self.duals, self._limits = duals, limits
        for b, labeller in enumerate(self.labellers):
            labeller.prepare(duals_at(duals, b), Limits(*(part[b] for part in limits)), memory)
        self._least = np.minimum([labeller.least for labeller in self.labellers], 0.0)
        self._pending = np.flatnonzero(self._least < 0).tolist()
        return self._least.copy()

    def label(self, stages: range, cutoff: float = 0.0) -> PricingResult:
        """A stage is tried only when those before it find nothing. Exact subfleets are done with.

        Routes with reduced costs from `cutoff` up to zero may be passed over, and count as nothing.
        """
        least_reduced = self._least
        pending = [b for b in self._pending if least_reduced[b] < cutoff]
        found, met, wanted = [], [], 0
        for stage in stages:
            if not pending or wanted:
                break
            for b in sorted(pending, key=lambda b: b <= self._last_priced):
                if self.labellers[b].heavy and wanted >= PLENTY:
                    break
                result, self._last_priced = self.labellers[b].cheapest(stage, cutoff), b
                least_reduced[b] = max(least_reduced[b], result.least)
                met.append(result.columns)
                reduced = result.columns.reduced_costs(self.duals)
                found.append(result.columns[reduced < IMPROVING])
                wanted += int((reduced < min(cutoff, IMPROVING)).sum())
                if result.exact:
                    pending.remove(b)
        self._pending = pending
        exact = not (pending or cutoff)
        return PricingResult(
            Columns.joined(found), least_reduced.copy(), exact, Columns.joined(met)
        )

    def least_within(self, labels: int) -> np.ndarray:
        """The least reduced costs that about so many labels prove."""
        least_reduced = self._least.copy()
        for b in np.flatnonzero(least_reduced < 0):
            least_reduced[b] = min(self.labellers[b].least_within(labels), 0.0)
        return least_reduced

    def within(
        self, gap: float, most_labels: int, branches: np.ndarray | None = None
    ) -> tuple[np.ndarray, RoutePool | None]:
        """The arcs of the routes within the gap, and those routes if few labels will do."""
        if branches is None:
            branches = np.zeros(self._limits.arcs.shape[1:], np.uint64)
        arcs, found = np.zeros_like(self._limits.arcs), []
        for b, labeller in enumerate(self.labellers):
            if labeller.least < gap:
                arcs[b], columns, labels = labeller.within(gap, most_labels, branches)
                most_labels = 0 if columns is None else most_labels - labels
                found.append(columns)
        listed = [columns for columns in found if columns is not None]
        return arcs, RoutePool.of(Columns.joined(listed)) if len(listed) == len(found) else None

    def complete_routes(self, gap: float, branches: np.ndarray) -> RoutePool | None:
        """A pool with those routes within the gap that serve every customer, and perhaps others."""
        found = []
        for own in (labeller for labeller in self.labellers if labeller.least < gap):
            if own.heavy:
                columns = cast(HeavyLabeller, own).complete_routes(gap)
            else:
                columns = own.within(gap, self.space.most_labels, branches).columns
            if columns is None:
                return None
            found.append(columns)
        return RoutePool.of(Columns.joined(found))


def duals_at(duals: Duals, place: int) -> Duals:
    route, floors = float(duals.route[place]), (float(duals.satisfaction), float(duals.staleness))
    delays = duals.delays[place], int(duals.first_tick[place])
    charges = duals.segments[place], duals.charges[place]
    return Duals(duals.weight, route, *floors, duals.arcs[place], duals.rank_one, *delays, *charges)
