"""Proofs by counting: the vehicles or the satellites cannot hold what must be delivered."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from coldroute.instances.instance import Instance
from coldroute.instances.model import Base, Fleet, fleet_size
from coldroute.solvers.diagnosis.roads import SLACK, Vector
from coldroute.solvers.diagnosis.wording import amount, listed, vehicle_name

Flags = NDArray[np.bool_]
Available = list[tuple[Fleet, float]]
"""Types, each with a number of vehicles."""
_MOST_GROUPS = 64


def truck_shortage(instance: Instance) -> Iterator[str]:
    """Every unit leaves a depot on a truck, whether to a customer or to a satellite."""
    required = [customer.demand for customer in instance.customers if not customer.optional]
    total, trucks = math.fsum(required), _largest(instance.truck_types, instance.depots)
    whose = "" if len(required) == len(instance.customers) else " of those who must be served"
    if total - len(instance.satellites) * SLACK > _room(trucks):
        yield from _shortage(instance, f"The demand{whose} is", total, trucks)


def beyond_capacity(instance: Instance, bases: Sequence[Base], demands: Vector) -> int:
    """How many of these orders must stay behind for the vehicles of `bases` to hold the rest."""
    if not len(demands):
        return 0
    room = _room(_largest(instance.types_for(bases[0]), bases), 2 * SLACK)
    loads = np.cumsum(np.sort(demands)) * (1 - 1e-12)
    return int((loads > room + len(instance.satellites) * SLACK).sum())


def fleet_shortages(instance: Instance, serves: Flags, demand: Vector, thorough: bool) -> list[str]:
    """`serves` says, for each of `instance.fleets`, which required customers it might serve.

    The finer proofs are sought only if `thorough`, and only until one is found.
    """
    vans = np.arange(len(serves)) >= len(instance.truck_types)

    def only_by(group: Flags) -> Vector:
        return demand[serves[group].any(axis=0) & ~serves[~group].any(axis=0)]

    found = list(_van_shortage(instance, float(only_by(vans).sum())))
    groups = [~vans, vans]
    if len(serves) > 1 + vans.any():
        groups += sorted(np.unique(serves, axis=1).T, key=sum)[:_MOST_GROUPS]
    for group in groups:
        if thorough and not found and group.any():
            found += _group_shortage(instance, group, only_by(group))
    return found


def _largest(types: Sequence[Fleet], bases: Sequence[Base]) -> Available:
    """No set of vehicles that the counts allow is more numerous than these, or carries more."""
    homes = [base for base in bases if any(fleet.stands_at(base) for fleet in types)]
    left, available = fleet_size(Fleet(), homes), []
    for fleet in sorted(types, key=lambda fleet: -fleet.capacity):
        if count := min(fleet_size(fleet, bases), left):
            available.append((fleet, count))
            left = left - count if math.isfinite(left) else left
    return available


def _room(available: Available, slack: float = 0.0) -> float:
    return sum(count * (fleet.capacity + slack) for fleet, count in available)


def _shortage(instance: Instance, what: str, total: float, available: Available) -> Iterator[str]:
    # The tolerance applies to each vehicle, and to each satellite's supply.
    if not available or total <= _room(available, 2 * SLACK):
        return
    vehicles = []
    for fleet, count in available:
        name = vehicle_name(instance, fleet, plural=count != 1)
        link = "with" if " " in name else "of"
        vehicles.append(f"{count:g} {name} {link} capacity {fleet.capacity:g}")
    over = amount(total - _room(available))
    sentence = f"{what} {total:g}, which is {over} more than {listed(vehicles)} can carry"
    if len(available) == 1:
        needed = math.ceil(total / (available[0][0].capacity + 2 * SLACK))
        sentence += f"; at least {needed} are needed"
    yield sentence + "."


def _van_shortage(instance: Instance, total: float) -> Iterator[str]:
    if not total:
        return
    what, vans = "The customers whom only vans can serve need", instance.van_types
    yield from _shortage(instance, what, total, _largest(vans, instance.satellites))
    room = sum(
        satellite.capacity
        for satellite in instance.satellites
        if satellite.vehicles != 0 and any(fleet.stands_at(satellite) for fleet in vans)
    )
    if total > room + len(instance.satellites) * SLACK:
        over = amount(total - room)
        yield f"{what} {total:g}, which is {over} more than the satellites' capacity of {room:g}."


def _group_shortage(instance: Instance, group: Flags, demands: Vector) -> Iterator[str]:
    """`demands` are those that only the types of `group` can deliver."""
    first_van, kinds = len(instance.truck_types), np.flatnonzero(group)
    trucks = [instance.fleets[kind] for kind in kinds if kind < first_van]
    vans = [instance.fleets[kind] for kind in kinds if kind >= first_van]
    available = _largest(trucks, instance.depots) + _largest(vans, instance.satellites)
    name, whom = "vehicle" if trucks and vans else "truck" if trucks else "van", ""
    if (len(trucks), len(vans)) not in ((first_van, 0), (0, len(instance.van_types))):
        names = [vehicle_name(instance, fleet, plural=True) for fleet in (*trucks, *vans)]
        whom = f" whom only {listed(names, 'or')} can serve"
        what = f"The customers{whom} need"
        if short := list(_shortage(instance, what, float(demands.sum()), available)):
            yield from short
            return
    capacity = max((fleet.capacity for fleet, _ in available), default=math.inf)
    bulky, count = int((demands > capacity / 2 + SLACK).sum()), sum(n for _, n in available)
    if bulky > count:
        yield (
            f"{bulky} customers{whom} each fill more than half a {name}, so they need {bulky} "
            f"{name}s, which is {bulky - count:g} more than the {count:g} available."
        )
