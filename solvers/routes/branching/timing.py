"""Branching on the times of supply trips.

The LP gives each trip its soonest drops and least costs, lets unloading take no time, and lets
timed vans leave when any trip could end a drop. Each rule takes one of these liberties away.
"""

import math
from collections.abc import Iterator
from itertools import chain

import numpy as np

from coldroute.instances.tolerance import TOLERANCE
from coldroute.plans.evaluation import SupplySchedule
from coldroute.plans.supply_trips import drive_supply
from coldroute.solvers.routes.branching.rules import Branch, Changes, branch_of, changed
from coldroute.solvers.routes.cuts.drop_times import deadline_cuts
from coldroute.solvers.routes.data.cut import LEAVING, Cut
from coldroute.solvers.routes.data.node import Node
from coldroute.solvers.routes.data.schedule import Schedule, TripTimes
from coldroute.solvers.routes.master.support import Support
from coldroute.solvers.routes.master.trips import supply_trips

MANY_TICKS = 4


def timing_branches(node: Node, support: Support, least: float) -> list[Branch]:
    """One at most, since it may have any number of sides. The trips must be whole.

    Unless `least` is zero, only a liberty that is worth more than that is taken away.
    """
    if not (node.times and support.problem.schedule):
        return []
    if least and not support.problem.schedule.has_choices:
        return []
    rules = _Timing(node, node.times, support, support.problem.schedule)
    found = chain(rules.overdue(), rules.unloading(least), rules.departures(least))
    found = found if least else chain(found, rules.moments())
    return [branch_of("timing", *sides)] if (sides := next(found, None)) else []


