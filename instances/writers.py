"""Saving an instance as JSON, TOML or one workbook."""

import io
import json
import math
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator
from os import PathLike
from pathlib import Path
from typing import Any

from coldroute.instances.clock import OPEN_END, format_clock
from coldroute.instances.errors import InputError, warn
from coldroute.instances.faults import NODE_KINDS
from coldroute.instances.input_files import read_bytes
from coldroute.instances.instance import Instance
from coldroute.instances.json_toml import toml_value
from coldroute.instances.limits import MAX_FILE_BYTES, MAX_TOML_BYTES, MAX_UNPACKED_BYTES
from coldroute.instances.output_files import check_writable, write_atomically
from coldroute.instances.tables.sheets import workbook_grids

_LISTS = (*NODE_KINDS, "traffic")
_CLOCKS = ("opens", "closes", "from", "to")
_WINDOWS = ("window", "acceptable")
_TEXTS = ("name", "address", "phone", "notes")


def save(instance: Instance, path: str | PathLike[str]) -> None:
    """Write an instance in format 1.

    Parameters
    ----------
    instance : Instance
        What to save.
    path : str or path
        Its ending chooses the form: .json, .toml or .xlsx.

    Raises
    ------
    InputError
        If the file cannot be written, has another ending, or is a table that the instance was read
        from.
    TypeError
        If `instance` is no `Instance`.

    Warns
    -----
    InputWarning
        If the file is larger than `load` accepts.

    Examples
    --------
    >>> cr.save(cr.load("shanghai-8"), "day.toml")
    >>> len(cr.load("day.toml").customers)
    8
    """
    if not isinstance(instance, Instance):
        raise TypeError(f"save takes an Instance, not {type(instance).__name__}")
    writers: dict[str, Callable[[Instance], str | bytes]]
    writers = {".json": instance_json, ".toml": instance_toml, ".xlsx": instance_workbook}
    writer = writers.get(Path(path).suffix.lower() or ".json")
    if writer is None:
        raise InputError("an instance is saved as .json, .toml or .xlsx", str(path))
    files = instance.origin.files
    check_writable(path, files[1:] if files and _may_be_saved_over(files[0]) else files)
    content = writer(instance)
    write_atomically(path, content)
    if isinstance(content, bytes):
        size = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist())
        limit = MAX_UNPACKED_BYTES
    else:
        size = len(content.encode())
        limit = MAX_TOML_BYTES if writer is instance_toml else MAX_FILE_BYTES
    if size > limit:
        advice = "save it as .json" if writer is instance_toml else "keep the files it came from"
        warn(f"is saved, but is over the {limit >> 20} MB that can be loaded; {advice}", str(path))


def _may_be_saved_over(file: Path) -> bool:
    """An instance may go back into its own file, but not into a bundled case or a user's table."""
    if Path(__file__).resolve().parent in file.resolve().parents:
        return False
    if file.suffix.lower() != ".xlsx":
        return file.suffix.lower() in (".json", ".toml")
    try:
        titles = set(workbook_grids(read_bytes(file), file.name))
    except InputError:
        return False
    return "settings" in titles and titles <= {"settings", "matrix", *_LISTS}


def instance_json(instance: Instance) -> str:
    """One node or one row of the matrix a line."""

    def shown(value: Any, indent: str) -> str:
        if isinstance(value, list) and isinstance(value[0], dict | list):
            items = ",\n".join(f"{indent}  {_json(item)}" for item in value)
            return f"[\n{items}\n{indent}]"
        if isinstance(value, dict) and (not indent or "matrix" in value):
            items = ",\n".join(
                f'{indent}  "{k}": {shown(v, indent + "  ")}' for k, v in value.items()
            )
            return f"{{\n{items}\n{indent}}}"
        return _json(value)

    return shown(_readable(instance), "") + "\n"


def instance_toml(instance: Instance) -> str:
    def shown(value: Any) -> str:
        if isinstance(value, list) and isinstance(value[0], dict | list):
            # Python prints a row of numbers as TOML does, and far faster than tomlkit.
            lines = map(repr if isinstance(value[0], list) else toml_value, value)
            return "[\n" + "".join(f"  {line},\n" for line in lines) + "]"
        return toml_value(value)

    data = _readable(instance)
    if matrix := data["distance"].get("matrix"):
        matrix[:] = [[math.inf if km is None else km for km in row] for row in matrix]
    for customer in data["customers"]:
        for window in (customer[key] for key in _WINDOWS if key in customer):
            window[1] = OPEN_END if window[1] is None else window[1]
    lines = [
        f"{key} = {shown(value)}" for key, value in data.items() if not isinstance(value, dict)
    ]
    for key, value in data.items():
        if isinstance(value, dict):
            lines += ["", f"[{key}]", *(f"{k} = {shown(v)}" for k, v in value.items())]
    return "\n".join(lines) + "\n"


