"""Branch-cut-and-price on the formulation over whole routes. Start at `branch_and_price`."""

from coldroute.instances.instance import Instance

MOST_CUSTOMERS = 250
MOST_ARCS = 1_000_000
"""Past either, the route formulation reaches no useful bound in hours."""


def within_reach(instance: Instance) -> bool:
    customers = len(instance.customers)
    return customers <= MOST_CUSTOMERS and len(instance.bases) * customers**2 <= MOST_ARCS
