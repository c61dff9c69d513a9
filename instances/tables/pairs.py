"""Cells that hold two values: a window, or both coordinates."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from coldroute.instances.errors import quoted
from coldroute.instances.faults import Unreadable
from coldroute.instances.input_warnings import look_like_degrees
from coldroute.instances.tables.columns import Column, ColumnReader
from coldroute.instances.tables.contents import is_void, window_ends
from coldroute.instances.tables.headers import PARTS, WINDOWS
from coldroute.instances.tables.table import Table


def split_pairs(table: Table, columns: dict[str, Column], metric: object) -> dict[str, Column]:
    """The same table with two columns in place of each that holds pairs."""
    split = {field: column for field, column in columns.items() if field not in PARTS}
    for field in columns.keys() - split.keys():
        pair = _halves(columns[field], window_ends if field in WINDOWS else _coordinates)
        parts = _axes(table, pair, metric) if field == "coordinates" else PARTS[field]
        split |= dict(zip(parts, pair, strict=True))
    return dict(sorted(split.items()))


def _halves(column: Column, split: Callable[[str], tuple[str, str]]) -> tuple[Column, Column]:
    pairs: list[tuple[Any, Any]] = []
    for cell in column.cells:
        try:
            if isinstance(cell, Unreadable):
                raise ValueError(cell.cause)
            pairs.append((None, None) if is_void(cell) else split(str(cell)))
        except ValueError as error:
            pairs.append((Unreadable(str(error)),) * 2)
    firsts, seconds = zip(*pairs, strict=True)
    return replace(column, cells=list(firsts)), replace(column, cells=list(seconds))


def _coordinates(text: str) -> tuple[str, str]:
    inner = unicodedata.normalize("NFKC", text[:100]).strip("()[] ")
    for separator in (";", "/", r",\s", r"\s+", ","):
        parts = [part.strip(", ") for part in re.split(separator, inner)]
        if len(parts) == 2 and all(parts):
            return parts[0], parts[1]
    raise ValueError(f"{quoted(text)} is not two coordinates; write them as in '121.52, 31.18'")


def _axes(table: Table, pair: tuple[Column, Column], metric: object) -> tuple[str, str]:
    """Which coordinate comes first, in a column whose heading does not say."""
    letters = {str(cell)[-1:].upper() for cell in pair[0].cells if cell} & {*"NSEW"}
    if letters:
        return ("lat", "lon") if letters & {*"NS"} else ("lon", "lat")
    reader = ColumnReader({"lon": pair[0], "lat": pair[1]})
    values = zip(reader.values("lon"), reader.values("lat"), strict=True)
    points = [(a, b) for a, b in values if isinstance(a, float) and isinstance(b, float)]
    if metric == "euclidean" or not (metric == "haversine" or look_like_degrees(points)):
        return "x", "y"
    # Only a longitude can pass 90. The majority decides, so that a swapped row is the one named.
    first, second = (sum(abs(point[axis]) > 90 for point in points) for axis in (0, 1))
    if first != second or not points:
        return ("lon", "lat") if first > second else ("lat", "lon")
    doubt = "is ambiguous: either number could be the latitude"
    table.ask(pair[0].heading, doubt, ("latlon", "lonlat", "xy"))
    return "lat", "lon"
