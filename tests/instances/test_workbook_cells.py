"""A workbook's cells are read as a spreadsheet shows them, or refused."""

import datetime
import math
import zipfile

import openpyxl
import pytest

import coldroute as cr
from support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::coldroute.InputWarning")

INPUTS = ROOT / "tests" / "inputs"


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    book.active.append(["id", "x", "y", "demand", "window", "phone"])
    book.active.append(["Depot", 0, 0])
    book.active.append(["A", 1, 1, 2, "07:00-08:00", 472000001])
    book.active.append(["B", 2, 2, 3, None, 33472000002])
    return book


def loaded(book, folder, **overrides):
    book.save(folder / "a.xlsx")
    return cr.load(folder / "a.xlsx", overrides=overrides)


def test_the_placeholder_of_a_formula_is_refused():
    with pytest.raises(cr.InputError) as caught:
        cr.load(INPUTS / "formulas.xlsx")
    assert [("no saved value" in fault) for fault in caught.value.faults] == [True, True]


def test_a_formula_that_was_worked_out_is_read(tmp_path):
    with (
        zipfile.ZipFile(INPUTS / "formulas.xlsx") as old,
        zipfile.ZipFile(tmp_path / "a.xlsx", "w") as new,
    ):
        for name in old.namelist():
            text = old.read(name).replace(b' fullCalcOnLoad="1"', b"")
            new.writestr(name, text.replace(b"4*2</f><v>0", b"4*2</f><v>8"))
    assert [c.demand for c in cr.load(tmp_path / "a.xlsx").customers] == [8, 0, 1]


def test_a_formula_without_a_value_is_no_id(book, tmp_path):
    book.active["A3"] = '="A"&1'
    with pytest.raises(cr.InputError, match="no saved value"):
        loaded(book, tmp_path)


def test_clocks_run_past_midnight_under_the_1904_date_system():
    assert [c.window for c in cr.load(INPUTS / "dates-1904.xlsx").customers] == [
        (1320, 1380),
        (1470, 1560),
    ]


def test_clocks_run_past_midnight_under_the_usual_date_system(book, tmp_path):
    book.active["E1"], book.active["E3"], book.active["E4"] = "to", 1.0625, datetime.time(9)
    book.active["E3"].number_format = "hh:mm"
    assert [c.window[1] for c in loaded(book, tmp_path).customers] == [1530, 540]


def test_phone_numbers_keep_the_zeros_and_signs_that_are_shown(book, tmp_path):
    book.active["F3"].number_format = r'0#" "##" "##" "##" "##'
    book.active["F4"].number_format = r"\+0"
    assert [c.phone for c in loaded(book, tmp_path).customers] == ["04 72 00 00 01", "+33472000002"]


def test_a_merged_window_holds_for_each_row_but_an_amount_is_refused(book, tmp_path):
    book.active.merge_cells("E3:E4")
    assert [c.window for c in loaded(book, tmp_path).customers] == [(420, 480)] * 2
    book.active.merge_cells("D3:D4")
    with pytest.raises(cr.InputError, match=r"row 4, demand .* is merged"):
        loaded(book, tmp_path)


def test_hidden_rows_are_mentioned(book, tmp_path):
    book.active.row_dimensions[4].hidden = True
    assert "filtered out are read too: 4" in loaded(book, tmp_path).origin.warnings[0]


def test_distances_left_unread_in_a_linked_workbook_are_mentioned(book, tmp_path):
    book.create_sheet("Distances").append(["km", "Depot", "A", "B"])
    book.save(tmp_path / "a.xlsx")
    (warning,) = cr.load({"nodes": tmp_path / "a.xlsx", "trucks": {"speed": 30}}).origin.warnings
    assert "sheet 'Distances': is not used" in warning


def test_a_named_sheet_takes_options_and_settings_take_no_limit(book, tmp_path):
    book.active.title, book.active["F1"] = "customers", "Pallets"
    settings = book.create_sheet("settings")
    for row in (["field", "value"], ["trucks.speed", 30], ["trucks.capacity", "unlimited"]):
        settings.append(row)
    assert loaded(book, tmp_path, **{"customers.ignore": "Pallets"}).trucks.capacity == math.inf
