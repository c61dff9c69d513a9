"""Quick proofs that an instance has no plan. Finding none proves nothing."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from coldroute.instances.clock import format_clock
from coldroute.instances.instance import Instance
from coldroute.instances.model import Base, Fleet, fleet_size, total_demand
from coldroute.solvers.diagnosis.customer_bounds import (
    SLACK,
    BoundFinder,
    CustomerBounds,
    Vector,
    Ways,
)

_MOST_NAMED = 20
_MOST_DETOUR_WORK = 2e8
_MOST_REACH_WORK = 2e6


def obstacles(instance: Instance) -> list[str]:
    """Sentences, each of which alone proves that no plan is feasible."""
    bases, customers = len(instance.bases), len(instance.customers)
    if bases * (customers + 500) > _MOST_REACH_WORK:
        return list(_truck_shortage(instance))
    found = _obstacles(instance, "direct")
    # Under a matrix or rounding, a way past other stops can be shorter than the direct one. It
    # is dear to find and can only help, so it is sought only when the direct ones leave no plan.
    if found and (instance.distance.metric == "matrix" or instance.distance.rounding != "none"):
        on_any_roads = _obstacles(instance, "free")
        if on_any_roads == found or bases * customers**2 > _MOST_DETOUR_WORK:
            return on_any_roads
        return _obstacles(instance, "shortest")
    return found


def _obstacles(instance: Instance, ways: Ways) -> list[str]:
    finder = BoundFinder(instance, ways)
    all_bounds = [finder.bounds(base) for base in instance.bases]
    serves = np.array([~np.any(list(bounds.misses().values()), axis=0) for bounds in all_bounds])
    stranded = np.flatnonzero(~serves.any(axis=0))
    found = [_why_stranded(instance, all_bounds, int(place)) for place in stranded[:_MOST_NAMED]]
    if len(stranded) > _MOST_NAMED:
        found.append(f"{len(stranded) - _MOST_NAMED} more customers cannot be served either.")
    found += _truck_shortage(instance)
    by_truck, by_van = (part.any(axis=0) for part in np.split(serves, [len(instance.depots)]))
    found += _van_shortage(instance, finder.demand[by_van & ~by_truck])
    for name, only, bases in (
        ("truck", by_truck & ~by_van, instance.depots),
        ("van", by_van & ~by_truck, instance.satellites),
    ):
        if bases and not found:
            found += _bulky_orders(name, instance.fleet_at(bases[0]), bases, finder.demand[only])
    if not len(stranded):
        arrivals = np.where(serves, [bounds.best["late"] for bounds in all_bounds], np.inf)
        found += _satisfaction_ceiling(instance, arrivals.min(axis=0))
    return found


def _why_stranded(instance: Instance, all_bounds: list[CustomerBounds], place: int) -> str:
    def missed(bounds: CustomerBounds) -> dict[str, float]:
        gaps = {rule: bounds.best[rule][place] - bounds.limits[rule][place] for rule in bounds.best}
        return {rule: gap for rule, gap in gaps.items() if gap > SLACK}

    def shortfall(bounds: CustomerBounds) -> tuple[bool, int, float]:
        gaps = missed(bounds)
        return "vehicles" in gaps, len(gaps), sum(gaps.values())

    sentence = f"{instance.customers[place].id} cannot be served."
    for vehicle in ("truck", "van"):
        options = [bounds for bounds in all_bounds if instance.vehicle_at(bounds.base) == vehicle]
        if options:
            bounds = min(options, key=shortfall)
            rules = [rule for rule in ("direct", "vehicles", "road") if rule in missed(bounds)][:1]
            causes = (
                _cause(rule, float(bounds.best[rule][place]), float(bounds.limits[rule][place]))
                for rule in rules or missed(bounds)
            )
            local = missed(bounds).keys() - {"capacity"} and not rules
            origin = f" from {bounds.base.id}" + ", which comes closest" * (len(options) > 1)
            sentence += f" By {vehicle}{origin if local else ''}: {'; '.join(causes)}."
    return sentence


def _cause(rule: str, best: float, limit: float) -> str:
    over = _amount(best - limit)
    match rule:
        case "direct":
            return "rules.direct does not allow it"
        case "road":
            return "no road leads there and back"
        case "vehicles":
            return "there is none"
        case "capacity":
            return f"its demand of {best:g} is {over} over the capacity of {limit:g}"
        case "satellite_capacity":
            return f"its demand of {best:g} is {over} over the satellite's capacity of {limit:g}"
        case "supply" if math.isinf(best):
            return "no truck can come to supply the satellite"
        case "supply":
            return f"a supply trip takes {best:.1f} km, {over} over the trucks' range of {limit:g}"
        case "late":
            ends = f"its window ends at {format_clock(limit)}"
            return f"it cannot be reached before {format_clock(best)}, {over} min after {ends}"
        case "range":
            return f"the trip is at least {best:.1f} km, {over} over the range of {limit:g}"
        case "closes":
            closes = f"the base closes at {format_clock(limit)}"
            return f"it cannot be back before {format_clock(best)}, {over} min after {closes}"
        case "max_duration":
            return f"the trip takes at least {best:.1f} min, {over} over the limit of {limit:g}"
    return f"its freshness is at most {_upwards(1 - best)}, {over} below the floor of {1 - limit:g}"


def _amount(value: float) -> str:
    return f"{round(value, 1 if value >= 10 else 2):.10g}" if value >= 0.1 else f"{value:.2g}"


def _upwards(share: float) -> str:
    return f"{math.ceil(share * 1e4 - 1e-9) / 1e4:g}"


def _shortage(what: str, total: float, name: str, fleet: Fleet, count: float) -> Iterator[str]:
    # The tolerance applies to each vehicle, and to each satellite's supply.
    if count and total > count * (fleet.capacity + 2 * SLACK):
        room, needed = count * fleet.capacity, math.ceil(total / (fleet.capacity + 2 * SLACK))
        yield (
            f"{what} {total:g}, which is {_amount(total - room)} more than {count:g} "
            f"{name}{'s' * (count != 1)} of capacity {fleet.capacity:g} can carry; "
            f"at least {needed} are needed."
        )


def _truck_shortage(instance: Instance) -> Iterator[str]:
    """Every unit leaves a depot on a truck, whether to a customer or to a satellite."""
    total = total_demand(instance)
    count = fleet_size(instance.trucks, instance.depots)
    if total - len(instance.satellites) * SLACK > count * instance.trucks.capacity:
        yield from _shortage("The demand is", total, "truck", instance.trucks, count)


def _van_shortage(instance: Instance, demands: Vector) -> Iterator[str]:
    vans, total = instance.vans, float(demands.sum())
    if vans is None or not total:
        return
    what = "The customers whom only vans can serve need"
    yield from _shortage(what, total, "van", vans, fleet_size(vans, instance.satellites))
    room = sum(satellite.capacity for satellite in instance.satellites if satellite.vehicles != 0)
    if total > room + len(instance.satellites) * SLACK:
        over = _amount(total - room)
        yield f"{what} {total:g}, which is {over} more than the satellites' capacity of {room:g}."


def _bulky_orders(name: str, fleet: Fleet, bases: Sequence[Base], demands: Vector) -> Iterator[str]:
    bulky, count = int((demands > fleet.capacity / 2 + SLACK).sum()), fleet_size(fleet, bases)
    if bulky > count:
        yield (
            f"{bulky} customers each fill more than half a {name}, so they need {bulky} {name}s, "
            f"which is {bulky - count:g} more than the {count:g} available."
        )


def _satisfaction_ceiling(instance: Instance, arrivals: Vector) -> Iterator[str]:
    scores = {}
    for customer, arrival in zip(instance.customers, arrivals.tolist(), strict=True):
        if customer.soft:
            last, latest = customer.window[1], customer.acceptable[1]
            late = arrival > last and latest > last
            scores[customer.id] = max(1 - (arrival - last) / (latest - last), 0) if late else 1
    floor = instance.rules.min_satisfaction
    if scores and (ceiling := sum(scores.values()) / len(scores)) < floor - SLACK:
        late_ones = sorted((name for name in scores if scores[name] < 1), key=scores.__getitem__)
        names = ", ".join(late_ones[:5]) + " and others" * (len(late_ones) > 5)
        yield (
            f"Satisfaction can reach at most {_upwards(ceiling)}, below the floor of {floor:g}, "
            f"because {names} cannot be reached within the preferred window."
        )
