"""The records of the homes: each type of vehicle at each base where it stands."""

import math

import numpy as np

from coldroute.heuristics.kernels.records import Record, fill, layout
from coldroute.instances.arrays import InstanceArrays, Subfleet
from coldroute.instances.arrays.distances import outlying
from coldroute.instances.arrays.vehicle_types import VehicleType
from coldroute.instances.model import InstanceFields, Satellite, total_demand
from coldroute.instances.tolerance import TOLERANCE

FOREVER = 1e12
"""Stands for a missing deadline or capacity, since infinity minus infinity is not a number."""
UNLIMITED = 10**9

# `opens` is the first possible departure, and `service` the minutes of a drop at a satellite.
# `laden_` rates are per unit on board, and `_per_time` ones per unit of `Problem.times`. With a
# `co2_price`, emissions come on top, at each leg's own speed. The `usual_` rates estimate all that
# driving costs, by the unit of time.
# `unit_supply` and `trip_supply` estimate what supplying a satellite costs, by trucks that carry a
# `truckload` from the home `supplier`.
# `place` and `kind` number the base and the type as `InstanceArrays` does. The base has `types`
# homes in a row, from `site` on, and `first_of_kind` is the first home of the type. Those two hold
# what the base and the type have in use. `count` limits the type where its fleet has others too.
BASE = layout(
    "opens unrounded_opens closes throughput handling_cost opening_cost service unit_supply "
    "trip_supply truckload capacity range max_duration max_age pace fixed_cost per_km per_time "
    "laden_per_time co2_price usual_per_time usual_laden_per_time "
    "per_stop_minute laden_per_stop_minute decay_driving decay_unloading unloading_pace",
    "vehicles count place kind site types first_of_kind supplier first_period last_period",
)
PERIOD = layout("end pace per_time laden_per_time")


def most_vehicles(limit: int | None) -> int:
    return UNLIMITED if limit is None else min(limit, UNLIMITED)


def describe_bases(
    arrays: InstanceArrays, km: np.ndarray, times: np.ndarray, longest_route: float
) -> tuple[np.ndarray, np.ndarray]:
    """The homes, and the periods of traffic for all types."""
    instance, subfleets = arrays.instance, arrays.subfleets
    bases = np.zeros(len(subfleets), BASE)
    places, kinds = [s.base for s in subfleets], [s.kind for s in subfleets]
    traffic = [_periods(vehicle) for vehicle in arrays.types]
    km_per_time = _km_per_time(km, times)
    for row, subfleet in zip(bases, subfleets, strict=True):
        place, kind, periods = subfleet.base, subfleet.kind, traffic[subfleet.kind]
        fill(row, place=place, kind=kind, site=places.index(place), types=places.count(place))
        fill(row, first_of_kind=kinds.index(kind), first_period=kind * len(periods))
        fill(row, last_period=row.first_period + len(periods) - 1)
        fill(row, throughput=arrays.throughput[place])
        _describe_limits(row, instance, subfleet)
        _describe_rates(row, subfleet.vehicle, periods, km_per_time)
    bases["range"] = np.minimum(bases["range"], longest_route)
    depots = sum(place < len(instance.depots) for place in places)
    trucks, waits = bases[:depots], _waits_for_trucks(instance)
    tours = waits and instance.rules.supply == "tour"
    ways = _quickest_tours(times, depots, len(bases)) if tours else times[:depots]
    for row in bases[depots:]:
        able = _describe_supply(instance, km, times, trucks, row)
        if waits:
            arrivals = trucks["opens"] + trucks["pace"] * ways[:, row.site]
            row.opens = max(row.opens, (arrivals if tours else arrivals[able]).min()) + row.service
    # A timed van may leave at the end of a drop, and so off the step.
    step, stepped = instance.rules.dispatch_step, trucks if instance.timed else bases
    stepped["opens"] = np.ceil((stepped["opens"] - TOLERANCE) / step) * step + 0.0
    return bases, np.concatenate(traffic, dtype=PERIOD)


def _km_per_time(km: np.ndarray, times: np.ndarray) -> float:
    if times is km:
        return 1.0
    usual = ~(outlying(km) | outlying(times))
    return float(km[usual].sum() / (times[usual].sum() or 1.0))


