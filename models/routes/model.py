"""The set-partitioning model in Pyomo. A column is one route with its departure, priced exactly."""

from collections import defaultdict
from collections.abc import Sequence

import pyomo.core as pyo

from coldroute.instances.arrays.vehicle_types import VehicleType
from coldroute.instances.instance import Instance
from coldroute.instances.model import Fleet, total_demand
from coldroute.instances.supply_clock import needs_schedule
from coldroute.instances.tolerance import TOLERANCE
from coldroute.models import rows
from coldroute.models.aliases import Model, Row
from coldroute.models.outline import assemble
from coldroute.models.routes.data import Column, RouteData, at_most, total
from coldroute.models.routes.schedule import define_schedule
from coldroute.models.routes.trip_kind import TripKind, unloading_cost
from coldroute.models.routes.vehicle_types import define_types


def build_route_model(
    instance: Instance,
    kinds: Sequence[TripKind],
    columns: Sequence[Column],
    min_freshness: float | None = None,
    with_drops: bool = True,
) -> Model:
    """The model over `columns`. `min_freshness` is a floor on the plan's mean, for fronts.

    The drops can be left out where a unit costs the same on every trip to its satellite. Cuts must
    then see to it that the trucks hold them.
    """
    data = RouteData(instance, kinds, columns, min_freshness, with_drops)
    blocks = [
        define_variables,
        define_types,
        define_routes,
        define_floors,
        define_fleets,
        define_satellites,
        define_supply,
        define_unloading,
        *([define_dispatch] if instance.synchronised else []),
        *([define_schedule] if needs_schedule(instance) else []),
        define_cost,
    ]
    return assemble(pyo.ConcreteModel(name="routes"), blocks, data)


def define_variables(m: Model, data: RouteData) -> None:
    instance, kinds, columns = data.instance, data.kinds, data.columns
    m.CUSTOMERS = pyo.Set(initialize=[customer.id for customer in instance.customers])
    m.OPTIONAL = pyo.Set(initialize=[c.id for c in instance.customers if c.optional])
    m.DEPOTS = pyo.Set(initialize=[depot.id for depot in instance.depots])
    m.SATELLITES = pyo.Set(initialize=[satellite.id for satellite in instance.satellites])
    m.BASES = pyo.Set(initialize=[base.id for base in instance.bases])
    m.ROUTES = pyo.Set(initialize=range(len(columns)))
    m.TRIPS = pyo.Set(initialize=range(len(kinds)))
    drops = [(p, instance.bases[s].id) for p, kind in enumerate(kinds) for s in kind.drops]
    m.DROPS = pyo.Set(initialize=drops * data.with_drops, dimen=2)

    # The bounds that the solver proves need every variable but the routes to be bounded.
    customers, trips = len(instance.customers), sum(kind.most for kind in kinds)
    demand = total_demand(instance)
    whole = pyo.NonNegativeIntegers
    m.use = pyo.Var(m.ROUTES, within=pyo.Binary, doc="x: the route is driven")
    m.skipped = pyo.Var(m.OPTIONAL, within=pyo.Binary, doc="o: the customer is left out")
    m.routes_from = pyo.Var(
        m.BASES, within=whole, bounds=(0, customers), doc="v: routes from a base"
    )
    m.trucks = pyo.Var(
        within=whole,
        bounds=(0, _fleet_size(instance.truck_types, customers + trips)),
        doc="trucks in all",
    )
    m.vans = pyo.Var(
        within=whole, bounds=(0, _fleet_size(instance.van_types, customers)), doc="vans in all"
    )
    m.open = pyo.Var(m.SATELLITES, within=pyo.Binary, doc="y: the satellite has vans")
    m.handled = pyo.Var(
        m.SATELLITES, bounds=(0, demand + TOLERANCE), doc="h: what a satellite handles"
    )
    m.trips = pyo.Var(
        m.TRIPS,
        within=whole,
        bounds=lambda m, p: (0, kinds[p].most),
        doc="n: supply trips of a kind",
    )
    m.supply_trucks = pyo.Var(within=whole, bounds=(0, trips), doc="supply trips in all")
    m.calls = pyo.Var(
        m.SATELLITES, within=whole, bounds=(0, trips), doc="trucks that drop at a satellite"
    )
    m.dropped = pyo.Var(
        m.DROPS,
        bounds=lambda m, p, s: (0, kinds[p].most * _truckload(kinds[p].truck, demand)),
        doc="q: what a kind of trip drops at a satellite",
    )


