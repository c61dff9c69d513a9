"""Drops that take long enough for the order and the sizes of a day's drops to matter."""

import math
from typing import Any

from coldroute.instances.generator import city
from coldroute.instances.generator.city import Minutes, Point
from coldroute.instances.generator.feasible_plan import FeasiblePlan

_SERVICE = 10
_RATE_WITHOUT_VANS = 16
# It covers the difference between the city's flat map and the great circle.
_SPARE_MINUTES = 0.1


def add_drop_times(data: dict[str, Any], plan: FeasiblePlan, minutes: Minutes) -> None:
    """Unload as slowly as the plan allows, so that its last drop ends just as its vans leave."""
    loads: dict[Point, float] = {}
    slack: dict[Point, float] = {}
    for van in (trip for trip in plan.trips if trip.base != city.DEPOT):
        arrival = city.OPENS + minutes(city.DEPOT, van.base, city.TRUCKS)
        loads[van.base] = min(loads.get(van.base, 0.0) + van.load, city.TRUCKS["capacity"])
        slack[van.base] = van.departure - arrival - _SPARE_MINUTES
    least = min(slack.values(), default=math.inf)
    if least <= 0:  # The drive alone takes all the time that there is.
        return
    service = math.floor(min(_SERVICE, least / 2))
    for satellite in data["satellites"]:
        satellite["service"] = service
    rates = (60 * loads[base] / (slack[base] - service) for base in loads)
    data["trucks"]["unloading_rate"] = math.ceil(10 * max(rates, default=_RATE_WITHOUT_VANS)) / 10