class _Timing:
    def __init__(self, node: Node, times: TripTimes, support: Support, schedule: Schedule) -> None:
        self.node, self.times, self.support, self.schedule = node, times, support, schedule
        self.problem = problem = support.problem
        trips = supply_trips(support, times)
        self.driven = [(p, drive_supply(problem.instance, trip)) for p, trip in trips]
        self.single = [(p, trip) for p, trip in self.driven if not problem.kinds[p].spare]

    def overdue(self) -> Iterator[list[Changes]]:
        """Unloading makes a trip come back too late."""
        for p, trip in self.single:
            if any(violation.rule in ("closes", "max_duration") for violation in trip.violations):
                if cuts := deadline_cuts(self.support, self.times, p):
                    yield [{"cuts": (*self.node.cuts, *cuts)}]
                yield from self._halves(p)

    def unloading(self, least: float) -> Iterator[list[Changes]]:
        """A van needs goods that are still being unloaded. The drop ends by some tick, or after."""
        for p, trip in self.single:
            for call, base in enumerate(self.problem.kinds[p].path):
                assumed, ready = self.times.ready[p, base], self._ready(trip, base)
                short = [tick for tick in self._short_ticks(base) if assumed <= tick < ready]
                short = [] if least and ready - assumed < MANY_TICKS else short
                tick = (short[0] + ready - 1) // 2 if short else 0
                by = call, self.schedule.ready_by(base, tick)
                if short and (cuts := deadline_cuts(self.support, self.times, p, by)):
                    later = self.times._replace(
                        ready=changed(self.times.ready, (p, base), tick + 1)
                    )
                    yield [{"cuts": (*self.node.cuts, *cuts)}, {"times": later}]

    def departures(self, least: float) -> Iterator[list[Changes]]:
        """A trip is not cheapest at its first departure."""
        for p, trip in self.single:
            table, (first, last) = self.schedule.tables[p], self.times.departures[p]
            loads = np.array([drop.quantity for drop in trip.trip.drops])
            rows = slice(first, last + 1)
            lowest = table.costs[rows].min() + table.units[rows].min(axis=0) @ loads
            if table.costs[first] + table.units[first] @ loads > lowest * (1 + 1e-10) + least:
                yield from self._halves(p)

    def moments(self) -> Iterator[list[Changes]]:
        """A van leaves between two steps, and no drop ends then. None does, or one must."""
        step, support = self.problem.instance.rules.dispatch_step, self.support
        for base, tick in zip(support.bases.tolist(), support.ticks.tolist(), strict=True):
            listed = self.schedule.listed.get(base)
            if not listed or listed.monotone or listed.cell or (base, tick) in self.times.granted:
                continue
            on_step = abs(math.remainder(listed.clocks[tick], step)) <= TOLERANCE
            if not (on_step or any(self.times.ready[p, base] == tick for p, _ in self.driven)):
                spans = changed(
                    np.zeros((len(self.node.earliest), 2), np.int64), base, (tick, tick + 1)
                )
                everyone = b"\1" * self.problem.customers
                bar = Cut(LEAVING, everyone, upper=0.0, branch=True, spans=spans.tobytes())
                if bar not in self.node.cuts:
                    yield [{"cuts": (*self.node.cuts, bar)}, *self._ending_at(base, tick)]

    def _ending_at(self, base: int, tick: int) -> Iterator[Changes]:
        """Of the trucks on one way that have the same departures left, the first will do."""
        node, seen = self.node, set()
        for p, (kind, place) in enumerate(
            zip(self.problem.kinds, self.problem.static.of("trips"), strict=True)
        ):
            first, last = self.times.departures[p].tolist()
            if (
                base not in kind.path
                or node.upper[place] < 1
                or (p - kind.rank, first, last) in seen
            ):
                continue
            seen.add((p - kind.rank, first, last))
            ends = self.schedule.tables[p].ready[first : last + 1, kind.path.index(base)]
            if len(rows := first + np.flatnonzero(self.schedule.ticks(base, ends) == tick)):
                granted = self.times._replace(granted=self.times.granted | {(base, tick)})
                times = {"times": granted} if kind.spare else self._within(p, rows[0], rows[-1])
                yield times | {"lower": changed(node.lower, place, max(node.lower[place], 1.0))}

    def _ready(self, trip: SupplySchedule, base: int) -> int:
        name = self.problem.instance.bases[base].id
        return int(
            self.schedule.ticks(
                base, np.array([u.ready for u in trip.unloadings if u.satellite == name])
            )[0]
        )

    def _short_ticks(self, base: int) -> list[int]:
        """Those at which the base's vans have carried out more than is truly ready."""
        support, own = self.support, self.support.bases == base
        ticks, loads = support.ticks[own], (support.shares * support.columns.records["load"])[own]
        drops = [
            (self._ready(trip, base), trip.trip.drops[path.index(base)].quantity)
            for p, trip in self.driven
            if base in (path := self.problem.kinds[p].path)
        ]
        return [
            tick
            for tick in sorted(set(ticks.tolist()))
            if loads[ticks <= tick].sum()
            > sum(q for ready, q in drops if ready <= tick) + TOLERANCE
        ]

    def _halves(self, p: int) -> Iterator[list[Changes]]:
        first, last = self.times.departures[p].tolist()
        if first < last:
            middle = (first + last) // 2
            yield [self._within(p, first, middle), self._within(p, middle + 1, last)]

    def _within(self, p: int, first: int, last: int) -> Changes:
        """Narrow a kind's departures to these rows of its timetable."""
        problem, times, table = self.problem, self.times, self.schedule.tables[p]
        ready = changed(
            times.ready, p, np.maximum(times.ready[p], self.schedule.ready_at(p, first))
        )
        rows, variable = slice(first, last + 1), problem.static.variable
        cost = changed(self.node.cost, variable["trips"][p], table.costs[rows].min())
        for call, base in enumerate(problem.kinds[p].path if problem.with_drops else ()):
            cost[variable["dropped"][p, problem.instance.bases[base].id]] = table.units[
                rows, call
            ].min()
        departures = changed(times.departures, p, (first, last))
        return {"times": times._replace(departures=departures, ready=ready), "cost": cost}
