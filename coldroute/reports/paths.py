"""Which kind of file a name asks for."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from coldroute.instances.errors import InputError
from coldroute.instances.output_files import check_writable

PICTURES = (".png", ".svg")
REPORTS = (".html", *PICTURES, ".csv", ".xlsx", ".geojson")


def check_report_path(path: str | PathLike[str]) -> None:
    """Refuse a report's name now, before the work that would be lost on it."""
    check_suffix(path, REPORTS)


def check_suffix(path: str | PathLike[str], suffixes: Sequence[str]) -> None:
    if Path(path).suffix.lower() not in suffixes:
        choices = f"{', '.join(suffixes[:-1])} or {suffixes[-1]}"
        raise InputError(f"the name must end in {choices}", str(path))
    check_writable(path)