def define_routes(m: Model, data: RouteData) -> None:
    columns = data.columns
    visiting = defaultdict(list)
    for r, column in enumerate(columns):
        for stop in column.route.stops:
            visiting[stop].append(r)
    m.visits = pyo.Expression(m.CUSTOMERS, rule=lambda m, i: sum(m.use[r] for r in visiting[i]))

    @m.Constraint(m.CUSTOMERS, doc="Each customer is on exactly one route, unless it is skipped")
    def visit_once(m: Model, i: str) -> Row:
        return (m.visits[i] + m.skipped[i] if i in m.OPTIONAL else m.visits[i]) == 1

    @m.Constraint(m.BASES, doc="Counts the routes of each base")
    def count_routes(m: Model, b: str) -> Row:
        by_type = [m.routes_by[at, k] for at, k in m.SUBFLEETS if at == b]
        routes = sum(by_type) if by_type else total(m, columns, lambda c: c.route.base == b)
        return routes - m.routes_from[b] == 0

    @m.Constraint(m.SATELLITES, doc="A satellite handles what its vans carry")
    def count_load(m: Model, s: str) -> Row:
        return total(m, columns, lambda c: c.load * (c.route.base == s)) - m.handled[s] == 0


def define_floors(m: Model, data: RouteData) -> None:
    instance, columns, min_freshness = data.instance, data.columns, data.min_freshness
    soft = sum(customer.soft for customer in instance.customers)
    if soft and instance.rules.min_satisfaction:
        m.satisfaction = pyo.Expression(expr=total(m, columns, lambda c: c.satisfaction))
        m.satisfaction_floor = pyo.Constraint(
            expr=m.satisfaction >= soft * (instance.rules.min_satisfaction - TOLERANCE),
            doc="Soft customers are, on average, satisfied enough",
        )
    if min_freshness is not None:
        demand = total_demand(instance) or 1.0
        lost = sum(c.demand / demand * m.skipped[c.id] for c in instance.customers if c.optional)
        m.staleness = pyo.Expression(expr=total(m, columns, lambda c: c.staleness) + lost)
        m.freshness_floor = pyo.Constraint(
            expr=m.staleness <= 1 - min_freshness, doc="The epsilon-constraint of a front"
        )


def define_fleets(m: Model, data: RouteData) -> None:
    instance, kinds = data.instance, data.kinds

    @m.Constraint(doc="Counts the trucks; the fleet is the variable's upper bound")
    def truck_fleet(m: Model) -> Row:
        return sum(m.routes_from[d] for d in m.DEPOTS) + m.supply_trucks == m.trucks

    @m.Constraint(doc="Counts the vans; the fleet is the variable's upper bound")
    def van_fleet(m: Model) -> Row:
        return sum(m.routes_from[s] for s in m.SATELLITES) == m.vans

    @m.Constraint(m.DEPOTS, doc="A depot sends no more trucks than it has")
    def depot_vehicles(m: Model, d: str) -> Row:
        place = instance.index[d]
        if (most := instance.depots[place].vehicles) is None:
            return pyo.Constraint.Skip
        trips = sum(m.trips[p] for p in m.TRIPS if kinds[p].depot == place)
        return m.routes_from[d] + trips <= most


