"""A plan as an Excel workbook: a summary, the vehicles and the schedule."""

import io
import math
from collections.abc import Iterable, Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter

from coldroute.plans.evaluation import COST_TERMS
from coldroute.reports.schedules import CLOCKS, Row, front_rows, schedule_rows
from coldroute.reports.subject import Subject
from coldroute.text import shortened

_LONGEST_CELL = 32767
_TWO_DECIMALS = ("cost", "km", *COST_TERMS)
_VEHICLE_HEAD = ("vehicle", "role", "base", "leave", "back", "stops", "load", "km", "cost")


def schedule_workbook(subject: Subject) -> bytes:
    book = Workbook()
    book.remove(book.active)
    scene, checked = subject.scene, subject.scene.checked
    schedule = [row for trip in schedule_rows(scene) for row in trip]
    _add_sheet(book, "Schedule", Row._fields, schedule)
    vehicles = [
        [
            *(trip.name, "supply" if trip.kind == "supply" else "deliver", trip.base.id),
            *(trip.departure, trip.schedule.back, len(trip.calls), round(trip.schedule.load, 9)),
            *(trip.schedule.km, trip.schedule.cost),
        ]
        for trip in scene.trips
    ]
    _add_sheet(book, "Vehicles", _VEHICLE_HEAD, vehicles)
    summary: list[Sequence[Any]] = [("Instance", subject.title), ("Status", subject.verdict)]
    summary += [("Point of the front", subject.point)] if subject.front else []
    summary += [(name, value) for name, value, _ in subject.figures()]
    summary += [(f"Cost: {term}", value) for term, value in checked.costs.items()]
    summary += [("Violation", violation.message) for violation in checked.violations]
    _add_sheet(book, "Summary", ("item", "value"), summary)
    if subject.front:
        head, *points = front_rows(subject.front)
        _add_sheet(book, "Front", head, points)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _add_sheet(book: Any, name: str, head: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    sheet = book.create_sheet(name)
    widths = [len(title) + 5 for title in head]
    for column, title in enumerate(head, 1):
        cell = sheet.cell(1, column, title)
        cell.font, cell.fill = Font(bold=True), PatternFill("solid", fgColor="E9EEF4")
    for number, row in enumerate(rows, 2):
        for place, (title, value) in enumerate(zip(head, row, strict=True)):
            if value is not None and value != "":
                _fill(sheet.cell(number, place + 1), title, value)
                widths[place] = max(widths[place], len(value) + 3 if isinstance(value, str) else 12)
    for column, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(column)].width = min(width, 60)
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = sheet.dimensions
    sheet.print_title_rows = "1:1"


def _fill(cell: Any, title: str, value: Any) -> None:
    if isinstance(value, str):
        cell.value = shortened(value, _LONGEST_CELL)
        # Left alone, text that begins with "=" would be saved as a formula.
        cell.data_type = "s"
        if value.startswith(("=", "+", "-", "@")):
            cell.quotePrefix = True
    elif title in (*CLOCKS, "back"):
        cell.value, cell.number_format = math.floor(value + 0.5) / 1440, "[hh]:mm"
    else:
        cell.value = value
        if title in _TWO_DECIMALS and not 0 < value < 0.01:
            cell.number_format = "0.00"
