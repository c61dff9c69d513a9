"""The supply that a completion may choose from, as the route model's kinds of trip."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import accumulate

import numpy as np

from coldroute.heuristics.kernels.penalty_weights import strict_weights
from coldroute.heuristics.kernels.problem import Problem
from coldroute.instances.arrays import InstanceArrays
from coldroute.instances.arrays.vehicle_types import VehicleType
from coldroute.instances.instance import Instance
from coldroute.instances.model import total_demand
from coldroute.instances.supply_clock import needs_schedule
from coldroute.instances.tolerance import ROUNDING, TOLERANCE
from coldroute.models.routes.supply import any_tours, trip_kinds
from coldroute.models.routes.timetables import by_departure, earlier_may_hurt, scheduled_kinds
from coldroute.models.routes.trip_kind import Timetable, TripKind
from coldroute.plans.incomplete import IncompletePlan
from coldroute.plans.plan import Drop, Plan, SupplyTrip
from coldroute.plans.supply_trips import drive_supply
from coldroute.solvers.completion.homes import first_goods

MOST_LATER_TRIPS = 2_000
"""Over all ways, the departures after the first that one MILP holds."""
MOST_ENDS = 4_000
MOST_TOURED = 6
"""With more satellites, tours that have a clock are not listed."""
MOST_SLOW_DROPS = 40
"""Where unloading takes time, tours with more calls are left out once there are so many."""
SEARCH_TRIALS = 300


class Supply:
    """The ways of the trucks, or else the given trips, each as a kind of its own."""

    def __init__(
        self, instance: Instance, plan: IncompletePlan, satellites: Collection[int]
    ) -> None:
        self.given, self._vans = plan.supply, len(plan.routes)
        self.instance = instance = with_moments_that_matter(instance, plan)
        self.ways = [_kind_of(instance, trip) for trip in self.given]
        if satellites and not self.given:
            ways = _ways(instance)
            self.ways = [w for w in ways if not w.rank and all(s in satellites for s in w.path)]
        self.listed = bool(self.given) or all(way.path for way in self.ways)
        """If not, the ways only bound the cost of tours."""
        unloads = any(way.timetable and way.truck.unloading_rate < math.inf for way in self.ways)
        self.slow = unloads and self.listed and not self.given
        """Whether drops end later than the timetables say, by the time that unloading takes."""
        self.thinned = self.slow
        """Whether some trips that might be best were left out."""
        if self.slow:
            self.ways = _shortest(self.ways)
        self._sets_moments = instance.timed and not self.slow and earlier_may_hurt(instance, False)

    def ends_at(self, satellite: int) -> np.ndarray:
        """When a drop there may end. With `slow` drops, only the first and the last moment.

        It is empty where no truck can call.
        """
        ends = [
            way.timetable.ready[:, list(way.drops).index(satellite)]
            if way.timetable
            else np.array([way.ready * self.instance.synchronised])
            for way in self.ways
            if satellite in way.drops
        ]
        if self.slow and ends:
            lasts = [w.timetable.latest for w in self.ways if w.timetable and satellite in w.drops]
            return np.array([min(own.min() for own in ends), max(lasts)])
        if sum(map(len, ends)) > MOST_ENDS and any(len(own) > 1 for own in ends):
            ends, self.thinned = [own[:1] for own in ends], True
        return np.concatenate([[], *ends])

    def kinds(self, moments: Mapping[int, np.ndarray]) -> list[TripKind]:
        """A later departure is worth having if it is cheaper, or ends a drop at a van's moment."""
        if self.given or not needs_schedule(self.instance):
            return self.ways
        rows = [self._worth_having(way, moments) for way in self.ways]
        most = MOST_SLOW_DROPS if self.slow else MOST_LATER_TRIPS
        stride = math.ceil((sum(map(len, rows)) - len(rows)) / most) or 1
        self.thinned |= stride > 1
        ways = []
        for way, own in zip(self.ways, rows, strict=True):
            assert way.timetable
            parts = [
                np.asarray(part)[np.union1d(own[::stride], own[-1:])] for part in way.timetable[:4]
            ]
            table = Timetable(parts[0], parts[1], parts[2], parts[3], way.timetable.latest)
            ways.append(replace(way, timetable=table))
        kinds = by_departure(ways, total_demand(self.instance))
        if not self.slow:
            return kinds
        # Trucks may come half empty to be unloaded sooner, and each tour has times of its own.
        shuttles = [replace(k, most=k.most + self._vans) for k in kinds if len(k.path) == 1]
        return shuttles + [replace(k, most=1) for k in kinds if len(k.path) > 1] * 2

    def _worth_having(self, way: TripKind, moments: Mapping[int, np.ndarray]) -> np.ndarray:
        assert way.timetable
        table, kept = way.timetable, [0]
        figures = np.column_stack([table.costs, table.units])
        for row in range(1, len(figures)) if np.ptp(figures, axis=0).any() else ():
            if not (figures[kept] <= figures[row] + ROUNDING * abs(figures[row])).all(1).any():
                kept.append(row)
        if self.slow and self.instance.timed and way.truck.max_duration < math.inf:
            kept += range(len(figures))
        for place, satellite in enumerate(way.drops) if self._sets_moments else ():
            apart = abs(table.ready[:, [place]] - moments.get(satellite, np.zeros(0)))
            kept += np.flatnonzero((apart <= TOLERANCE).any(axis=1)).tolist()
        return np.unique(kept)


