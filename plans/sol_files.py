"""VRPLIB solution files. They list customers by number, and leave the departures open."""

import re
from collections.abc import Mapping

from coldroute.instances.errors import InputError, quoted
from coldroute.instances.instance import Instance
from coldroute.instances.public.lines import Line, split_lines
from coldroute.plans.evaluator import evaluate
from coldroute.plans.incomplete import IncompletePlan, IncompleteRoute
from coldroute.plans.plan import Plan
from coldroute.plans.vehicle_numbers import (
    assigned_vehicles,
    counted_vehicles,
    counting_rule,
    listed_vehicles,
)

_ROUTE = re.compile(r"Route\s*#?\s*(\d{1,9})\s*:(.*)", re.IGNORECASE)
_COST = re.compile(r"(?:total\s*)?cost\s*[:=]?\s*([-+.\d]\S*)", re.IGNORECASE)
_MOST_EMPTY_ROUTES = 100_000
Ids = Mapping[int | str, str]
"""What each number or word of a route stands for."""


def is_solution(text: str) -> bool:
    """A plan that skips every customer has only its cost."""
    lines = [line.text for line in split_lines(text[:5000])]
    return any(_ROUTE.match(line) or _COST.fullmatch(line) for line in lines)


def read_solution(
    text: str, instance: Instance, warnings: list[str]
) -> tuple[IncompletePlan, tuple[float, ...]]:
    """The plan, and what the cost that the file states may mean."""
    listed: list[tuple[Line, int, list[int | str]]] = []
    cost: Line | None = None
    for line in split_lines(text):
        if match := _ROUTE.match(line.text):
            words = match[2].replace(",", " ").split()
            if numbers := [_stop(line, word, instance) for word in words]:
                listed.append((line, int(match[1]), numbers))
        elif match := _COST.fullmatch(line.text):
            if cost and cost.text != match[1]:
                raise line.repeats("the cost", cost)
            cost = Line(line.number, match[1])
        elif line.text.lower().startswith("route") or not line.text[0].isalpha():
            raise line.fault(f"expected `Route #1: 5 3 7`, but found {quoted(line.text)}")
    used = {number for _, _, numbers in listed for number in numbers if isinstance(number, int)}
    ids: dict[int | str, str] = {name: name for name in instance.index}
    ids.update(_numbering(instance, used, warnings).items())
    fleet = _Fleet(instance, warnings)
    routes = []
    for line, vehicle, numbers in listed:
        named = _strip_base(numbers, ids, instance)
        if numbers:
            stops_at = tuple(_customer(line, number, ids, instance) for number in numbers)
            base, type_id = fleet.vehicle(line, vehicle, named)
            routes.append(IncompleteRoute(stops_at, base=base, type=type_id))
    return IncompletePlan(tuple(routes), (), instance.name), _unscaled(_stated(cost), instance)


def solution_text(instance: Instance, plan: Plan) -> str:
    """A vehicle that stays at home has an empty route, and the cost is scaled as in the set."""
    if instance.satellites:
        raise InputError("a .sol file has no supply trips for satellites; write the plan as JSON")
    numbers = {name: number for number, name in _node_numbers(instance).items()}
    lines = {}
    for route, (vehicle, placed) in zip(
        plan.routes, assigned_vehicles(instance, plan), strict=True
    ):
        calls = route.stops if placed else (route.base, *route.stops, route.base)
        lines[vehicle] = "".join(f" {numbers[name]}" for name in calls)
    last = max([1, *lines, *(span.numbers[-1] for span in listed_vehicles(instance))])
    vehicles = range(1, last + 1) if last <= _MOST_EMPTY_ROUTES else sorted(lines)
    cost = evaluate(instance, plan).cost * instance.origin.public.cost_scale
    routes = "".join(
        f"Route #{vehicle}:{lines.get(vehicle, '')}\n" for vehicle in sorted({*vehicles, *lines})
    )
    return f"{routes}Cost: {cost:.10g}\n"


def _stop(line: Line, value: str, instance: Instance) -> int | str:
    """A number always counts places, as in the public files. Any other word may be an id."""
    is_id = value in instance.index and not re.fullmatch(r"[-+.\d]+", value)
    return value if is_id else line.whole(line.value(value), "a customer")


