"""Reading plan files."""

from collections.abc import Iterator, Mapping
from os import PathLike
from typing import Any

from pydantic import TypeAdapter, ValidationError

from coldroute.instances.documents import parse_json
from coldroute.instances.errors import InputError, likely, quoted
from coldroute.instances.faults import describe, faults_of
from coldroute.instances.model import Instance
from coldroute.instances.text import blamed_on, decode, read_bytes
from coldroute.instances.validation import check_format
from coldroute.plans.plan import Plan
from coldroute.plans.sol_files import is_solution, read_solution


def load_plan(
    source: str | PathLike[str] | Mapping[str, Any], instance: Instance | None = None
) -> Plan:
    """Read the decisions of a plan file or of its plain data. Whatever else it claims is ignored.

    With `instance`, every id must be one of its own. A .sol file always needs the instance.
    """
    if isinstance(source, Mapping):
        return _plan_of(dict(source), instance)
    with blamed_on(source):
        text = decode(read_bytes(source), str(source))
        if not is_solution(text):
            return _plan_of(parse_json(text), instance)
        if instance is None:
            raise InputError("a .sol file has no ids or departures, so pass its instance too")
        return read_solution(text, instance)


def _plan_of(data: dict[str, Any], instance: Instance | None) -> Plan:
    check_format(data)
    if "routes" not in data and "customers" in data:
        raise InputError("is an instance, but a plan is needed here")
    if "routes" not in data and "front" in data:
        raise InputError("holds a front of several plans; save one of them as a file of its own")
    # Other keys are ignored, so a misspelt `supply` would pass for a plan without any.
    faults = [
        f"{key}: is not a field{hint}"
        for key in data
        if (hint := likely(str(key), {"routes", "supply"} - data.keys()))
    ]
    try:
        plan = TypeAdapter(Plan).validate_python({k: v for k, v in data.items() if v is not None})
    except ValidationError as error:
        faults += [describe(fault, data) for fault in faults_of(error, lambda path: [])]
        raise InputError(faults) from None
    strangers = list(_strangers(plan, instance)) if instance else []
    if strangers and instance and plan.instance not in ("", instance.name):
        faults.append(f"instance: the plan is for {quoted(plan.instance)}, not {instance.name!r}")
    if faults or strangers:
        raise InputError(faults + strangers)
    return plan


def _strangers(plan: Plan, instance: Instance) -> Iterator[str]:
    ids = {
        "depot or satellite": {base.id for base in instance.bases},
        "depot": {depot.id for depot in instance.depots},
        "satellite": {satellite.id for satellite in instance.satellites},
        "customer": {customer.id for customer in instance.customers},
    }
    named = []
    for number, route in enumerate(plan.routes):
        named.append((f"routes[{number}].base", route.base, "depot or satellite"))
        named += [(f"routes[{number}].stops", stop, "customer") for stop in route.stops]
    for number, trip in enumerate(plan.supply):
        named.append((f"supply[{number}].base", trip.base, "depot"))
        named += [(f"supply[{number}].drops", drop.satellite, "satellite") for drop in trip.drops]
    for place, name, kind in named:
        if name not in ids[kind]:
            is_base = kind == "customer" and name in instance.index
            advice = "; leave the base out of the stops" if is_base else ""
            yield f"{place}: {quoted(name)} is not a {kind} of this instance{advice}"
