"""Which drop feeds which van under timed transfer, and the supply's schedules as plain data."""

from collections import defaultdict, deque
from typing import Any, NamedTuple

from coldroute.instances.instance import Instance
from coldroute.instances.tolerance import TOLERANCE
from coldroute.plans.evaluation import Evaluation
from coldroute.plans.fleet_usage import fleet_of


class Feed(NamedTuple):
    """Goods of one drop on one van. `trip`, `drop` and `route` are positions in the plan."""

    trip: int
    drop: int
    route: int
    quantity: float
    ready: float


def find_feeds(instance: Instance, evaluation: Evaluation) -> list[Feed]:
    """First in, first out, which feeds every van in time if any sharing does."""
    if not instance.timed:
        return []
    drops = [
        (unloading, trip, drop)
        for trip, schedule in enumerate(evaluation.supply)
        for drop, unloading in enumerate(schedule.unloadings)
    ]
    stocks: dict[str, deque[Feed]] = defaultdict(deque)
    for own, trip, drop in sorted(drops, key=lambda entry: entry[0].ready):
        stocks[own.satellite].append(Feed(trip, drop, -1, own.quantity, own.ready))
    feeds = []
    for route, van in sorted(enumerate(evaluation.routes), key=lambda e: e[1].route.departure):
        stock, wanted = stocks[van.route.base], van.load
        while stock and wanted > TOLERANCE:
            oldest = stock.popleft()
            taken = min(oldest.quantity, wanted)
            wanted -= taken
            if taken > TOLERANCE:
                feeds.append(oldest._replace(route=route, quantity=taken))
            if oldest.quantity > taken:
                stock.appendleft(oldest._replace(quantity=oldest.quantity - taken))
    return feeds


def supply_schedules(instance: Instance, evaluation: Evaluation) -> list[dict[str, Any]]:
    """One for each supply trip, or none under stocked transfer."""
    fed = defaultdict(list)
    for feed in find_feeds(instance, evaluation):
        fed[feed.trip, feed.drop].append({"route": feed.route, "quantity": round(feed.quantity, 9)})
    return [
        {
            "type": schedule.trip.type,
            "base": schedule.trip.base,
            "departure": schedule.departure,
            "back": schedule.back if fleet_of(instance, schedule).returns else None,
            "end": schedule.back,
            "load": schedule.load,
            "km": schedule.km,
            "drops": [
                {
                    "satellite": own.satellite,
                    "quantity": own.quantity,
                    "arrival": own.arrival,
                    "start": own.start,
                    "ready": own.ready,
                    **({"feeds": fed[trip, drop]} if instance.timed else {}),
                }
                for drop, own in enumerate(schedule.unloadings)
            ],
        }
        for trip, schedule in enumerate(evaluation.supply)
        if instance.rules.transfer != "stocked"
    ]
