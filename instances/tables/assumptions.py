"""The fleets and rules that a bare table of nodes is given, each with a warning."""

import copy
from collections.abc import Sequence
from typing import Any

from coldroute.instances.faults import FLEETS, NODE_KINDS
from coldroute.instances.fields import ANY_TIME

Fields = dict[str, Any]
_ASSUMED_FLEET = {"speed": 40, "cost_per_km": 1}


def with_assumed_rules(data: dict[str, Any], warnings: list[str]) -> dict[str, Any]:
    """A bare table states no rules, so a default that would bind it is lifted or announced."""
    rules = data.get("rules", {})
    if not isinstance(rules, dict):
        return data
    if data.get("satellites") and not {"direct", "transfer"} <= rules.keys():
        warnings.append(
            "the table gives no rules for its satellites, so trucks serve only customers with a "
            "strict window, and a satellite's vans all leave together after their supply; change "
            "that with --set rules.direct=all and --set rules.transfer=timed or stocked"
        )
    groups = (data[kind] for kind in NODE_KINDS if isinstance(data.get(kind), list))
    rows = [row for group in groups for row in group if isinstance(row, dict)]
    if any(isinstance(opens := row.get("opens"), float) and opens % 1 for row in rows):
        return data | {"rules": {"dispatch_step": ANY_TIME} | rules}
    return data


def with_assumed_fleets(data: dict[str, Any], warnings: list[str]) -> dict[str, Any]:
    distance = data.get("distance")
    timed = isinstance(distance, dict) and distance.get("durations") is not None
    usual = {name: v for name, v in _ASSUMED_FLEET.items() if name != "speed" or not timed}
    for kind in FLEETS if data.get("satellites") else ("trucks",):
        given = data.get(kind, {})
        if isinstance(given, dict):
            data = data | {kind: _completed(given, usual, kind, warnings)}
        elif isinstance(given, list | tuple) and all(isinstance(one, dict) for one in given):
            data = data | {kind: _completed_types(given, usual, kind, warnings)}
    return data


def _completed(given: Fields, usual: Fields, kind: str, warnings: list[str]) -> Fields:
    assumed = [f"{name} {value}" for name, value in usual.items() if name not in given]
    assumed += ["no limit on load"] * ("capacity" not in given)
    if assumed:
        example = next(name for name in ("capacity", *usual) if name not in given)
        warnings.append(
            f"the table gives no {kind}, so they have {', '.join(assumed)}; change that as in "
            f"--set {kind}.{example}=8, or start from `coldroute init --nodes TABLE`"
        )
    return usual | given


def _completed_types(
    types: Sequence[Fields], usual: Fields, kind: str, warnings: list[str]
) -> list[Fields]:
    """A field that some type has is not assumed for the others, nor a cost beside another."""
    stated = {name for fields in types for name in fields}
    stated |= {"cost_per_km"} if "cost_per_hour" in stated else set()
    assumed = {name: value for name, value in usual.items() if name not in stated}
    warnings += [
        f"no type of {kind[:-1]} has a {name}, so each has {value}; add a column for it, or "
        f"change that as in --set '{kind}.*.{name}={value}'"
        for name, value in assumed.items()
    ]
    completed = [copy.copy(fields) for fields in types]
    for fields in completed:
        fields.update(assumed)
    return completed