def _ways(instance: Instance) -> list[TripKind]:
    arrays = InstanceArrays(instance)
    if not needs_schedule(instance):
        return trip_kinds(arrays)
    if instance.rules.supply == "shuttle" or len(instance.satellites) <= MOST_TOURED:
        return scheduled_kinds(arrays, False)
    # It would take seconds to find that there are too many to list.
    ways = any_tours(arrays, math.inf, in_traffic=True)
    return [
        _timed(way, [first_goods(instance, instance.bases[s]) for s in way.drops]) for way in ways
    ]


def _timed(kind: TripKind, ends: list[float]) -> TripKind:
    units, ready = np.array([list(kind.drops.values())]), np.array([ends])
    table = Timetable(np.zeros(1), np.array([kind.cost]), units, ready, max(ends, default=0.0))
    return replace(kind, timetable=table)


def with_moments_that_matter(instance: Instance, plan: IncompletePlan) -> Instance:
    """The route model times trucks for a van's sake only if leaving earlier may hurt it.

    So it does where a van is to leave between two steps. The copy says so by one window, and
    serves only to list and to model the supply.
    """
    step = instance.rules.dispatch_step
    given = [route.departure for route in plan.routes if route.departure is not None]
    moments = [clock for clock in given if abs(math.remainder(clock, step)) > TOLERANCE]
    if not (instance.timed and moments):
        return instance
    first, *others = instance.customers
    opens = max(first.window[0], *moments)
    windows = {"window": (opens, opens), "acceptable": (opens, opens + first.soft)}
    first = first.model_copy(update=windows)
    rules = instance.rules.model_copy(update={"wait_until": "never"})
    return instance.model_copy(update={"customers": (first, *others), "rules": rules})


def trip_of(instance: Instance, kind: TripKind, amounts: Mapping[int, float]) -> SupplyTrip:
    depot = instance.bases[kind.depot]
    drops = tuple(Drop(instance.bases[s].id, amounts.get(s, 0.0)) for s in kind.path)
    leaves = round(float(kind.timetable.departures[0]), 9) if kind.timetable else depot.opens
    later = leaves > depot.opens + TOLERANCE
    return SupplyTrip(depot.id, drops, kind.truck.id, leaves if later else None)


def _shortest(ways: list[TripKind]) -> list[TripKind]:
    """All shuttles, and the tours with the fewest calls and the least cost."""
    ways = sorted(ways, key=lambda way: (len(way.path), way.cost))
    drops = accumulate(len(way.path) * (len(way.path) > 1) for way in ways)
    return [way for way, so_far in zip(ways, drops, strict=True) if so_far <= MOST_SLOW_DROPS]


def _kind_of(instance: Instance, trip: SupplyTrip) -> TripKind:
    schedule, depot = drive_supply(instance, trip), instance.index[trip.base]
    truck = VehicleType(instance, instance.fleet_at(instance.bases[depot], trip.type))
    ends = {instance.index[drop.satellite]: 0.0 for drop in trip.drops}
    ends |= {instance.index[own.satellite]: own.ready for own in schedule.unloadings}
    kind = TripKind(truck, depot, tuple(ends), dict.fromkeys(ends, 0.0), schedule.cost, 1)
    return _timed(kind, list(ends.values()))


def searched_supply(instance: Instance, problem: Problem, plan: Plan) -> tuple[SupplyTrip, ...]:
    """Trips for the plan's routes by the search's own planner, where the MILP cannot give them."""
    from coldroute.heuristics.schedule.planner import planner_for

    planner, weights = planner_for(problem, seed=0), strict_weights(problem)
    solution = planner.from_plan(instance, plan, weights)
    planner.plan(solution, weights, SEARCH_TRIALS)
    return planner.to_plan(instance, solution, weights).supply
