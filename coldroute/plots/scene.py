"""A plan as pictures and sheets see it: named, coloured vehicles and their calls."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest
from os import PathLike
from typing import NamedTuple

from coldroute.api import InstanceSource, PlanSource, as_instance, check
from coldroute.instances.errors import InputError
from coldroute.instances.instance import Instance
from coldroute.instances.model import Customer, Fleet, Node
from coldroute.instances.tolerance import TOLERANCE
from coldroute.plans.evaluation import Evaluation, RouteSchedule, SupplySchedule, Unloading, Visit
from coldroute.plans.feeds import find_feeds
from coldroute.plans.fleet_usage import fleet_of, names_echelons
from coldroute.plans.result import Result
from coldroute.plans.text import listed_supply, skipped_customers
from coldroute.plans.vehicle_costs import km_between
from coldroute.plots.canvas import INK, route_colour
from coldroute.text import shortened

Drawable = Result | InstanceSource
_CLOCK_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720)


def label_of(node: Node) -> str:
    """What a map calls a place: its name on one line, or else its id."""
    return " ".join(node.name.split()) or node.id


class Call(NamedTuple):
    """A stop at a customer or a satellite. `km` is the leg here: infinite without a road."""

    node: Node
    km: float
    quantity: float
    left: float
    arrival: float | None
    visit: Visit | None = None
    unloading: Unloading | None = None

    @property
    def service(self) -> tuple[float, float] | None:
        """When it starts and ends, if the trip has a clock."""
        if self.visit:
            return self.visit.start, self.visit.leave
        return (self.unloading.start, self.unloading.ready) if self.unloading else None

    @property
    def customer(self) -> Customer | None:
        return self.node if isinstance(self.node, Customer) else None

    @property
    def remark(self) -> str:
        """Any wait, and how the visit stands to a customer's window, to the minute."""
        if self.service is None or self.arrival is None:
            return ""
        start = self.service[0]
        opens, closes = self.customer.window if self.customer else (start, start)
        offsets = (
            ("wait {} min", start - self.arrival),
            ("{} min early", opens - start),
            ("{} min late", start - closes),
        )
        return ", ".join(text.format(round(minutes)) for text, minutes in offsets if minutes > 0.5)


@dataclass(frozen=True)
class Trip:
    """A route or a supply trip. Stocked supply has no clock times."""

    name: str
    kind: str
    colour: str
    base: Node
    calls: tuple[Call, ...]
    departure: float | None
    schedule: RouteSchedule | SupplySchedule
    fleet: Fleet

    @property
    def returns(self) -> bool:
        return self.fleet.returns

    @property
    def title(self) -> str:
        """The name, with the type if it has one."""
        return f"{self.name} ({shortened(self.fleet.id, 16)})" if self.fleet.id else self.name

    @property
    def caption(self) -> str:
        """For a legend. Supply trips share one colour, so each says where it goes."""
        places = ", ".join(call.node.id for call in self.calls)
        return f"{self.title} to {shortened(places, 6)}" if self.kind == "supply" else self.title

    @property
    def outward(self) -> list[Node]:
        """The base and the calls."""
        return [self.base, *(call.node for call in self.calls)]

    @property
    def homeward(self) -> list[Node]:
        """The ends of the leg back, if there is one."""
        return [self.outward[-1], self.base] * self.returns

    @property
    def path(self) -> list[Node]:
        return self.outward + self.homeward[1:]


class Transfer(NamedTuple):
    """What a van takes of a truck's drop. `call` is the drop's position among its calls."""

    truck: Trip
    call: int
    van: Trip
    quantity: float
    ready: float

    @property
    def late(self) -> bool:
        """The van's departure and the drop's end may each be off by the tolerance."""
        return self.ready > (self.van.departure or 0.0) + 2 * TOLERANCE


