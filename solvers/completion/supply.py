"""The supply that a completion may choose from, as the route model's kinds of trip."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from coldroute.heuristics.kernels.penalty_weights import strict_weights
from coldroute.heuristics.kernels.problem import Problem
from coldroute.instances.arrays import InstanceArrays
from coldroute.instances.arrays.vehicle_types import VehicleType
from coldroute.instances.instance import Instance
from coldroute.instances.model import total_demand
from coldroute.instances.supply_clock import needs_schedule
from coldroute.instances.tolerance import ROUNDING, TOLERANCE
from coldroute.models.routes.supply import trip_kinds
from coldroute.models.routes.timetables import by_departure, earlier_may_hurt, scheduled_kinds
from coldroute.models.routes.trip_kind import Timetable, TripKind
from coldroute.plans.plan import Plan, SupplyTrip
from coldroute.plans.supply_trips import drive_supply

MOST_LATER_TRIPS = 2_000
"""Over all ways, the departures after the first that one MILP holds."""
MOST_ENDS = 4_000
SEARCH_TRIALS = 300


class Supply:
    """The ways of the trucks, or else the `given` trips, each as a kind of its own."""

    def __init__(
        self, instance: Instance, given: tuple[SupplyTrip, ...], satellites: Collection[int]
    ) -> None:
        self.instance, self.given = instance, given
        self.ways = [_kind_of(instance, trip) for trip in given]
        if satellites and not given:
            arrays = InstanceArrays(instance)
            ways = (
                scheduled_kinds(arrays, False) if needs_schedule(instance) else trip_kinds(arrays)
            )
            self.ways = [w for w in ways if not w.rank and all(s in satellites for s in w.path)]
        self.listed = bool(given) or all(way.path for way in self.ways)
        """If not, the ways only bound the cost of tours."""
        self.slow = not given and any(
            way.timetable and way.truck.unloading_rate < math.inf for way in self.ways
        )
        """Whether drops end later than the timetables say, by the time that unloading takes."""
        self.thinned = False
        """Whether some departures of trucks were left out."""
        self._sets_moments = instance.timed and earlier_may_hurt(instance, False)

    def ends_at(self, satellite: int) -> np.ndarray:
        """When a drop there may end. It is empty where no truck can call."""
        ends = [
            way.timetable.ready[:, list(way.drops).index(satellite)]
            if way.timetable
            else np.array([way.ready * self.instance.synchronised])
            for way in self.ways
            if satellite in way.drops
        ]
        if sum(map(len, ends)) > MOST_ENDS and any(len(own) > 1 for own in ends):
            ends, self.thinned = [own[:1] for own in ends], True
        return np.concatenate([[], *ends])

    def kinds(self, moments: Mapping[int, np.ndarray]) -> list[TripKind]:
        """A later departure is worth having if it is cheaper, or ends a drop at a van's moment."""
        if self.given or not needs_schedule(self.instance):
            return self.ways
        rows = [self._worth_having(way, moments) for way in self.ways]
        stride = math.ceil((sum(map(len, rows)) - len(rows)) / MOST_LATER_TRIPS) or 1
        self.thinned |= stride > 1
        ways = []
        for way, own in zip(self.ways, rows, strict=True):
            assert way.timetable
            parts = [
                np.asarray(part)[np.union1d(own[::stride], own[-1:])] for part in way.timetable[:4]
            ]
            table = Timetable(parts[0], parts[1], parts[2], parts[3], way.timetable.latest)
            ways.append(replace(way, timetable=table))
        return by_departure(ways, total_demand(self.instance))

    def _worth_having(self, way: TripKind, moments: Mapping[int, np.ndarray]) -> np.ndarray:
        assert way.timetable
        table, kept = way.timetable, [0]
        figures = np.column_stack([table.costs, table.units])
        for row in range(1, len(figures)) if np.ptp(figures, axis=0).any() else ():
            if not (figures[kept] <= figures[row] + ROUNDING * abs(figures[row])).all(1).any():
                kept.append(row)
        for place, satellite in enumerate(way.drops) if self._sets_moments else ():
            apart = abs(table.ready[:, [place]] - moments.get(satellite, np.zeros(0)))
            kept += np.flatnonzero((apart <= TOLERANCE).any(axis=1)).tolist()
        return np.unique(kept)


def _kind_of(instance: Instance, trip: SupplyTrip) -> TripKind:
    schedule, depot = drive_supply(instance, trip), instance.index[trip.base]
    truck = VehicleType(instance, instance.fleet_at(instance.bases[depot], trip.type))
    ends = {instance.index[drop.satellite]: 0.0 for drop in trip.drops}
    ends |= {instance.index[own.satellite]: own.ready for own in schedule.unloadings}
    ready = np.array([list(ends.values())])
    table = Timetable(np.zeros(1), np.array([schedule.cost]), 0 * ready, ready, 0.0)
    drops = dict.fromkeys(ends, 0.0)
    return TripKind(truck, depot, tuple(ends), drops, schedule.cost, 1, timetable=table)


def searched_supply(instance: Instance, problem: Problem, plan: Plan) -> tuple[SupplyTrip, ...]:
    """Trips for the plan's routes by the search's own planner, where the MILP cannot give them."""
    from coldroute.heuristics.schedule.planner import planner_for

    planner, weights = planner_for(problem, seed=0), strict_weights(problem)
    solution = planner.from_plan(instance, plan, weights)
    planner.plan(solution, weights, SEARCH_TRIALS)
    return planner.to_plan(instance, solution, weights).supply
