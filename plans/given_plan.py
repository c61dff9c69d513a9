"""A plan that the user gives beside an instance."""

import json
import warnings
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from coldroute.instances.errors import InputWarning
from coldroute.instances.input_files import read_bytes
from coldroute.instances.instance import Instance
from coldroute.plans.files import load_plan
from coldroute.plans.plan import Plan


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
