"""Reading plan files."""

import json
from os import PathLike

from pydantic import TypeAdapter

from coldroute.instances.errors import InputError
from coldroute.instances.model import Instance
from coldroute.instances.text import blamed_on, decode, read_bytes
from coldroute.plans.plan import Plan
from coldroute.plans.sol_files import is_solution, read_solution


def load_plan(source: str | PathLike[str], instance: Instance | None = None) -> Plan:
    """Read the decisions of a plan. Whatever else the file claims is ignored."""
    with blamed_on(source):
        text = decode(read_bytes(source))
        if is_solution(text):
            if instance is None:
                raise InputError("a .sol file has no ids or departures, so pass its instance too")
            return read_solution(text, instance)
        return TypeAdapter(Plan).validate_python(json.loads(text))
