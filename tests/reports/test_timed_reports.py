"""Every kind of report of a tour and a shuttle, which together feed one van."""

import csv
import json
import re

import pytest
from openpyxl import load_workbook

import coldroute as cr
from coldroute import plots
from coldroute.plots import timelines
from support import coldroute

CASE = {
    "depots": [{"id": "D", "x": 0, "y": 0, "opens": "06:00"}],
    "satellites": [
        {"id": "S", "x": 30, "y": 0, "service": 10},
        {"id": "T", "x": 30, "y": 40, "service": 5, "opens": "07:30"},
    ],
    "customers": [
        {"id": "A", "x": 40, "y": 0, "demand": 3},
        {"id": "B", "x": 30, "y": 50, "demand": 1},
    ],
    "trucks": {"speed": 60},
    "vans": {"speed": 60},
    "rules": {"supply": "tour", "transfer": "timed"},
}
PLAN = cr.Plan(
    (cr.Route("van", "T", 480, ("B",)), cr.Route("van", "S", 435, ("A",))),
    (
        cr.SupplyTrip("D", (cr.Drop("S", 1), cr.Drop("T", 1))),
        cr.SupplyTrip("D", (cr.Drop("S", 2),), departure=390),
    ),
)


@pytest.fixture
def write(tmp_path):
    def write(suffix, transfer="timed"):
        path = tmp_path / f"day{suffix}"
        cr.report(cr.load(CASE, overrides={"rules.transfer": transfer}), path, plan=PLAN)
        return path

    return write


def test_the_terminal_and_its_json_give_each_drops_times(tmp_path):
    files = tmp_path / "day.json", tmp_path / "plan.json"
    for file, data in zip(files, (CASE, PLAN.to_dict()), strict=True):
        file.write_text(json.dumps(data))
    text = " ".join(coldroute("check", *files).stdout.split())
    assert "truck D 06:00 08:25 2 120.0 1 to S at 06:30-06:40, 1 to T at 07:30-07:35" in text
    assert "goods in out" in text and "van S 07:10 07:15" in text
    tour, shuttle = json.loads(coldroute("check", *files, "--json").stdout)["supply_schedules"]
    assert (shuttle["departure"], shuttle["back"]) == (390, 460)
    assert tour["drops"][1] == {
        "satellite": "T", "quantity": 1, "arrival": 440, "start": 450, "ready": 455,
        "feeds": [{"route": 0, "quantity": 1}],
    }  # fmt: skip


def test_the_schedule_says_which_drop_feeds_which_van(write):
    rows = list(csv.DictReader(write(".csv").read_text(encoding="utf-8-sig").splitlines()))
    columns = ("vehicle", "arrival", "start", "leave", "transfer", "note")
    assert [tuple(map(row.get, columns)) for row in rows if row["action"] == "supply"] == [
        ("Truck 1", "06:30", "06:30", "06:40", "1 for Van 1", ""),
        ("Truck 1", "07:20", "07:30", "07:35", "1 for Van 2", "wait 10 min"),
        ("Truck 2", "07:00", "07:00", "07:10", "2 for Van 1", ""),
    ]
    fed = "1 from Truck 1, 2 from Truck 2; ready at 07:10"
    assert fed in [row["transfer"] for row in rows]
    book = load_workbook(write(".xlsx"))
    assert all(
        any(fed in row for row in book[name].values) for name in ("Schedule", "Route sheets")
    )
    assert fed in write(".html").read_text(encoding="utf-8")


def test_a_synchronised_tour_has_its_times_and_no_feeds(write):
    text = write(".csv", "synchronised").read_text(encoding="utf-8-sig")
    assert "T,07:20,07:30,07:35" in text and "transfer" not in text


@pytest.mark.filterwarnings("ignore:the GeoJSON has plain")
def test_geojson_lists_a_tours_drops(write):
    tour = json.loads(write(".geojson").read_text())["features"][0]["properties"]
    assert [(d["start"], d["ready"], d["feeds"][0]["vehicle"]) for d in tour["drops"]] == [
        ("06:30", "06:40", "Van 1"),
        ("07:30", "07:35", "Van 2"),
    ]


def test_the_pages_timeline_marks_when_each_vans_goods_are_ready(write):
    page = write(".html").read_text(encoding="utf-8")
    assert re.findall(r'<circle class="ready".*?<title>(.*?)<', page) == [
        "1 from Truck 1, ready at 06:40",
        "2 from Truck 2, ready at 07:10",
        "1 from Truck 1, ready at 07:35",
    ]


@pytest.mark.parametrize(("most_rows", "rows"), [(160, (5, 8)), (3, (2, 3))])
def test_the_picture_marks_them_on_the_vans_rows(monkeypatch, most_rows, rows):
    from matplotlib.figure import Figure

    monkeypatch.setattr(timelines, "MOST_ROWS", most_rows)
    ax = plots.plot_timeline(cr.load(CASE), PLAN, ax=Figure().add_subplot())
    assert ax.lines[0].get_xydata().tolist() == [[400, rows[0]], [430, rows[0]], [455, rows[1]]]
    names = [text.get_text() for text in ax.texts]
    assert names == ["1 from Truck 1, 2 from Truck 2", "1 from Truck 1"]


def test_goods_that_come_after_their_van_has_left_stand_out():
    from matplotlib.figure import Figure

    slow = cr.load(CASE, overrides={"satellites.S.service": 20})
    ax = plots.plot_timeline(slow, PLAN, ax=Figure().add_subplot())
    assert ax.get_legend().get_texts()[-1].get_text() == "too late"
    assert list(ax.lines[1].get_xdata()) == [440]


def test_trucks_are_numbered_by_departure_whatever_the_plans_order(write, tmp_path):
    cr.report(cr.load(CASE), tmp_path / "other.csv", plan=cr.Plan(PLAN.routes, PLAN.supply[::-1]))
    assert (tmp_path / "other.csv").read_bytes() == write(".csv").read_bytes()
