"""The limits that a planner could loosen, each in whole steps."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from coldroute.instances.instance import Instance
from coldroute.instances.model import Fleet

_DAY = 24 * 60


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
    fleets = [("van", instance.vans)] if instance.satellites and instance.vans else []
    fleets.append(("truck", instance.trucks))
    found = [
        *(_more_vehicles(instance, name, f.count) for name, f in fleets if f.count is not None),
        _lower_floor("rules.min_satisfaction", instance.rules.min_satisfaction),
        _lower_floor("product.min_freshness", instance.product.min_freshness),
        *_base_limits(instance),
        *(limit for name, fleet in fleets for limit in _fleet_limits(instance, name, fleet)),
        *_rules(instance),
        _later_windows(instance),
    ]
    return [limit for limit in found if limit.steps]


def _count(number: int, noun: str) -> str:
    return f"one more {noun}" if number == 1 else f"{number} more {noun}s"


def _step_of(value: float) -> float:
    """A round step of one to ten per cent."""
    return 10.0 ** math.floor(math.log10(value) - 1) if value >= 0.1 else 0.01


def _more_vehicles(instance: Instance, name: str, count: int) -> Limit:
    return Limit(
        10 * len(instance.customers) if name == "truck" else len(instance.customers),
        lambda k: {f"{name}s.count": count + k},
        lambda k: f"{_count(k, name)} ({name}s.count={count + k})",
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


def _raised(path: str, limit: float, phrase: str, most: float) -> Limit:
    step = _step_of(limit)

    def value(k: int) -> float:
        return round((math.floor(limit / step + 1e-9) + k) * step, 9)

    return Limit(
        max(math.ceil((min(most, 1e8) - limit) / step) + 1, 0),
        lambda k: {path: value(k)},
        lambda k: f"{phrase.format(f'{value(k):g}')} in place of {limit:g} ({path}={value(k):g})",
    )


def _fleet_limits(instance: Instance, name: str, fleet: Fleet) -> Iterator[Limit]:
    total = sum(customer.demand for customer in instance.customers)
    for field, phrase, most in (
        ("range", f"a {name} range of {{}} km", 100 * fleet.range + 1000),
        ("max_duration", f"{name} routes of up to {{}} min", 10 * fleet.max_duration + _DAY),
        ("capacity", f"a {name} capacity of {{}}", total),
    ):
        if (limit := getattr(fleet, field)) < most:
            yield _raised(f"{name}s.{field}", limit, phrase, most)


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
    return Limit(1, lambda _: {path: value}, lambda _: f"{phrase} ({path}={value})")


def _rules(instance: Instance) -> Iterator[Limit]:
    rules = instance.rules
    if not all(map(instance.truck_may_serve, instance.customers)):
        yield _switch("rules.direct", "all", "trucks that may serve anyone")
    if instance.synchronised:
        yield _switch("rules.transfer", "stocked", "satellites stocked beforehand")
    if rules.wait_until == "never" or (rules.wait_until == "acceptable" and rules.min_satisfaction):
        yield _switch("rules.wait_until", "window", "vehicles that wait for the preferred window")
    if rules.dispatch_step > 1 and rules.dispatch_step.is_integer():
        yield _switch("rules.dispatch_step", 1, "departures at any minute")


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
