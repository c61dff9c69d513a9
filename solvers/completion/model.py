"""The route model over given routes, with a column for each option and interval of departures.

A column has the least cost and the most satisfaction of its interval, and gets the goods that are
ready by its end. So the model is a relaxation, which is exact where the intervals are fine enough.
"""

import math
from collections import defaultdict
from collections.abc import Container, Iterator, Mapping
from typing import NamedTuple

import highspy
import numpy as np
import pyomo.environ as pyo

from coldroute.instances.instance import Instance
from coldroute.instances.tolerance import ROUNDING
from coldroute.models.matrix import Matrix
from coldroute.models.routes.data import Column
from coldroute.models.routes.model import build_route_model
from coldroute.models.routes.trip_kind import TripKind
from coldroute.models.scaling import ScaleHints, Scaling
from coldroute.plans.plan import Route
from coldroute.solvers.compact.loading import loaded
from coldroute.solvers.completion.drop_times import define_drop_times
from coldroute.solvers.completion.options import Option, Options
from coldroute.solvers.completion.supply import with_moments_that_matter
from coldroute.solvers.completion.timeline import Timeline

_LOADS = ("handled", "dropped", "unloaded", "on_piece")
_COUNTS = (
    "truck_fleet", "van_fleet", "type_fleet", "depot_vehicles", "satellite_vehicles",
    "satisfaction_floor", "one_dispatch", "shuttle_in_time", "leave_with_drop", "call_when_open",
    "satellite_supplied",
)  # fmt: skip
_LOAD_SLACK_PRICES = {
    "satellite_capacity": 1.0,
    "goods_ready": 2.0,
    "goods_unloaded": 2.0,
    "supply_balance": 20.0,
}
"""For a mean load. Goods that never come cost most, since a truck too many says more about why."""


class Choice(NamedTuple):
    """A column, and what it promises."""

    option: Option
    interval: int
    cost: float
    satisfaction: float


def choices_of(
    options: Options, moments: Mapping[Timeline, np.ndarray] | None = None
) -> list[Choice]:
    """One for each interval. With `moments`, by place on the shared timelines, only for those.

    The model is then a restriction, all of whose solutions are plans.
    """
    if moments is None:
        return [choice for option in options.all for choice in _choices(options.instance, option)]
    places = {}
    for option in options.all:
        extremes = np.array([option.cost.argmin(), option.satisfaction.argmax()])
        places[option] = moments.get(option.timeline, extremes)
    placed = {option.route for option, own in places.items() if np.isfinite(option.cost[own]).any()}
    for option in options.all:
        if option.route not in placed:
            # It suits none of the moments, so it brings its own.
            places[option] = np.flatnonzero(np.isfinite(option.cost))[-1:]
        option.timeline.isolate(places[option])
    intervals = {o: set(o.timeline.starts.searchsorted(own).tolist()) for o, own in places.items()}
    return [c for option, own in intervals.items() for c in _choices(options.instance, option, own)]


