"""`coldroute init`: a template to start from."""

import json
import os
import shlex
from pathlib import Path
from typing import Annotated

import typer

from coldroute.cli.terminal import say
from coldroute.instances.errors import InputError
from coldroute.instances.loading import CASES, load
from coldroute.instances.saving import check_writable, write_atomically
from coldroute.instances.writing import save

_TEMPLATE = CASES.parent / "template"


def init(
    file: Annotated[
        Path,
        typer.Argument(help="A .toml file, written with a table beside it; or .xlsx or .json."),
    ] = Path("day.toml"),
    nodes: Annotated[
        Path | None,
        typer.Option(metavar="TABLE", help="Use your own CSV or XLSX table of depots and shops."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace files that exist.")] = False,
) -> None:
    """Write a commented template that solves as it stands."""
    if os.path.isdir(file):
        file /= "day.toml"
    elif not file.suffix:
        file = file.with_name(f"{file.name}.toml")
    if nodes and (not os.path.isfile(nodes) or nodes.resolve() == file.resolve()):
        raise InputError(
            "--nodes needs an existing table, other than the file to write", str(nodes)
        )
    as_toml = file.suffix.lower() == ".toml"
    table = nodes or file.with_name(f"{file.stem}-nodes.csv")
    written = [file, table] if as_toml and not nodes else [file]
    for path in written:
        check_writable(path)
        if path.exists() and not force:
            raise InputError("exists already; choose another name, or pass --force", str(path))
    if as_toml:
        pointer = Path(os.path.relpath(table.resolve(), file.resolve().parent)).as_posix()
        write_atomically(file, _template(file.stem, pointer))
        if not nodes:
            write_atomically(table, (_TEMPLATE / "nodes.csv").read_bytes())
    else:
        overrides = {"name": file.stem} | ({"nodes": str(nodes)} if nodes else {})
        save(load(_TEMPLATE / "day.toml", overrides=overrides), file)
    say(f"Wrote {' and '.join(map(str, written))}.")
    say(f"Put in your own {'vehicles and costs' if nodes else 'stops, vehicles and costs'}, then:")
    say(f"  coldroute solve {shlex.quote(str(file))}")


def _template(name: str, table: str) -> str:
    text = (_TEMPLATE / "day.toml").read_text(encoding="utf-8")
    for key, old, new in (("nodes", "nodes.csv", table), ("name", "day", name)):
        text = text.replace(f'{key} = "{old}"', f"{key} = {json.dumps(new, ensure_ascii=False)}")
    return text
