"""The fleets and rules that a bare table of nodes is given, each with a warning."""

from typing import Any

from coldroute.instances.faults import NODE_KINDS
from coldroute.instances.fields import ANY_TIME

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
            "that with --set rules.direct=all and --set rules.transfer=stocked"
        )
    groups = (data[kind] for kind in NODE_KINDS if isinstance(data.get(kind), list))
    rows = [row for group in groups for row in group if isinstance(row, dict)]
    if any(isinstance(opens := row.get("opens"), float) and opens % 1 for row in rows):
        return data | {"rules": {"dispatch_step": ANY_TIME} | rules}
    return data


def with_assumed_fleets(data: dict[str, Any], warnings: list[str]) -> dict[str, Any]:
    for kind in ("trucks", "vans") if data.get("satellites") else ("trucks",):
        given = data.get(kind, {})
        if not isinstance(given, dict):
            continue
        assumed = [f"{name} {v}" for name, v in _ASSUMED_FLEET.items() if name not in given]
        assumed += ["no limit on load"] * ("capacity" not in given)
        if assumed:
            example = next(
                (name for name in ("capacity", *_ASSUMED_FLEET) if name not in given), ""
            )
            warnings.append(
                f"the table gives no {kind}, so they have {', '.join(assumed)}; change that as in "
                f"--set {kind}.{example}=8, or start from `coldroute init --nodes TABLE`"
            )
        data = data | {kind: _ASSUMED_FLEET | given}
    return data