def instance_workbook(instance: Instance) -> bytes:
    """Settings at their defaults are listed too, so that they can be found and changed."""
    from openpyxl import Workbook

    book, data = Workbook(write_only=True), _readable(instance)
    settings = instance.model_dump(exclude=dict.fromkeys(_LISTS, True) | {"distance": {"matrix"}})
    _add_sheet(book, "settings", [["field", "value"], *_flattened(settings, "")], width=30)
    for kind in (kind for kind in _LISTS if kind in data):
        _add_sheet(book, kind, _table(instance, kind, data[kind]), width=20)
    if matrix := instance.distance.matrix:
        ids = [node.id for node in instance.nodes]
        cells = (["no road" if km == math.inf else km for km in row] for row in matrix)
        rows = ([name, *row] for name, row in zip(ids, cells, strict=True))
        _add_sheet(book, "matrix", [["km", *ids], *rows], width=10)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


def _readable(instance: Instance) -> dict[str, Any]:
    """The instance's data with whole numbers as such, and clocks as "HH:MM" if all are round."""
    data = _whole_numbers(instance.to_dict())
    data["distance"] = {"metric": instance.distance.metric} | data.get("distance", {})
    data = {key: data[key] for key in Instance.model_fields if key in data}
    slots: list[tuple[Any, str | int]] = []
    for record in (record for kind in _LISTS for record in data.get(kind, ())):
        slots += [(record, key) for key in _CLOCKS if key in record]
        slots += [(record[key], end) for key in _WINDOWS if key in record for end in (0, 1)]
    slots = [(holder, key) for holder, key in slots if holder[key] is not None]
    if all(holder[key] % 5 == 0 and holder[key] <= 48 * 60 for holder, key in slots):
        for holder, key in slots:
            holder[key] = format_clock(holder[key])
    return data


def _whole_numbers(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _whole_numbers(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_whole_numbers(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _flattened(record: dict[str, Any], prefix: str) -> Iterator[list[Any]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        elif key not in ("vans", "emissions"):
            yield [prefix + key, value]


def _table(instance: Instance, kind: str, records: list[dict[str, Any]]) -> list[list[Any]]:
    for record in records:
        for key in (key for key in _WINDOWS if key in record):
            record[f"{key}_from"], record[f"{key}_to"] = record.pop(key)
        if "acceptable_from" in record:
            record.setdefault("window_from", 0)
            # An empty end would mean the preferred window's, so one that never comes is spelt out.
            if record["acceptable_to"] is None and record.get("window_to") is not None:
                record["acceptable_to"] = OPEN_END
    model = type(getattr(instance, kind)[0])
    names = [field.alias or name for name, field in model.model_fields.items()]
    keys = [n + end for n in names for end in (("_from", "_to") if n in _WINDOWS else ("",))]
    keys = [key for key in keys if key not in _TEXTS or any(key in record for record in records)]
    degrees = {"x": "lon", "y": "lat"} if instance.distance.metric == "haversine" else {}

    def heading(key: str) -> str:
        timed = key in _CLOCKS or key.startswith(_WINDOWS)
        in_minutes = timed and any(isinstance(record.get(key), int | float) for record in records)
        return degrees.get(key, key) + " (min)" * (in_minutes or key == "service")

    return [list(map(heading, keys)), *([record.get(key) for key in keys] for record in records)]


def _add_sheet(book: Any, title: str, rows: Iterable[list[Any]], width: int) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font

    sheet = book.create_sheet(title)
    sheet.freeze_panes = "B2"
    sheet.sheet_format.defaultColWidth = width

    def cell(value: Any, *, bold: bool) -> Any:
        if isinstance(value, str):
            made = WriteOnlyCell(sheet, _escaped(value))
            made.data_type = "s"  # Text stays text, also when it starts with "=".
            made.number_format = "@"
            if bold:
                made.font = Font(bold=True)
            return made
        if isinstance(value, float) and math.isfinite(value) and float(f"{value:.16g}") != value:
            made = WriteOnlyCell(sheet, repr(value))
            made.data_type = "n"  # openpyxl would drop the seventeenth digit.
            return made
        return value

    for number, row in enumerate(rows):
        sheet.append([cell(value, bold=number == 0) for value in row])


def _escaped(text: str) -> str:
    """XML cannot hold control characters, so a workbook spells them as _x001B_."""
    pattern = "[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)"
    return re.sub(pattern, lambda match: f"_x{ord(match[0]):04X}_", text)
