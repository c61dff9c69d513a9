"""From a name, a path or plain data to a validated instance."""

import copy
import json
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from coldroute.instances.errors import InputError
from coldroute.instances.model import Instance
from coldroute.instances.public import read_public
from coldroute.instances.text import blamed_on, decode, read_bytes

CASES = Path(__file__).parent / "cases"


def load(
    source: str | PathLike[str] | Mapping[str, Any],
    *,
    overrides: Mapping[str, Any] | None = None,
    first: int | None = None,
) -> Instance:
    """Read an instance from a bundled name, a file, or the plain data of one.

    `overrides` replaces fields by dotted path; `first` keeps the first so many customers.
    """
    if isinstance(source, Mapping):
        return build_instance(copy.deepcopy(dict(source)), None, overrides, first)
    path = Path(source) if Path(source).is_file() else CASES / f"{source}.json"
    if not path.is_file():
        raise InputError("no such file or bundled case", str(source))
    with blamed_on(source):
        text = decode(read_bytes(path))
        data = json.loads(text) if text.lstrip()[:1] == "{" else read_public(text, path.stem)
        if data is None:
            raise InputError("is in no format that coldroute reads")
    return build_instance(data, str(source), overrides, first)


def bundled_names() -> list[str]:
    return sorted(path.stem for path in CASES.glob("*.json"))


def build_instance(
    data: dict[str, Any],
    source: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    first: int | None = None,
) -> Instance:
    for path, value in (overrides or {}).items():
        *parents, field = path.split(".")
        target = data
        for parent in parents:
            target = target.setdefault(parent, {})
        target[field] = value
    data["customers"] = data["customers"][:first]
    if first and (matrix := data.get("distance", {}).get("matrix")):
        size = sum(len(data.get(kind, ())) for kind in ("depots", "satellites", "customers"))
        data["distance"]["matrix"] = [row[:size] for row in matrix[:size]]
    try:
        return Instance.model_validate(data)
    except ValidationError as error:
        faults = [f"{'.'.join(map(str, e['loc']))}: {e['msg']}" for e in error.errors()]
        raise InputError(faults, source) from None
