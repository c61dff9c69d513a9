"""The length and the driving time of one leg, in the evaluator's own arithmetic."""

import math
from typing import Any

from coldroute.instances.errors import InputError, quoted
from coldroute.instances.instance import Instance
from coldroute.instances.model import Depot, Fleet, Node, Satellite, Vehicle
from coldroute.plans.plain_data import id_of, not_in, route_of
from coldroute.plans.sources import InstanceSource, as_instance
from coldroute.plans.vehicle_costs import Meter, km_between


def distance(instance: InstanceSource, a: str | Node, b: str | Node) -> float:
    """Give the kilometres from one place to another, as the evaluator counts them.

    Parameters
    ----------
    instance : Instance, str or path
        An instance. A file or the name of a bundled case is loaded anew on every call.
    a, b : str
        The ids of a depot, satellite or customer each, or the places themselves.

    Returns
    -------
    float
        Rounded as the instance asks, and infinite where there is no road.

    Raises
    ------
    InputError
        If the instance lacks one of the places.

    Examples
    --------
    >>> round(cr.distance("shanghai-8", "D1", "C1"), 2)
    24.95
    """
    instance = as_instance(instance)
    return km_between(instance, _place(instance, a), _place(instance, b))


def driving_time(
    instance: InstanceSource,
    a: str | Node,
    b: str | Node,
    *,
    departure: float | str | None = None,
    vehicle: Vehicle | None = None,
    type: str | None = None,
) -> float:
    """Give the minutes from one place to another, as the evaluator counts them.

    Parameters
    ----------
    instance : Instance, str or path
        An instance. A file or the name of a bundled case is loaded anew on every call.
    a, b : str
        The ids of a depot, satellite or customer each, or the places themselves.
    departure : float or str, optional
        When the leg begins, in minutes after midnight or as "HH:MM". Without it, the leg meets
        no traffic.
    vehicle : {"truck", "van"}, optional
        Who drives. It is needed between customers, if trucks and vans differ in speed.
    type : str, optional
        The id of the vehicle's type. It is needed if the types differ in speed.

    Returns
    -------
    float
        Infinite where there is no road.

    Raises
    ------
    InputError
        If the instance lacks a place or the type, or the time depends on a vehicle not named.

    Examples
    --------
    >>> day = cr.load("rush-8")
    >>> usual = cr.driving_time(day, "D1", "C1")
    >>> round(cr.driving_time(day, "D1", "C1", departure="07:00") / usual, 2)
    2.0
    """
    instance = as_instance(instance)
    origin, goal = _place(instance, a), _place(instance, b)
    if not (isinstance(departure, float | None) and math.isfinite(departure or 0.0)):
        departure = route_of(instance, (), departure=departure).departure
    fleet = _fleet(instance, (origin, goal), vehicle, type)
    meter = Meter(instance, fleet, spoils_per_leg=False, in_traffic=departure is not None)
    minutes = meter.drive(origin, goal, float(departure or 0.0), 0.0)
    return math.inf if meter.missing_roads else minutes


def _place(instance: Instance, given: Any) -> Node:
    name = id_of(given)
    name = str(name) if type(name) is int else name
    if not isinstance(name, str):
        raise InputError(f"a place is given by its id, not as {quoted(given)}")
    if name not in instance.index:
        raise InputError(not_in(instance, name, "place"))
    return instance.nodes[instance.index[name]]


def _fleet(instance: Instance, ends: tuple[Node, Node], vehicle: Any, type_id: Any) -> Fleet:
    """Any of the types that may be meant, if all are equally fast."""
    vans = instance.van_types if instance.satellites else ()
    fleets = {"truck": instance.truck_types, "van": vans}
    if vehicle is None and type_id is None:
        at_satellites = sum(isinstance(end, Satellite) for end in ends)
        if at_satellites == 2 or any(isinstance(end, Depot) for end in ends):
            vehicle = "truck"
        elif at_satellites:
            vehicle = "van"
    if not (types := instance.fleets if vehicle is None else fleets.get(str(vehicle))):
        known = " or ".join(repr(name) for name, own in fleets.items() if own)
        raise InputError(f"vehicle: must be {known} in this instance, not {quoted(vehicle)}")
    if type_id is not None:
        ids = ", ".join(fleet.id for fleet in types if fleet.id)
        if not (types := tuple(fleet for fleet in types if fleet.id == str(type_id))):
            known = f"the types here are {ids}" if ids else "the vehicles here have no ids"
            raise InputError(f"type: {quoted(type_id)} is unknown; {known}")
    by_road = bool(instance.distance.durations)
    if len({(by_road or fleet.speed, fleet.time_factor) for fleet in types}) > 1:
        names = [f"type={fleet.id!r}" for fleet in types if fleet.id]
        names += [f"vehicle={name!r}" for name in fleets] * (len(names) < len(types))
        raise InputError(f"the vehicles differ in speed, so pass {' or '.join(names)}")
    return types[0]
