"""Rows that both formulations state alike."""

from collections.abc import Callable, Iterable

import pyomo.core as pyo

from coldroute.instances.instance import Instance
from coldroute.instances.tolerance import TOLERANCE
from coldroute.models.aliases import Linear, Model, Row


def supply_balance(instance: Instance, brought: Linear, handled: Linear) -> Row:
    """Trucks bring what the vans carry out, unless that is within the tolerance of nothing."""
    if any(0 < customer.demand <= TOLERANCE for customer in instance.customers):
        return pyo.inequality(0, handled - brought, TOLERANCE)
    return brought == handled


def define_base_vehicles(m: Model, trucks_at: Callable[[str], Iterable[str]]) -> None:
    """`trucks_at` names the subfleets of a depot."""

    @m.Expression(m.DEPOTS)
    def supply_trips(m: Model, d: str) -> Linear:
        return sum(m.type_supply_trips[f] for f in trucks_at(d))

    @m.Expression(m.BASES)
    def vehicles(m: Model, b: str) -> Linear:
        return m.routes[b] + (m.supply_trips[b] if b in m.DEPOTS else 0)
