"""Plan files: their plans, what else they state, and their place in an instance's origin."""

import json
import math
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from coldroute.instances.errors import InputError, InputWarning, likely, quoted, warn
from coldroute.instances.faults import describe, faults_of
from coldroute.instances.input_files import decode, errors_in, read_bytes
from coldroute.instances.instance import Instance
from coldroute.instances.json_toml import parse_json
from coldroute.instances.output_files import write_atomically
from coldroute.instances.validation import check_format
from coldroute.plans.departures import moved_onto_steps
from coldroute.plans.evaluator import evaluate, unknown_types
from coldroute.plans.plan import Plan
from coldroute.plans.sol_files import is_solution, read_solution, solution_text


def load_plan(
    source: str | PathLike[str] | Mapping[str, Any], instance: Instance | None = None
) -> Plan:
    """Read the decisions of a plan. Whatever else its file claims is ignored.

    Parameters
    ----------
    source : str, path or mapping
        A JSON or .sol file, or the plain data of a plan.
    instance : Instance, optional
        If given, every id must be one of its own. A .sol file always needs it.

    Returns
    -------
    Plan
        Not yet checked against the rules; `check` does that.

    Raises
    ------
    InputError
        If the file is no plan, or names a place that the instance lacks.

    Examples
    --------
    >>> route = {"vehicle": "truck", "base": "D1", "departure": "06:30", "stops": ["C1"]}
    >>> cr.load_plan({"routes": [route]}).routes[0].departure
    390.0
    """
    return read_plan(source, instance)[0]


def read_plan(
    source: str | PathLike[str] | Mapping[str, Any], instance: Instance | None
) -> tuple[Plan, float | None]:
    """The plan, and the cost that its file states."""
    name = None if isinstance(source, Mapping) else str(source)
    notes: list[str] = []
    cost: Any
    with errors_in(name):
        text = "" if name is None else decode(read_bytes(name), name)
        if not is_solution(text):
            data = dict(source) if isinstance(source, Mapping) else parse_json(text)
            plan, cost = _plan_of(data, instance), data.get("cost")
            if instance:
                plan = _on_readers_step(plan, instance, notes)
                notes += _unused_departures(plan, instance)
        elif instance is None:
            raise InputError("a .sol file has no ids or departures, so pass its instance too")
        else:
            plan, cost = read_solution(text, instance, notes)
    for warning in notes:
        warn(warning, name)
    is_cost = type(cost) in (int, float) and abs(cost) < 1e300
    return plan, float(cost) if is_cost else None


def write_plan(instance: Instance, plan: Plan, path: Path) -> None:
    """Save the decisions as JSON, or as a .sol file with a warning if that changes them."""
    if path.suffix.lower() not in (".json", ".sol", ""):
        raise InputError("a plan is saved as .json or .sol", str(path))
    if path.suffix.lower() != ".sol":
        write_atomically(path, json.dumps(plan.to_dict(), indent=1, ensure_ascii=False) + "\n")
        return
    with errors_in(path):
        text = solution_text(instance, plan)
    write_atomically(path, text)
    before, after = (evaluate(instance, p) for p in (plan, read_solution(text, instance, [])[0]))
    if before.feasible != after.feasible or not math.isclose(before.cost, after.cost, rel_tol=1e-6):
        verdict = (
            f"{'is feasible' if after.feasible else 'is infeasible'} and costs {after.cost:.10g}"
        )
        warn(
            f"cannot hold departures; with those that reading it chooses, the plan {verdict}",
            str(path),
        )


def _on_readers_step(plan: Plan, instance: Instance, notes: list[str]) -> Plan:
    """A benchmark file allows any departure, so the step that its reader chose fails no route."""
    step = instance.rules.dispatch_step
    if step != instance.origin.public.step:
        return plan
    moved = moved_onto_steps(instance, plan)
    if moved != plan:
        moments = f"multiples of {step:g}" + " or the ends of drops" * instance.timed
        notes.append(f"departures were moved back to {moments}, at the same cost")
    return moved


def _unused_departures(plan: Plan, instance: Instance) -> Iterator[str]:
    if instance.rules.transfer == "stocked" and any(t.departure is not None for t in plan.supply):
        yield "the supply trips' departures are not used, since stocked supply has no clock"


def _misspelt_departures(supply: Any) -> Iterator[str]:
    for number, trip in enumerate(supply if isinstance(supply, list) else ()):
        for key in trip if isinstance(trip, dict) and "departure" not in trip else ():
            if hint := likely(str(key), {"departure"}):
                yield f"supply[{number}].{key}: is not a field{hint}"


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
    faults += _misspelt_departures(data.get("supply"))
    try:
        plan = TypeAdapter(Plan).validate_python({k: v for k, v in data.items() if v is not None})
    except ValidationError as error:
        faults += [describe(fault, data) for fault in faults_of(error, lambda path: [])]
        raise InputError(faults) from None
    strangers = []
    if instance:
        strangers = list(_strangers(plan, instance)) or list(unknown_types(instance, plan))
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


def with_plan(instance: Instance, source: Plan | str | PathLike[str]) -> tuple[Instance, Plan]:
    """The plan, and the instance with the plan's file and warnings added to its origin."""
    if isinstance(source, Plan):
        return instance, source
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        plan = load_plan(source, instance)
    for warning in caught:
        warnings.warn(warning.message, stacklevel=2)
    texts = [str(warning.message) for warning in caught if warning.category is InputWarning]
    files = [Path(source).absolute()] if isinstance(source, str | PathLike) else []
    old = instance.origin
    origin = replace(old, files=(*old.files, *files), warnings=(*old.warnings, *texts))
    return instance.with_origin(origin), plan


def saved_document(source: str | PathLike[str]) -> dict[str, Any]:
    """What a JSON file holds beside its plan. The reader of plans explains any fault."""
    try:
        document = json.loads(read_bytes(source)) if Path(source).is_file() else {}
    except (OSError, ValueError, RecursionError):
        return {}
    return document if isinstance(document, dict) else {}
