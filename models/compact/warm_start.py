"""From a plan to a value for every variable: the warm start."""

import math
from collections import Counter
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo

from coldroute.instances.arrays.vehicle_types import VehicleType
from coldroute.instances.tolerance import TOLERANCE
from coldroute.models.compact import scope
from coldroute.models.compact.carriers import Carrier
from coldroute.models.compact.network import Network
from coldroute.models.compact.preprocessing import TightenedNetwork
from coldroute.models.compact.tours import decay_share, drop_digits, tour_types, unloading_tours
from coldroute.plans.evaluation import RouteSchedule, SupplySchedule
from coldroute.plans.plan import Plan, Route, SupplyTrip
from coldroute.plans.supply_trips import drive_supply
from coldroute.plans.transfer import drop_ends
from coldroute.plans.trips import drive_route


def values_of(model: pyo.ConcreteModel, plan: Plan) -> pyo.ComponentMap:
    """The value of each built-in variable under a feasible plan.

    What the model has no variable for is left out, and then shows as a broken row.
    """
    values = _Values(model)
    net: Network = model.network
    numbered = scope.has_numbered_trips(net.instance)
    supply = _numbered(net, plan.supply) if numbered else {}
    spare, routes = list(net.carriers), []
    listed = net.instance.index
    for route in sorted(
        plan.routes, key=lambda r: min(map(listed.__getitem__, r.stops), default=0)
    ):
        carrier = next((k for k in spare if _makes(net, net.carriers[k], route)), None)
        if carrier is None or not route.stops:
            continue
        if not net.tightened:
            spare.remove(carrier)
        ends = drop_ends([*supply.values()], route.base) if route.base in net.timed else []
        routes.append(drive_route(net.instance, _within_the_day(net, route, ends), ends))
        _write_route(values, net, carrier, routes[-1])
    for b, count in Counter(route.base for route in plan.routes if route.stops).items():
        values.put("routes", b, count)
        values.put("used", b, 1)
    for f, subfleet in net.subfleets.items():
        values.put("type_routes", f, sum(_makes(net, subfleet, route) for route in plan.routes))
    trips: list[Route | SupplyTrip] = [*plan.routes, *plan.supply]
    for v, fleet in net.types.items():
        values.put("fleet_out", v, sum(_is_of(net, fleet, trip) for trip in trips))
    for i in set(model.skipped).difference(*(route.stops for route in plan.routes)):
        values.put("skipped", i, 1)
        _write_times(values, i, net.skipped_at(i), max(net.skipped_at(i), net.waits_until[i]))
    if numbered:
        _write_tours(values, net, {t: schedule.trip for t, schedule in supply.items()})
    else:
        _write_shuttles(values, net, plan.supply)
    if scope.is_scheduled(net.instance):
        _write_supply_clocks(values, net, supply)
        for s in net.satellites:
            _write_transfer(values, net, s, supply, [r for r in routes if r.route.base == s])
    return values.map


def _within_the_day(net: Network, route: Route, ends: list[float]) -> Route:
    """After the last time that the instance names, leaving sooner is no worse."""
    departure = min(route.departure, net.last_dispatch)
    if ends and departure > net.last_supply:
        # Its supply may have been brought forward, and with it the drop at whose end it left.
        passed = [end for end in ends if end <= departure + TOLERANCE]
        departure = max([net.step * net.slot_until(departure), *passed])
    return replace(route, departure=departure)


def _numbered(net: Network, trips: tuple[SupplyTrip, ...]) -> dict[int, SupplySchedule]:
    """The trips by falling load, each leaving when the model lets it."""
    spare, schedules = tour_types(net), {}
    for trip in sorted(trips, key=_load_of, reverse=True):
        if t := next((t for t in spare if _is_of(net, spare[t], trip)), None):
            del spare[t]
            chosen = trip.departure if net.timed else None
            leaves = None if chosen is None else min(chosen, net.last_supply)
            schedules[t] = drive_supply(net.instance, replace(trip, departure=leaves))
    return schedules


def _load_of(trip: SupplyTrip) -> float:
    return sum(drop.quantity for drop in trip.drops)


class _Values:
    def __init__(self, model: pyo.ConcreteModel) -> None:
        self.model = model
        self.map = pyo.ComponentMap(
            (variable, _idle_value(variable))
            for component in model.component_objects(pyo.Var, descend_into=False)
            if component.local_name in model.built_by
            for variable in component.values()
        )

    def put(self, name: str, index: Any, value: float) -> None:
        if name in self.model.built_by and index in self.model.component(name):
            self.map[self.model.component(name)[index]] = value


def _idle_value(variable: Any) -> float:
    return variable.value if variable.fixed else max(variable.lb or 0, 0)


def _is_of(net: Network, fleet: VehicleType, trip: Route | SupplyTrip) -> bool:
    base = net.bases[trip.base]
    on_truck = fleet in net.arrays.trucks
    same_echelon = on_truck == (net.instance.vehicle_at(base) == "truck")
    return same_echelon and net.instance.fleet_at(base, trip.type) is fleet.fleet


def _makes(net: Network, carrier: Carrier, trip: Route | SupplyTrip) -> bool:
    return trip.base in carrier.bases and _is_of(net, carrier.fleet, trip)


def _past_step(net: Network, time: float) -> float:
    past = time - net.step * net.slot_until(time)
    return past if past > TOLERANCE else 0.0


