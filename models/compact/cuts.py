"""Valid inequalities: every plan satisfies them, but many fractional solutions do not."""

import math
from functools import partial
from itertools import islice

import networkx as nx
import pyomo.environ as pyo

from coldroute.instances.model import total_demand
from coldroute.instances.tolerance import TOLERANCE
from coldroute.models.aliases import Model, Row
from coldroute.models.compact.preprocessing import TightenedNetwork
from coldroute.models.compact.soft_windows import fall, rise
from coldroute.models.compact.timing import at_arrival

MOST_CLIQUES = 200


def define_vehicle_cuts(m: Model, net: TightenedNetwork) -> None:
    """Fixed costs are most of the bill, so the count of vehicles must not melt into fractions."""
    instance = net.instance
    by_van_only = [i for i in net.customers if all(a[0] in m.SATELLITES for a in net.into[i])]
    needs = {"trucks": (m.DEPOTS, total_demand(instance), instance.trucks)}
    if instance.vans and m.SATELLITES:
        needs["vans"] = (m.SATELLITES, math.fsum(map(net.demand, by_van_only)), instance.vans)

    @m.Constraint(list(needs), doc="whole vehicles are needed to carry the demand")
    def enough_vehicles(m: Model, name: str) -> Row:
        bases, demand, fleet = needs[name]
        fewest = _vehicles_for(demand, fleet.capacity)
        return pyo.quicksum(m.vehicles[b] for b in bases) >= fewest

    m.fleet_out = pyo.Var(
        list(needs),
        domain=pyo.NonNegativeIntegers,
        doc="N: the trucks or the vans in use, for the solver to branch on",
    )

    @m.Constraint(list(needs), doc="a fleet's total is whole, even while the bases' shares are not")
    def fleet_total(m: Model, name: str) -> Row:
        return m.fleet_out[name] == pyo.quicksum(m.vehicles[b] for b in needs[name][0])

    cliques = {
        (b, number): clique
        for b in m.BASES
        for number, clique in enumerate(_cliques(net, b), start=1)
    }

    @m.Constraint(list(cliques), doc="customers who cannot share a route need one each")
    def clique(m: Model, b: str, number: int) -> Row:
        return pyo.quicksum(m.served_from[i, b] for i in cliques[b, number]) <= m.routes[b]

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
        return m.drive[k, i, j] + m.drive[k, j, i] <= m.served_from[i, k]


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


def _satisfaction(net: TightenedNetwork, i: str, arrival: float) -> float:
    opens, closes = net.customers[i].window
    start = max(arrival, net.waits_until[i])
    if start < opens and rise(net, i):
        return max(1 - (opens - start) / rise(net, i), 0)
    if start > closes and fall(net, i):
        return max(1 - (start - closes) / fall(net, i), 0)
    return 1


def _vehicles_for(demand: float, capacity: float) -> int:
    if demand <= TOLERANCE:
        return 0
    return max(math.ceil(demand / (capacity + 2 * TOLERANCE) - TOLERANCE), 1)


def _cliques(net: TightenedNetwork, b: str) -> list[list[str]]:
    """Maximal sets of customers of whom no two can share a route from `b`."""
    # Numbers for nodes, because the order of a set of strings changes from run to run.
    place, nodes = net.instance.index, net.instance.nodes
    graph = nx.Graph([(place[i], place[j]) for i, j in net.apart[b]])
    graph.add_nodes_from(place[i] for _, i, _ in net.into[b])
    found = sorted(islice(nx.find_cliques(graph), 10 * MOST_CLIQUES), key=len, reverse=True)
    return [[nodes[node].id for node in sorted(clique)] for clique in found[:MOST_CLIQUES]]