def _periods(vehicle: VehicleType) -> np.ndarray:
    """Their rates leave out the type's `per_km`, and with `durations` the emissions."""
    rows, by_minute = [], vehicle.per_driving_minute()
    for until, factor in vehicle.factors:
        pace = vehicle.minutes(1) / factor
        flat, laden = by_minute.flat * pace, by_minute.per_unit * pace
        if not vehicle.by_durations:
            flat, laden = vehicle.driving(1.0, pace)
            flat -= vehicle.per_km
        rows.append((until, pace, flat, laden))
    return np.array(rows, PERIOD)


def _describe_limits(row: Record, instance: InstanceFields, subfleet: Subfleet) -> None:
    base, vehicle = instance.bases[subfleet.base], subfleet.vehicle
    row.opens = row.unrounded_opens = base.opens
    row.closes, row.range = min(subfleet.closes, FOREVER), vehicle.range
    row.vehicles = most_vehicles(base.vehicles)
    row.count = most_vehicles(vehicle.count if len(instance.types_for(base)) > 1 else None)
    for limit in ("capacity", "max_duration", "max_age"):
        row[limit] = min(getattr(vehicle, limit), FOREVER)
    if isinstance(base, Satellite):
        fill(row, handling_cost=base.handling_cost, opening_cost=base.opening_cost)
        row.service = base.service


def _describe_rates(
    row: Record, vehicle: VehicleType, periods: np.ndarray, km_per_time: float
) -> None:
    row.fixed_cost = vehicle.fixed_cost
    row.pace, row.unloading_pace = vehicle.minutes(1), 60 / vehicle.unloading_rate
    row.per_stop_minute, row.laden_per_stop_minute = (rate / 60 for rate in vehicle.per_stop(60))
    row.decay_driving = vehicle.decay_driving / 60
    row.decay_unloading = vehicle.decay_unloading / 60
    row.usual_per_time, row.usual_laden_per_time = vehicle.driving(km_per_time, row.pace)
    row.per_km, row.laden_per_time = row.usual_per_time, row.usual_laden_per_time
    if vehicle.by_durations:
        fill(row, per_km=vehicle.per_km, co2_price=vehicle.co2_price())
        row.per_time, row.laden_per_time = (row.pace * r for r in vehicle.per_driving_minute())
    if len(periods):
        # Pricing reads the periods. These serve the quick estimates, which must be optimistic.
        per_km, per_time = vehicle.per_km, periods["per_time"].min()
        row.usual_per_time = per_km * km_per_time + per_time
        fill(row, pace=periods["pace"].min(), per_km=per_km, per_time=per_time)


def _describe_supply(
    instance: InstanceFields, km: np.ndarray, times: np.ndarray, trucks: np.ndarray, row: Record
) -> np.ndarray:
    """By the truck that brings a unit most cheaply, of those that can. Return those."""
    here, homes = row.site, np.arange(len(trucks))
    round_trips, out = km[homes, here] + km[here, homes], times[homes, here]
    able = (round_trips <= trucks["range"] + TOLERANCE) & (trucks["vehicles"] * trucks["count"] > 0)
    trips = trucks["fixed_cost"] + trucks["per_km"] * round_trips
    trips += trucks["per_time"] * (out + times[here, homes])
    trips += trucks["per_stop_minute"] * row.service
    loads = np.minimum(trucks["capacity"], total_demand(instance) or 1.0)
    able = homes[able] if able.any() else homes
    row.supplier = best = min(able, key=lambda home: (trips[home] / loads[home], round_trips[home]))
    truck = trucks[best]
    spoiled = -instance.product.price * math.expm1(-truck.decay_driving * truck.pace * out[best])
    unloading = truck.unloading_pace * truck.per_stop_minute
    row.trip_supply, row.truckload = trips[best], truck.capacity
    row.unit_supply = truck.laden_per_time * out[best] + spoiled + unloading
    return able


def _waits_for_trucks(instance: InstanceFields) -> bool:
    """Vans wait for no truck if they carry nothing, which takes many customers without an order."""
    orders = [customer.demand > TOLERANCE for customer in instance.customers]
    return instance.rules.transfer != "stocked" and sum(orders) > 0.8 * len(orders)


def _quickest_tours(times: np.ndarray, depots: int, homes: int) -> np.ndarray:
    """From each depot to each home, by way of any satellites."""
    quickest = times[:depots, :homes]
    for _ in range(depots, homes):
        onward = (quickest[:, depots:, None] + times[depots:homes, :homes]).min(axis=1)
        if (onward >= quickest).all():
            break
        quickest = np.minimum(quickest, onward)
    return quickest
