"""A planner's own sheet loads as it is, or the load stops with the line that settles it."""

import re
import shlex

import pytest

import coldroute as cr
from coldroute.cli.options import parse_overrides
from support import ROOT, coldroute

pytestmark = pytest.mark.filterwarnings("ignore::coldroute.InputWarning")

INPUTS = ROOT / "tests" / "inputs"
FLEET = {"trucks": {"speed": 30, "capacity": 5000, "cost_per_km": 1}}


@pytest.fixture
def read(tmp_path):
    def read(text, *flags):
        (tmp_path / "shops.csv").write_text(text, encoding="utf-8")
        return cr.load(tmp_path / "shops.csv", overrides=FLEET | parse_overrides(list(flags)))

    return read


def flags_in(message):
    """The value of each --set that a message offers, as a shell would pass it."""
    return [shlex.split(flag)[0] for flag in re.findall(r"--set ('.*?'|[^\s;]+)", str(message))]


def with_column(heading, *cells, demand="demand"):
    rows = [f"id;x;y;{heading};{demand}", "Depot;0;0;;"]
    rows += [f"C{n};1;1;{cell};{'2' * bool(demand)}" for n, cell in enumerate(cells)]
    return "\n".join(rows)


def orders(instance):
    return [(c.id, c.demand, c.service, c.window) for c in instance.customers]


def test_the_shops_load_as_they_are():
    instance = cr.load(INPUTS / "shops.csv", overrides=FLEET)
    assert [(d.id, d.opens, d.closes) for d in instance.depots] == [("DEP", 270, 840)]
    assert orders(instance) == [
        ("1001", 24, 10, (360, 420)),
        ("1002", 26, 10, (420, 540)),
        ("1004", 21, 5, (0, 540)),
    ]
    first = instance.customers[0]
    assert (first.name, first.address, first.notes) == (
        "Boulangerie",
        "Halle A, stand 3",
        "side door",
    )
    (warning,) = instance.origin.warnings
    assert re.fullmatch("no order today.*: 1003", warning)


def test_readings_go_to_standard_error():
    done = coldroute("convert", INPUTS / "shops.csv", "--json")
    assert done.stdout.startswith("{")
    assert re.search(r"Crates +the demand.*Deliver by +the window's end", done.stderr, re.DOTALL)


def test_the_cells_show_what_a_delivery_column_is():
    assert cr.load(INPUTS / "delivery.csv").customers[0].demand == 1
    assert cr.load(INPUTS / "delivery-time.csv").customers[0].window == (420, 480)


SHEETS = {
    "bakery": """Account,Business,Street,Postcode,Tel,GPS Lat,GPS Lng,Trays ordered,Drop time,\
Not before,No later than,Priority,Order value (£)
,Main Bakery,1 Mill Rd,LS1 1AA,,53.80,-1.55,,,4:00 AM,1:00 PM,,
A,Corner Shop,2 High St,LS2 2BB,+44 113 496 0000,53.81,-1.56,12,10,6am,8.30am,1,120.50
B,Corner Shop,4 Low St,LS3 2BB,,53.83,-1.52,n/a,15,any,any,2,0""",
    "german": """Tourenplan Montag;;;;;;;
Kundennr.;Kunde;PLZ;Breitengrad;Längengrad;Menge (kg);Entladezeit;Lieferzeitfenster
0;Zentrallager;01067;51,05;13,73;;;05:00 - 14:00 Uhr
A;Bäckerei;01069;51,06;13,74;12,0;10;06:00 bis 08:30
Summe;;;;;12,0;10;""",
    "french": """Code client;Nom;Latitude;Longitude;Nb colis;Durée (min);Créneau
DEP;Entrepôt;45,70;4,90;;30;5h-14h
A;Halles;45,71;4,85;12;10;6h-8h30""",
    "chinese": """门店编号,门店名称,经度,纬度,订货量(箱),卸货时间(分钟),最早送货时间,最晚送货时间
0,配送中心,121.5,31.2,,,5:00,14:00
A,一店,121.4,31.1,12,10,6:00,8:30""",
    "kinds of shop": """Stop #,Type,Coordinates,Weight (lbs),Time on site,Receiving hours,Route
1,Warehouse,"41.88, -97.63",,,24/7,
A,Grocery,"41.90, -97.65",12,0:10,6:00 AM - 8:30 AM,4""",
    "two header rows": """Shop,Lat,Long,Order,Stop (min),Delivery window,
,,,,,from,to
Depot,45.7,4.9,,,0500,9999
A,45.71,4.8,12,10,0600,0830""",
    "database": """,customer_id,shipToName,ship_to_lat,ship_to_lng,qty_cases,dwell_secs,tw_open,\
tw_close,created_at
0,WH1,Plant,40.1,-75.1,0,0,NaN,NaN,2026-03-20 11:12:13
1,A,Deli,40.2,-75.2,12.0,600,2026-03-23T06:00:00,2026-03-23T08:30:00,2026-03-21 11:12:13""",
    "degrees and minutes": """Pub,Position,Kegs,Opening hours,Mins
Brewery,"51°30'26""N 0°07'39""W",,,
A,"51°31'26""N 0°08'39""W",12,06:00-08:30,10""",
    "hours and a deadline": """Name,Lat,Lon,Boxes,Unloading,Opens,Closes,Deliver by,Delivery date
A,45.71,4.8,12,10 min,06:00,18:00,08:30,23/03/2026
Central warehouse,45.7,4.9,,,04:00,16:00,,""",
}


