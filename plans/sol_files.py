"""VRPLIB solution files. They list customers by number, so departures are chosen here."""

import re

from coldroute.instances.errors import InputError, quoted
from coldroute.instances.instance import Instance
from coldroute.instances.public.lines import Line, split_lines
from coldroute.plans.departures import timed_route
from coldroute.plans.plan import Plan

_ROUTE = re.compile(r"Route\s*#?\s*(\d{1,9})\s*:(.*)", re.IGNORECASE)
_COST = re.compile(r"(?:total\s*)?cost\s*[:=]?\s*([-+.\d]\S*)", re.IGNORECASE)


def is_solution(text: str) -> bool:
    return any(_ROUTE.match(line.text) for line in split_lines(text[:5000]))


def read_solution(text: str, instance: Instance, warnings: list[str]) -> tuple[Plan, float | None]:
    """The plan, and the cost that the file states."""
    if instance.satellites:
        raise InputError("a .sol file has no supply trips for satellites; write the plan as JSON")
    listed: list[tuple[Line, int, list[int]]] = []
    cost: Line | None = None
    for line in split_lines(text):
        if match := _ROUTE.match(line.text):
            stops = Line(line.number, match[2])
            if numbers := [line.whole(value, "a customer") for value in stops.values()]:
                listed.append((line, int(match[1]), numbers))
        elif match := _COST.fullmatch(line.text):
            if cost and cost.text != match[1]:
                raise line.repeats("the cost", cost)
            cost = Line(line.number, match[1])
        elif line.text.lower().startswith("route") or not line.text[0].isalpha():
            raise line.fault(f"expected `Route #1: 5 3 7`, but found {quoted(line.text)}")
    ids = _numbering(instance, {number for _, _, numbers in listed for number in numbers})
    fleet = _Fleet(instance, warnings)
    routes = []
    for line, vehicle, numbers in listed:
        named = _strip_depot(numbers, ids, instance)
        if numbers:
            stops_at = tuple(_customer(line, number, ids, instance) for number in numbers)
            routes.append(timed_route(instance, fleet.depot(line, vehicle, named), stops_at))
    return Plan(tuple(routes), (), instance.name), _stated(cost)


def _stated(cost: Line | None) -> float | None:
    """A lone comma is a decimal one, or parts thousands where three digits follow it."""
    if cost is None:
        return None
    return cost.value(re.sub(r",(?=\d{3}(\D|$))", "", cost.text).replace(",", "."))


def _numbering(instance: Instance, used: set[int]) -> dict[int, str]:
    """Solvers count all nodes from 0, or the customers from 1. Take the count that fits best."""
    listed = instance.origin.public.nodes
    order = listed if instance.index.keys() <= set(listed) else tuple(instance.index)
    nodes = {n: name for n, name in enumerate(order) if name in instance.index}
    customers = {n: customer.id for n, customer in enumerate(instance.customers, 1)}
    if len(instance.depots) == 1:
        customers[0] = instance.depots[0].id

    def misfits(ids: dict[int, str]) -> int:
        needed = {n for n, name in ids.items() if not _is_depot(name, instance)}
        return len(used - ids.keys()) + len(needed - used)

    return min(nodes, customers, key=misfits)


def _is_depot(name: str, instance: Instance) -> bool:
    return instance.index[name] < len(instance.depots)


def _strip_depot(numbers: list[int], ids: dict[int, str], instance: Instance) -> str | None:
    """Remove the depot from a route that starts and ends with it, and return it."""
    name = ids.get(numbers[0])
    if name and len(numbers) > 1 and numbers[0] == numbers[-1] and _is_depot(name, instance):
        del numbers[0], numbers[-1]
        return name
    return None


def _customer(line: Line, number: int, ids: dict[int, str], instance: Instance) -> str:
    if number in ids and not _is_depot(ids[number], instance):
        return ids[number]
    known = [n for n, name in ids.items() if not _is_depot(name, instance)]
    cause = "it is a depot" if number in ids else f"only {min(known)} to {max(known)}"
    raise line.fault(f"there is no customer {number}, {cause}")


class _Fleet:
    """Finds each route's depot. With several, a route's number is its vehicle's."""

    def __init__(self, instance: Instance, warnings: list[str]) -> None:
        self.depots, self.warnings = instance.depots, warnings
        listed = dict(instance.origin.public.vehicles)
        self.listed = listed if set(listed.values()) <= {d.id for d in self.depots} else {}
        self.used: dict[int, Line] = {}

    def depot(self, line: Line, vehicle: int, named: str | None) -> str:
        if len(self.depots) == 1 or (named and not self.listed):
            return named or self.depots[0].id
        if vehicle in self.used:
            raise line.repeats(f"route {vehicle}", self.used[vehicle])
        depot = self.listed.get(vehicle) if self.listed else self._counted(vehicle)
        self.used[vehicle] = line
        if depot is None:
            raise line.fault(
                f"a route's number is its vehicle's, and there is no vehicle {vehicle}"
            )
        if named and named != depot:
            raise line.fault(f"the route starts at {named}, but vehicle {vehicle} is at {depot}")
        return depot

    def _counted(self, vehicle: int) -> str | None:
        spans, last = {}, 0
        for depot in self.depots:
            if depot.vehicles is None:
                raise InputError(
                    "a .sol file does not say where its routes start, and the instance does not "
                    "say where its vehicles stand; give it a VEHICLES_DEPOT_SECTION or each depot "
                    "its `vehicles`, or write the plan as JSON"
                )
            if depot.vehicles:
                spans[depot.id] = range(last + 1, last + depot.vehicles + 1)
            last += depot.vehicles
        if not self.used and len(spans) > 1:
            shown = ", ".join(f"from {span.start} at {name}" for name, span in spans.items())
            self.warnings.append(
                "the instance does not list its vehicles one by one, so they are taken to be "
                f"numbered depot by depot: {shown}"
            )
        return next((name for name, span in spans.items() if vehicle in span), None)