def define_satellites(m: Model, data: RouteData) -> None:
    instance = data.instance
    satellites = {satellite.id: satellite for satellite in instance.satellites}

    @m.Constraint(m.SATELLITES, doc="Only an open satellite sends vans, and no more than it has")
    def satellite_vehicles(m: Model, s: str) -> Row:
        return m.routes_from[s] <= at_most(m.vans.ub, satellites[s].vehicles) * m.open[s]

    @m.Constraint(m.SATELLITES, doc="An open satellite sends a van")
    def satellite_used(m: Model, s: str) -> Row:
        return m.open[s] <= m.routes_from[s]

    @m.Constraint(m.SATELLITES, doc="A satellite handles no more than its capacity")
    def satellite_capacity(m: Model, s: str) -> Row:
        most = min(satellites[s].capacity, total_demand(instance)) + TOLERANCE
        return m.handled[s] <= most * m.open[s]


def define_supply(m: Model, data: RouteData) -> None:
    instance, kinds, demand = data.instance, data.kinds, total_demand(data.instance)

    def dropping_at(s: str) -> list[int]:
        return [p for p in m.TRIPS if instance.index[s] in kinds[p].drops]

    @m.Constraint(m.SATELLITES, doc="Trucks bring what the vans carry out")
    def supply_balance(m: Model, s: str) -> Row:
        if not data.with_drops:
            return pyo.Constraint.Skip
        brought = sum(m.dropped[p, s] for p in dropping_at(s))
        return rows.supply_balance(instance, brought, m.handled[s])

    @m.Constraint(m.TRIPS, doc="The trucks of one kind of trip hold their drops")
    def trip_capacity(m: Model, p: int) -> Row:
        if not data.with_drops:
            return pyo.Constraint.Skip
        load = sum(m.dropped[p, instance.bases[s].id] for s in kinds[p].drops)
        return load <= _truckload(kinds[p].truck, demand) * m.trips[p]

    @m.Constraint(doc="Counts the supply trips")
    def count_trips(m: Model) -> Row:
        return sum(m.trips[p] for p in m.TRIPS) == m.supply_trucks

    @m.Constraint(m.SATELLITES, doc="Counts the trucks that drop at a satellite")
    def count_calls(m: Model, s: str) -> Row:
        return sum(m.trips[p] for p in dropping_at(s)) == m.calls[s]

    @m.Constraint(m.SATELLITES, doc="An open satellite needs a truck, unless a demand is zero")
    def satellite_supplied(m: Model, s: str) -> Row:
        if min(customer.demand for customer in instance.customers) <= TOLERANCE:
            return pyo.Constraint.Skip
        return m.open[s] <= m.calls[s]

    @m.Constraint(m.SATELLITES, doc="Trucks call only at open satellites")
    def call_when_open(m: Model, s: str) -> Row:
        calling = [p for p in m.TRIPS if instance.index[s] in kinds[p].path]
        most = sum(kinds[p].most for p in calling)
        return sum(m.trips[p] for p in calling) <= most * m.open[s] if most else pyo.Constraint.Skip


def define_unloading(m: Model, data: RouteData) -> None:
    """The one row that is not linear: while a tour unloads, the rest is cooled and spoils."""
    instance, kinds = data.instance, data.kinds
    demand = total_demand(instance)
    full = [_truckload(kind.truck, demand) for kind in kinds]
    dearest = [q * unloading_cost(kind.truck, q, 0.0) for kind, q in zip(kinds, full, strict=True)]
    single = [(p, kind) for p, kind in enumerate(kinds) if kind.path and not kind.spare]
    tours = [(p, list(kind.drops)) for p, kind in single if dearest[p]]
    later = {
        (p, instance.bases[s].id): [instance.bases[after].id for after in drops[place + 1 :]]
        for p, drops in tours
        for place, s in enumerate(drops[:-1])
    }
    m.WAITS = pyo.Set(initialize=list(later), dimen=2)
    m.unloading = pyo.Var(
        m.WAITS,
        bounds=lambda m, p, s: (0, dearest[p]),
        doc="w: the cost of the load left during a drop",
    )

    @m.Constraint(m.WAITS, doc="The load left on a tour is cooled, and spoils, during a drop")
    def load_left(m: Model, p: int, s: str) -> Row:
        trucks = kinds[p].truck
        hours = m.dropped[p, s] / trucks.unloading_rate
        cooling = trucks.per_stop(60).per_unit * hours
        service = instance.satellites[instance.index[s] - len(instance.depots)].service
        worth = instance.product.price - trucks.spoilage_unloading(service)
        spoiling = worth * (1 - pyo.exp(-trucks.decay_unloading * hours))
        left = sum(m.dropped[p, after] for after in later[p, s])
        return m.unloading[p, s] >= left * (cooling + spoiling)


