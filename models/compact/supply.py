"""Satellites, the shuttles that supply them, and the fleets that everything draws on."""

import math

import pyomo.environ as pyo

from coldroute.instances.model import total_demand
from coldroute.models.aliases import Linear, Model, Row
from coldroute.models.compact.network import Network
from coldroute.models.rows import supply_balance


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
    """Shuttles between one depot and one satellite are alike, so a count stands for them."""
    trucks = net.instance.trucks
    most = max(math.ceil(total_demand(net.instance) / trucks.capacity), 1)
    m.LANES = pyo.Set(initialize=net.lanes, dimen=2)
    m.shuttles = pyo.Var(m.LANES, domain=pyo.Integers, bounds=(0, most), doc="u: trucks on a lane")
    m.shipped = pyo.Var(m.LANES, domain=pyo.NonNegativeReals, doc="g: what they bring")
    m.lane_open = pyo.Var(m.LANES, domain=pyo.Binary, doc="v: depot d supplies satellite s")

    @m.Expression(m.DEPOTS)
    def supply_trips(m: Model, d: str) -> Linear:
        return pyo.quicksum(m.shuttles[d, s] for s in m.SATELLITES if (d, s) in m.LANES)

    @m.Expression(m.SATELLITES)
    def supply_calls(m: Model, s: str) -> Linear:
        return pyo.quicksum(m.shuttles[d, s] for d in m.DEPOTS if (d, s) in m.LANES)

    @m.Constraint(m.SATELLITES, doc="eq. 22, 23: trucks bring what the vans carry out")
    def shuttle_balance(m: Model, s: str) -> Row:
        shipped = pyo.quicksum(m.shipped[d, s] for d in m.DEPOTS if (d, s) in m.LANES)
        return supply_balance(net.instance, shipped, m.handled[s])

    @m.Constraint(m.LANES, doc="eq. 25: within their capacity")
    def shuttle_capacity(m: Model, d: str, s: str) -> Row:
        return m.shipped[d, s] <= net.truckload * m.shuttles[d, s]

    @m.Constraint(m.LANES, doc="shuttles run only on an open lane")
    def shuttle_lane(m: Model, d: str, s: str) -> Row:
        return m.shuttles[d, s] <= most * m.lane_open[d, s]

    @m.Constraint(m.LANES, doc="and only to a satellite with vans")
    def lane_if_used(m: Model, d: str, s: str) -> Row:
        return m.lane_open[d, s] <= m.used[s]

    @m.Constraint(
        net.lanes if net.together else [], doc="eq. 33: vans leave once the trucks can arrive"
    )
    def synchronised(m: Model, d: str, s: str) -> Row:
        first = m.slot[s].lb
        delay = max(net.slot_from(net.supplied_at(d, s)) - first, 0)
        return m.slot[s] >= first + delay * m.lane_open[d, s]


def define_fleets(m: Model, net: Network) -> None:
    instance = net.instance
    fleets = {"trucks": (instance.trucks, m.DEPOTS), "vans": (instance.vans, m.SATELLITES)}
    counts = {name: fleet.count for name, (fleet, bases) in fleets.items() if fleet and bases}

    @m.Expression(m.BASES)
    def vehicles(m: Model, b: str) -> Linear:
        return m.routes[b] + (m.supply_trips[b] if b in m.DEPOTS else 0)

    @m.Constraint(
        [b for b, base in net.bases.items() if base.vehicles is not None],
        doc="a base sends no more vehicles than it has",
    )
    def base_vehicles(m: Model, b: str) -> Row:
        return m.vehicles[b] <= net.bases[b].vehicles

    @m.Constraint(
        [name for name, count in counts.items() if count is not None],
        doc="K1, K2: routes and supply trips together stay within each fleet",
    )
    def fleet_size(m: Model, name: str) -> Row:
        return pyo.quicksum(m.vehicles[b] for b in fleets[name][1]) <= counts[name]
