"""Each fault is named with its place and cause, and all of them at once."""

import json
import subprocess
import sys

import pytest

import coldroute as cr
from coldroute.instances.limits import MAX_NODES


def faults(source, **options):
    with pytest.raises(cr.InputError) as caught:
        cr.load(source, **options)
    return caught.value.faults


EMISSIONS = {"fuel_price": 6, "co2_per_litre": 2.6}
JAM = {"from": "07:00", "to": "09:00", "factor": 0.5}


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ({"customers.C3.demand": -1}, "customers[1].demand (C3): must be 0 or more, not -1"),
        ({"customers.C3.demand": float("nan")}, "(C3): must be a finite number"),
        ({"customers.C3.demand": "2"}, "must be a number, not the text '2'"),
        ({"customers.C3.demand": True}, "must be a number, not True"),
        ({"customers.C3.demand": None}, "customers[1].demand (C3): is missing"),
        ({"customers.C3.id": "S2"}, "(S2): is a duplicate: satellite number 2"),
        ({"customers.C3.id": " "}, "customers[1].id: must not be empty"),
        ({"customers.C3.x": None}, "customers[1].x (C3): is missing"),
        ({"customers.C3.window": ["09:00", "08:00"]}, "(C3): 09:00-08:00 is reversed"),
        ({"customers.C3.window": "22:00-02:00"}, "end it at 26:00"),
        ({"customers.C3.window": ["08:00"]}, "must be a start and an end"),
        ({"customers.C3.window": ["8:61", "9:00"]}, "'8:61' is not a clock time"),
        ({"customers.C3.acceptable": "8:40-9:30"}, "must contain the preferred window 08:30-09:00"),
        ({"customers.C3.x": 31.2, "customers.C3.y": 121.4}, "latitude and longitude seem swapped"),
        ({"customers.C3.x": 500}, "is not a longitude and latitude"),
        ({"depots.D1.closes": "05:00"}, "depots[0].closes (D1): 06:00-05:00 is reversed"),
        ({"depots": []}, "depots: must not be empty"),
        ({"trucks.speed": 0}, "trucks.speed: must be above 0, not 0"),
        ({"trucks.count": 2.5}, "must be a whole number"),
        ({"trucks.fixed_cost": 1e300}, "must be at most 1,000,000,000"),
        ({"penalties.late_power": 400}, "must be at most 10"),
        ({"rules.min_satisfaction": 90}, "must be at most 1, not 90"),
        ({"rules.transfer": "synchronized"}, "did you mean 'synchronised'?"),
        ({"vans": None}, "vans: is missing, and satellites need vans"),
        ({"distance.metric": "matrix"}, "distance.matrix: is missing"),
        ({"distance.matrix": [[0] * 12] * 12}, "would be ignored under the metric 'haversine'"),
        ({"distance": {"matrix": [[0] * 12] * 11}}, "has 11 rows, but there are 12 nodes"),
        ({"distance": {"matrix": [[0] * 12] * 11 + [[0]]}}, "the row of C21 has 1 values"),
        ({"trucks.emissions.fuel_price": 6}, "co2_per_litre: must be above 0"),
        ({"trucks.emissions": EMISSIONS, "trucks.capacity": None}, "trucks.capacity: is needed"),
        ({"trucks.emissions": EMISSIONS, "trucks.speed": 1}, "defined from 2 to 500 km/h"),
    ],
)
def test_a_fault_is_named_once(overrides, expected):
    (fault,) = faults("shanghai-8", overrides=overrides)
    assert expected in fault


def test_traffic_periods_may_touch_but_not_overlap():
    assert cr.load("rush-8", overrides={"traffic[1].from": "09:00"}).traffic[1].start == 540
    (fault,) = faults("rush-8", overrides={"traffic[1].from": "08:00"})
    assert fault == "traffic[1]: 08:00-20:00 overlaps 07:00-09:00"