def _unscaled(stated: float | None, instance: Instance) -> tuple[float, ...]:
    """A set's own files state a multiple of the cost, and other solvers' files may not."""
    scale = instance.origin.public.cost_scale
    return () if stated is None else (stated, float(f"{stated / scale:.15g}"))


def _stated(cost: Line | None) -> float | None:
    """A lone comma is a decimal one, or parts thousands where three digits follow it."""
    if cost is None:
        return None
    return cost.value(re.sub(r",(?=\d{3}(\D|$))", "", cost.text).replace(",", "."))


def _node_numbers(instance: Instance) -> dict[int, str]:
    listed = instance.origin.public.nodes
    order = listed if instance.index.keys() <= set(listed) else tuple(instance.index)
    return {n: name for n, name in enumerate(order) if name in instance.index}


def _numbering(instance: Instance, used: set[int], warnings: list[str]) -> dict[int, str]:
    """Solvers count all nodes from 0, or the customers from 1. Take the count that fits best."""
    nodes = _node_numbers(instance)
    customers = {n: customer.id for n, customer in enumerate(instance.customers, 1)}
    if len(instance.depots) == 1:
        customers[0] = instance.depots[0].id

    required = {customer.id for customer in instance.customers if not customer.optional}

    def misfits(ids: dict[int, str]) -> int:
        needed = {n for n, name in ids.items() if name in required}
        return len(used - ids.keys()) + len(needed - used)

    if instance.satellites and used and misfits(nodes) == misfits(customers):
        warnings.append(
            "the numbers fit two counts, and are taken to count the customers from 1, not all"
            " nodes from 0; to leave no doubt, write ids"
        )
        return customers
    return min(nodes, customers, key=misfits)


def _is_base(name: str, instance: Instance) -> bool:
    return instance.index[name] < len(instance.bases)


def _strip_base(numbers: list[int | str], ids: Ids, instance: Instance) -> str | None:
    """Remove the base from a route that starts and ends with it, and return it."""
    name = ids.get(numbers[0])
    if name and len(numbers) > 1 and numbers[0] == numbers[-1] and _is_base(name, instance):
        del numbers[0], numbers[-1]
        return name
    return None


def _customer(line: Line, number: int | str, ids: Ids, instance: Instance) -> str:
    if number in ids and not _is_base(ids[number], instance):
        return ids[number]
    known = [n for n, name in ids.items() if isinstance(n, int) and not _is_base(name, instance)]
    cause = f"only {min(known)} to {max(known)}"
    if number in ids:
        is_depot = instance.index[ids[number]] < len(instance.depots)
        cause = f"it is a {'depot' if is_depot else 'satellite'}"
    raise line.fault(f"there is no customer {number}, {cause}")


class _Fleet:
    """Finds each route's depot and type. With several of either, its number is its vehicle's.

    With satellites the numbers mean nothing, since no convention counts vans.
    """

    def __init__(self, instance: Instance, warnings: list[str]) -> None:
        self.instance, self.warnings = instance, warnings
        self.listed = listed_vehicles(instance)
        self.vehicles = self.listed or counted_vehicles(instance)
        self.used: dict[int, Line] = {}

    def vehicle(self, line: Line, number: int, named: str | None) -> tuple[str | None, str | None]:
        depots, types = self.instance.depots, self.instance.truck_types
        if self.instance.satellites:
            return named, None
        if len(types) == 1 and (len(depots) == 1 or (named and not self.listed)):
            return named or depots[0].id, types[0].id
        if len(types) == 1 and not self.vehicles:
            return None, types[0].id
        if number in self.used:
            raise line.repeats(f"route {number}", self.used[number])
        if not self.used and not self.listed and len(self.vehicles) > 1:
            self.warnings.append(counting_rule(self.instance, self.vehicles))
        self.used[number] = line
        found = next((span for span in self.vehicles if number in span.numbers), None)
        if found is None:
            raise line.fault(f"a route's number is its vehicle's, and there is no vehicle {number}")
        if named and found.depot not in (None, named):
            cause = f"the route starts at {named}, but vehicle {number} is at {found.depot}"
            raise line.fault(cause)
        return named or found.depot, found.type
