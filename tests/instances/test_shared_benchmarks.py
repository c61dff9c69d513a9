"""The readers against the public files themselves."""

import csv
import re

import pytest
import vrplib

import coldroute as cr
from support import BENCHMARKS, needs_benchmarks

pytestmark = needs_benchmarks


def test_every_published_solution_is_feasible_at_its_published_cost():
    sets = ("solomon", "homberger", "cvrp")
    solutions = [path for folder in sets for path in sorted((BENCHMARKS / folder).glob("*.sol"))]
    assert solutions
    for path in solutions:
        instance = cr.load(next(p for p in path.parent.glob(f"{path.stem}.*") if p != path))
        evaluation = cr.check(instance, path)
        published = float(re.search(r"Cost:? ([\d.]+)", path.read_text())[1])
        assert evaluation.violations == (), path.name
        assert (instance.rules.dispatch_step, instance.origin.warnings) == (1, ()), path.name
        assert evaluation.cost == pytest.approx(published, abs=1e-6), path.name


def test_every_solution_of_pyvrps_dialect_is_feasible_at_its_published_cost():
    with (BENCHMARKS / "best_known.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["file"].startswith("variants/")]
    assert rows
    for row in rows:
        path = BENCHMARKS / row["file"]
        evaluation = cr.check(path, path.with_suffix(".sol"))
        assert evaluation.violations == (), path.name
        assert evaluation.cost == pytest.approx(float(row["value"]), rel=5e-6), path.name


@pytest.mark.parametrize(
    "folder", ["cordeau", "two_echelon", "two_echelon_orlib", "mixed_fleet", "dellaert"]
)
def test_every_file_loads_and_survives_format_1(folder):
    for path in (BENCHMARKS / folder).iterdir():
        instance = cr.load(path)
        assert instance.origin.warnings == (), path.name
        assert cr.load(instance.to_dict()).to_dict() == instance.to_dict()


@pytest.mark.parametrize("name", ["Set2a_E-n22-k4-s6-17", "Set2b_E-n51-k5-s2-17"])
def test_the_two_formats_of_one_case_agree(name):
    breunig = cr.load(BENCHMARKS / "two_echelon" / f"{name}.dat")
    original = cr.load(BENCHMARKS / "two_echelon_orlib" / f"{name.partition('_')[2]}.dat")
    assert (breunig.customers, breunig.vans) == (original.customers, original.vans)
    assert [(b.x, b.y) for b in breunig.bases] == [(b.x, b.y) for b in original.bases]


@pytest.mark.parametrize(
    ("name", "kind"), [("solomon/RC208.txt", "solomon"), ("homberger/R1_10_1.vrp", "vrplib")]
)
def test_the_vrplib_package_reads_the_same_numbers(name, kind):
    ours = cr.load(BENCHMARKS / name)
    theirs = vrplib.read_instance(BENCHMARKS / name, kind, compute_edge_weights=False)
    assert [[node.x, node.y] for node in ours.nodes] == theirs["node_coord"].tolist()
    assert [c.demand for c in ours.customers] == theirs["demand"][1:].tolist()
    assert [list(c.window) for c in ours.customers] == theirs["time_window"][1:].tolist()
    assert (ours.trucks.count, ours.trucks.capacity) == (theirs["vehicles"], theirs["capacity"])
