"""The route model as a user sees it: variables that stand for sums over all routes.

It has no rows of its own, since its columns are made only as the proof needs them. The names are
those of the compact model.
"""

from itertools import permutations
from typing import Any

import pyomo.environ as pyo

from coldroute.instances.arrays import InstanceArrays
from coldroute.instances.arrays.vehicle_types import VehicleType
from coldroute.instances.instance import Instance
from coldroute.models.aliases import Linear, Model
from coldroute.models.compact.carriers import named_subfleets, named_types
from coldroute.models.outline import assemble
from coldroute.models.routes.side.constraints import Quantity, pair
from coldroute.models.rows import define_base_vehicles
from coldroute.plans.evaluation import COST_TERMS

CLOCKS = ("arrival", "start", "early", "late", "is_late", "satisfaction", "age")
UNPRICED = (*CLOCKS, "supply_calls", "cost")
"""The compact model's quantities that are no sums over legs. A row on one is refused by name."""


class Names:
    """The instance's types and subfleets, by their names in a model."""

    def __init__(self, instance: Instance) -> None:
        arrays = InstanceArrays(instance)

        def key(fleet: VehicleType) -> tuple[str, str | None]:
            return "truck" if fleet in arrays.trucks else "van", fleet.id

        self.instance = instance
        self.types = {v: key(fleet) for v, fleet in named_types(arrays).items()}
        self.subfleets = {f: (c.base, *key(c.fleet)) for f, c in named_subfleets(arrays).items()}

    def quantity(self, family: str, index: Any) -> Quantity:
        if family == "same_route":
            return pair(*index)
        if family == "served_by":
            return Quantity(family, (index[0], *self.types[index[1]]))
        if family in ("type_routes", "type_supply_trips"):
            return Quantity(family, self.subfleets[index])
        return Quantity(family, index if isinstance(index, tuple) else (index,))


def build_user_model(instance: Instance) -> Model:
    model = pyo.ConcreteModel(name="coldroute_routes")
    model.names = names = Names(instance)
    return assemble(model, [define_visits, define_counts, define_unpriced], names)


def define_visits(m: Model, names: Names) -> None:
    instance = names.instance
    demand = {customer.id: customer.demand for customer in instance.customers}
    places = [node.id for node in instance.nodes]
    m.CUSTOMERS = pyo.Set(initialize=list(demand))
    m.DEPOTS = pyo.Set(initialize=[depot.id for depot in instance.depots])
    m.SATELLITES = pyo.Set(initialize=[satellite.id for satellite in instance.satellites])
    m.BASES = pyo.Set(initialize=[base.id for base in instance.bases])
    m.TYPES = pyo.Set(initialize=list(names.types))
    m.SUBFLEETS = pyo.Set(initialize=list(names.subfleets))
    optional = [customer.id for customer in instance.customers if customer.optional]
    m.leg = pyo.Var(places, places, domain=pyo.Binary, doc="a route goes straight from a to b")
    m.same_route = pyo.Var(
        list(permutations(demand, 2)), domain=pyo.Binary, doc="one route serves both a and b"
    )
    m.served_from = pyo.Var(m.CUSTOMERS, m.BASES, domain=pyo.Binary, doc="i's route starts at b")
    m.served_by = pyo.Var(m.CUSTOMERS, m.TYPES, domain=pyo.Binary, doc="type v serves i")
    m.skipped = pyo.Var(optional, domain=pyo.Binary, doc="i is on no route")
    m.used = pyo.Var(m.SATELLITES, domain=pyo.Binary, doc="satellite s has vans")
    m.handled = pyo.Var(m.SATELLITES, bounds=(0, None), doc="what the vans of s carry out")

    @m.Expression(m.CUSTOMERS)
    def served(m: Model, i: str) -> Linear:
        return 1 - m.skipped[i] if i in m.skipped else 1

    @m.Expression(m.BASES, doc="what the routes of a base carry out")
    def sent(m: Model, b: str) -> Linear:
        return pyo.quicksum(demand[i] * m.served_from[i, b] for i in m.CUSTOMERS)


def define_counts(m: Model, names: Names) -> None:
    whole, subfleets = pyo.NonNegativeIntegers, names.subfleets
    trucks = [f for f, (base, *_) in subfleets.items() if base in m.DEPOTS]
    m.routes = pyo.Var(m.BASES, domain=whole, doc="routes from base b")
    m.type_routes = pyo.Var(m.SUBFLEETS, domain=whole, doc="routes of subfleet f")
    m.type_supply_trips = pyo.Var(trucks, domain=whole, doc="supply trips of subfleet f")

    define_base_vehicles(m, lambda d: (f for f in trucks if subfleets[f][0] == d))

    @m.Expression(m.TYPES)
    def type_vehicles(m: Model, v: str) -> Linear:
        return pyo.quicksum(
            m.type_routes[f] + (m.type_supply_trips[f] if f in trucks else 0)
            for f, subfleet in subfleets.items()
            if subfleet[1:] == names.types[v]
        )


def define_unpriced(m: Model, names: Names) -> None:
    """They hold the plan's values after a solve."""
    for name in CLOCKS:
        m.add_component(name, pyo.Var(m.CUSTOMERS))
    m.supply_calls = pyo.Var(m.SATELLITES)
    m.cost = pyo.Var(COST_TERMS)
    m.total_cost = pyo.Objective(expr=pyo.quicksum(m.cost.values()))
