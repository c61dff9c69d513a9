"""Planners' tables: ordinary forms read alike, and ambiguous ones are refused."""

import csv
import datetime
import io
import random

import openpyxl
import pytest

import coldroute as cr
from support.sample_files import PAPER_TABLE

FLEET = {"speed": 30, "capacity": 8, "cost_per_km": 1}


@pytest.fixture
def read(tmp_path):
    def read(content, **pointer):
        path = tmp_path / "shops.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return cr.load({"nodes": {"file": path} | pointer, "trucks": FLEET, "vans": FLEET})

    return read


def workbook(*sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets:
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def column(heading, *cells, separator=";"):
    """A table whose customers differ only in one column."""
    demand = heading.lower().startswith("demand")
    rows = [["id", "x", "y", *["demand"] * (not demand), heading], ["D1", "0", "0"]]
    rows += [[f"C{n}", "1", "1", *["1"] * (not demand), cell] for n, cell in enumerate(cells)]
    return "\n".join(map(separator.join, rows))


def test_a_table_typed_as_in_the_paper_loads_and_its_narrow_window_is_named(tmp_path):
    (tmp_path / "table.txt").write_text(PAPER_TABLE, encoding="utf-8")
    with pytest.warns(cr.InputWarning) as caught:
        instance = cr.load(tmp_path / "table.txt", overrides={"vans.capacity": 2.5})
    narrow, trucks, vans, rules = (str(warning.message) for warning in caught)
    assert "row 8, acceptable (C12): 06:30-07:30 is narrower than the preferred" in narrow
    assert "no limit on load" in trucks and "no limit on load" not in vans
    assert "no rules for its satellites" in rules
    assert instance.distance.metric == "haversine"
    assert [(base.id, base.y) for base in instance.bases] == [("D1", 30.287459), ("S1", 30.208561)]
    assert [(c.demand, c.service, c.window, c.acceptable) for c in instance.customers] == [
        (0.6, 15, (450, 455), (430, 540)),
        (0.4, 10, (380, 450), (380, 450)),
        (0.8, 20, (480, 540), (480, 540)),
    ]


def typed_table(rng, names, encoding):
    """The nodes of the test below, typed in a random mix of ordinary ways."""
    separator = rng.choice(",;\t")
    mark, unit = rng.choice(".,"), rng.choice(["", "t", " t"])
    dash = rng.choice(["-", " - ", "—", " to ", "~"])

    def number(value):
        return f"{value}".replace(".", mark)

    def clock(minutes):
        time = datetime.time(minutes // 60, minutes % 60)
        forms = [f"{time.hour}:{time:%M}", f"{time:%H:%M:%S}", f"{time:%I:%M %p}".lstrip("0")]
        return time if encoding == "xlsx" and apart else rng.choice(forms)

    apart = rng.random() < 0.5
    header = [rng.choice(["id", "Node", "Shop name"]), rng.choice(["lon", "lng", "Longitude"])]
    header += [rng.choice(["lat", "latitude"]), rng.choice(["demand", "Quantity (t)"])]
    header += rng.choice([["from", "to"], ["Ready time", "Due date"]]) if apart else ["time_window"]
    rows = [[rng.choice([str.upper, str.title, str.lower])(heading) for heading in header]]
    rows.append(
        ["Depot", number(4.912), number(45.702), rng.choice(["", "-", "0"])] + [""] * (1 + apart)
    )
    for n, name in enumerate(names):
        ends = [clock(450 + n), clock(780 + n)]
        place = [number(round(4.8 + n / 100, 2)), number(45.758)]
        rows.append([name, *place, number(0.5 + n) + unit, *(ends if apart else [dash.join(ends)])])
    order = rng.sample(range(len(header)), len(header))
    rows = [[row[place] for place in order] for row in rows]
    rows.insert(rng.randrange(len(rows)), [])
    rows[:0] = [["Monday's shops"], []] * rng.randrange(2)
    if encoding == "xlsx":
        return workbook(("Notes", [["Ask the driver"]]), ("Monday", rows))
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=rng.choice(["\n", "\r\n"])).writerows(rows)
    return text.getvalue().encode(encoding)


@pytest.mark.filterwarnings("ignore:.*is not UTF-8")
@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *((code, "上海 店 é") for code in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "xlsx")),
        *(("cp1252", name) for name in ("Café Müller", "Süßwaren", "Conceição", "L’Étoile à Lyon")),
        *(("gbk", name) for name in ("上海 店", "浦东A区", "北京")),
    ],
)
def test_ordinary_forms_give_the_same_nodes(read, encoding, name):
    names = ["007", name, "</script>"]
    for seed in range(25):
        instance = read(typed_table(random.Random(seed), names, encoding))
        assert instance.distance.metric == "haversine"
        assert [(d.id, d.x, d.y) for d in instance.depots] == [("Depot", 4.912, 45.702)], seed
        assert [(c.id, c.x, c.y, c.demand, c.window) for c in instance.customers] == [
            (names[n], x, 45.758, 0.5 + n, (450 + n, 780 + n))
            for n, x in enumerate([4.8, 4.81, 4.82])
        ], seed


