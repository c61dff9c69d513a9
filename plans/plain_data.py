"""From plain data, be it a JSON file's or a program's lists of stops, to a plan."""

from collections.abc import Iterable, Iterator, Mapping, Set
from dataclasses import asdict, fields, replace
from functools import cache
from typing import Any

from pydantic import TypeAdapter, ValidationError

from coldroute.instances.errors import InputError, likely, quoted
from coldroute.instances.faults import describe, faults_of
from coldroute.instances.instance import Instance
from coldroute.instances.model import Node
from coldroute.instances.validation import check_format
from coldroute.plans.evaluator import unknown_types
from coldroute.plans.incomplete import (
    IncompletePlan,
    IncompleteRoute,
    subfleets_for,
    without_base_at_ends,
)
from coldroute.plans.plan import Plan, Route

_FIELDS = {field.name for field in fields(IncompleteRoute)}
_SYNONYMS = {
    "depot": "base", "satellite": "base", "home": "base", "from": "base",
    "start_time": "departure", "leaves": "departure", "time": "departure",
    "vehicle_type": "type", "customers": "stops", "visits": "stops",
}  # fmt: skip


def plan_of(data: Any, instance: Instance | None, notes: list[str]) -> Plan | IncompletePlan:
    """A `Plan` only if `data` has the form of a plan's file, and no route lacks a decision."""
    document = dict(data) if isinstance(data, Mapping) else {"routes": _routes_in(data)}
    faults = _document_faults(document)
    if _is_list(routes := document.get("routes")):
        document["routes"] = routes = _as_records(listed(routes))
    try:
        given = _adapter(IncompletePlan).validate_python(
            {key: value for key, value in document.items() if value is not None}
        )
    except ValidationError as error:
        faults += [describe(fault, document) for fault in faults_of(error, lambda path: [])]
        raise InputError(faults) from None
    full = given.as_full(instance) if isinstance(data, Mapping) else None
    if full is None:
        faults += _unread_fields(routes or (), notes)
    if instance is None:
        if full is None:
            faults.append(_instance_needed(given))
    elif strangers := _faults_against(instance, full or given):
        if given.instance not in ("", instance.name):
            other = quoted(given.instance)
            faults.append(f"instance: the plan is for {other}, not {instance.name!r}")
        faults += strangers
    if faults:
        raise InputError(faults)
    return full or _without_idle_vehicles(instance, given, notes)


def route_of(instance: Instance, stops: Any, **decisions: Any) -> IncompleteRoute:
    """One route of a program, with those of its `decisions` that are not None."""
    data = {"stops": _as_ids(stops), **{name: id_of(own) for name, own in decisions.items()}}
    try:
        route = _adapter(IncompleteRoute).validate_python(data)
    except ValidationError as error:
        raise InputError([describe(f, data) for f in faults_of(error, lambda path: [])]) from None
    route = without_base_at_ends(instance, route)
    if faults := list(_strangers_on(instance, route)):
        raise InputError(faults)
    return route


def id_of(value: Any) -> Any:
    """A node stands for its id, and a NumPy scalar for its value."""
    if type(value) is str:
        return value
    if isinstance(value, Node):
        return value.id
    return value.item() if getattr(value, "shape", None) == () else value


def listed(values: Any) -> list[Any]:
    return values.tolist() if hasattr(values, "tolist") else list(values)


def not_in(instance: Instance, name: str, kind: str) -> str:
    """Why an id is unknown, with the likely remedy."""
    known = instance.customers if kind == "customer" else instance.nodes
    advice = likely(name, (node.id for node in known if node.id.casefold() == name.casefold()))
    if kind == "customer" and name in instance.index:
        advice = "; leave the base out of the stops"
    elif name.isdigit() and not known[-1].id.isdigit():
        advice = f"; give ids such as {instance.customers[0].id!r}, not positions"
    return f"{quoted(name)} is not a {kind} of this instance{advice}"


