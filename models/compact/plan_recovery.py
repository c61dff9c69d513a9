"""From the values of a model's variables back to a plan."""

from dataclasses import replace

import networkx as nx
import pyomo.environ as pyo

from coldroute.models.compact import scope
from coldroute.models.compact.network import Network
from coldroute.plans.drops import with_exact_drops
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
    supply = [
        SupplyTrip(depot, tuple(Drop(*drop) for drop in drops.items())) for depot, drops in trips
    ]
    plan = with_exact_drops(net.instance, Plan(tuple(routes), tuple(supply), net.instance.name))
    laden = (trip for trip in plan.supply if any(drop.quantity for drop in trip.drops))
    return plan if empty_trips else replace(plan, supply=tuple(laden))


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
        for later in reversed(range(round(model.shuttles[d, s].value or 0))):
            quantity = min(left, model.network.instance.trucks.capacity) if later else left
            trips.append((d, {s: quantity}))
            left -= quantity
    return trips


def _tours(model: pyo.ConcreteModel) -> list[Trip]:
    return [
        (depot, {s: model.drop[t, s].value or 0.0 for s in calls})
        for t, legs in _driven(model.tour_drive).items()
        for depot, *calls in _loops(legs, list(model.DEPOTS))
    ]