@pytest.mark.parametrize("name", SHEETS)
def test_sheets_of_many_habits_give_the_same_order(read, name):
    instance = read(SHEETS[name])
    assert (len(instance.bases), instance.distance.metric) == (1, "haversine")
    assert orders(instance) == [("A", 12, 10, (360, 510))]


@pytest.mark.parametrize(
    ("heading", "cells", "field", "expected"),
    [
        ("Service time", ["07:00-08:00"], "window", (420, 480)),
        ("Slot", ["before 9:00"], "window", (0, 540)),
        ("Window", ["18:00-00:00"], "window", (1080, 1440)),
        ("Must arrive by", ["noon"], "window", (0, 720)),
        ("Delivery window (to)", ["9:00"], "window", (0, 540)),
        ("Handling (min)", ["12"], "service", 12),
        ("Service hours", ["0.25"], "service", 15),
        ("Contact", ["+33 4 72 00 00 01"], "phone", "+33 4 72 00 00 01"),
        ("Contact", ["Ann, at the counter"], "notes", "Ann, at the counter"),
        ("Contact name", ["Ann"], "notes", "Ann"),
        ("Contact email", ["ann@example.com"], "notes", ""),
        ("Mobile", ['="07700900123"'], "phone", "07700900123"),
    ],
)
def test_heading_and_cells_decide_together(read, heading, cells, field, expected):
    assert getattr(read(with_column(heading, *cells)).customers[0], field) == expected


@pytest.mark.parametrize(
    ("heading", "cell", "offered"),
    [
        ("Delivery time", "07:00", {"window_from", "window_to"}),
        ("Окно", "07:00-09:00", {"window"}),
        ("Lunch break", "12:00-13:00", {"notes"}),
        ("Slot", "morning", {"notes"}),
        ("Drive time (min)", "25", {"service"}),
        ("Pallets", "3", {"demand"}),
        ("Empty crates", "3", {"demand"}),
        ("Yoghurt", "400", {"demand"}),
        ("", "07:00", {"window_from", "window_to"}),
    ],
)
def test_a_column_that_may_matter_stops_the_load_with_lines_that_work(read, heading, cell, offered):
    table = with_column(heading, cell)
    with pytest.raises(cr.InputError) as caught:
        read(table)
    *mappings, ignoring = flags_in(caught.value)
    assert {re.split("[.=]", flag)[2] for flag in mappings} == offered
    plain = read(table, ignoring)
    assert orders(plain) == orders(read(with_column("notes", "")))
    assert all(read(table, flag).customers != plain.customers for flag in mappings)


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("Route", "4"), ("Unit price", "2.5"), ("Order no", "991"), ("Debtor", "400123"),
     ("Temp", "2-5"), ("Service", "Chilled"), ("Due date", "2026-03-23"), ("Open", "yes")],
)  # fmt: skip
def test_other_columns_are_passed_over_in_the_readings(read, heading, cell):
    instance = read(with_column(heading, cell))
    assert orders(instance) == orders(read(with_column("notes", "")))
    assert any(re.match(f" +{heading} +not used", line) for line in instance.origin.readings)


def test_the_line_for_an_instance_file_works_there(tmp_path):
    (tmp_path / "shops.csv").write_text(with_column("Pallets", "3"))
    (tmp_path / "day.toml").write_text('nodes = "shops.csv"\n[trucks]\nspeed = 30')
    with pytest.raises(cr.InputError) as caught:
        cr.load(tmp_path / "day.toml")
    for line, demand in zip(
        re.findall(r"day.toml: (nodes.*)\)", str(caught.value)), (3, 2), strict=True
    ):
        (tmp_path / "day.toml").write_text(f"{line}\n[trucks]\nspeed = 30")
        assert cr.load(tmp_path / "day.toml").customers[0].demand == demand


def test_faults_of_columns_and_of_cells_come_in_one_round(read):
    table = "id,Crates,Pallets,When,Unload\nDepot,,,,\nA,-2,1,07:00,5\nA,1,3,08:00,soon\nB,1,1,,5"
    with pytest.raises(cr.InputError) as caught:
        read(table)
    causes = ["'Pallets'", "'When'", "no coordinates", "not -2", "duplicate", "'soon'"]
    assert len(caught.value.faults) == len(causes)
    assert all(cause in str(caught.value) for cause in causes)


