"""The first step of loading: a file in any format as plain data, with its tables still unread."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from coldroute.instances.errors import InputError
from coldroute.instances.input_files import decode, read_bytes
from coldroute.instances.json_toml import parse_json, parse_toml
from coldroute.instances.origin import PublicFile
from coldroute.instances.public import read_public
from coldroute.instances.tables.grids import text_grid
from coldroute.instances.tables.headers import header_score
from coldroute.instances.tables.pointer import TableFiles
from coldroute.instances.tables.sheets import is_workbook
from coldroute.instances.tables.workbook import read_workbook

_TOML_OPENING = re.compile(r"(\s*#.*\n)*\s*(\[\[?[\w.]+\]|(?!sep=)[\w.]+\s*=)")


@dataclass(frozen=True)
class Source:
    data: dict[str, Any]
    files: TableFiles = field(default_factory=TableFiles)
    bare: bool = False
    """Whether it is only a table of nodes, without fleets or rules."""
    public: PublicFile = field(default_factory=PublicFile)


def read_source(path: Path) -> Source:
    content = read_bytes(path)
    named = {"name": path.stem.encode("utf-8", "replace").decode()}
    if is_workbook(content):
        files = TableFiles(path, content)
        data, has_settings = read_workbook(files, path.name)
        return Source(data if has_settings else named | data, files, not has_settings)
    warnings: list[str] = []
    text, suffix = decode(content, str(path), warnings=warnings), path.suffix.lower()
    files = TableFiles(path, text.encode("utf-8-sig"))
    files.notes.warnings += warnings
    table = Source(named | {"nodes": path.name}, files, bare=True)
    if re.match(r"\s*\{", text):
        return Source(parse_json(text), files)
    if suffix in (".csv", ".tsv"):
        return table
    if public := read_public(text, named["name"]):
        files.notes.warnings += public.warnings
        files.notes.readings += public.readings
        return Source(public, files, public=public.public)
    if suffix == ".json":
        return Source(parse_json(text), files)
    if suffix == ".toml" or _TOML_OPENING.match(text):
        return Source(parse_toml(text), files)
    if text_grid(text, "", header_score).header(header_score)[0] >= 3:
        return table
    if re.search(r"(?i)^\s*Route\s*#", text[:1000], re.MULTILINE):
        raise InputError("is a solution, but an instance is needed here")
    raise InputError(
        "is in no format that coldroute reads: JSON, TOML, a CSV or XLSX table with named columns, "
        "or a Solomon, VRPLIB, Cordeau, Golden, Breunig, OR-Library or Dellaert file"
    )
