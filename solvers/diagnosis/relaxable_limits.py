"""The limits that a planner could loosen, each in whole steps."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from coldroute.instances.instance import Instance
from coldroute.instances.model import Fleet
from coldroute.solvers.diagnosis.wording import echelon, record_path, type_path, vehicle_name

_DAY = 24 * 60
_MOST_SETTINGS = 3


@dataclass(frozen=True)
class Limit:
    """A plan that is feasible at one step is feasible at all higher ones, up to `steps`."""

    steps: int
    overrides: Callable[[int], dict[str, Any]]
    advice: Callable[[int], str]
    ceiling: Callable[[int], str] | None = None
    """What is proved once a step is known to leave no plan."""
    counts_vehicles: bool = False


def relaxable_limits(instance: Instance) -> list[Limit]:
    """Those that apply, with the changes that are usually easiest first."""
    fleets = [*(instance.van_types if instance.satellites else ()), *instance.truck_types]
    found = [
        *(_more_vehicles(instance, f, f.count) for f in fleets if f.count is not None),
        satisfaction_floor(instance),
        _lower_floor("product.min_freshness", instance.product.min_freshness),
        *_base_limits(instance),
        *(limit for fleet in fleets for limit in _fleet_limits(instance, fleet)),
        *_type_restrictions(instance, fleets),
        *_rules(instance),
        *_quicker_drops(instance),
        _later_windows(instance),
    ]
    return [limit for limit in found if limit.steps]


def satisfaction_floor(instance: Instance) -> Limit:
    return _lower_floor("rules.min_satisfaction", instance.rules.min_satisfaction)


def _count(number: int, noun: str) -> str:
    return f"one more {noun}" if number == 1 else f"{number} more {noun}s"


def _step_of(value: float) -> float:
    """A round step of one to ten per cent."""
    return 10.0 ** math.floor(math.log10(value) - 1) if value >= 0.1 else 0.01


def _more_vehicles(instance: Instance, fleet: Fleet, count: int) -> Limit:
    path = f"{type_path(instance, fleet)}.count"

    def advice(k: int) -> str:
        name = vehicle_name(instance, fleet, plural=k > 1)
        return f"{k if k > 1 else 'one'} more {name} ({path}={count + k})"

    return Limit(
        len(instance.customers) * (10 if echelon(instance, fleet)[0] == "truck" else 1),
        lambda k: {path: count + k},
        advice,
        counts_vehicles=True,
    )


def _lower_floor(path: str, floor: float) -> Limit:
    scale = 100 if round(floor, 2) == floor else 1000
    top, quality = math.ceil(floor * scale - 1e-9), path.rpartition("_")[2]

    def value(k: int) -> float:
        return min((top - k) / scale, floor)

    subject = "satisfaction" if quality == "satisfaction" else "the lowest freshness"
    return Limit(
        top,
        lambda k: {path: value(k)},
        lambda k: f"a {quality} floor of {value(k):g} ({path}={value(k):g})",
        lambda k: f"{subject} can reach at most {value(k):g}",
    )


def _raised(path: str, limit: float, phrase: str, most: float, whose: str) -> Limit:
    step = _step_of(limit)

    def value(k: int) -> float:
        return round((math.floor(limit / step + 1e-9) + k) * step, 9)

    def advice(k: int) -> str:
        new = f"{value(k):g}"
        return f"{phrase.format(new)} in place of {limit:g}{whose} ({path}={new})"

    steps = max(math.ceil((min(most, 1e8) - limit) / step) + 1, 0)
    return Limit(steps, lambda k: {path: value(k)}, advice)


def _fleet_limits(instance: Instance, fleet: Fleet) -> Iterator[Limit]:
    total = sum(customer.demand for customer in instance.customers)
    name, types = echelon(instance, fleet)
    whose = f" for type {fleet.id}" * (len(types) > 1)
    for field, phrase, most in (
        ("range", f"a {name} range of {{}} km", 100 * fleet.range + 1000),
        ("max_duration", f"{name} routes of up to {{}} min", 10 * fleet.max_duration + _DAY),
        ("capacity", f"a {name} capacity of {{}}", total),
    ):
        if (limit := getattr(fleet, field)) < most:
            yield _raised(f"{type_path(instance, fleet)}.{field}", limit, phrase, most, whose)


def _type_restrictions(instance: Instance, fleets: list[Fleet]) -> Iterator[Limit]:
    for fleet in fleets:
        kind = "depot" if echelon(instance, fleet)[0] == "truck" else "satellite"
        if not all(map(fleet.stands_at, getattr(instance, f"{kind}s"))):
            phrase = f"{vehicle_name(instance, fleet, plural=True)} at any {kind}"
            yield _switch(f"{type_path(instance, fleet)}.bases", None, phrase)
    if any(customer.vehicle_types for customer in instance.customers):
        yield _switch("customers.*.vehicle_types", None, "customers who take any type of vehicle")


def _base_limits(instance: Instance) -> Iterator[Limit]:
    def shifted(kinds: Sequence[str], field: str, step: float) -> Callable[[int], dict[str, Any]]:
        limits = {
            f"{kind}[{number}].{field}": getattr(base, field)
            for kind in kinds
            for number, base in enumerate(getattr(instance, kind))
            if getattr(base, field) not in (None, math.inf)
        }
        return lambda k: {path: max(limit + k * step, 0) for path, limit in limits.items()}

    size, both = len(instance.customers), ("depots", "satellites")
    bases = "depots and satellites" if instance.satellites else "depots"
    if (vans := shifted(["satellites"], "vehicles", 1))(0):
        yield Limit(size, vans, lambda k: f"{_count(k, 'van')} at each satellite", None, True)
    if (trucks := shifted(["depots"], "vehicles", 1))(0):
        yield Limit(size, trucks, lambda k: f"{_count(k, 'truck')} at each depot", None, True)
    if capacities := shifted(["satellites"], "capacity", 0)(0):
        step = _step_of(max(capacities.values()))
        steps = math.ceil(sum(customer.demand for customer in instance.customers) / step)
        roomier = shifted(["satellites"], "capacity", step)
        yield Limit(steps, roomier, lambda k: f"{k * step:g} more capacity at each satellite")
    if (later := shifted(both, "closes", 1))(0):
        yield Limit(_DAY, later, lambda k: f"{bases} that close {k} min later")
    opening = math.ceil(max(base.opens for base in instance.bases))
    yield Limit(opening, shifted(both, "opens", -1), lambda k: f"{bases} that open {k} min earlier")


def _switch(path: str, value: Any, phrase: str) -> Limit:
    advice = f"{phrase} ({path}={'null' if value is None else value})"
    return Limit(1, lambda _: {path: value}, lambda _: advice)


def _rules(instance: Instance) -> Iterator[Limit]:
    rules = instance.rules
    if not all(map(instance.truck_may_serve, instance.customers)):
        yield _switch("rules.direct", "all", "trucks that may serve anyone")
    if instance.synchronised:
        yield _switch("rules.transfer", "timed", "vans that each leave once their goods are in")
    if instance.synchronised or instance.timed:
        yield _switch("rules.transfer", "stocked", "satellites stocked beforehand")
    if rules.wait_until == "never" or (rules.wait_until == "acceptable" and rules.min_satisfaction):
        yield _switch("rules.wait_until", "window", "vehicles that wait for the preferred window")
    if rules.dispatch_step > 1 and rules.dispatch_step.is_integer():
        yield _switch("rules.dispatch_step", 1, "departures at any minute")


def _quicker_drops(instance: Instance) -> Iterator[Limit]:
    """Under stocked transfer, nothing waits for a drop."""
    if not (instance.synchronised or instance.timed):
        return
    services = {
        f"{record_path('satellites', satellite.id, number)}.service": satellite.service
        for number, satellite in enumerate(instance.satellites)
        if satellite.service
    }

    def shorter(k: int) -> dict[str, Any]:
        return {path: max(service - k, 0) for path, service in services.items()}

    def advice(k: int) -> str:
        phrase = f"{k} min less service for each drop at a satellite"
        if len(services) == len(instance.satellites) and len(set(services.values())) == 1:
            return f"{phrase} (satellites.*.service={max(shorter(k).values()):g})"
        settings = ", ".join(f"{path}={minutes:g}" for path, minutes in shorter(k).items())
        return f"{phrase} ({settings})" if len(services) <= _MOST_SETTINGS else phrase

    yield Limit(math.ceil(max(services.values(), default=0)), shorter, advice)
    for trucks in instance.truck_types:
        if math.isfinite(rate := trucks.unloading_rate):
            path = f"{type_path(instance, trucks)}.unloading_rate"
            whose = f" for type {trucks.id}" * (len(instance.truck_types) > 1)
            yield _raised(path, rate, "an unloading rate of {} an hour", 100 * rate, whose)


def _later_windows(instance: Instance) -> Limit:
    def overrides(k: int) -> dict[str, Any]:
        customers = [customer.model_dump() for customer in instance.customers]
        for customer in customers:
            for name in ("window", "acceptable"):
                start, end = customer[name]
                customer[name] = start, None if end is None else end + k
        return {"customers": customers}

    limited = any(math.isfinite(customer.window[1]) for customer in instance.customers)
    return Limit(_DAY * limited, overrides, lambda k: f"windows that end {k} min later")
