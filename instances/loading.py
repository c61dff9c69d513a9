"""From a name, a path or plain data to a validated instance."""

import os
import re
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from coldroute.instances.documents import parse_json, parse_toml
from coldroute.instances.doubts import doubts, in_metres
from coldroute.instances.errors import InputError, likely, warn
from coldroute.instances.faults import NODE_KINDS, Fault
from coldroute.instances.fields import ANY_TIME
from coldroute.instances.limits import check_node_count
from coldroute.instances.model import Instance
from coldroute.instances.origin import Origin
from coldroute.instances.overrides import addresses_a_node, first_customers, overridden
from coldroute.instances.public import read_public
from coldroute.instances.tables.grids import text_grid
from coldroute.instances.tables.headers import header_score
from coldroute.instances.tables.linking import Linker
from coldroute.instances.tables.pointer import Shelf, anchored
from coldroute.instances.tables.sheets import is_workbook
from coldroute.instances.tables.workbook import read_workbook
from coldroute.instances.text import blamed_on, decode, read_bytes
from coldroute.instances.validation import check_format, node_count, validate

CASES = Path(__file__).parent / "cases"
LIBRARY = Path(__file__).parent / "library" / "cases"

_ASSUMED_FLEET = {"speed": 40, "cost_per_km": 1}
_TOML_OPENING = re.compile(r"(\s*#.*\n)*\s*(\[\[?[\w.]+\]|(?!sep=)[\w.]+\s*=)")


def load(
    source: str | PathLike[str] | Mapping[str, Any],
    *,
    overrides: Mapping[str, Any] | None = None,
    first: int | None = None,
) -> Instance:
    """Read an instance from a bundled name, a file, or the plain data of one.

    `overrides` replaces fields by dotted path; `first` keeps the first so many customers.
    Bad input raises `InputError`, and doubtful input warns with `InputWarning`.
    """
    if not isinstance(source, str | PathLike | Mapping):
        raise TypeError(f"load takes a name, a path or a mapping, not {type(source).__name__}")
    name = None if isinstance(source, Mapping) else str(source)
    with blamed_on(name):
        if isinstance(source, Mapping):
            data, linker, bare = dict(source), Linker(Shelf()), False
        else:
            data, linker, bare = _read(_locate(source))
        instance = _build(data, linker, overrides or {}, first, bare=bare)
    # Tables have their own words for this doubt, and benchmark files have no real units.
    typed = name and type(data) is dict and isinstance(data.get("customers"), list)
    warnings = (*linker.notes.warnings, *doubts(instance), *(in_metres(instance) if typed else ()))
    for text in warnings:
        warn(text, name)
    readings = (*linker.notes.readings, *getattr(data, "readings", ()))
    public = getattr(data, "public", Origin.public)
    return instance.with_origin(Origin(linker.shelf.files, warnings, readings, public))


def change(instance: Instance, overrides: Mapping[str, Any]) -> Instance:
    linker = Linker(Shelf())
    with blamed_on(instance.name or None):
        changed = _build(instance.to_dict(), linker, overrides)
    added = linker.notes.warnings
    for text in added:
        warn(text, instance.name)
    old = instance.origin
    settled = set(doubts(instance)).difference(doubts(changed)) if old.warnings else set()
    return changed.with_origin(
        Origin(
            (*old.files, *linker.shelf.files),
            (*(text for text in old.warnings if text not in settled), *added),
            (*old.readings, *linker.notes.readings),
            old.public,
        )
    )


def bundled_names() -> list[str]:
    return _names_in(CASES)


def library_names() -> list[str]:
    return _names_in(LIBRARY)


def _names_in(folder: Path) -> list[str]:
    """In natural order: shanghai-8 comes before shanghai-12."""
    names = [path.stem for path in folder.glob("*.json")]
    return sorted(names, key=lambda name: re.sub(r"\d+", lambda m: m[0].zfill(9), name))


def _locate(source: str | PathLike[str]) -> Path:
    if os.path.exists(source) and not os.path.isdir(source):
        return Path(source)
    for folder in (CASES, LIBRARY):
        if str(source) in _names_in(folder):
            return folder / f"{source}.json"
    if os.path.isdir(source):
        raise InputError("is a folder; give a file, or the name of a bundled case")
    path = Path(source)
    try:
        nearby = os.listdir(path.parent)[:2000]
    except (OSError, ValueError):
        nearby = []
    hint = likely(path.name, [*nearby, *bundled_names(), *library_names()])
    raise InputError(f"no such file or bundled case{hint}")


