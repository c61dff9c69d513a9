"""Driving one supply trip: its schedule, its costs and the rules that it breaks."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from coldroute.instances.instance import Instance
from coldroute.instances.model import Depot, Node, Satellite
from coldroute.instances.tolerance import TOLERANCE
from coldroute.plans.evaluation import SupplySchedule, Unloading, Violation
from coldroute.plans.plan import SupplyTrip
from coldroute.plans.trips import (
    departure_violations,
    excess,
    find_node,
    return_violations,
    snapped,
    trip_violations,
)
from coldroute.plans.vehicle_costs import Meter


def drive_supply(
    instance: Instance, trip: SupplyTrip, scales: Mapping[str, float] | None = None
) -> SupplySchedule:
    """`scales` multiplies the drops at each satellite."""
    depot, clocked = find_node(instance, trip.base, Depot), instance.rules.transfer != "stocked"
    trucks = instance.fleet_at(depot, trip.type)
    meter = Meter(instance, trucks, spoils_per_leg=True, in_traffic=clocked)
    quantities = [max(d.quantity, 0.0) * (scales or {}).get(d.satellite, 1.0) for d in trip.drops]
    total = load = math.fsum(quantities)
    clock = departure = depot.opens
    if trip.departure is not None and abs(trip.departure - depot.opens) > TOLERANCE:
        clock = departure = snapped(instance, trip.departure)
    here: Node = depot
    unloadings = []
    for drop, quantity in zip(trip.drops, quantities, strict=True):
        satellite = find_node(instance, drop.satellite, Satellite)
        arrival = clock + meter.drive(here, satellite, clock, load)
        start = max(arrival, satellite.opens)
        minutes = satellite.service + 60 * quantity / trucks.unloading_rate
        here, clock, load = satellite, start + minutes, max(load - quantity, 0.0)
        meter.unload(minutes, load)
        unloadings.append(Unloading(satellite.id, quantity, arrival, start, clock))
    back = clock + (meter.drive(here, depot, clock, 0.0) if trucks.returns else 0.0)
    name = name_of(trip)
    violations = list(trip_violations(trucks, depot, name, total, meter))
    violations += _drop_violations(instance, trip, name)
    if clocked:
        violations += departure_violations(instance, depot, name, departure, [depot.opens])
    if instance.timed:
        violations += return_violations(trucks, depot, name, departure, back)
    totals = (total, meter.km, meter.minutes, meter.costs, tuple(violations))
    if not (clocked and unloadings):
        return SupplySchedule(*totals, trip, None, None, None)
    return SupplySchedule(*totals, trip, departure, unloadings[0].arrival, back, tuple(unloadings))


def just_in_time(schedule: SupplySchedule, dispatch: float) -> SupplySchedule:
    """A shuttle's times if its drop ends at `dispatch`. Without traffic that costs the same."""
    (own,), departure, back = schedule.unloadings, schedule.departure or 0.0, schedule.back or 0.0
    start = dispatch - (own.ready - own.start)
    return replace(
        schedule,
        departure=start - (own.arrival - departure),
        arrival=start,
        back=dispatch + (back - own.ready),
        unloadings=(replace(own, arrival=start, start=start, ready=dispatch),),
    )


def name_of(trip: SupplyTrip) -> str:
    return f"the supply trip from {trip.base} to {', '.join(d.satellite for d in trip.drops)}"


def _drop_violations(instance: Instance, trip: SupplyTrip, name: str) -> Iterator[Violation]:
    calls = [drop.satellite for drop in trip.drops]
    if not calls:
        yield Violation("drops", trip.base, 1, f"a supply trip from {trip.base} has no drop")
    if instance.rules.supply == "shuttle" and len(calls) > 1:
        several = f"{name} has {len(calls)} drops, but a shuttle has one"
        yield Violation("drops", trip.base, len(calls) - 1, several)
    elif repeats := len(calls) - len(set(calls)):
        yield Violation("drops", trip.base, repeats, f"{name} calls at a satellite twice")
    for drop in trip.drops:
        negative = f"{name} drops less than nothing at {drop.satellite},"
        yield from excess("drops", drop.satellite, -drop.quantity, negative)
