"""Rows that both formulations state alike."""

import pyomo.core as pyo

from coldroute.instances.instance import Instance
from coldroute.instances.tolerance import TOLERANCE
from coldroute.models.aliases import Linear, Row


def supply_balance(instance: Instance, brought: Linear, handled: Linear) -> Row:
    """Trucks bring what the vans carry out, unless that is within the tolerance of nothing."""
    if any(0 < customer.demand <= TOLERANCE for customer in instance.customers):
        return pyo.inequality(0, handled - brought, TOLERANCE)
    return brought == handled
