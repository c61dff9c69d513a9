"""Which rules make the times of supply trips a matter for decisions."""

import math

from coldroute.instances.model import InstanceFields


def needs_schedule(instance: InstanceFields) -> bool:
    """Otherwise supply has no clock, or each shuttle's goods are ready at one known time."""
    unloads = any(math.isfinite(truck.unloading_rate) for truck in instance.truck_types)
    varies = unloads or bool(instance.traffic) or instance.rules.supply == "tour"
    return instance.timed or (instance.synchronised and varies)
