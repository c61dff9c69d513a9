"""Drops that take long enough for the order of a day's drops to matter."""

import math
from typing import Any

from coldroute.instances.generator import city
from coldroute.instances.generator.city import Minutes
from coldroute.instances.generator.feasible_plan import FeasiblePlan

_LONGEST_SERVICE = 45
# It covers the difference between the city's flat map and the great circle.
_SPARE_MINUTES = 0.1


def add_drop_times(data: dict[str, Any], plan: FeasiblePlan, minutes: Minutes) -> None:
    """As long as the plan allows. An unloading rate would leave the day without a proof."""
    slacks = (
        van.departure - city.OPENS - minutes(city.DEPOT, van.base, city.TRUCKS) - _SPARE_MINUTES
        for van in plan.trips
        if van.base != city.DEPOT
    )
    service = math.floor(min([_LONGEST_SERVICE, *slacks]))
    for satellite in data["satellites"] if service > 0 else ():
        satellite["service"] = service
