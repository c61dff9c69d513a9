"""The warm start's supply: trips, their clocks, and the drops that feed each departure."""

import math
from dataclasses import replace

from coldroute.instances.tolerance import TOLERANCE
from coldroute.models.compact.network import Network
from coldroute.models.compact.start_values import Values, is_of, makes, past_step
from coldroute.models.compact.tours import decay_share, drop_digits, tour_types, unloading_tours
from coldroute.plans.evaluation import RouteSchedule, SupplySchedule
from coldroute.plans.plan import SupplyTrip
from coldroute.plans.supply_trips import drive_supply


def numbered_trips(net: Network, trips: tuple[SupplyTrip, ...]) -> dict[int, SupplySchedule]:
    """The trips by falling load, each leaving when the model lets it."""
    spare, schedules = tour_types(net), {}
    for trip in sorted(trips, key=_load_of, reverse=True):
        if t := next((t for t in spare if is_of(net, spare[t], trip)), None):
            del spare[t]
            chosen = trip.departure if net.timed else None
            leaves = None if chosen is None else min(chosen, net.last_supply)
            schedules[t] = drive_supply(net.instance, replace(trip, departure=leaves))
    return schedules


def _load_of(trip: SupplyTrip) -> float:
    return sum(drop.quantity for drop in trip.drops)


def write_shuttles(values: Values, net: Network, trips: tuple[SupplyTrip, ...]) -> None:
    quantities: dict[tuple[str, str], list[float]] = {}
    for f, trucks in net.trucks.items():
        for drop in (drop for trip in trips if makes(net, trucks, trip) for drop in trip.drops):
            quantities.setdefault((f, drop.satellite), []).append(drop.quantity)
    for lane, drops in quantities.items():
        values.put("shuttles", lane, len(drops))
        values.put("shipped", lane, sum(drops))
        values.put("lane_open", lane, 1)


def write_tours(values: Values, net: Network, trips: dict[int, SupplyTrip]) -> None:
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


def write_supply_clocks(values: Values, net: Network, supply: dict[int, SupplySchedule]) -> None:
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


def write_transfer(
    values: Values,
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
        if ended and past_step(net, leaves):
            values.put("at_drop", (ended[-1], s, j), 1)
