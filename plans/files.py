"""Reading plan files."""

import json
from os import PathLike
from pathlib import Path

from pydantic import TypeAdapter

from coldroute.instances.model import Instance
from coldroute.plans.plan import Plan


def load_plan(source: str | PathLike[str], instance: Instance | None = None) -> Plan:
    """Read the decisions of a plan. Whatever else the file claims is ignored."""
    return TypeAdapter(Plan).validate_python(json.loads(Path(source).read_bytes()))
