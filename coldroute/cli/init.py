"""`coldroute init`: a template to start from."""

import math
import os
import re
import shlex
import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

from coldroute.cli.options import parse_overrides, tell_readings
from coldroute.cli.terminal import say
from coldroute.instances.errors import InputError, InputWarning
from coldroute.instances.instance import Instance
from coldroute.instances.json_toml import parse_toml, toml_value
from coldroute.instances.loader import CASES, load
from coldroute.instances.output_files import check_writable, write_atomically
from coldroute.instances.overrides import overridden
from coldroute.instances.writers import save

_TEMPLATE = CASES.parent / "template"


def init(
    file: Annotated[
        Path,
        typer.Argument(help="A .toml file, written with a table beside it; or .xlsx or .json."),
    ] = Path("day.toml"),
    nodes: Annotated[
        Path | None,
        typer.Option(
            metavar="TABLE", help="Use your own CSV or XLSX table of depots and customers."
        ),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace files that exist.")] = False,
    options: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="FIELD=VALUE", help="How to read TABLE, as in nodes.ignore=Pallets."
        ),
    ] = None,
) -> None:
    """Write a commented template that solves as it stands."""
    if os.path.isdir(file):
        file /= "day.toml"
    elif not file.suffix:
        file = file.with_name(f"{file.name}.toml")
    if nodes and (not os.path.isfile(nodes) or (os.path.exists(file) and nodes.samefile(file))):
        raise InputError(
            "--nodes needs an existing table, other than the file to write", str(nodes)
        )
    if options and not nodes:
        raise InputError("--set says how to read a table, so it needs --nodes")
    as_toml = file.suffix.lower() == ".toml"
    table = nodes or file.with_name(f"{file.stem}-nodes.csv")
    written = [file, table] if as_toml and not nodes else [file]
    for path in written:
        check_writable(path)
        if path.exists() and not force:
            raise InputError("exists already; choose another name, or pass --force", str(path))
    text = _with((_TEMPLATE / "day.toml").read_text(encoding="utf-8"), "name", file.stem)
    pointers = _pointers(table if nodes or as_toml else _TEMPLATE / "nodes.csv", options)
    if nodes:
        text = _fitted(text, _checked(text, pointers, file))
    for key, pointer in pointers.items():
        text = _with(text, key, _seen_from(file.parent if as_toml else Path(), pointer))
    if not as_toml:
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            save(load(parse_toml(text)), file)
    else:
        write_atomically(file, text)
        if not nodes:
            write_atomically(table, (_TEMPLATE / "nodes.csv").read_bytes())
    say(f"Wrote {' and '.join(map(str, written))}.")
    if nodes:
        trucks = parse_toml(text)["trucks"]
        say(f"Its example trucks carry {trucks['capacity']} at {trucks['speed']} km/h.")
    say(f"Put in your own {'vehicles and costs' if nodes else 'stops, vehicles and costs'}, then:")
    say(f"  coldroute solve {shlex.quote(str(file))}")


def _pointers(table: Path, options: list[str] | None) -> dict[str, Any]:
    """The table of nodes and any of distances, each with its options."""
    overrides = parse_overrides(options)
    for path in overrides:
        if not path.startswith(("nodes.", "distance.matrix")):
            cause = "init takes only nodes.* and distance.matrix; edit the rest in the new file"
            raise InputError(f"--set {path}: {cause}")
    data = overridden({"nodes": str(table)}, overrides)
    return {"nodes": data["nodes"]} | data.get("distance", {})


def _checked(text: str, pointers: dict[str, Any], file: Path) -> Instance:
    """The user's tables, read as `solve` will read them."""
    data = parse_toml(text)
    data |= {"nodes": pointers["nodes"], "distance": {"matrix": pointers.get("matrix")}}
    instance = load(data | {"vans": data["trucks"]})
    if file.exists() and any(map(file.samefile, instance.origin.files)):
        raise InputError("is an input of this command; choose another name", str(file))
    tell_readings(instance)
    return instance


def _fitted(text: str, instance: Instance) -> str:
    """The template with vehicles that can carry the orders, and no rule to forbid a plan."""
    text = re.sub(r"(?m)^(min_satisfaction|dispatch_step) = (\S+)  ", r"# \1 = \2", text)
    data, largest = parse_toml(text), max(customer.demand for customer in instance.customers)
    capacity = data["trucks"]["capacity"]
    if largest > capacity:
        power = 10 ** math.floor(math.log10(3 * largest))
        roomy = math.ceil(3 * largest / power) * power
        price = float(f"{data['product']['price'] * capacity / roomy:.1g}")
        text, capacity = _with(_with(text, "capacity", roomy), "price", price), roomy
    if instance.satellites:
        vans = re.findall(r"# \[vans\]\n(?:# .*\n)+", text)[0]
        used = vans.replace("# ", "")
        text = text.replace(vans, _with(used, "capacity", capacity) if largest > 1.5 else used)
    return text


def _with(text: str, key: str, value: Any) -> str:
    """The template with another value on the first line that gives `key`, even as a comment."""
    pattern = rf'(?m)^(# )?{key} = ("[^"]*"|\S+)'
    return re.sub(pattern, lambda _: f"{key} = {toml_value(value)}", text, count=1)


def _seen_from(folder: Path, pointer: Any) -> Any:
    if isinstance(pointer, dict) and "file" in pointer:
        return pointer | {"file": _seen_from(folder, pointer["file"])}
    if not isinstance(pointer, str):
        return pointer
    return Path(os.path.relpath(Path(pointer).resolve(), folder.resolve())).as_posix()