def test_bare_clocks_are_one_question(read):
    table = with_column("Window", "7.30-9", "8-12")
    with pytest.raises(cr.InputError) as caught:
        read(table)
    assert len(caught.value.faults) == 1
    assert read(table, flags_in(caught.value)[1]).customers[0].window == (450, 540)


def test_a_shop_with_an_order_of_zero_is_no_depot():
    instance = cr.load(INPUTS / "zero-order.csv")
    assert ([d.id for d in instance.bases], instance.customers[2].id) == (["Depot"], "D2")


@pytest.mark.parametrize(
    ("rows", "bases"),
    [
        ("Depot: S1:4 S2: S3:0", ["Depot"]),
        ("D1: A1:4 D2:0 B7:1", ["D1"]),
        ("D0: D1:4 D2: D3:1", ["D0"]),
        ("Depot: Deli:4 Warehouse-Foods:", ["Depot"]),
        ("C1:4 D1: D2: S1:", ["D1", "D2", "S1"]),
        ("Depot-North: A:1 Depot-South: B:1", ["Depot-North", "Depot-South"]),
    ],
)
def test_a_shop_without_an_order_is_not_taken_for_a_base(read, rows, bases):
    table = "\n".join(["id,x,y,demand", *rows.replace(":", ",1,1,").split()])
    assert [base.id for base in read(table).bases] == bases


def test_the_depot_can_be_named(read):
    table = "id,x,y,demand\nA,1,1,2\nFarm,0,0,\nB,2,2,\nC,3,3,1"
    with pytest.raises(cr.InputError, match=r"nodes\.depot=ID"):
        read(table)
    assert read(table, "nodes.depot=Farm").depots[0].id == "Farm"


def test_metres_are_doubted_and_can_be_stated():
    (warning,) = cr.load(INPUTS / "metres.csv", overrides=FLEET).origin.warnings
    assert "look like metres" in warning
    stated = cr.load(INPUTS / "metres.csv", overrides=FLEET | parse_overrides(flags_in(warning)))
    assert (stated.customers[0].x, stated.customers[0].y, stated.origin.warnings) == (532, 181, ())


def test_one_axis_in_metres_is_a_missing_column(read):
    with pytest.raises(cr.InputError, match="a column for x but none for y"):
        read("id,easting,demand\nDepot,530000,\nA,532000,1")


def test_a_window_after_midnight_is_doubted():
    (warning,) = cr.load(INPUTS / "night.csv", overrides=FLEET).origin.warnings
    assert re.match("B's window .* probably means 25:30-26:30", warning)


def test_a_window_after_midnight_gets_no_remedy_that_moves_the_day():
    result = cr.solve(cr.load(INPUTS / "night.csv", overrides=FLEET))
    obstacle, remedy = result.reasons
    assert obstacle.startswith("B cannot be served")
    assert "probably means 25:30-26:30" in remedy


@pytest.mark.parametrize("cell", ["no limit", "∞", "n/a", "-1", "9999", "99:99", "2147483647"])
def test_no_limit_is_written_in_many_ways(read, cell):
    instance = read(with_column("Deliver by", "09:00", cell))
    assert [c.window[1] for c in instance.customers] == [540, float("inf")]


def test_a_bare_table_puts_no_grid_on_departures(read):
    instance = read("id,x,y,demand,from (h),to (h)\nDepot,0,0,,0.125,\nA,1,0,1,,0.16")
    assert cr.check(instance, cr.Plan((cr.Route("truck", "Depot", 7.5, ("A",)),))).feasible


def test_init_fits_its_example_to_the_table(tmp_path):
    (tmp_path / "a.csv").write_text("id,x,y,Crates\nDepot,0,0,\nSatellite,1,0,\nA,3,4,26")
    assert coldroute("init", "--nodes", "a.csv", cwd=tmp_path).returncode == 0
    instance = cr.load(tmp_path / "day.toml")
    assert min(instance.trucks.capacity, instance.vans.capacity) >= 26
    assert instance.rules.min_satisfaction == 0


def test_init_refuses_what_solve_would_and_keeps_the_answer(tmp_path):
    (tmp_path / "a.csv").write_text(with_column("Pallets", "3"))
    refused = coldroute("init", "--nodes", "a.csv", cwd=tmp_path)
    assert (refused.returncode, (tmp_path / "day.toml").exists()) == (2, False)
    coldroute("init", "--nodes", "a.csv", "--set", flags_in(refused.stderr)[0], cwd=tmp_path)
    assert cr.load(tmp_path / "day.toml").customers[0].demand == 3


def test_init_never_replaces_the_table_even_by_force(tmp_path):
    (tmp_path / "a.csv").write_text(table := with_column("notes", "x"))
    (tmp_path / "day.json").hardlink_to(tmp_path / "a.csv")
    done = coldroute("init", "day.json", "--nodes", "a.csv", "--force", cwd=tmp_path)
    assert (done.returncode, (tmp_path / "day.json").read_text()) == (2, table)
