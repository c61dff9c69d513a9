"""A plan as an Excel workbook: the schedule, the vehicles, a summary and sheets to print."""

import io
import math
from collections.abc import Iterable, Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.pagebreak import Break

from coldroute.plans.evaluation import COST_TERMS
from coldroute.plans.fleet_usage import fleet_usage, names_echelons, names_types
from coldroute.plots.scene import Scene, Trip
from coldroute.reports.schedules import (
    CLOCKS,
    DETAILS,
    Row,
    front_rows,
    schedule_rows,
    schedule_table,
    skipped_rows,
)
from coldroute.reports.subject import Subject
from coldroute.text import visible

_LONGEST_CELL = 32767
_TWO_DECIMALS = ("cost", "skip_cost", "km", *COST_TERMS)
_VEHICLE_HEAD = (
    "vehicle", "type", "role", "base", "leave", "end", "back", "stops", "load", "capacity", "km",
    "cost",
)  # fmt: skip
_TYPE_HEAD = ("vehicle", "type", "used", "count", "load", "km", "cost")
_SKIPPED_HEAD = ("place", "quantity", "skip_cost", *DETAILS)
_DRIVER_WIDTHS = {
    "stop": 5, "place": 11, "name": 22, "address": 28, "phone": 17, "arrival": 8, "leave": 8,
    "window_from": 9, "window_to": 9, "quantity": 9, "transfer": 24, "notes": 30,
    "received_by": 16,
}  # fmt: skip
_WRAPPED = Alignment("left", "top", wrap_text=True)
_RULED = Border(bottom=Side("thin", "999999"))


def schedule_workbook(subject: Subject) -> bytes:
    book = Workbook()
    book.remove(book.active)
    scene, checked = subject.scene, subject.scene.checked
    trips = schedule_rows(scene)
    _add_sheet(book, "Schedule", *schedule_table(scene, trips))
    _add_vehicles(book, scene)
    if skipped := skipped_rows(scene):
        rows = [[getattr(row, column) for column in _SKIPPED_HEAD] for row in skipped]
        _add_sheet(book, "Skipped", _SKIPPED_HEAD, rows)
    summary: list[Sequence[Any]] = [("Instance", subject.title), ("Status", subject.verdict)]
    summary += [("Point of the front", subject.point)] if subject.front else []
    summary += [(name, value) for name, value, _ in subject.figures()]
    summary += [(f"Cost: {term}", value) for term, value in checked.costs.items()]
    summary += [("Violation", violation.message) for violation in checked.violations]
    summary += [("Warning", text) for text in subject.warnings]
    _add_sheet(book, "Summary", ("item", "value"), summary)
    if subject.front:
        head, *points = front_rows(subject.front)
        _add_sheet(book, "Front", head, points)
    _add_route_sheets(book.create_sheet("Route sheets"), subject, trips)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _add_vehicles(book: Any, scene: Scene) -> None:
    typed = names_types(scene.instance)
    used = {"type": typed, "capacity": typed, "end": scene.instance.open_routes}
    head = [column for column in _VEHICLE_HEAD if used.get(column, True)]
    rows = [[row[column] for column in head] for row in map(_vehicle_row, scene.trips)]
    _add_sheet(book, "Vehicles", head, rows)
    if usage := fleet_usage(scene.instance, scene.checked):
        rows = [
            [u.vehicle, u.fleet.id, u.used, u.fleet.count, round(u.load, 9), u.km, u.cost]
            for u in usage
        ]
        first = 0 if names_echelons(scene.instance) else 1
        _add_sheet(book, "Vehicle types", _TYPE_HEAD[first:], [row[first:] for row in rows])


def _vehicle_row(trip: Trip) -> dict[str, Any]:
    schedule, fleet = trip.schedule, trip.fleet
    return {
        "vehicle": trip.name,
        "type": fleet.id,
        "role": "supply" if trip.kind == "supply" else "deliver",
        "base": trip.base.id,
        "leave": trip.departure,
        "end": schedule.back,
        "back": schedule.back if trip.returns else None,
        "stops": len(trip.calls),
        "load": round(schedule.load, 9),
        "capacity": None if math.isinf(fleet.capacity) else fleet.capacity,
        "km": schedule.km,
        "cost": schedule.cost,
    }


def _add_sheet(book: Any, name: str, head: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    sheet = book.create_sheet(name)
    widths = [len(title) + 5 for title in head]
    for column, title in enumerate(head, 1):
        _head(sheet.cell(1, column, title))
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


def _add_route_sheets(sheet: Any, subject: Subject, trips: list[list[Row]]) -> None:
    """What a driver needs, with a new page for each vehicle."""
    broken = "" if subject.scene.checked.feasible else ". Infeasible: do not drive it as it stands"
    timed = subject.scene.instance.timed
    widths = {name: width for name, width in _DRIVER_WIDTHS.items() if timed or name != "transfer"}
    line = 0
    for trip, rows in zip(subject.scene.trips, trips, strict=True):
        if line:
            sheet.row_breaks.append(Break(line))
        remarks = ", ".join(filter(None, [trip.fleet.id, "no return" * (not trip.returns)]))
        vehicle = f"{trip.name} ({remarks})" if remarks else trip.name
        _fill(sheet.cell(line + 1, 1), "", f"{vehicle}, {subject.title}{broken}")
        sheet.cell(line + 1, 1).font = Font(bold=True, size=14)
        for column, title in enumerate(widths, 1):
            _head(sheet.cell(line + 2, column, title.replace("_", " ")))
            sheet.cell(line + 2, column).alignment = _WRAPPED
            for number, row in enumerate(rows, line + 3):
                cell = sheet.cell(number, column)
                cell.alignment, cell.border = _WRAPPED, _RULED
                if (value := getattr(row, title, None)) not in (None, ""):
                    _fill(cell, title, value)
        sheet.cell(line + 3, 1).value = "load"
        if trip.returns:
            sheet.cell(line + 2 + len(rows), 1).value = "back"
        line += len(rows) + 3
    for column, width in enumerate(widths.values(), 1):
        sheet.column_dimensions[get_column_letter(column)].width = width
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True


def _head(cell: Any) -> None:
    cell.font, cell.fill = Font(bold=True), PatternFill("solid", fgColor="E9EEF4")


def _fill(cell: Any, title: str, value: Any) -> None:
    if isinstance(value, str):
        lines = value.split("\n") if title in DETAILS else [value]
        cell.value = "\n".join(map(visible, lines))[:_LONGEST_CELL]
        if title in ("place", "type", "phone"):
            cell.number_format = "@"  # An edit in Excel then keeps the leading zeros too.
        if len(lines) > 1 or (title == "value" and len(value) > 60):
            cell.alignment = _WRAPPED
        # Left alone, text that begins with "=" would be saved as a formula.
        cell.data_type = "s"
        if value.startswith(("=", "+", "-", "@")):
            cell.quotePrefix = True
    elif title in (*CLOCKS, "end", "back"):
        cell.value, cell.number_format = math.floor(value + 0.5) / 1440, "[hh]:mm"
    else:
        cell.value = value
        if title in _TWO_DECIMALS and not 0 < value < 0.01:
            cell.number_format = "0.00"
