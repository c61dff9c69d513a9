"""The public functions that fill in what a plan or a route leaves open."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from coldroute.instances.errors import InputError
from coldroute.instances.instance import Instance
from coldroute.instances.model import Node, Vehicle
from coldroute.plans.evaluation import RouteSchedule
from coldroute.plans.evaluator import coverage_violations
from coldroute.plans.files import load_plan as load_full_plan
from coldroute.plans.plain_data import route_of
from coldroute.plans.plan import Plan
from coldroute.plans.sources import InstanceSource, PlanSource, as_instance
from coldroute.plans.trips import drive_route
from coldroute.solvers.completion import completion_of


def load_plan(
    source: PlanSource,
    instance: Instance | None = None,
) -> Plan:
    """Read the decisions of a plan. Whatever else its file claims is ignored.

    Parameters
    ----------
    source : str, path, mapping or lists of stops
        A JSON or .sol file, or the plain data of a plan.
    instance : Instance, optional
        If given, every id must be one of its own. A plan that lacks decisions, as every .sol file
        does, needs it, and gets them as from `complete`.

    Returns
    -------
    Plan
        Not yet checked against the rules; `check` does that.

    Raises
    ------
    InputError
        If the file is no plan, or names a place that the instance lacks.

    Examples
    --------
    >>> route = {"vehicle": "truck", "base": "D1", "departure": "06:30", "stops": ["C1"]}
    >>> cr.load_plan({"routes": [route]}).routes[0].departure
    390.0
    """
    if instance is not None:
        return completion_of(as_instance(instance), source).plan
    return source if isinstance(source, Plan) else load_full_plan(source)


def complete(instance: InstanceSource, stops: PlanSource) -> Plan:
    """Choose the bases, vehicle types, departures and supply that a plan leaves open.

    Whatever is given is kept. The rest is chosen at the least cost, or where no choice is feasible
    so that the rules are broken least. On very large cases the choice is a heuristic one.

    Parameters
    ----------
    instance : Instance, str or path
        An instance, its file, or the name of a bundled case.
    stops : lists of stops, mapping, str or path
        For each route the customers' ids in order, perhaps with its base at an end; or a dict of
        `stops` and any of `vehicle`, `base`, `type` and `departure`; or a `Route`. A plan's file or
        plain data may hold such routes too. A `Plan` is returned as it is.

    Returns
    -------
    Plan
        With the routes in the order given, but for empty ones. `check` prices it.

    Raises
    ------
    InputError
        If `stops` has another form, or names a place or type that the instance lacks.

    Examples
    --------
    >>> plan = cr.complete("shanghai-8", [["C1", "C9"], {"base": "S1", "stops": ["C6"]}])
    >>> plan.routes[1].vehicle, plan.routes[1].base
    ('van', 'S1')
    """
    return completion_of(as_instance(instance), stops).plan


def route_cost(
    instance: InstanceSource,
    stops: Iterable[str | Node],
    *,
    vehicle: Vehicle | None = None,
    base: str | Node | None = None,
    type: str | None = None,
    departure: float | str | None = None,
) -> RouteSchedule:
    """Price one route, from its best base and departure unless they are given.

    What routes share is left out: supply trips, a satellite's handling and opening, the sizes of
    the fleets, and the floor on satisfaction. A van does not choose to leave before a truck can
    have reached its satellite.

    Parameters
    ----------
    instance : Instance, str or path
        An instance. A file or the name of a bundled case is loaded anew on every call.
    stops : list of str
        The customers' ids in order, or the customers themselves.
    vehicle : {"truck", "van"}, optional
        Keeps the choice to depots, or to satellites.
    base : str, optional
        The id of its depot or satellite.
    type : str, optional
        The id of its vehicle's type.
    departure : float or str, optional
        Minutes after midnight, or "HH:MM".

    Returns
    -------
    RouteSchedule
        As in `Evaluation.routes`: it has the `cost`, whether the route is `feasible`, its
        `violations`, `load`, `km` and `visits`, and the `route` with all its decisions. Where no
        choice is feasible, the one that breaks the rules least is priced.

    Raises
    ------
    InputError
        If there are no stops, or a place or the type is not the instance's.

    Examples
    --------
    >>> price = cr.route_cost("shanghai-8", ["C1", "C9"])
    >>> price.feasible, price.route.base, round(price.cost, 2)
    (True, 'S1', 350.28)
    """
    from coldroute.solvers.completion.homes import best_route

    instance = as_instance(instance)
    given = route_of(instance, stops, vehicle=vehicle, base=base, type=type, departure=departure)
    if not given.stops:
        raise InputError("stops: must not be empty; a vehicle that stays at home costs nothing")
    route = best_route(instance, given)
    # A timed van may leave at any moment at which a drop ends, and the drops are not known here.
    may_leave = [route.departure] * (instance.timed and route.vehicle == "van")
    schedule = drive_route(instance, route, may_leave)
    if len(set(route.stops)) == len(route.stops):
        return schedule
    repeats = (
        v for v in coverage_violations(instance, Counter(route.stops)) if v.rule == "repeated"
    )
    return replace(schedule, violations=(*repeats, *schedule.violations))
