"""Plan files: their plans, what else they state, and their place in an instance's origin."""

import json
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from coldroute.instances.errors import InputError, InputWarning, warn
from coldroute.instances.input_files import decode, errors_in, read_bytes
from coldroute.instances.instance import Instance
from coldroute.instances.json_toml import parse_json
from coldroute.instances.output_files import write_atomically
from coldroute.plans.departures import moved_onto_steps
from coldroute.plans.incomplete import IncompletePlan
from coldroute.plans.plain_data import plan_of
from coldroute.plans.plan import Plan
from coldroute.plans.sol_files import is_solution, read_solution, solution_text

T = TypeVar("T")


class Reading(NamedTuple):
    plan: Plan | IncompletePlan
    stated: tuple[float, ...]
    """What the file's cost may mean. A .sol file may state a multiple of it."""


def read_plan(source: Any, instance: Instance | None) -> Reading:
    """The decisions in a file or in plain data."""
    name = file_name(source)
    notes: list[str] = []
    with errors_in(name):
        text = "" if name is None else decode(read_bytes(name), name)
        if not is_solution(text):
            reading = _read_data(source if name is None else _parsed(text), instance, notes)
        elif instance is None:
            raise InputError("a .sol file has no ids or departures, so pass its instance too")
        else:
            reading = Reading(*read_solution(text, instance, notes))
    for warning in notes:
        warn(warning, name)
    return reading._replace(stated=tuple(float(c) for c in reading.stated if abs(c) < 1e300))


def load_plan(source: Any, instance: Instance | None = None) -> Plan:
    """A plan that lacks no decision."""
    plan = read_plan(source, instance).plan
    if not isinstance(plan, Plan):
        raise InputError("a route lacks its base, type or departure", file_name(source))
    return plan


def file_name(source: object) -> str | None:
    return str(source) if isinstance(source, str | PathLike) else None


def write_plan(instance: Instance, plan: Plan, path: Path) -> None:
    """Save the decisions as JSON, or those of them that a .sol file can hold."""
    if path.suffix.lower() not in (".json", ".sol", ""):
        raise InputError("a plan is saved as .json or .sol", str(path))
    if path.suffix.lower() != ".sol":
        write_atomically(path, json.dumps(plan.to_dict(), indent=1, ensure_ascii=False) + "\n")
        return
    with errors_in(path):
        text = solution_text(instance, plan)
    write_atomically(path, text)


def _parsed(text: str) -> Any:
    """A plan's file may be no more than a list of routes."""
    with suppress(ValueError, RecursionError):
        if text.lstrip().startswith("[") and json.loads(text) is not None:
            return parse_json(f'{{"routes": {text}}}')["routes"]
    return parse_json(text)


def _read_data(data: Any, instance: Instance | None, notes: list[str]) -> Reading:
    plan = plan_of(data, instance, notes)
    if instance:
        plan = on_readers_step(plan, instance, notes) if isinstance(plan, Plan) else plan
        if instance.rules.transfer == "stocked" and any(
            t.departure is not None for t in plan.supply
        ):
            notes.append(
                "the supply trips' departures are not used, since stocked supply has no clock"
            )
    cost: Any = data.get("cost") if isinstance(data, Mapping) else None
    return Reading(plan, (cost,) if type(cost) in (int, float) else ())


def on_readers_step(plan: Plan, instance: Instance, notes: list[str]) -> Plan:
    """A benchmark file allows any departure, so the step that its reader chose fails no route."""
    step = instance.rules.dispatch_step
    if step != instance.origin.public.step:
        return plan
    moved = moved_onto_steps(instance, plan)
    if moved != plan:
        moments = f"multiples of {step:g}" + " or the ends of drops" * instance.timed
        notes.append(f"departures were moved back to {moments}, at the same cost")
    return moved


def with_file(instance: Instance, source: object, read: Callable[[], T]) -> tuple[Instance, T]:
    """What `read` gives, and the instance with the plan's file and warnings in its origin."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        plan = read()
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