def _write_times(values: _Values, i: str, arrival: float, start: float) -> None:
    values.put("arrival", i, arrival)
    values.put("start", i, start)
    values.put("waits", i, int(start > arrival))


def _write_route(values: _Values, net: Network, k: str, schedule: RouteSchedule) -> None:
    route = schedule.route
    dispatcher, slot = net.dispatcher(route.base, route.stops[0]), net.slot_until(route.departure)
    values.put("slot", dispatcher, slot)
    values.put("past_step", dispatcher, _past_step(net, route.departure))
    loads = [schedule.load, *(visit.load for visit in schedule.visits)]
    arrivals = [*(visit.arrival for visit in schedule.visits), schedule.back]
    km = 0.0
    for place, (i, j) in enumerate(pairwise((route.base, *route.stops, route.base))):
        values.put("drive", (k, i, j), 1)
        values.put("load_on", (k, i, j), loads[place])
        if isinstance(net, TightenedNetwork) and (times := net.key_times.get((k, i, j))):
            for p, corner in enumerate(np.eye(len(times))):
                values.put("weight", (k, i, j, p), float(np.interp(arrivals[place], times, corner)))
        values.put("odometer", (k, i, j), km)
        km += net.km(k, i, j)
    for rank, i in enumerate((i for i in route.stops if i in values.model.rank), start=1):
        values.put("rank", i, rank)
    for visit in schedule.visits:
        i = visit.customer
        opens, closes = net.customers[i].window
        values.put("served_from", (i, route.base), 1)
        _write_times(values, i, visit.arrival, visit.start)
        values.put("early", i, max(opens - visit.arrival, 0))
        values.put("late", i, max(visit.arrival - closes, 0))
        values.put("is_late", i, int(visit.arrival - closes > TOLERANCE))
        values.put("satisfaction", i, visit.satisfaction)
        values.put("age", i, visit.arrival - route.departure)


def _write_shuttles(values: _Values, net: Network, trips: tuple[SupplyTrip, ...]) -> None:
    quantities: dict[tuple[str, str], list[float]] = {}
    for f, trucks in net.trucks.items():
        for drop in (drop for trip in trips if _makes(net, trucks, trip) for drop in trip.drops):
            quantities.setdefault((f, drop.satellite), []).append(drop.quantity)
    for lane, drops in quantities.items():
        values.put("shuttles", lane, len(drops))
        values.put("shipped", lane, sum(drops))
        values.put("lane_open", lane, 1)


def _write_tours(values: _Values, net: Network, trips: dict[int, SupplyTrip]) -> None:
    trucks, unloading = tour_types(net), unloading_tours(net)
    for t, trip in trips.items():
        truck, digits = trucks[t], drop_digits(net) if t in unloading else []
        here, load = trip.base, _load_of(trip)
        for rank, drop in enumerate(trip.drops, start=1):
            s = drop.satellite
            values.put("tour_drive", (t, here, s), 1)
            values.put("tour_load", (t, here, s), load)
            values.put("drop", (t, s), drop.quantity)
            values.put("tour_rank", (t, s), rank)
            here, load = s, max(load - drop.quantity, 0.0)
            sound = load
            for p, size in enumerate(digits):
                if round(drop.quantity / digits[0]) >> p & 1:
                    values.put("digit", (t, s, p), 1)
                    values.put("held", (t, s, p), load)
                    values.put("decayed", (t, s, p), sound * decay_share(truck, size))
                    sound -= sound * decay_share(truck, size)
        values.put("tour_drive", (t, here, trip.base), 1)


def _write_supply_clocks(values: _Values, net: Network, supply: dict[int, SupplySchedule]) -> None:
    for t, s in values.model.drop_arrival:
        values.put("drop_arrival", (t, s), net.satellites[s].opens)
    for t, schedule in supply.items():
        leaves = schedule.departure or 0.0
        values.put("tour_departure", t, leaves)
        values.put("tour_slot", t, math.floor(leaves / net.step + 1e-9))
        values.put("tour_on_step", t, int(leaves > net.bases[schedule.trip.base].opens))
        for drop in schedule.unloadings:
            values.put("drop_arrival", (t, drop.satellite), drop.arrival)
            values.put("drop_waits", (t, drop.satellite), int(drop.start > drop.arrival))
            values.put("drop_start", (t, drop.satellite), drop.start)
            values.put("ready", (t, drop.satellite), drop.ready)


def _write_transfer(
    values: _Values,
    net: Network,
    s: str,
    supply: dict[int, SupplySchedule],
    vans: list[RouteSchedule],
) -> None:
    """First in, first out: each departure takes from the drops that have ended by then."""
    drops = {t: u for t, trip in supply.items() for u in trip.unloadings if u.satellite == s}
    left = {t: drops[t].quantity for t in sorted(drops, key=lambda t: drops[t].ready)}
    loads: dict[tuple[float, str], float] = {}
    for van in vans:
        key = van.route.departure, net.dispatcher(s, van.route.stops[0])
        loads[key] = loads.get(key, 0.0) + van.load
    for (leaves, j), load in sorted(loads.items()):
        ended = [t for t in left if drops[t].ready <= leaves + TOLERANCE]
        for t in ended:
            taken = min(left[t], load)
            left[t], load = left[t] - taken, load - taken
            values.put("handed", (t, s, j), taken)
            values.put("feeds", (t, s, j), int(taken > 0))
        if ended and _past_step(net, leaves):
            values.put("at_drop", (ended[-1], s, j), 1)
