"""From the values of a model's variables back to a plan."""

import math

import networkx as nx
import pyomo.environ as pyo

from coldroute.instances.tolerance import TOLERANCE
from coldroute.models.compact import scope
from coldroute.models.compact.network import Network
from coldroute.plans.plan import Drop, Plan, Route, SupplyTrip

Trip = tuple[str, dict[str, float]]
"""A depot, and the quantity for each satellite in the order of the calls."""


def plan_of(model: pyo.ConcreteModel, *, empty_trips: bool = False) -> Plan:
    """The plan that the variables describe. Only the evaluator can say whether it is feasible.

    Supply trips that bring nothing are left out, unless `empty_trips` asks for them.
    """
    net: Network = model.network
    routes = [
        Route(
            net.instance.vehicle_at(net.bases[base]),
            base,
            net.step * round(model.slot[net.dispatcher(base, stops[0])].value or 0),
            tuple(stops),
        )
        for legs in _driven(model.drive).values()
        for base, *stops in _loops(legs, list(net.bases))
    ]
    trips = _tours(model) if scope.has_tours(net.instance) else _shuttles(model)
    for s in model.SATELLITES:
        carried = math.fsum(net.demand(i) for r in routes if r.base == s for i in r.stops)
        _settle(trips, s, carried, net.instance.trucks.capacity)
    supply = [
        SupplyTrip(depot, tuple(Drop(*drop) for drop in drops.items()))
        for depot, drops in trips
        if empty_trips or sum(drops.values()) > TOLERANCE / 10
    ]
    return Plan(tuple(routes), tuple(supply), net.instance.name)


def _driven(arcs: pyo.Var) -> dict[object, list[tuple[str, str]]]:
    legs: dict[object, list[tuple[str, str]]] = {}
    for (driver, i, j), variable in arcs.items():
        if (variable.value or 0) > 0.5:
            legs.setdefault(driver, []).append((i, j))
    return legs


def _loops(legs: list[tuple[str, str]], homes: list[str]) -> list[list[str]]:
    """Each trip in `legs`, as its home followed by its stops."""
    onward = nx.DiGraph(legs)
    onward.remove_nodes_from(homes)
    return [[i, *nx.dfs_preorder_nodes(onward, j)] for i, j in legs if i in homes]


def _shuttles(model: pyo.ConcreteModel) -> list[Trip]:
    trips = []
    for d, s in model.LANES:
        left = model.shipped[d, s].value or 0.0
        for _ in range(round(model.shuttles[d, s].value or 0)):
            quantity = min(left, model.network.instance.trucks.capacity)
            trips.append((d, {s: quantity}))
            left -= quantity
    return trips


def _tours(model: pyo.ConcreteModel) -> list[Trip]:
    return [
        (depot, {s: model.drop[t, s].value or 0.0 for s in calls})
        for t, legs in _driven(model.tour_drive).items()
        for depot, *calls in _loops(legs, list(model.DEPOTS))
    ]


def _settle(trips: list[Trip], s: str, carried: float, capacity: float) -> None:
    """Remove the solver's rounding noise, so that `s` receives exactly what its vans carry."""
    callers = [drops for _, drops in trips if s in drops]
    for drops in callers:
        drops[s] = max(round(drops[s], 8), 0.0)
    missing = carried - math.fsum(drops[s] for drops in callers)
    if callers and missing > 0:
        max(callers, key=lambda drops: (drops[s] > 0, capacity - sum(drops.values())))[s] += missing
    elif callers:
        max(callers, key=lambda drops: drops[s])[s] += missing
