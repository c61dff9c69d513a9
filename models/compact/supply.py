"""Satellites, the shuttles that supply them, and the fleets that everything draws on."""

import math

import pyomo.environ as pyo

from coldroute.instances.model import total_demand
from coldroute.models.aliases import Linear, Model, Row
from coldroute.models.compact.network import Network
from coldroute.models.compact.routing import routes_of
from coldroute.models.rows import define_base_vehicles, supply_balance


def define_satellites(m: Model, net: Network) -> None:
    limits = {
        s.id: s.capacity + net.load_slack for s in net.instance.satellites if s.capacity < math.inf
    }
    m.used = pyo.Var(m.SATELLITES, domain=pyo.Binary, doc="y: satellite s has vans")

    @m.Expression(m.SATELLITES, doc="eq. 22: what the vans of a satellite carry out")
    def handled(m: Model, s: str) -> Linear:
        return pyo.quicksum(net.demand(i) * m.served_from[i, s] for i in m.CUSTOMERS)

    @m.Constraint(m.CUSTOMERS, m.SATELLITES, doc="a satellite that serves anyone is used")
    def used_if_serving(m: Model, i: str, s: str) -> Row:
        return m.served_from[i, s] <= m.used[s]

    @m.Constraint(m.SATELLITES, doc="a satellite without vans is not")
    def unused_if_idle(m: Model, s: str) -> Row:
        return m.used[s] <= m.routes[s]

    @m.Constraint(list(limits), doc="a satellite handles no more than its capacity")
    def satellite_capacity(m: Model, s: str) -> Row:
        return m.handled[s] <= min(limits[s], total_demand(net.instance)) * m.used[s]


def define_shuttles(m: Model, net: Network) -> None:
    """The shuttles of one subfleet to one satellite are alike, so a count stands for them."""
    demand = total_demand(net.instance)
    most = {
        f: max(math.ceil(demand / trucks.fleet.capacity), 1) for f, trucks in net.trucks.items()
    }
    m.LANES = pyo.Set(initialize=net.lanes, dimen=2)
    m.shuttles = pyo.Var(
        m.LANES,
        domain=pyo.Integers,
        bounds={(f, s): (0, most[f]) for f, s in net.lanes},
        doc="u: trucks on a lane",
    )
    m.shipped = pyo.Var(m.LANES, domain=pyo.NonNegativeReals, doc="g: what they bring")
    m.lane_open = pyo.Var(m.LANES, domain=pyo.Binary, doc="ω: subfleet f supplies satellite s")

    @m.Expression(list(net.trucks))
    def type_supply_trips(m: Model, f: str) -> Linear:
        return pyo.quicksum(m.shuttles[f, s] for s in m.SATELLITES if (f, s) in m.LANES)

    @m.Expression(m.SATELLITES)
    def supply_calls(m: Model, s: str) -> Linear:
        return pyo.quicksum(m.shuttles[f, s] for f in net.trucks if (f, s) in m.LANES)

    @m.Constraint(m.SATELLITES, doc="eq. 22, 23: trucks bring what the vans carry out")
    def shuttle_balance(m: Model, s: str) -> Row:
        shipped = pyo.quicksum(m.shipped[f, s] for f in net.trucks if (f, s) in m.LANES)
        return supply_balance(net.instance, shipped, m.handled[s])

    @m.Constraint(m.LANES, doc="eq. 25: within their capacity")
    def shuttle_capacity(m: Model, f: str, s: str) -> Row:
        return m.shipped[f, s] <= net.truckload(net.trucks[f].fleet) * m.shuttles[f, s]

    @m.Constraint(m.LANES, doc="shuttles run only on an open lane")
    def shuttle_lane(m: Model, f: str, s: str) -> Row:
        return m.shuttles[f, s] <= most[f] * m.lane_open[f, s]

    @m.Constraint(m.LANES, doc="and only to a satellite with vans")
    def lane_if_used(m: Model, f: str, s: str) -> Row:
        return m.lane_open[f, s] <= m.used[s]

    @m.Constraint(
        net.lanes if net.together else [], doc="eq. 33: vans leave once the trucks can arrive"
    )
    def synchronised(m: Model, f: str, s: str) -> Row:
        first = m.slot[s].lb
        delay = max(net.slot_from(net.supplied_at(f, s)) - first, 0)
        return m.slot[s] >= first + delay * m.lane_open[f, s]


def define_fleets(m: Model, net: Network) -> None:
    define_base_vehicles(m, net.subfleets_at)

    @m.Expression(m.TYPES)
    def type_vehicles(m: Model, v: str) -> Linear:
        return pyo.quicksum(
            routes_of(m, net, f) + (m.type_supply_trips[f] if f in net.trucks else 0)
            for f, subfleet in net.subfleets.items()
            if subfleet.fleet is net.types[v]
        )

    @m.Constraint(
        [b for b, base in net.bases.items() if base.vehicles is not None],
        doc="a base sends no more vehicles than it has",
    )
    def base_vehicles(m: Model, b: str) -> Row:
        return m.vehicles[b] <= net.bases[b].vehicles

    @m.Constraint(
        [v for v, fleet in net.types.items() if fleet.count is not None],
        doc="K1, K2: routes and supply trips together stay within each type's count",
    )
    def fleet_size(m: Model, v: str) -> Row:
        return m.type_vehicles[v] <= net.types[v].count