def test_a_legacy_encoding_is_announced_or_else_asked_for(read):
    table = column("service", "5").replace("C0", "{}")
    with pytest.warns(cr.InputWarning, match="read as GBK"):
        read(table.format("上海").encode("gbk"))
    russian = table.format("Магазин").encode("cp1251")
    with pytest.raises(cr.InputError, match=r"line 3: .* save the file as UTF-8"):
        read(russian)
    assert read(russian, encoding="cp1251").customers[0].id == "Магазин"


@pytest.mark.parametrize(
    ("heading", "cells", "field", "expected"),
    [
        ("demand", ["1.234,5", "2,5", "1.200"], "demand", [1234.5, 2.5, 1200]),
        ("demand", ["1,234.5", "1,200", "1 300"], "demand", [1234.5, 1200, 1300]),
        ("demand", ["0,600", "1,250"], "demand", [0.6, 1.25]),
        ("demand (t)", ["700 kg", "0.6t", "2"], "demand", [0.7, 0.6, 2]),
        ("demand", ["1 pallet", "3 pallets"], "demand", [1, 3]),
        ("service", ["15 min", "0:20", "0,5 h", "-"], "service", [15, 20, 30, 0]),
        ("Service (h)", ["0.25"], "service", [15]),
        ("window", ["1:00–3:00 PM", "11-1pm"], "window", [(780, 900), (660, 780)]),
        ("window", ["12:00 AM-12:30 PM"], "window", [(0, 750)]),
        ("window", ["912-967", "0-70"], "window", [(912, 967), (0, 70)]),
        ("window (h)", ["7,5-9"], "window", [(450, 540)]),
        ("window", ["７：３０～９：００", "22:00−26:00"], "window", [(450, 540), (1320, 1560)]),
    ],
)  # fmt: skip
def test_cells_are_read_as_meant(read, heading, cells, field, expected):
    assert [getattr(c, field) for c in read(column(heading, *cells)).customers] == expected


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (column("demand", "1,250"), "'1,250' is ambiguous"),
        (column("demand", "1.250"), "'1.250' is ambiguous"),
        (column("demand", "0.6t", "400kg"), "several units"),
        (column("demand", "5k"), "'5k' is not a plain number"),
        (column("demand", "1.2.3"), "is not a number"),
        (column("window", "8-12"), "'8' is ambiguous"),
        (column("window", "730-900"), "'730' is ambiguous"),
        (column("window", "7.30-9.00"), "'7.30' is ambiguous"),
        (column("window", "7:00-8:00, 9:00-10:00"), "is not a window"),
        (column("service", "15:00"), "may be hours or minutes"),
        (column("servise", "15"), "did you mean 'service'?"),
        (column("type", "deopt"), "did you mean 'depot'?"),
        (column("qty", "3"), "both give demand"),
        (column("demand", "0,6", separator=","), "has 5 cells under 4 headings"),
        (column("service", '"5', "5", "5"), "a quote is opened and not closed"),
        (column("service", "5").replace("D1;0;0", "A;0;0;4"), "no row is a depot"),
        ("id;coordinates;demand\nD1;45.702, 4.912;0\nA;45.758, 4.832;1", "could be the latitude"),
        ("id,x,y\nS1,2,2\n\n" + column("service", "5", separator=","), "both head a table"),
        ("id,address,demand\nD1,Main St,0", "has no coordinates"),
    ],
    ids=range(19),
)
def test_what_could_be_misread_is_refused(read, table, expected):
    with pytest.raises(cr.InputError) as caught:
        read(table)
    assert expected in str(caught.value)


def test_the_pointer_settles_what_the_table_leaves_open(read):
    assert read(column("demand", "1,250"), decimal=",").customers[0].demand == 1.25
    assert read(column("demand", "0.6t", "400kg"), unit="kg").customers[0].demand == 600
    renamed = column("demand", "3").replace("demand", "Menge")
    assert read(renamed, columns={"demand": "Menge"}).customers[0].demand == 3


