"""From a plan to a value for every variable: the warm start."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyomo.environ as pyo

from coldroute.instances.tolerance import TOLERANCE
from coldroute.models.compact import scope
from coldroute.models.compact.network import Network
from coldroute.models.compact.preprocessing import TightenedNetwork
from coldroute.models.compact.start_values import Values, is_of, makes, past_step
from coldroute.models.compact.supply_start import (
    numbered_trips,
    write_shuttles,
    write_supply_clocks,
    write_tours,
    write_transfer,
)
from coldroute.plans.evaluation import RouteSchedule
from coldroute.plans.plan import Plan, Route, SupplyTrip
from coldroute.plans.transfer import drop_ends
from coldroute.plans.trips import drive_route


def values_of(model: pyo.ConcreteModel, plan: Plan) -> pyo.ComponentMap:
    """The value of each built-in variable under a feasible plan.

    What the model has no variable for is left out, and then shows as a broken row.
    """
    values = Values(model)
    net: Network = model.network
    numbered = scope.has_numbered_trips(net.instance)
    supply = numbered_trips(net, plan.supply) if numbered else {}
    spare, routes = list(net.carriers), []
    listed = net.instance.index
    for route in sorted(
        plan.routes, key=lambda r: min(map(listed.__getitem__, r.stops), default=0)
    ):
        carrier = next((k for k in spare if makes(net, net.carriers[k], route)), None)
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
        values.put("type_routes", f, sum(makes(net, subfleet, route) for route in plan.routes))
    trips: list[Route | SupplyTrip] = [*plan.routes, *plan.supply]
    for v, fleet in net.types.items():
        values.put("fleet_out", v, sum(is_of(net, fleet, trip) for trip in trips))
    for i in set(model.skipped).difference(*(route.stops for route in plan.routes)):
        values.put("skipped", i, 1)
        _write_times(values, i, net.skipped_at(i), max(net.skipped_at(i), net.waits_until[i]))
    if numbered:
        write_tours(values, net, {t: schedule.trip for t, schedule in supply.items()})
    else:
        write_shuttles(values, net, plan.supply)
    if scope.is_scheduled(net.instance):
        write_supply_clocks(values, net, supply)
        for s in net.satellites:
            write_transfer(values, net, s, supply, [r for r in routes if r.route.base == s])
    return values.map


def _within_the_day(net: Network, route: Route, ends: list[float]) -> Route:
    """After the last time that the instance names, leaving sooner is no worse."""
    departure = min(route.departure, net.last_dispatch)
    if ends and departure > net.last_supply:
        # Its supply may have been brought forward, and with it the drop at whose end it left.
        passed = [end for end in ends if end <= departure + TOLERANCE]
        departure = max([net.step * net.slot_until(departure), *passed])
    return replace(route, departure=departure)


def _write_times(values: Values, i: str, arrival: float, start: float) -> None:
    values.put("arrival", i, arrival)
    values.put("start", i, start)
    values.put("waits", i, int(start > arrival))


def _write_route(values: Values, net: Network, k: str, schedule: RouteSchedule) -> None:
    route = schedule.route
    dispatcher, slot = net.dispatcher(route.base, route.stops[0]), net.slot_until(route.departure)
    values.put("slot", dispatcher, slot)
    values.put("past_step", dispatcher, past_step(net, route.departure))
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