@dataclass(frozen=True)
class Scene:
    instance: Instance
    evaluation: Evaluation | None

    @classmethod
    def of(cls, subject: Drawable, plan: PlanSource | None = None) -> "Scene":
        if not isinstance(subject, Result | Instance | str | PathLike):
            raise InputError(
                f"give a result, or an instance and a plan, not {type(subject).__name__}"
            )
        if isinstance(subject, Result) and plan is None:
            return cls(subject.instance, subject.evaluation)
        instance = subject.instance if isinstance(subject, Result) else as_instance(subject)
        return cls(instance, None if plan is None else check(instance, plan))

    @property
    def checked(self) -> Evaluation:
        if self.evaluation is None:
            raise InputError("there is no plan to show")
        return self.evaluation

    @cached_property
    def trips(self) -> list[Trip]:
        """Direct trucks, then supply trucks, then vans; each kind by base and departure."""
        if self.evaluation is None:
            return []
        index, numbers = self.instance.index, Counter[str]()
        routes = sorted(
            self.evaluation.routes, key=lambda r: (index[r.route.base], r.route.departure)
        )
        trips, echelons = [], names_echelons(self.instance)
        for place, schedule in enumerate(routes):
            route = schedule.route
            numbers[route.vehicle] += 1
            name = f"{route.vehicle.title() if echelons else 'Vehicle'} {numbers[route.vehicle]}"
            base, colour = self.instance.bases[index[route.base]], route_colour(place)
            calls = self._visits(base, schedule)
            figures = calls, route.departure, schedule, fleet_of(self.instance, schedule)
            trips.append(Trip(name, route.vehicle, colour, base, *figures))
        supply_trips = listed_supply(self.instance, self.evaluation)
        for number, supply in enumerate(supply_trips, numbers["truck"] + 1):
            base = self.instance.bases[index[supply.trip.base]]
            fleet = fleet_of(self.instance, supply)
            calls, name = self._drops(base, supply), f"Truck {number}"
            trips.append(Trip(name, "supply", INK, base, calls, supply.departure, supply, fleet))
        return sorted(trips, key=lambda trip: trip.kind == "van")

    @cached_property
    def stops(self) -> dict[str, tuple[Trip, int]]:
        """The trip of each customer that is served, and the stop's number on it."""
        return {
            call.node.id: (trip, number)
            for trip in self.trips
            for number, call in enumerate(trip.calls, 1)
            if call.visit
        }

    @cached_property
    def _transfers(self) -> dict[tuple[str, int | None], list[Transfer]]:
        checked = self.checked
        found: dict[tuple[str, int | None], list[Transfer]] = defaultdict(list)
        trips = {id(trip.schedule): trip for trip in self.trips}
        for feed in find_feeds(self.instance, checked):
            truck, van = trips[id(checked.supply[feed.trip])], trips[id(checked.routes[feed.route])]
            transfer = Transfer(truck, feed.drop, van, feed.quantity, feed.ready)
            found[truck.name, feed.drop].append(transfer)
            found[van.name, None].append(transfer)
        return dict(found)

    def transfers(self, trip: Trip, call: int | None = None) -> list[Transfer]:
        """Under timed transfer, those onto a van, or those from one call of a supply trip."""
        return self._transfers.get((trip.name, call), [])

    def describe_transfers(self, trip: Trip, call: int | None = None) -> str:
        """As in "30 from Truck 1, 20 from Truck 2" for a van, and "30 for Van 4" for a drop."""
        return ", ".join(
            f"{t.quantity:g} " + (f"from {t.truck.name}" if call is None else f"for {t.van.name}")
            for t in self.transfers(trip, call)
        )

    @cached_property
    def skipped(self) -> dict[str, Customer]:
        """The optional customers that the plan leaves out."""
        customers = skipped_customers(self.instance, self.evaluation) if self.evaluation else []
        return {customer.id: customer for customer in customers}

    @cached_property
    def unused(self) -> set[str]:
        """The depots and satellites that the plan leaves alone."""
        used = {node.id for trip in self.trips for node in trip.path}
        return {base.id for base in self.instance.bases} - used if self.evaluation else set()

    @cached_property
    def timed_trips(self) -> list[Trip]:
        return [trip for trip in self.trips if trip.departure is not None and trip.calls]

    @cached_property
    def day(self) -> tuple[float, float]:
        """The minutes that a timeline spans."""
        first = min((trip.departure or 0.0 for trip in self.timed_trips), default=0.0)
        last = max((trip.schedule.back or 0.0 for trip in self.timed_trips), default=60.0)
        margin = max(0.03 * (last - first), 1.0)
        return first - margin, last + margin

    @property
    def clock_ticks(self) -> list[float]:
        first, last = self.day
        days = 1440 * math.ceil((last - first) / 14400)
        step = next((step for step in _CLOCK_STEPS if (last - first) / step <= 10), days)
        return [step * n for n in range(math.ceil(first / step), math.floor(last / step) + 1)]

    def within_day(self, window: tuple[float, float]) -> tuple[float, float]:
        first, last = self.day
        return min(max(window[0], first), last), min(max(window[1], first), last)

    @cached_property
    def faults(self) -> dict[str, list[str]]:
        """The messages of the violations, by the place that each names."""
        faults = defaultdict(list)
        for violation in self.evaluation.violations if self.evaluation else ():
            # A count names a type, which may have the same id as a place.
            if violation.rule != "count":
                faults[violation.subject].append(violation.message)
        return dict(faults)

    @cached_property
    def at_fault(self) -> set[str]:
        """The customers that a violation names."""
        return self.faults.keys() & {customer.id for customer in self.instance.customers}

    def _node(self, node_id: str) -> Node:
        return self.instance.nodes[self.instance.index[node_id]]

    def _visits(self, here: Node, schedule: RouteSchedule) -> tuple[Call, ...]:
        calls = []
        for visit in schedule.visits:
            node = self._node(visit.customer)
            assert isinstance(node, Customer)
            km = km_between(self.instance, here, node)
            calls.append(Call(node, km, node.demand, visit.load, visit.arrival, visit))
            here = node
        return tuple(calls)

    def _drops(self, here: Node, schedule: SupplySchedule) -> tuple[Call, ...]:
        calls, left = [], schedule.load
        for drop, own in zip_longest(schedule.trip.drops, schedule.unloadings):
            node, left = self._node(drop.satellite), max(left - drop.quantity, 0.0)
            km = km_between(self.instance, here, node)
            calls.append(
                Call(node, km, drop.quantity, left, own.arrival if own else None, unloading=own)
            )
            here = node
        return tuple(calls)
