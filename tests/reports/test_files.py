import csv
import json
from dataclasses import replace
from datetime import timedelta
from xml.etree import ElementTree

import openpyxl
import pytest

import coldroute as cr
from coldroute.plans.front import Front
from coldroute.reports import check_report_path
from support import CASES, REFERENCE, coldroute
from support.awkward_names import NAMES, awkward_result

PLAN = CASES / "shanghai-30.plan.json"
PLACES = set(NAMES.values()) - {NAMES["shanghai-8"]}


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("name", ["shanghai-30", "yan-30", "rush-8", "fresh-8"])
def test_a_schedule_holds_each_customer_once_and_every_kilometre(tmp_path, name):
    instance, plan = cr.load(name), CASES / f"{name}.plan.json"
    cr.report(instance, tmp_path / "a.csv", plan=plan)
    rows = read_csv(tmp_path / "a.csv")
    delivered = [
        (row["place"], float(row["quantity"])) for row in rows if row["action"] == "deliver"
    ]
    assert sorted(delivered) == sorted((c.id, c.demand) for c in instance.customers)
    km = sum(float(row["km"] or 0) for row in rows)
    assert km == pytest.approx(cr.check(instance, plan).km, abs=0.02)


def test_a_workbook_has_real_times_and_names_that_stay_text(tmp_path):
    result = awkward_result()
    cr.report(result, tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.value for cell in cells if cell.data_type == "s"} >= set(NAMES.values())
    assert "f" not in {cell.data_type for cell in cells}
    leaves = {row[3] for row in book["Vehicles"].values if row[1] == "deliver"}
    assert leaves == {timedelta(minutes=route.departure) for route in result.plan.routes}
    assert dict(book["Summary"].values)["Total cost"] == pytest.approx(result.cost)


def test_names_stay_text_in_a_csv_and_an_svg(tmp_path):
    for name in ("a.csv", "a.svg"):
        cr.report(awkward_result(), tmp_path / name)
    assert {row["place"] for row in read_csv(tmp_path / "a.csv")} >= PLACES - {"=1+1"} | {"'=1+1"}
    assert set(ElementTree.parse(tmp_path / "a.svg").getroot().itertext()) >= PLACES


def test_geojson_runs_from_base_to_base_in_longitude_and_latitude(tmp_path):
    cr.report("shanghai-30", tmp_path / "a.geojson", plan=PLAN)
    features = json.loads((tmp_path / "a.geojson").read_text())["features"]
    points = {f["properties"]["id"]: f["geometry"]["coordinates"] for f in features[9:]}
    assert (len(points), points["D1"]) == (34, [121.519079, 31.178838])
    for line in features[:9]:
        base, stops = line["properties"]["base"], line["properties"]["stops"]
        assert line["geometry"]["coordinates"] == [points[name] for name in (base, *stops, base)]
    with pytest.warns(UserWarning, match="not longitude and latitude"):
        cr.report("rush-8", tmp_path / "b.geojson", plan=CASES / "rush-8.plan.json")


def test_what_a_plan_file_claims_is_not_trusted(tmp_path):
    result = awkward_result()
    saved, page = tmp_path / "plan.json", tmp_path / "a.html"
    saved.write_text(json.dumps(result.to_dict() | {"status": "optimal", "bound": result.cost}))
    cr.report(result.instance, page, plan=saved)
    text = page.read_text("utf-8")
    assert "Proved optimal" not in text
    assert "the bound was not" in text
    cr.report(result.instance.changed({"vans.fixed_cost": 1}), page, plan=saved)
    assert 'id="progress"' not in page.read_text("utf-8")


def test_a_front_is_reported_from_python_and_from_its_file(tmp_path):
    instance, plan = cr.load("fresh-8"), cr.load_plan(CASES / "fresh-8.plan.json")
    alone = [replace(route, stops=(stop,)) for route in plan.routes for stop in route.stops]
    plans = (plan, cr.Plan(tuple(alone)))
    points = [cr.solve(instance, lambda run, plan=plan: run.offer(plan)) for plan in plans]
    front = Front(instance, tuple(points), "feasible")
    cr.report(front, tmp_path / "a.csv")
    costs = [float(row["cost"]) for row in read_csv(tmp_path / "a.csv")]
    assert costs == pytest.approx([REFERENCE["fresh-8"], points[1].cost])
    (tmp_path / "front.json").write_text(json.dumps(front.to_dict()))
    cr.report(instance, tmp_path / "a.html", plan=tmp_path / "front.json", point=2)
    page = (tmp_path / "a.html").read_text("utf-8")
    assert ('id="front"' in page, page.count("<article")) == (True, 8)
    with pytest.raises(cr.InputError, match="not from 1 to 2"):
        cr.report(front, tmp_path / "a.html", point=3)


def test_the_command_shows_a_broken_plan_as_broken(tmp_path):
    plan = json.loads(PLAN.read_text())
    lost = plan["routes"][0]["stops"].pop()
    plan["routes"].append(plan["routes"][0] | {"stops": []})
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    files = ["--out", "a.html", "--out", "a.png", "--plot", "map"]
    done = coldroute("report", "shanghai-30", "plan.json", *files, cwd=tmp_path)
    assert (done.returncode, f"{lost} is on no route" in done.stdout) == (1, True)
    page = (tmp_path / "a.html").read_text("utf-8")
    assert f"<li>{lost} is on no route</li>" in page
    assert page.count("Do not drive it") == page.count("<article") == 10
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("name", "cause"), [("a.pdf", "must end in"), ("no/a.html", "not exist")])
def test_a_bad_path_is_refused_at_once(tmp_path, name, cause):
    with pytest.raises(cr.InputError, match=cause):
        check_report_path(tmp_path / name)