def define_dispatch(m: Model, data: RouteData) -> None:
    instance, kinds, columns = data.instance, data.kinds, data.columns
    leaving = defaultdict(list)
    for r, column in enumerate(columns):
        for stop in column.route.stops if column.route.base in m.SATELLITES else ():
            leaving[column.route.base, column.route.departure, stop].append(r)
    m.DEPARTURES = pyo.Set(initialize=sorted({(s, t) for s, t, _ in leaving}), dimen=2)
    m.LEAVING = pyo.Set(initialize=sorted(leaving), dimen=3)
    m.dispatch = pyo.Var(m.DEPARTURES, within=pyo.Binary, doc="z: the satellite's vans leave then")

    @m.Constraint(m.SATELLITES, doc="A satellite has one dispatch time")
    def one_dispatch(m: Model, s: str) -> Row:
        times = [m.dispatch[at, t] for at, t in m.DEPARTURES if at == s]
        return sum(times) <= m.open[s] if times else pyo.Constraint.Skip

    @m.Constraint(m.LEAVING, doc="A customer's van leaves at its satellite's dispatch time")
    def leave_together(m: Model, s: str, t: float, i: str) -> Row:
        return sum(m.use[r] for r in leaving[s, t, i]) <= m.dispatch[s, t]

    @m.Constraint(m.TRIPS, doc="A shuttle runs only if it can arrive by the dispatch time")
    def shuttle_in_time(m: Model, p: int) -> Row:
        if kinds[p].timetable:
            return pyo.Constraint.Skip
        s, ready = instance.bases[kinds[p].path[0]].id, kinds[p].ready - TOLERANCE
        early = [m.dispatch[at, t] for at, t in m.DEPARTURES if at == s and t < ready]
        return m.trips[p] <= kinds[p].most * (1 - sum(early)) if early else pyo.Constraint.Skip


def define_cost(m: Model, data: RouteData) -> None:
    instance, kinds, columns = data.instance, data.kinds, data.columns
    supply = sum(kinds[p].cost * m.trips[p] for p in m.TRIPS)
    supply += sum(kinds[p].drops[instance.index[s]] * m.dropped[p, s] for p, s in m.DROPS)
    units = {s: unit for kind in kinds for s, unit in kind.drops.items() if not data.with_drops}
    supply += sum(unit * m.handled[instance.bases[s].id] for s, unit in units.items())
    supply += sum(m.unloading.values())
    handling = sum(
        s.opening_cost * m.open[s.id] + s.handling_cost * m.handled[s.id]
        for s in instance.satellites
    )
    skipping = sum(c.skip_cost * m.skipped[c.id] for c in instance.customers if c.optional)
    m.cost = pyo.Objective(
        expr=total(m, columns, lambda c: c.cost) + supply + handling + skipping,
        doc="The plan's cost",
    )


def _truckload(truck: VehicleType, demand: float) -> float:
    return min(truck.capacity, demand) + TOLERANCE


def _fleet_size(types: Sequence[Fleet], most: int) -> int:
    return min(sum(at_most(most, fleet.count) for fleet in types), most)