def test_faults_of_fields_and_conflicts_between_them_come_together(tmp_path):
    data = cr.load("shanghai-8").to_dict()
    data["customers"][0]["demnad"] = data["customers"][0].pop("demand")
    data["customers"][1]["window"] = [600, 500]
    data["customers"][2]["window"] = ["soon", 500]
    data["customers"][3]["id"] = "C1"
    data["trucks"]["speed"] = -4
    data["traffic"] = [{"from": 500, "to": 400, "factor": 0.5}]
    path = tmp_path / "day.json"
    path.write_text(json.dumps(data))
    found = faults(path)
    assert [fault.partition(":")[0] for fault in found] == [
        "customers[0].demand (C1)",
        "customers[0].demnad (C1)",
        "customers[1].window (C3)",
        "customers[2].window[0] (C6)",
        "customers[3].id (C1)",
        "trucks.speed",
        "traffic[0]",
    ]
    assert "did you mean 'demand'?" in found[1]


def test_an_instance_built_directly_is_checked_too():
    with pytest.raises(ValueError, match="satellites need vans"):
        cr.Instance.model_validate(cr.load("shanghai-8").to_dict() | {"vans": None})


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("a.json", '{"format": 2, "novelty": 1}', "format: 2 is newer"),
        ("a.json", '{"name": "a",\n}', "line 2, column 1: not valid JSON: no comma"),
        ("a.json", '{"name": "a", "name": "b"}', "'name' appears twice"),
        ("a.json", "[1, 2]", "must hold one JSON object"),
        ("a.json", '{"a":' * 30 + "1" + "}" * 30, "nested deeper"),
        ("a.json", '{"a":' + "[" * 100_000, "nested deeper"),
        ("a.json", '{"routes": []}', "is a plan"),
        ("a.toml", "a" + ".a" * 50_000 + " = 1", "nested deeper"),
        ("a.toml", "[rules]\ndirect = all", "line 2, column 10: not valid TOML"),
        ("a.toml", "", "is empty"),
        ("a.txt", "Dear planner,\nhello", "is in no format"),
        ("a.xlsx", "PK\x03\x04 broken", "is damaged"),
    ],
    ids=range(12),
)
def test_a_broken_file_is_named(tmp_path, name, content, expected):
    (tmp_path / name).write_text(content)
    with pytest.raises(cr.InputError, match=expected) as caught:
        cr.load(tmp_path / name)
    assert caught.value.source == str(tmp_path / name)


def test_too_much_input_is_refused(tmp_path, monkeypatch):
    assert "over the limit of 10,000" in faults({"customers": [{}] * (MAX_NODES + 1)})[0]
    (tmp_path / "a.csv").write_text("id,x,y,demand\n" + "a,1,1,1\n" * 2 * MAX_NODES)
    assert "limit of 10,000" in faults(tmp_path / "a.csv")[0]
    monkeypatch.setattr("coldroute.instances.input_files.MAX_FILE_BYTES", 1000)
    assert "larger than the limit" in faults(tmp_path / "a.csv")[0]


def test_a_mistyped_name_gets_the_likely_one():
    assert "did you mean 'shanghai-30'?" in faults("shangai-30")[0]


def test_degrees_read_as_kilometres_are_warned_of():
    with pytest.warns(cr.InputWarning, match="look like degrees"):
        cr.load("shanghai-8", overrides={"distance.metric": "euclidean"})


def test_one_swapped_place_is_warned_of_where_both_orders_are_legal():
    places = [(4.91, 45.70), (4.83, 45.76), (4.85, 45.74), (45.77, 4.88)]
    depot, *shops = ({"id": n, "x": x, "y": y} for n, (x, y) in enumerate(places))
    data = {"depots": [depot], "customers": [shop | {"demand": 1} for shop in shops]}
    with pytest.warns(cr.InputWarning, match="3 lies far .* swapped"):
        cr.load(data | {"trucks": {"speed": 30}, "distance": {"metric": "haversine"}})


def test_loading_json_needs_no_heavy_library_and_gives_no_warning():
    script = (
        "import sys, coldroute; from coldroute.instances.loader import bundled_names;"
        "[coldroute.load(name) for name in bundled_names()];"
        "print({'numpy', 'numba', 'openpyxl', 'pyomo'} & set(sys.modules))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert (done.stdout, done.stderr) == ("set()\n", "")
