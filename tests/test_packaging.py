"""The built wheel holds everything, and runs outside the checkout."""

import os
import shutil
import subprocess
import sys
import zipfile

import pytest
from packaging.requirements import Requirement
from packaging.version import Version

from support import CASES, ROOT
from support.lowest import lowest_pins

FOLDERS = ("coldroute", "heuristics", "instances", "models", "plans", "runtime", "solvers")


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    source = tmp_path_factory.mktemp("source")
    for folder in FOLDERS:
        shutil.copytree(
            ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__")
        )
    for file in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / file, source)
    build = [sys.executable, "-P", "-m", "build", "--wheel", "--no-isolation"]
    subprocess.run(build, cwd=source, check=True, capture_output=True)
    return zipfile.ZipFile(next((source / "dist").glob("*.whl")))


def test_the_wheel_holds_every_module_and_data_file_under_one_name(wheel):
    expected = {
        path.relative_to(ROOT).as_posix().removeprefix("coldroute/")
        for folder in FOLDERS
        for path in (ROOT / folder).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts and not path.name.startswith(".")
    }
    packed = {name for name in wheel.namelist() if ".dist-info/" not in name}
    assert packed == {f"coldroute/{name}" for name in expected}


def test_the_wheel_runs_outside_the_checkout(wheel, tmp_path):
    wheel.extractall(tmp_path / "site")
    script = (
        "import sys, coldroute.cli, coldroute.plans.evaluator as module;"
        "print(module.__file__); coldroute.cli.main()"
    )
    arguments = ["report", "shanghai-8", CASES / "shanghai-8.plan.json", "--out", "plan.html"]
    printed = subprocess.check_output(
        [sys.executable, "-c", script, *arguments],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path / "site")},
        text=True,
    )
    assert printed.startswith(str(tmp_path / "site"))
    assert "1,898.41" in (tmp_path / "plan.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("order", [1, -1])
def test_highs_and_or_tools_load_in_either_order(order):
    imports = ["import highspy", "from ortools.linear_solver import pywraplp"][::order]
    use = ["highspy.Highs()", "assert pywraplp.Solver.CreateSolver('SCIP')"]
    subprocess.run([sys.executable, "-c", "; ".join(imports + use)], check=True)


def test_every_dependency_has_a_lowest_version_and_the_usual_one_is_no_lower():
    lowest = {}
    for pin in map(Requirement, lowest_pins()):
        assert [clause.operator for clause in pin.specifier] == ["=="], f"{pin} needs one >="
        lowest[pin.name] = Version(str(pin.specifier).removeprefix("=="))
    assert lowest["typer"] >= Version("0.19") and lowest["pydantic"] >= Version("2.10")
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    usual = dict(line.split("==") for line in lines if not line.startswith("#"))
    assert [name for name in usual.keys() & lowest if Version(usual[name]) < lowest[name]] == []
