"""Valid inequalities: every plan satisfies them, but many fractional solutions do not."""

import math
from functools import partial
from itertools import islice

import networkx as nx
import pyomo.environ as pyo

from coldroute.instances.tolerance import TOLERANCE
from coldroute.models.aliases import Linear, Model, Row
from coldroute.models.compact.network import Span
from coldroute.models.compact.preprocessing import TightenedNetwork
from coldroute.models.compact.routing import routes_of
from coldroute.models.compact.soft_windows import fall, rise
from coldroute.models.compact.timing import at_arrival
from coldroute.models.compact.tours import tour_types

MOST_CLIQUES = 200


def define_vehicle_cuts(m: Model, net: TightenedNetwork) -> None:
    """Fixed costs are most of the bill, so the count of vehicles must not melt into fractions."""
    required = [i for i in net.customers if i not in m.skipped]
    by_van_only = [i for i in required if not any(arc[0] in net.trucks for arc in net.into[i])]

    @m.Constraint(m.TYPES, doc="whole vehicles are needed to carry the demand")
    def enough_vehicles(m: Model, v: str) -> Row:
        """Counted in loads of type v, and rounded up on both sides."""
        unit = net.types[v]
        demand = math.fsum(map(net.demand, required if unit in net.arrays.trucks else by_van_only))
        loads = pyo.quicksum(
            _loads_in(min(fleet.capacity, demand), unit.capacity) * m.type_vehicles[w]
            for w, fleet in net.types.items()
            if fleet in net.echelon(unit)
        )
        return loads >= _vehicles_for(demand, unit.capacity)

    m.fleet_out = pyo.Var(
        m.TYPES,
        domain=pyo.NonNegativeIntegers,
        doc="N: the vehicles of a type in use, for the solver to branch on",
    )

    @m.Constraint(m.TYPES, doc="a type's total is whole, even while the bases' shares are not")
    def fleet_total(m: Model, v: str) -> Row:
        return m.fleet_out[v] == m.type_vehicles[v]

    cliques = {
        (k, number): clique
        for k in m.CARRIERS
        for number, clique in enumerate(_cliques(net, k), start=1)
    }

    @m.Constraint(list(cliques), doc="customers who cannot share a route need one each")
    def clique(m: Model, k: str, number: int) -> Row:
        return pyo.quicksum(_serves(m, k, i) for i in cliques[k, number]) <= routes_of(m, net, k)

    laden = [i for i in net.customers if net.demand(i) > TOLERANCE]

    @m.Constraint(laden, m.SATELLITES, doc="a satellite that hands out goods needs a whole truck")
    def truck_calls(m: Model, i: str, s: str) -> Row:
        return m.served_from[i, s] <= m.supply_calls[s]


def define_route_cuts(m: Model, net: TightenedNetwork) -> None:
    @m.Constraint(m.LADEN, doc="a vehicle carries at least the next customer's demand")
    def least_load(m: Model, k: str, i: str, j: str) -> Row:
        return m.load_on[k, i, j] >= net.demand(j) * m.drive[k, i, j]

    @m.Constraint(
        [(k, i, j) for k, i, j in m.LADEN if i in net.customers and (k, j, i) in m.LADEN],
        doc="no vehicle drives from one customer to another and straight back",
    )
    def no_return(m: Model, k: str, i: str, j: str) -> Row:
        return m.drive[k, i, j] + m.drive[k, j, i] <= _serves(m, k, i)


def define_time_cuts(m: Model, net: TightenedNetwork) -> None:
    """Half an early arrival and half a late one must not average out as punctual."""

    @m.Constraint(list(m.early), doc="earliness is counted arc by arc")
    def earliness_by_arc(m: Model, i: str) -> Row:
        opens = net.customers[i].window[0]
        return m.early[i] >= at_arrival(m, net, net.into[i], lambda time: max(opens - time, 0))

    @m.Constraint(list(m.late), doc="so is lateness")
    def lateness_by_arc(m: Model, i: str) -> Row:
        closes = net.customers[i].window[1]
        return m.late[i] >= at_arrival(m, net, net.into[i], lambda time: max(time - closes, 0))

    @m.Constraint(m.SOFT, doc="and so is satisfaction")
    def satisfaction_by_arc(m: Model, i: str) -> Row:
        return m.satisfaction[i] <= at_arrival(m, net, net.into[i], partial(_satisfaction, net, i))


def define_supply_cuts(m: Model, net: TightenedNetwork) -> None:
    """The big-M of `fed_in_time` lets a fraction of a truck feed a van that it cannot reach."""
    trucks, first_ready = tour_types(net), {s: net.first_ready(s) for s in m.SATELLITES}
    slow = [t for t in m.TOURS if math.isfinite(trucks[t].unloading_rate)]

    @m.Constraint(slow, m.DEPARTURES, doc="a truck hands over only what it can unload in time")
    def unloaded_in_time(m: Model, t: int, s: str, j: str) -> Row:
        spans = [net.departures[s]] if j == s else [net.leaves[a] for a in net.between[s, j]]
        minutes = Span.around(spans).last - first_ready[s] + net.time_slack + TOLERANCE
        truckload = net.truckload(trucks[t])
        # A tiny coefficient would spoil the scale.
        most = min(max(trucks[t].unloading_rate * minutes / 60, truckload / 1000), truckload)
        return m.handed[t, s, j] <= most * m.feeds[t, s, j]


def _satisfaction(net: TightenedNetwork, i: str, arrival: float) -> float:
    opens, closes = net.customers[i].window
    start = max(arrival, net.waits_until[i])
    if start < opens and rise(net, i):
        return max(1 - (opens - start) / rise(net, i), 0)
    if start > closes and fall(net, i):
        return max(1 - (start - closes) / fall(net, i), 0)
    return 1


def _serves(m: Model, k: str, i: str) -> Linear:
    """For the only type of its base, one variable says so."""
    return m.visits[k, i] if k in m.type_routes else m.served_from[i, k]


def _loads_in(load: float, capacity: float) -> int:
    return max(math.ceil((load + 2 * TOLERANCE) / (capacity + 2 * TOLERANCE)), 1)


def _vehicles_for(demand: float, capacity: float) -> int:
    if demand <= TOLERANCE:
        return 0
    return max(math.ceil(demand / (capacity + 2 * TOLERANCE) - TOLERANCE), 1)


def _cliques(net: TightenedNetwork, k: str) -> list[list[str]]:
    """Maximal sets of customers of whom no two can share a route of carrier `k`."""
    # Numbers for nodes, because the order of a set of strings changes from run to run.
    place, nodes = net.instance.index, net.instance.nodes
    graph = nx.Graph([(place[i], place[j]) for i, j in net.apart[k]])
    graph.add_nodes_from(place[i] for c, i, _ in net.into[net.carriers[k].base] if c == k)
    found = sorted(islice(nx.find_cliques(graph), 10 * MOST_CLIQUES), key=len, reverse=True)
    return [[nodes[node].id for node in sorted(clique)] for clique in found[:MOST_CLIQUES]]
