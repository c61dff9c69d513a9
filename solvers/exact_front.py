"""The front by epsilon-constraints: the cheapest plan that is fresher than the last, in turn."""

from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from coldroute.plans.archive import Archive
from coldroute.plans.evaluation import Evaluation
from coldroute.plans.plan import Plan
from coldroute.runtime.run import Run
from coldroute.solvers.routes import within_reach
from coldroute.solvers.routes.branch_and_price import prove
from coldroute.solvers.routes.context import OutOfTime
from coldroute.solvers.routes.warm_up import prepare

RESOLUTION = 1e-6
"""A plan counts as fresher when it loses this share less of the goods' freshness."""
SMALL = 12
"""Up to so many customers, the proofs need no help from a heuristic."""


class _Step(Run):
    """A run in which only plans of at least `floor` freshness count. The archive sees them all."""

    def __init__(self, whole: Run, archive: Archive, floor: float, first_will_do: bool) -> None:
        super().__init__(whole.instance, replace(whole.settings, time_limit=whole.remaining))
        self._archive, self._floor, self._first_will_do = archive, floor, first_will_do
        for plan, evaluation in archive.entries:
            if self.plan is None and evaluation.freshness >= floor:
                super().offer(plan)
        self.pool = [route for plan, _ in archive.entries for route in plan.routes]

    @property
    def finished(self) -> bool:
        return super().finished or (self._first_will_do and self.plan is not None)

    def offer(self, plan: Plan) -> bool:
        with self.lock:
            self._archive.offer(plan)
            return super().offer(plan)

    def _evaluated(self, plan: Plan) -> Evaluation | None:
        evaluation = super()._evaluated(plan)
        return evaluation if evaluation and evaluation.freshness >= self._floor - 1e-13 else None


def exact_front(run: Run, archive: Archive, points: int | None = None) -> None:
    provable = within_reach(run.instance)
    if len(run.instance.customers) > SMALL:
        _fill_by_heuristics(run, archive, run.remaining / 5 if provable else run.remaining)
    if not provable:
        run.notice("This case is too large to bound, so all the time goes to the search.")
        return
    prepare(run)
    sweep = _Sweep(run, archive)
    with run.stage("MILP (routes)"), suppress(OutOfTime):
        try:
            sweep.whole() if points is None else sweep.spread(points)
        finally:
            if archive.entries:
                run.offer(archive.entries[0][0])
    if not (archive.bounds or archive.complete):
        run.notice("There is no bound, because the proof found none in time. Raise the time limit.")


def _fill_by_heuristics(run: Run, archive: Archive, seconds: float) -> None:
    from coldroute.heuristics.ialns import ialns
    from coldroute.heuristics.published.shared import unsupported_options
    from coldroute.heuristics.published.wang import st_vnsga
    from coldroute.solvers.weighted_sums import fill_by_weighted_sums

    seconds = min(seconds, len(run.instance.customers) ** 2 / 200)
    with run.within(seconds / 3):
        ialns(run)
    if run.plan:
        archive.offer(run.plan)
    fill = fill_by_weighted_sums if unsupported_options(run.instance) else st_vnsga
    with run.within(2 * seconds / 3):
        fill(run, archive)


class _Sweep:
    def __init__(self, run: Run, archive: Archive) -> None:
        self.run, self.archive = run, archive
        self.cheapest = cache(self._cheapest)
        self.proved: set[float] = set()
        """The freshness of each point that is proved to lie on the front."""

    def whole(self, enough: float = np.inf) -> None:
        floor: float | None = 0.0
        while floor is not None and len(self.proved) < enough:
            point = self._point_from(floor)
            floor = None if point is None else _fresher_than(point)
        self.archive.complete = floor is None

    def spread(self, points: int) -> None:
        """Both ends, and the cheapest point from each of evenly spaced floors between them."""
        stalest = self._point_from(0.0)
        if stalest is not None:
            for floor in np.linspace(self._greatest_freshness(), stalest, points)[:-1]:
                self._point_from(float(floor) - 1e-13)
        self.whole(enough=points)
        entries = self.archive.entries
        self.archive.entries = [
            e for e in entries if self.archive.complete or self._is_proved(e[1])
        ]

    def _is_proved(self, evaluation: Evaluation) -> bool:
        return any(
            point <= evaluation.freshness + 1e-12 < _fresher_than(point) for point in self.proved
        )

    def _point_from(self, floor: float) -> float | None:
        """The freshness of the cheapest plan from `floor` up; among equals, of the freshest."""
        point = self.cheapest(floor)
        while point is not None:
            rival = self.cheapest(_fresher_than(point.freshness))
            if rival is None or rival.cost > point.cost * (1 + 1e-8):
                self.proved.add(point.freshness)
                self.run.progress(f"points proved: {len(self.proved)}")
                return point.freshness
            point = rival
        return None

    def _greatest_freshness(self) -> float:
        """Halve the way to the least freshness that is known to be out of reach."""
        unreachable = 1.0
        while True:
            known = self.archive.entries[-1][1].freshness
            if self._solve(_fresher_than(known), first_will_do=True) is None:
                return known
            halfway = (self.archive.entries[-1][1].freshness + unreachable) / 2
            if self._solve(halfway, first_will_do=True) is None:
                unreachable = halfway

    def _cheapest(self, floor: float) -> Evaluation | None:
        return self._solve(floor, first_will_do=False)

    def _solve(self, floor: float, first_will_do: bool) -> Evaluation | None:
        if floor > 1:
            return None
        step = _Step(self.run, self.archive, floor, first_will_do)
        try:
            prove(step, min_freshness=floor)
        finally:
            if step.bound is not None:
                self.archive.bounds.append((floor - 1e-13, step.bound))
        if step.status in ("optimal", "infeasible") or (first_will_do and step.plan):
            return step.evaluation
        raise OutOfTime


def _fresher_than(freshness: float) -> float:
    return freshness + max(RESOLUTION * (1 - freshness), 1e-9)