def _read(path: Path) -> tuple[dict[str, Any], Linker, bool]:
    """A file's data, the reader of its tables, and whether it is a bare table of nodes."""
    content = read_bytes(path)
    named = {"name": path.stem.encode("utf-8", "replace").decode()}
    if is_workbook(content):
        linker = Linker(Shelf(path, content))
        data, has_settings = read_workbook(linker, path.name)
        return data if has_settings else named | data, linker, not has_settings
    warnings: list[str] = []
    text, suffix = decode(content, str(path), warnings=warnings), path.suffix.lower()
    linker = Linker(Shelf(path, text.encode("utf-8-sig")))
    linker.notes.warnings += warnings
    table = named | {"nodes": path.name}, linker, True
    if re.match(r"\s*\{", text):
        return parse_json(text), linker, False
    if suffix in (".csv", ".tsv"):
        return table
    if public := read_public(text, named["name"]):
        linker.notes.warnings += getattr(public, "warnings", ())
        return public, linker, False
    if suffix == ".json":
        return parse_json(text), linker, False
    if suffix == ".toml" or _TOML_OPENING.match(text):
        return parse_toml(text), linker, False
    if text_grid(text, "", header_score).header(header_score)[0] >= 3:
        return table
    if re.search(r"(?i)^\s*Route\s*#", text[:1000], re.MULTILINE):
        raise InputError("is a solution, but an instance is needed here")
    raise InputError(
        "is in no format that coldroute reads: JSON, TOML, a CSV or XLSX table with named columns, "
        "or a Solomon, VRPLIB, Cordeau, Breunig or OR-Library file"
    )


def _build(
    data: dict[str, Any],
    linker: Linker,
    overrides: Mapping[str, Any],
    first: int | None = None,
    *,
    bare: bool = False,
) -> Instance:
    check_format(data)
    if "routes" in data and "customers" not in data:
        raise InputError("is a plan, but an instance is needed here")
    check_node_count(node_count(data))
    in_own_terms = getattr(data, "describe", lambda _: None)

    def reword(fault: Fault) -> str | None:
        place = ".".join(step for step in fault.path if isinstance(step, str))
        set_fields = (re.sub(r"[.\[].*\.", ".", path) for path in overrides)
        return None if any(map(place.startswith, set_fields)) else in_own_terms(fault)

    of_nodes = {path: value for path, value in overrides.items() if addresses_a_node(path)}
    others = {path: anchored(path, v) for path, v in overrides.items() if path not in of_nodes}
    data = overridden(linker.with_nodes(overridden(data, others)), of_nodes)
    if bare:
        data = _with_assumed_rules(_with_assumed_fleets(data, linker), linker)
    data = linker.with_matrix(first_customers(data, first))
    return validate(data, linker.notes.faults, reword)


def _with_assumed_rules(data: dict[str, Any], linker: Linker) -> dict[str, Any]:
    """A bare table states no rules, so a default that would bind it is lifted or announced."""
    rules = data.get("rules", {})
    if not isinstance(rules, dict):
        return data
    if data.get("satellites") and not {"direct", "transfer"} <= rules.keys():
        linker.notes.warnings.append(
            "the table gives no rules for its satellites, so trucks serve only customers with a "
            "strict window, and a satellite's vans all leave together after their supply; change "
            "that with --set rules.direct=all and --set rules.transfer=stocked"
        )
    groups = (data[kind] for kind in NODE_KINDS if isinstance(data.get(kind), list))
    rows = [row for group in groups for row in group if isinstance(row, dict)]
    if any(isinstance(opens := row.get("opens"), float) and opens % 1 for row in rows):
        return data | {"rules": {"dispatch_step": ANY_TIME} | rules}
    return data


def _with_assumed_fleets(data: dict[str, Any], linker: Linker) -> dict[str, Any]:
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
            linker.notes.warnings.append(
                f"the table gives no {kind}, so they have {', '.join(assumed)}; change that as in "
                f"--set {kind}.{example}=8, or start from `coldroute init --nodes TABLE`"
            )
        data = data | {kind: _ASSUMED_FLEET | given}
    return data
