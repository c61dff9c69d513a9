"""From the values of a model's variables back to a plan."""

from dataclasses import replace
from typing import Any

import networkx as nx
import pyomo.environ as pyo

from coldroute.models.compact import scope
from coldroute.models.compact.network import Network
from coldroute.models.compact.tours import tour_types
from coldroute.plans.drops import with_exact_drops
from coldroute.plans.plan import Drop, Plan, Route, SupplyTrip
from coldroute.plans.supply_trips import drive_supply
from coldroute.plans.transfer import drop_ends


def plan_of(model: pyo.ConcreteModel, *, empty_trips: bool = False) -> Plan:
    """The plan that the variables describe. Only the evaluator can say whether it is feasible.

    Supply trips that bring nothing are left out, unless a van leaves at the end of their drop or
    `empty_trips` asks for them.
    """
    net: Network = model.network
    routes = [
        Route(
            net.instance.vehicle_at(net.bases[base]),
            base,
            _departure(model, net, net.dispatcher(base, stops[0])),
            tuple(stops),
            net.carriers[k].fleet.id,
        )
        for k, legs in _driven(model.drive).items()
        for base, *stops in _loops(legs, list(net.bases))
    ]
    numbered = scope.has_numbered_trips(net.instance)
    supply = _tours(model, net) if numbered else dict(enumerate(_shuttles(model, net)))
    plan = Plan(tuple(routes), tuple(supply.values()), net.instance.name)
    supply = dict(zip(supply, with_exact_drops(net.instance, plan).supply, strict=True))
    chosen = model.at_drop.items() if net.timed else ()
    awaited = {(s, j): t for (t, s, j), at_drop in chosen if _is_set(at_drop) and t in supply}
    for place, route in enumerate(routes):
        if t := awaited.get((route.base, route.stops[0])):
            # The solver's time is only near the end of the drop, and the rules ask for that end.
            ends = drop_ends([drive_supply(net.instance, supply[t])], route.base)
            routes[place] = replace(route, departure=min(ends, default=route.departure))
    kept = (
        trip
        for t, trip in supply.items()
        if empty_trips or t in awaited.values() or any(drop.quantity for drop in trip.drops)
    )
    return replace(plan, routes=tuple(routes), supply=tuple(kept))


def _is_set(binary: Any) -> bool:
    return (binary.value or 0) > 0.5


def _departure(model: pyo.ConcreteModel, net: Network, j: str) -> float:
    on_step = net.step * round(model.slot[j].value or 0)
    at_drop = j in model.past_step and any(map(_is_set, model.at_drop[:, :, j]))
    return on_step + (model.past_step[j].value or 0.0) if at_drop else on_step


def _driven(arcs: pyo.Var) -> dict[Any, list[tuple[str, str]]]:
    legs: dict[Any, list[tuple[str, str]]] = {}
    for (driver, i, j), variable in arcs.items():
        if _is_set(variable):
            legs.setdefault(driver, []).append((i, j))
    return legs


def _loops(legs: list[tuple[str, str]], homes: list[str]) -> list[list[str]]:
    """Each trip in `legs`, as its home followed by its stops."""
    onward = nx.DiGraph(legs)
    onward.remove_nodes_from(homes)
    return [[i, *nx.dfs_preorder_nodes(onward, j)] for i, j in legs if i in homes]


def _shuttles(model: pyo.ConcreteModel, net: Network) -> list[SupplyTrip]:
    trips = []
    for f, s in model.LANES:
        trucks, left = net.trucks[f], model.shipped[f, s].value or 0.0
        for later in reversed(range(round(model.shuttles[f, s].value or 0))):
            quantity = min(left, trucks.fleet.capacity) if later else left
            trips.append(SupplyTrip(trucks.base, (Drop(s, quantity),), trucks.fleet.id))
            left -= quantity
    return trips


def _tours(model: pyo.ConcreteModel, net: Network) -> dict[int, SupplyTrip]:
    trucks, trips = tour_types(net), dict[int, SupplyTrip]()
    for t, legs in _driven(model.tour_drive).items():
        for d, *calls in _loops(legs, list(model.DEPOTS)):
            drops = tuple(Drop(s, model.drop[t, s].value or 0.0) for s in calls)
            trip = SupplyTrip(d, drops, trucks[t].id)
            if net.timed and _is_set(model.tour_on_step[t]):
                leaves = net.step * round(model.tour_slot[t].value or 0)
                trip = replace(trip, departure=leaves if leaves > net.bases[d].opens else None)
            # A user who lifts `one_tour` gets further trips, under numbers that no row has.
            trips[t if t not in trips else -len(trips)] = trip
    return trips