class Master:
    """One MILP. After a solve, no solution of it costs less than its `bound`."""

    def __init__(self, options: Options, choices: list[Choice]) -> None:
        self.options, self.choices, instance = options, choices, options.instance
        moments = defaultdict(list)
        for option, interval, _, _ in self.choices:
            if option.timeline.between_steps[interval]:
                moments[instance.index[option.base.id]].append(_end_of(option, interval))
        self.kinds: list[TripKind] = options.supply.kinds(
            {place: np.unique(own) for place, own in moments.items()}
        )
        stand_in = _routes_as_customers(options)
        soft, fewer = (sum(c.soft for c in own.customers) for own in (instance, stand_in))
        columns = [self._column(choice, fewer / (soft or 1)) for choice in self.choices]
        self.model = m = build_route_model(stand_in, self.kinds, columns)
        m.load_left.deactivate()
        for (base, clock), row in getattr(m, "leave_with_drop", {}).items():
            if clock not in moments[instance.index[base]]:
                row.deactivate()
        if options.supply.slow:
            define_drop_times(m, instance, self.kinds, columns)
            m.leave_with_drop.deactivate()
        self._keep_given_supply()
        units = dict.fromkeys(_LOADS, max(options.loads) or 1.0)
        units["unloading"] = max((w.ub for w in m.unloading.values()), default=1.0)
        m.scale_hints = ScaleHints(units)
        self.bound = -math.inf

    def _column(self, choice: Choice, share: float) -> Column:
        option, instance = choice.option, self.options.instance
        vehicle, stops = instance.vehicle_at(option.base), (_name(option.route),)
        clock = _end_of(option, choice.interval)
        route = Route(vehicle, option.base.id, clock, stops, option.fleet.id)
        load = self.options.loads[option.route]
        return Column(route, choice.cost, load, share * choice.satisfaction, 0.0)

    def _keep_given_supply(self) -> None:
        m = self.model
        for p, trip in enumerate(self.options.supply.given):
            m.trips[p].fix(1)
            m.trip_capacity[p].deactivate()
            for s in {drop.satellite for drop in trip.drops}:
                quantity = math.fsum(max(d.quantity, 0.0) for d in trip.drops if d.satellite == s)
                m.dropped[p, s].fix(quantity, skip_validation=True)

    def allow_violations(self) -> None:
        """Let the limits that routes share be broken, at a price that outweighs all costs."""
        m, loads = self.model, self.options.loads
        dearest = max(choice.cost for choice in self.choices) * len(loads)
        dearest += max((kind.cost * kind.most for kind in self.kinds), default=0.0)
        dearest += sum(satellite.opening_cost for satellite in self.options.instance.satellites)
        mean_load = float(np.mean(loads)) or 1.0
        prices = dict.fromkeys(_COUNTS, 1.0)
        prices |= {name: price / mean_load for name, price in _LOAD_SLACK_PRICES.items()}
        m.slack, penalty = pyo.VarList(within=pyo.NonNegativeReals), 0.0
        for name, price in prices.items():
            for row in (row for row in getattr(m, name, {}).values() if row.active):
                over, under = m.slack.add(), m.slack.add()
                row.set_value((row.lb, row.body - over + under, row.ub))
                penalty += price * (over + under)
        for count in m.routes_by.values():
            count.setub(len(loads))
        m.cost.set_value(m.cost.expr + 10 * (dearest or 1.0) * penalty)

    def solve(self, seconds: float, gap: float, cutoff: float = math.inf) -> list[Choice] | None:
        """One choice for each route, in order, unless no solution under the `cutoff` is found."""
        matrix = Matrix(self.model)
        cheapest = {c.option.route: c.cost for c in sorted(self.choices, key=lambda c: -c.cost)}
        scaling = Scaling(matrix, sum(cheapest.values()))
        highs = loaded(
            scaling,
            time_limit=seconds,
            mip_rel_gap=gap,
            objective_bound=cutoff * scaling.cost,
            mip_abs_gap=0.0,
            mip_feasibility_tolerance=1e-7,
            mip_allow_restart=False,
        )
        highs.run()
        info = highs.getInfo()
        if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            self.bound = cutoff
        if info.primal_solution_status != highspy.kSolutionStatusFeasible:
            return None
        self.bound = min(info.mip_dual_bound / scaling.cost, cutoff)
        matrix.load(scaling.units * highs.getSolution().col_value)
        return [choice for r, choice in enumerate(self.choices) if self.model.use[r].value]


def _choices(
    instance: Instance, option: Option, only: Container[int] | None = None
) -> Iterator[Choice]:
    timeline = option.timeline
    costs = np.minimum.reduceat(option.cost, timeline.starts).tolist()
    satisfactions = np.maximum.reduceat(option.satisfaction, timeline.starts).tolist()
    later: list[Choice] = []
    for interval in reversed(np.flatnonzero(np.isfinite(costs)).tolist()):
        if only is not None and interval not in only:
            continue
        own = Choice(option, interval, costs[interval], satisfactions[interval])
        # A timed van that loses nothing by leaving later finds more goods then.
        ceiling = own.cost * (1 + ROUNDING)
        if not any(c.cost <= ceiling and c.satisfaction >= own.satisfaction for c in later):
            yield own
            if instance.timed and not timeline.between_steps[interval]:
                later.append(own)


def _end_of(option: Option, interval: int) -> float:
    return float(option.timeline.clocks[option.timeline.lasts[interval]])


def _name(route: int) -> str:
    """No id begins with a space."""
    return f" {route}"


def _routes_as_customers(options: Options) -> Instance:
    """Each route is one customer, with its load, its latest opening, and soft if any stop is."""
    instance, customers = options.instance, []
    for r, route in enumerate(options.routes):
        stops = [instance.customers[instance.index[s] - len(instance.bases)] for s in route.stops]
        opens, soft = max(c.window[0] for c in stops), any(c.soft for c in stops)
        windows = {"window": (opens, opens), "acceptable": (opens, opens + soft)}
        fields = {"id": _name(r), "demand": options.loads[r], "skip_cost": None, **windows}
        customers.append(stops[0].model_copy(update=fields))
    stand_in = instance.model_copy(update={"customers": tuple(customers)})
    return with_moments_that_matter(stand_in, options.given)
