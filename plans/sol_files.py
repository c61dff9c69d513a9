"""VRPLIB solution files. They list customers by number, so bases and departures are chosen here."""

import re

from coldroute.instances.errors import InputError, quoted
from coldroute.instances.model import Instance
from coldroute.instances.public.lines import Line, split_lines
from coldroute.plans.plan import Plan
from coldroute.plans.timing import timed_route

_ROUTE = re.compile(r"Route\s*#?\s*\d+\s*:(.*)", re.IGNORECASE)


def is_solution(text: str) -> bool:
    return any(_ROUTE.match(line.text) for line in split_lines(text[:5000]))


def read_solution(text: str, instance: Instance) -> Plan:
    """Customer 1 is the instance's first. Any cost that the file states is ignored."""
    if len(instance.bases) > 1:
        raise InputError(
            f"a .sol file does not say where its routes start, and the instance has "
            f"{len(instance.bases)} depots and satellites; write the plan as JSON"
        )
    routes = []
    for line in split_lines(text):
        if match := _ROUTE.match(line.text):
            if stops := _stops(Line(line.number, match[1]), instance):
                routes.append(timed_route(instance, instance.depots[0].id, stops))
        elif line.text.lower().startswith("route") or not line.text[0].isalpha():
            raise line.fault(f"expected `Route #1: 5 3 7`, but found {quoted(line.text)}")
    return Plan(tuple(routes), (), instance.name)


def _stops(line: Line, instance: Instance) -> tuple[str, ...]:
    numbers = [line.whole(value, "a customer") for value in line.values()]
    if len(numbers) > 1 and numbers[0] == numbers[-1] == 0:
        numbers = numbers[1:-1]
    for number in numbers:
        if not 1 <= number <= len(instance.customers):
            raise line.fault(f"there is no customer {number}, only 1 to {len(instance.customers)}")
    return tuple(instance.customers[number - 1].id for number in numbers)
