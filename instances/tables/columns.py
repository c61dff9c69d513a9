"""Reading a table's columns as numbers. A cell that cannot be read becomes `Unreadable`."""

import datetime
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from coldroute.instances.clock import OPEN_END, parse_clock
from coldroute.instances.errors import quoted
from coldroute.instances.faults import Unreadable
from coldroute.instances.tables import units
from coldroute.instances.tables.grids import is_blank
from coldroute.instances.tables.numbers import Notation, marks_shown

CLOCKS = ("window_from", "window_to", "acceptable_from", "acceptable_to", "opens", "closes")
COORDINATES = ("x", "y", "lon", "lat")
_QUANTITIES = ("demand", "capacity")
_NUMBERS = (*_QUANTITIES, "service", "vehicles", "handling_cost", "opening_cost", "factor")
_SPREADSHEET_EPOCH = datetime.datetime(1899, 12, 31)


@dataclass
class Column:
    cells: list[Any]
    unit: str = ""


class ColumnReader:
    """Reads columns together, since one cell's notation or unit may be plain only from others."""

    def __init__(
        self,
        columns: dict[str, Column],
        delimiter: str | None = None,
        decimal: str | None = None,
        unit: str | None = None,
    ) -> None:
        self.columns = columns
        self.notations = _notations(columns, delimiter, decimal)
        self.unit = unit.casefold() if unit else self._shared_unit()
        self.clock_doubt = self._clock_doubt()
        moments = (cell for f in CLOCKS if f in columns for cell in columns[f].cells)
        self.dates = {cell.date() for cell in moments if isinstance(cell, datetime.datetime)}

    def values(self, field: str) -> list[Any]:
        readers: dict[str, Callable[[str, Any], float]] = {
            "service": self._duration,
            **dict.fromkeys(CLOCKS, self._clock),
            **dict.fromkeys(COORDINATES, self._coordinate),
            **dict.fromkeys(_QUANTITIES, self._quantity),
        }
        read = readers.get(field, self._plain)

        def value(cell: Any) -> Any:
            try:
                return cell if isinstance(cell, Unreadable) else read(field, cell)
            except ValueError as error:
                return Unreadable(str(error))

        return [None if is_blank(cell) else value(cell) for cell in self.columns[field].cells]

    def _measured(self, field: str, cell: Any) -> tuple[float, str]:
        number, unit = self.notations[field].read(cell)
        return number, unit or self.columns[field].unit

    def _readable(self, field: str) -> list[tuple[Any, float, str]]:
        found = []
        for cell in self.columns[field].cells if field in self.columns else ():
            try:
                found.append((cell, *self._measured(field, cell)))
            except ValueError:
                continue
        return found

    def _plain(self, field: str, cell: Any) -> float:
        number, unit = self.notations[field].read(cell)
        if unit:
            raise ValueError(f"{quoted(cell)} is not a plain number")
        return number

    def _coordinate(self, field: str, cell: Any) -> float:
        number, unit = self.notations[field].read(cell)
        if field in ("lon", "lat"):
            ahead, behind = "ew" if field == "lon" else "ns"
            if unit not in ("", "°", ahead, behind) or (unit == behind and number < 0):
                raise ValueError(f"{quoted(cell)} is not a number of degrees")
            return -number if unit == behind else number
        if unit and unit not in units.KILOMETRES:
            raise ValueError(f"{quoted(cell)} is not in kilometres; name degrees lon and lat")
        return units.converted(number, units.KILOMETRES.get(unit or self.columns[field].unit, 1))

    def _shared_unit(self) -> str | None:
        """The unit of the table's quantities: "" if it names none, None if it mixes several."""
        if "demand" in self.columns and units.is_unit(self.columns["demand"].unit):
            return self.columns["demand"].unit
        named = {
            unit for field in _QUANTITIES for _, number, unit in self._readable(field) if number
        }
        named &= units.KILOGRAMS.keys() | units.PIECES.keys()
        if len({units.KILOGRAMS.get(unit) or units.PIECES[unit] for unit in named}) > 1:
            return None
        return min(named, default="")

    def _quantity(self, field: str, cell: Any) -> float:
        number, unit = self._measured(field, cell)
        if unit not in units.KILOGRAMS and unit not in units.PIECES:
            return self._plain(field, cell)
        if not number or units.PIECES.get(unit, unit) == units.PIECES.get(
            self.unit or "", self.unit
        ):
            return number
        if self.unit is None:
            raise ValueError(
                f"{quoted(cell)} is one of several units in the table; name the unit of the "
                "vehicles' capacity in the heading, as in 'demand (t)'"
            )
        if unit not in units.KILOGRAMS or self.unit not in units.KILOGRAMS:
            raise ValueError(f"{quoted(cell)} cannot be converted to {self.unit}")
        return units.converted(number, units.KILOGRAMS[unit] / units.KILOGRAMS[self.unit])

    def _duration(self, field: str, cell: Any) -> float:
        if isinstance(cell, datetime.time | datetime.timedelta) or ":" in str(cell):
            minutes = self._clock(field, cell)
            if minutes >= 5 * 60 or self.columns[field].unit == "mmss":
                raise ValueError(f"{quoted(str(cell))} may be hours or minutes; write the minutes")
            return minutes
        number, unit = self._measured(field, cell)
        if unit and unit not in units.MINUTES:
            raise ValueError(f"{quoted(cell)} is in {unit!r}, not in minutes, hours or seconds")
        return units.converted(number, units.MINUTES.get(unit, 1))

    def _clock(self, field: str, cell: Any) -> float:
        if cell == OPEN_END and field.endswith("_to"):
            return math.inf
        if isinstance(cell, datetime.datetime):
            if cell.year <= 1900:  # How a spreadsheet holds 24:00 and later.
                cell -= _SPREADSHEET_EPOCH
            elif len(self.dates) > 1 or cell.time() == datetime.time():
                raise ValueError(f"{cell} is a date; give the time of day alone")
            else:
                cell = cell.time()
        if isinstance(cell, datetime.timedelta):
            return round(cell.total_seconds()) / 60
        if isinstance(cell, datetime.time) or re.search(r"(?i):|\dh\d|[ap]\.?m|：", str(cell)):
            minutes = parse_clock(cell)
            if isinstance(minutes, float):
                return minutes
        try:
            number, unit = self._measured(field, cell)
        except ValueError:
            raise ValueError(
                f"{quoted(str(cell))} is not a clock time; write it as 07:30"
            ) from None
        if unit in units.MINUTES:
            return units.converted(number, units.MINUTES[unit])
        if number > 0 and (unit or self.clock_doubt):
            raise ValueError(
                f"{quoted(cell)} is ambiguous: it may be a time of day or minutes after midnight; "
                "write it as HH:MM, or put (min) or (h) in the heading"
            )
        return number

    def _clock_doubt(self) -> bool:
        """Whether bare numbers might be hours (9), clock digits (0930) or shares of a day."""
        readable = [entry for field in CLOCKS for entry in self._readable(field)]
        bare = [(cell, number) for cell, number, unit in readable if number > 0 and not unit]
        cells = [
            cell for field in CLOCKS if field in self.columns for cell in self.columns[field].cells
        ]
        clocks = datetime.time | datetime.datetime | datetime.timedelta
        return (
            any(
                isinstance(cell, clocks) or (isinstance(cell, str) and ":" in cell)
                for cell in cells
            )
            or all(number <= 24 for _, number in bare)
            or any(re.fullmatch(r"0\d{3}", str(cell)) for cell, _ in bare)
            or all(500 <= number <= 2400 and number % 100 in (0, 15, 30, 45) for _, number in bare)
        )


def _notations(
    columns: dict[str, Column], delimiter: str | None, decimal: str | None
) -> dict[str, Notation]:
    shown = {
        field: marks_shown(column.cells, small=field in ("lon", "lat"))
        for field, column in columns.items()
        if field in (*COORDINATES, *_NUMBERS, *CLOCKS)
    }
    amounts = set().union(*(marks for field, marks in shown.items() if field not in COORDINATES))
    places = set().union(*(marks for field, marks in shown.items() if field in COORDINATES))
    notations = {}
    for field, own in shown.items():
        # Coordinates are often pasted in from a map, so their points do not make 1,250 a thousand.
        trusted = field in COORDINATES or delimiter == "," or "," in places
        evidence = [{decimal} if decimal else set(), own, amounts, places if trusted else set()]
        if field in ("lon", "lat"):
            evidence.insert(0, own)
        notations[field] = Notation(*evidence, delimiter=None if places else delimiter)
    return notations
