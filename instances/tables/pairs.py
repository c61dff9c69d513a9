"""Cells that hold two values: a window, or both coordinates."""

import re
import unicodedata
from collections.abc import Callable
from typing import Any

from coldroute.instances.clock import split_window
from coldroute.instances.doubts import look_like_degrees
from coldroute.instances.errors import quoted
from coldroute.instances.faults import Unreadable
from coldroute.instances.tables.columns import Column, ColumnReader
from coldroute.instances.tables.grids import Grid, is_blank

_AXES = {"xy": ("x", "y"), "lonlat": ("lon", "lat"), "latlon": ("lat", "lon")}


def split_pairs(grid: Grid, columns: dict[str, Column], metric: object) -> dict[str, Column]:
    """The same table with two columns in place of each that holds pairs."""
    split: dict[str, Column] = {}
    for field, column in columns.items():
        if field in ("window", "acceptable"):
            halves = dict(
                zip((f"{field}_from", f"{field}_to"), _halves(column, _ends), strict=True)
            )
        elif field in (*_AXES, "coordinates"):
            pair = _halves(column, _coordinates)
            halves = dict(zip(_AXES.get(field) or _axes(grid, pair, metric), pair, strict=True))
        else:
            halves = {field: column}
        if repeated := halves.keys() & split.keys():
            raise grid.fault(f"two columns give {min(repeated)}; rename or remove one")
        split |= halves
    if split.keys() & {"x", "y"} and split.keys() & {"lon", "lat"}:
        raise grid.fault("has both x, y and lon, lat; keep one pair")
    return split


def _halves(column: Column, split: Callable[[str], tuple[str, str]]) -> tuple[Column, Column]:
    pairs: list[tuple[Any, Any]] = []
    for cell in column.cells:
        try:
            pairs.append((None, None) if is_blank(cell) else split(str(cell)))
        except ValueError as error:
            pairs.append((Unreadable(str(error)),) * 2)
    firsts, seconds = zip(*pairs, strict=True)
    return Column(list(firsts), column.unit), Column(list(seconds), column.unit)


def _ends(text: str) -> tuple[str, str]:
    return ("", "") if text.casefold() in ("all day", "any", "anytime") else split_window(text)


def _coordinates(text: str) -> tuple[str, str]:
    inner = unicodedata.normalize("NFKC", text[:100]).strip("()[] ")
    for separator in (";", "/", r",\s", r"\s+", ","):
        parts = [part.strip(", ") for part in re.split(separator, inner)]
        if len(parts) == 2 and all(parts):
            return parts[0], parts[1]
    raise ValueError(f"{quoted(text)} is not two coordinates; write them as in '121.52, 31.18'")


def _axes(grid: Grid, pair: tuple[Column, Column], metric: object) -> tuple[str, str]:
    """Which coordinate comes first, in a column whose heading does not say."""
    reader = ColumnReader({"lon": pair[0], "lat": pair[1]})
    values = zip(reader.values("lon"), reader.values("lat"), strict=True)
    points = [(a, b) for a, b in values if isinstance(a, float) and isinstance(b, float)]
    if metric == "euclidean" or not (metric == "haversine" or look_like_degrees(points)):
        return "x", "y"
    # Only a longitude can pass 90. The majority decides, so that a swapped row is the one named.
    first, second = (sum(abs(point[axis]) > 90 for point in points) for axis in (0, 1))
    if first != second or not points:
        return ("lon", "lat") if first > second else ("lat", "lon")
    raise grid.fault(
        "the coordinates are ambiguous: either number could be the latitude; head the column "
        "'lat lon' or 'lon lat', or 'x y' for kilometres"
    )
