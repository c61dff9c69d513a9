"""The vehicles of an instance by number, since `Route #k` of a .sol file is vehicle k."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from coldroute.instances.errors import InputError
from coldroute.instances.instance import Instance
from coldroute.plans.plan import Plan


class Vehicles(NamedTuple):
    """Vehicles with consecutive numbers. Without a depot, a route names its own or gets one."""

    numbers: range
    depot: str | None
    type: str | None


def listed_vehicles(instance: Instance) -> list[Vehicles]:
    """As the benchmark file lists them, if it does and they still fit the instance."""
    depots, types = dict(instance.origin.public.vehicles), dict(instance.origin.public.types)
    if len(instance.truck_types) == 1:
        types = dict.fromkeys(types or depots, instance.truck_types[0].id or "")
    known_types = {fleet.id or "" for fleet in instance.truck_types}
    if not set(depots.values()) <= {depot.id for depot in instance.depots}:
        return []
    if not set(types.values()) <= known_types:
        return []
    only = instance.depots[0].id if len(instance.depots) == 1 else None
    return [Vehicles(range(n, n + 1), depots.get(n, only), t or None) for n, t in types.items()]


def counted_vehicles(instance: Instance) -> list[Vehicles]:
    """Type by type, or with one type depot by depot. Empty if the depots give no numbers."""
    spans: list[tuple[int, str | None, str | None]]
    if len(instance.truck_types) > 1:
        spans = []
        for fleet in instance.truck_types:
            homes = [depot.id for depot in instance.depots if fleet.stands_at(depot)]
            count = len(instance.customers) if fleet.count is None else fleet.count
            spans.append((count, homes[0] if len(homes) == 1 else None, fleet.id))
    elif any(depot.vehicles is None for depot in instance.depots):
        return []
    else:
        spans = [(d.vehicles or 0, d.id, instance.truck_types[0].id) for d in instance.depots]
    vehicles, last = [], 0
    for count, depot, type_id in spans:
        if count:
            vehicles.append(Vehicles(range(last + 1, last + count + 1), depot, type_id))
        last += count
    return vehicles


def assigned_vehicles(instance: Instance, plan: Plan) -> Iterator[tuple[int, bool]]:
    """A vehicle's number for each route, and whether that number tells its depot."""
    vehicles = listed_vehicles(instance) or counted_vehicles(instance)
    one_depot, one_type = len(instance.depots) == 1, len(instance.truck_types) == 1
    if one_type and (one_depot or not vehicles):
        yield from ((number, one_depot) for number, _ in enumerate(plan.routes, 1))
        return
    free = [(span, iter(span.numbers)) for span in vehicles]
    for position, route in enumerate(plan.routes):
        fitting = (
            (number, span.depot is not None)
            for span, numbers in free
            if span.depot in (None, route.base) and (one_type or span.type == route.type)
            for number in numbers
        )
        if (found := next(fitting, None)) is None:
            kind = "vehicle" if one_type else f"vehicle of type {route.type}"
            cause = f"no {kind} is left at {route.base}, so a .sol file has no number for it"
            raise InputError(f"routes[{position}]: {cause}")
        yield found


def counting_rule(instance: Instance, vehicles: Sequence[Vehicles]) -> str:
    if len(instance.truck_types) > 1:
        order, starts = "type by type", (f"from {v.numbers[0]} of {v.type}" for v in vehicles)
    else:
        order, starts = "depot by depot", (f"from {v.numbers[0]} at {v.depot}" for v in vehicles)
    return (
        "the instance does not list its vehicles one by one, so they are taken to be "
        f"numbered {order}: {', '.join(starts)}"
    )