def test_all_faults_name_their_file_row_and_customer(read):
    table = (
        "id,lon,lat,demand,window\nD1,121.5,31.2,,\nA,121.4,31.1,-2,\n\nB,31.1,121.3,x,9:00-8:00"
    )
    with pytest.raises(cr.InputError) as caught:
        read(table + "\nA,121.2,31.3,1,")
    assert sorted(fault.partition(":")[0] for fault in caught.value.faults) == [
        "shops.csv row 3, demand (A)",
        "shops.csv row 5, demand (B)",
        "shops.csv row 5, lat (B)",
        "shops.csv row 5, window (B)",
        "shops.csv row 6, id (A)",
    ]


def test_rows_of_units_and_totals_are_no_customers(read):
    table = "id,x,y,demand,service\n,km,km,t,h\nD1,0,0,,\nA,1,2,3,1\nB,2,2,4,1\nTotal,{},7,2"
    for place in (",", "3,4"):
        assert [(c.id, c.service) for c in read(table.format(place)).customers] == [
            ("A", 60),
            ("B", 60),
        ]


def test_an_unused_column_is_mentioned(read):
    with pytest.warns(cr.InputWarning, match="not used: 'Priority'"):
        read(column("Priority", "high"))


def test_spreadsheet_cells_are_read_as_they_are_shown(read):
    late = datetime.timedelta(hours=25)
    rows = [
        ["id", "x", "y", "demand", "from", "to"],
        ["D1", 0, 0],
        [7, 1, 1, 2, datetime.time(7, 30), late],
    ]
    book = openpyxl.load_workbook(io.BytesIO(workbook(("Shops", rows))))
    book["Shops"]["A3"].number_format = "000"
    book.save(content := io.BytesIO())
    (customer,) = read(content.getvalue()).customers
    assert (customer.id, customer.window) == ("007", (450, 1500))


def test_a_formula_without_a_value_is_not_read_as_empty(read):
    rows = [["id", "x", "y", "demand", "service"], ["D1", 0, 0], ["A", 1, 1, 2, "=D3*5"]]
    with pytest.raises(cr.InputError, match="has no saved value"):
        read(workbook(("Shops", rows)))


def test_one_of_several_fitting_sheets_must_be_chosen(read):
    days = [
        (day, [["id", "x", "y", "demand"], ["D1", 0, 0], [day, 1, 1, 2]]) for day in ("Mon", "Tue")
    ]
    with pytest.raises(cr.InputError, match="several sheets"):
        read(workbook(*days))
    assert read(workbook(*days), sheet="tue").customers[0].id == "Tue"


def test_tables_are_found_beside_the_instance_and_mix_with_listed_nodes(tmp_path):
    (tmp_path / "shops.csv").write_text("name,x,y,demand\nD2,1,2,0\nS1,3,4,5")
    settings = 'customers = "shops.csv"\n[trucks]\nspeed = 30\n'
    (tmp_path / "day.toml").write_text(
        f'{settings}[[depots]]\nid = "D"\nx = 0\ny = 0\nopens = 06:30:00'
    )
    instance = cr.load(tmp_path / "day.toml", overrides={"customers.S1.demand": 6})
    assert [(c.id, c.demand) for c in instance.customers] == [("D2", 0), ("S1", 6)]
    assert instance.depots[0].opens == 390


def test_a_sheet_that_is_left_unread_is_mentioned(tmp_path):
    shops = [["id", "x", "y", "demand"], ["D1", 0, 0], ["A", 1, 1, 2]]
    sheets = ("Notes", [["hello"]]), ("Shops", shops), ("Road km", [["", "D1", "A"]])
    (tmp_path / "a.xlsx").write_bytes(workbook(*sheets))
    with pytest.warns(cr.InputWarning) as caught:
        cr.load(tmp_path / "a.xlsx", overrides={"trucks": FLEET})
    assert [str(w.message).partition(": ")[2] for w in caught] == [
        "the sheet 'Road km' is not used"
    ]


def test_tables_in_different_units_are_refused(tmp_path):
    depots = ("depots", [["id", "x", "y"], ["D", 0, 0]])
    hubs = ("satellites", [["id", "x", "y", "capacity"], ["S", 1, 1, "5 t"]])
    shops = ("customers", [["id", "x", "y", "demand (kg)"], ["A", 2, 2, 600]])
    (tmp_path / "a.xlsx").write_bytes(workbook(depots, hubs, shops))
    with pytest.raises(cr.InputError, match="quantities in kg and t"):
        cr.load(tmp_path / "a.xlsx")
