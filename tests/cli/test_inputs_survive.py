"""No output replaces an input, in any command and under any spelling."""

import json
import os
import shutil
from pathlib import Path

import openpyxl
import pytest
from typer.testing import CliRunner

import coldroute as cr
from coldroute.cli import app
from coldroute.instances.loader import CASES
from coldroute.instances.output_files import check_outputs
from coldroute.studies import sweep

pytestmark = pytest.mark.filterwarnings("ignore::coldroute.InputWarning")
PLAN = cr.Plan((cr.Route("truck", "D", 0, ("A",)),))
DAY = 'nodes = "nodes.csv"\n[distance]\nmatrix = "km.csv"\n[trucks]\nspeed = 60\n'
SOLOMON = """R101
VEHICLE
NUMBER CAPACITY
25 200
CUSTOMER
CUST NO. XCOORD. YCOORD. DEMAND READY TIME DUE DATE SERVICE TIME
0 35 35 0 0 230 0
1 41 49 10 161 171 10
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("day.toml").write_text(DAY)
    Path("nodes.csv").write_text("id,kind,demand\nD,depot,\nA,customer,1\n")
    Path("km.csv").write_text("km,D,A\nD,0,5\nA,5,0\n")
    Path("plan.json").write_text(json.dumps(PLAN.to_dict()))
    Path("plan.sol").write_text("Route #1: 1\n")
    cr.save(cr.load("day.toml"), "book.xlsx")
    shutil.copy("km.csv", "other.csv")
    shutil.copy("plan.json", "plan.html")
    Path("sub").mkdir()
    for name in ("R101", "C101", "RC101", "R201"):
        Path(f"sub/{name}.txt").write_text(SOLOMON)
    Path("link.csv").symlink_to("nodes.csv")
    Path("here").symlink_to(".")
    for name in ("hard.csv", "hard.lp", "hard.json"):
        os.link("nodes.csv", name)


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def run(command):
    return CliRunner().invoke(app, command.split(), catch_exceptions=False)


@pytest.mark.parametrize(
    "command",
    [
        "solve day.toml --report nodes.csv",
        "solve day.toml --out km.csv",
        "solve day.toml --report sub/../nodes.csv",
        "solve day.toml --report missing/../nodes.csv",
        "solve day.toml --report link.csv",
        "solve day.toml --report here/here/nodes.csv",
        "solve day.toml --report hard.csv",
        "solve day.toml --set nodes=link.csv --report nodes.csv",
        "solve day.toml --set distance.matrix=other.csv --report other.csv",
        "solve book.xlsx --report book.xlsx",
        "solve day.toml --start plan.sol --out plan.sol",
        "solve day.toml --start plan.json --out plan.json",
        "solve day.toml --start plan.html --report plan.html",
        "gap day.toml plan.json --out km.csv",
        "gap day.toml plan.json --out here/plan.json",
        "front day.toml --report km.csv",
        "report day.toml plan.json --out a.html --out nodes.csv",
        "report day.toml plan.html",
        "compare shanghai-8 day.toml --out nodes.csv",
        "sweep day.toml --vary trucks.speed=30,40 --out km.csv",
        "sweep day.toml --vary distance.matrix=km.csv,other.csv --out other.csv",
        "study wang --solomon sub --out sub/R101.txt",
        "convert day.toml --out day.toml",
        "convert day.toml --set distance.matrix=book.xlsx --out book.xlsx",
        "convert here/sub/R101.txt --recipe wang --out sub/R101.txt",
        "model day.toml --out hard.lp",
        "generate 1 --satellites 0 --set customers=book.xlsx --set distance.metric=matrix"
        " --set depots=book.xlsx --set distance.matrix=km.csv --out book.xlsx",
    ],
)
def test_a_command_refuses_before_it_writes_anything(command):
    before = contents()
    with pytest.raises(cr.InputError, match=r"is (an input|the file being converted)"):
        run(command)
    assert contents() == before


def test_a_bundled_case_is_an_input():
    with pytest.raises(cr.InputError, match="is an input"):
        check_outputs([CASES / "fresh-8.json"], cr.load("fresh-8").origin.files)


@pytest.mark.parametrize("names", [("new.csv", "here/new.csv"), ("link.csv", "hard.csv")])
def test_two_outputs_may_not_share_a_file(names):
    before = contents()
    with pytest.raises(cr.InputError, match="already an output"):
        check_outputs(map(Path, names), [])
    assert contents() == before


def test_python_writers_refuse_too_from_any_folder(monkeypatch):
    result = cr.solve("day.toml", lambda run: run.offer(PLAN))
    study = sweep("day.toml", {"trucks.speed": [30]}, "greedy", workers=1)
    monkeypatch.chdir("sub")
    for write in (
        lambda: cr.report(result, "../nodes.csv"),
        lambda: cr.report("../day.toml", "../km.csv", plan=PLAN),
        lambda: cr.report("../day.toml", "../plan.html", plan="../plan.html"),
        lambda: study.write("../nodes.csv"),
    ):
        with pytest.raises(cr.InputError, match="is an input"):
            write()


def test_a_run_is_resumed_in_the_file_that_it_saved():
    solve = "solve day.toml --method greedy --out saved.json"
    assert run(solve).exit_code == run(f"{solve} --start saved.json").exit_code == 0
    assert cr.check("day.toml", "saved.json").feasible


@pytest.mark.parametrize("name", ["day.toml", "book.xlsx"])
def test_an_instance_may_be_saved_back_into_its_own_file(name):
    cr.save(cr.load(name).changed({"trucks.speed": 7}), name)
    assert cr.load(name).trucks.speed == 7


def test_save_replaces_no_table():
    with pytest.raises(cr.InputError, match="is an input"):
        cr.save(cr.load("day.toml", overrides={"distance.matrix": "book.xlsx"}), "book.xlsx")
    book = openpyxl.Workbook()
    for row in (
        ["id", "kind", "x", "y", "demand"],
        ["D", "depot", 0, 0],
        ["A", "customer", 1, 1, 1],
    ):
        book.active.append(row)
    book.save("own.xlsx")
    with pytest.raises(cr.InputError, match="is an input"):
        cr.save(cr.load("own.xlsx"), "own.xlsx")