@cache
def _adapter(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def _is_list(value: Any) -> bool:
    """A set has no order, and a model of pydantic's iterates over its fields."""
    others = str | bytes | Mapping | Set | Node | Instance
    scalar = getattr(value, "shape", None) == ()
    return isinstance(value, Iterable) and not (isinstance(value, others) or scalar)


def _routes_in(data: Any) -> Any:
    if _is_list(data) or isinstance(data, Set):
        return list(data)
    advice = "; pass its .plan" if hasattr(data, "plan") else ""
    forms = "a Plan, a plan's file, or lists of stops as in [['C1', 'C2'], ['C3']]"
    raise InputError(f"a plan must be {forms}, not {quoted(data)}{advice}")


def _as_records(routes: list[Any]) -> list[Any]:
    if routes and all(isinstance(id_of(route), str | int | float) for route in routes):
        one = quoted([[id_of(route) for route in routes[:2]]])
        raise InputError(f"routes: must hold a list of stops for each route, as in {one}")
    records = [asdict(route) if isinstance(route, Route) else route for route in routes]
    return [
        {key: _as_ids(own) if key == "stops" else id_of(own) for key, own in record.items()}
        if isinstance(record, Mapping)
        else {"stops": _as_ids(record)}
        for record in records
    ]


def _as_ids(stops: Any) -> Any:
    if isinstance(stops, Set):
        raise InputError(f"the stops {quoted(stops)} are a set, which has no order; give a list")
    return [id_of(stop) for stop in listed(stops)] if _is_list(stops) else id_of(stops)


def _document_faults(data: dict[str, Any]) -> list[str]:
    check_format(data)
    if "routes" not in data and "customers" in data:
        raise InputError("is an instance, but a plan is needed here")
    if "routes" not in data and "front" in data:
        raise InputError("holds a front of several plans; save one of them as a file of its own")
    # Other keys are ignored, so a misspelt `supply` would pass for a plan without any.
    faults = [
        f"{key}: is not a field{hint}"
        for key in data
        if (hint := likely(str(key), {"routes", "supply"} - data.keys()))
    ]
    return [*faults, *_misspelt_departures(data.get("supply"))]


def _misspelt_departures(supply: Any) -> Iterator[str]:
    for number, trip in enumerate(supply if isinstance(supply, list) else ()):
        for key in trip if isinstance(trip, dict) and "departure" not in trip else ():
            if hint := likely(str(key), {"departure"}):
                yield f"supply[{number}].{key}: is not a field{hint}"


def _unread_fields(routes: Iterable[dict[Any, Any]], notes: list[str]) -> list[str]:
    """A misspelt decision would pass for an open one."""
    faults, unread = [], {}
    for number, route in enumerate(routes):
        missing = _FIELDS - route.keys()
        for key in (str(key) for key in route if key not in _FIELDS):
            if hint := likely(_SYNONYMS.get(key.lower(), key), missing):
                faults.append(f"routes[{number}].{key[:60]}: is not a field{hint}")
            else:
                unread[key] = quoted(key)
    if unread:
        notes.append(f"the routes' fields {', '.join(unread.values())} are not used")
    return faults


def _instance_needed(plan: IncompletePlan) -> str:
    missing = (
        f"routes[{number}].{name}: is missing"
        for number, route in enumerate(plan.routes)
        for name in ("base", "departure", "vehicle")
        if getattr(route, name) is None
    )
    return f"{next(missing, 'the supply is missing')}; to have it chosen, pass the instance too"


def _faults_against(instance: Instance, plan: Plan | IncompletePlan) -> list[str]:
    faults = []
    routes: tuple[Route | IncompleteRoute, ...] = plan.routes
    for number, route in enumerate(routes):
        try:
            if isinstance(route, IncompleteRoute):
                route = without_base_at_ends(instance, route)
            if strangers := list(_strangers_on(instance, route)):
                raise InputError(strangers)
            if isinstance(route, IncompleteRoute):
                subfleets_for(instance, route)
        except InputError as error:
            faults += [f"routes[{number}].{fault}" for fault in error.faults]
    depots, satellites = ({b.id for b in own} for own in (instance.depots, instance.satellites))
    for number, trip in enumerate(plan.supply):
        if trip.base not in depots:
            faults.append(f"supply[{number}].base: {not_in(instance, trip.base, 'depot')}")
        for name in (drop.satellite for drop in trip.drops if drop.satellite not in satellites):
            faults.append(f"supply[{number}].drops: {not_in(instance, name, 'satellite')}")
    typed = plan if isinstance(plan, Plan) else Plan((), plan.supply)
    return faults or list(unknown_types(instance, typed))


def _strangers_on(instance: Instance, route: Route | IncompleteRoute) -> Iterator[str]:
    index, bases = instance.index, len(instance.bases)
    if route.base is not None and index.get(route.base, bases) >= bases:
        yield f"base: {not_in(instance, route.base, 'depot or satellite')}"
    for stop in route.stops:
        if index.get(stop, -1) < bases:
            yield f"stops: {not_in(instance, stop, 'customer')}"


def _without_idle_vehicles(
    instance: Instance | None, plan: IncompletePlan, notes: list[str]
) -> IncompletePlan:
    """Many heuristics keep an empty list for a vehicle that stays at home."""
    assert instance
    routes = [without_base_at_ends(instance, route) for route in plan.routes]
    for number, route in enumerate(plan.routes):
        if not route.stops and route != IncompleteRoute(()):
            notes.append(f"routes[{number}] has no stops, and is left out")
    return replace(plan, routes=tuple(route for route in routes if route.stops))
