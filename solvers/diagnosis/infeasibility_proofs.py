"""Quick proofs that an instance has no plan. Finding none proves nothing."""

import math
from collections.abc import Iterator

import numpy as np

from coldroute.instances.arrays import InstanceArrays
from coldroute.instances.clock import format_clock
from coldroute.instances.instance import Instance
from coldroute.instances.model import Satellite
from coldroute.solvers.diagnosis.customer_bounds import BoundFinder, CustomerBounds
from coldroute.solvers.diagnosis.roads import SLACK, Vector, Ways
from coldroute.solvers.diagnosis.shortages import beyond_capacity, fleet_shortages, truck_shortage
from coldroute.solvers.diagnosis.wording import amount, listed, vehicle_name

_MOST_NAMED = 20
_MOST_DETOUR_WORK = 2e8
_MOST_REACH_WORK = 2e6
_DECISIVE = ("direct", "vehicle_types", "vehicles", "road")
"""Beside one of these, no other cause is worth naming."""
_DELAYED = {"late", "closes"}
"""What a van may miss by waiting for its goods."""


def obstacles(instance: Instance) -> list[str]:
    """Sentences, each of which alone proves that no plan is feasible."""
    if _too_large(instance):
        return list(truck_shortage(instance))
    arrays = InstanceArrays(instance)
    found = _obstacles(instance, BoundFinder(arrays, "direct"))
    # A shorter way is dear to find and can only help, so it is sought only when the direct ones
    # leave no plan.
    if found and (ways := _safe_ways(instance)) != "direct":
        on_any_roads = _obstacles(instance, BoundFinder(arrays, "free"))
        if on_any_roads == found or ways == "free":
            return on_any_roads
        return _obstacles(instance, BoundFinder(arrays, "shortest"))
    return found


def least_left_out(instance: Instance) -> int:
    """No plan leaves out fewer of the customers who must be served."""
    if _too_large(instance):
        return 0
    finder = BoundFinder(InstanceArrays(instance), _safe_ways(instance))
    subfleets, required = finder.arrays.subfleets, np.isinf(finder.arrays.customers["skip_cost"])
    serves = np.array([finder.bounds(subfleet).servable() for subfleet in subfleets]) & required
    servable = serves.any(axis=0)
    by_truck = serves[[subfleet.base < len(instance.depots) for subfleet in subfleets]].any(axis=0)
    return int((required & ~servable).sum()) + max(
        beyond_capacity(instance, instance.depots, finder.demand[servable]),
        beyond_capacity(instance, instance.satellites, finder.demand[servable & ~by_truck]),
    )


def _too_large(instance: Instance) -> bool:
    types = max(len(instance.truck_types), len(instance.van_types))
    return len(instance.bases) * types * (len(instance.customers) + 500) > _MOST_REACH_WORK


def _safe_ways(instance: Instance) -> Ways:
    """Under a matrix or rounding, a way past other stops can be shorter than the direct one."""
    distance = instance.distance
    if distance.metric != "matrix" and not distance.durations and distance.rounding == "none":
        return "direct"
    work = len(instance.bases) * len(instance.customers) ** 2
    return "free" if work > _MOST_DETOUR_WORK else "shortest"


