"""A plan lists every supply trip, so there is a limit to how many an instance may need."""

from coldroute.instances.errors import UnsupportedError
from coldroute.instances.instance import Instance
from coldroute.instances.model import total_demand

MOST_TRUCKLOADS = 1_000_000


def needs_too_many_trips(instance: Instance) -> bool:
    loads = total_demand(instance) / instance.trucks.capacity
    return bool(instance.satellites) and loads > MOST_TRUCKLOADS


def refuse_too_many_trips(instance: Instance) -> None:
    if needs_too_many_trips(instance):
        loads = total_demand(instance) / instance.trucks.capacity
        raise UnsupportedError(
            f"trucks.capacity: the demand fills {loads:,.0f} trucks of"
            f" {instance.trucks.capacity:g}, and a plan can list {MOST_TRUCKLOADS:,} supply trips;"
            " are the capacity and the demands in the same unit?"
        )