def _obstacles(instance: Instance, finder: BoundFinder) -> list[str]:
    subfleets = finder.arrays.subfleets
    all_bounds = [finder.bounds(subfleet) for subfleet in subfleets]
    serves = np.array([bounds.servable() for bounds in all_bounds])
    required = np.isinf(finder.arrays.customers["skip_cost"])
    stranded = np.flatnonzero(required & ~serves.any(axis=0))
    found = [_why_stranded(instance, all_bounds, int(place)) for place in stranded[:_MOST_NAMED]]
    if len(stranded) > _MOST_NAMED:
        found.append(f"{len(stranded) - _MOST_NAMED} more customers cannot be served either.")
    found += truck_shortage(instance)
    kinds = np.array([subfleet.kind for subfleet in subfleets])
    by_type = np.array([serves[kinds == kind].any(axis=0) for kind in range(len(instance.fleets))])
    found += fleet_shortages(instance, by_type & required, finder.demand, thorough=not found)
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
        options = [bounds for bounds in options if "vehicle_types" not in missed(bounds)] or options
        if options:
            bounds = min(options, key=shortfall)
            rules = [rule for rule in _DECISIVE if rule in missed(bounds)][:1]
            causes = (
                _cause(rule, float(bounds.best[rule][place]), float(bounds.limits[rule][place]))
                for rule in rules or missed(bounds)
            )
            typed = not rules or (rules == ["vehicles"] and instance.customers[place].vehicle_types)
            means = vehicle_name(instance, bounds.fleet) if typed else vehicle
            if missed(bounds).keys() - {"capacity"} and not rules:
                means += f" from {bounds.base.id}" + ", which comes closest" * (len(options) > 1)
            sentence += f" By {means}: {'; '.join(causes)}."
            if bounds.waits_for_goods[place] and not rules and missed(bounds).keys() & _DELAYED:
                sentence += f" {_why_goods_are_late(instance, bounds, place)}"
    return sentence


def _why_goods_are_late(instance: Instance, bounds: CustomerBounds, place: int) -> str:
    satellite, supply, demand = bounds.base, bounds.supply, instance.customers[place].demand
    assert isinstance(satellite, Satellite) and supply
    ready = float(supply.ready(satellite, demand))
    causes = [f"no truck can be there before {format_clock(supply.arrival)}"]
    if satellite.opens > supply.arrival:
        causes = [f"the satellite opens at {format_clock(satellite.opens)}"]
    step = instance.rules.dispatch_step
    leaves = step * math.ceil((ready - SLACK) / step) if instance.synchronised else ready
    then = f" The next dispatch step is at {format_clock(leaves)}." * (leaves >= ready + 1)
    if (minutes := ready - max(supply.arrival, satellite.opens)) > SLACK:
        causes.append(f"a drop takes at least {amount(minutes)} min")
    else:
        return f"Its van must wait for the goods, and {causes[0]}.{then}"
    return f"Its van must wait for the goods until {format_clock(ready)}: {listed(causes)}.{then}"


def _cause(rule: str, best: float, limit: float) -> str:
    over = amount(best - limit)
    match rule:
        case "direct":
            return "rules.direct does not allow it"
        case "vehicle_types":
            return "its vehicle_types name none"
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
        case "supply_closes":
            closes = f"its depot closes at {format_clock(limit)}"
            back = f"a supply truck cannot be back before {format_clock(best)}"
            return f"{back}, {over} min after {closes}"
        case "supply_duration":
            takes = f"a supply trip takes at least {best:.1f} min"
            return f"{takes}, {over} over the trucks' limit of {limit:g}"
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


def _upwards(share: float) -> str:
    return f"{math.ceil(share * 1e4 - 1e-9) / 1e4:g}"


def _satisfaction_ceiling(instance: Instance, arrivals: Vector) -> Iterator[str]:
    """An optional customer whom no vehicle can serve arrives never, and scores 0."""
    scores = {}
    for customer, arrival in zip(instance.customers, arrivals.tolist(), strict=True):
        last, latest = customer.window[1], customer.acceptable[1]
        if customer.soft and math.isinf(arrival):
            scores[customer.id] = 0.0
        elif customer.soft:
            late = arrival > last and latest > last
            scores[customer.id] = max(1 - (arrival - last) / (latest - last), 0) if late else 1
    floor = instance.rules.min_satisfaction
    if scores and (ceiling := sum(scores.values()) / len(scores)) < floor - SLACK:
        late_ones = sorted((name for name in scores if scores[name] < 1), key=scores.__getitem__)
        names = ", ".join(late_ones[:5]) + " and others" * (len(late_ones) > 5)
        skipped = any(math.isinf(arrivals[instance.index[i] - len(instance.bases)]) for i in scores)
        cause = "cannot be reached within the preferred window"
        if skipped:
            cause = "cannot be served in the preferred window, and a skipped customer counts as 0"
        yield (
            f"Satisfaction can reach at most {_upwards(ceiling)}, below the floor of {floor:g}, "
            f"because {names} {cause}."
        )
