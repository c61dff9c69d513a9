"""The solve, check, gap, front and list commands, run as users run them."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import coldroute as cr
from coldroute.runtime.cores import usable_cores
from support import CASES, REFERENCE, coldroute

PLAN = CASES / "shanghai-8.plan.json"
OPTIMUM = pytest.approx(REFERENCE["shanghai-8"], abs=1e-3)


def test_solve_shows_stages_verdict_costs_and_clock_times(tmp_path):
    done = coldroute("solve", "shanghai-8", "--out", tmp_path / "plan.json", "--time-limit", 600)
    assert done.returncode == 0
    for text in ("k-medoids", "IALNS", "MILP", "optimal", "1898.4141", "spoilage", "C1 07:"):
        assert text in done.stdout
    assert cr.check("shanghai-8", tmp_path / "plan.json").cost == OPTIMUM


def test_check_names_each_violation_and_exits_1():
    done = coldroute("check", "shanghai-8", PLAN, "--json", "--set", "vans.capacity=2")
    document = json.loads(done.stdout)
    assert done.returncode == 1
    assert document["cost"] == OPTIMUM
    assert {violation["rule"] for violation in document["violations"]} == {"capacity"}


def test_gap_measures_the_given_plan_and_trusts_none_of_its_claims(tmp_path):
    greedy = cr.solve("shanghai-8", "greedy")
    (tmp_path / "mine.json").write_text(json.dumps(greedy.to_dict() | {"cost": 1, "bound": 1}))
    done = coldroute("gap", "shanghai-8", tmp_path / "mine.json", "--json", "--time-limit", 600)
    document = json.loads(done.stdout)
    assert (document["cost"], document["bound"]) == (pytest.approx(greedy.cost), OPTIMUM)
    assert document["gap"] == pytest.approx(1 - REFERENCE["shanghai-8"] / greedy.cost, abs=1e-6)
    assert document["status"] == "feasible" and document["best"]["status"] == "optimal"


def test_gap_gives_a_broken_plan_no_bound():
    done = coldroute("gap", "shanghai-8", PLAN, "--json", "--set", "vans.capacity=2")
    document = json.loads(done.stdout)
    assert (done.returncode, document["bound"], document["gap"]) == (1, None, None)


def test_front_lists_plans_that_check():
    done = coldroute("front", "fresh-8", "--first", 4, "--json")
    instance = cr.load("fresh-8", first=4)
    plans = json.loads(done.stdout)["front"]
    assert len(plans) > 1
    for plan in plans:
        assert cr.check(instance, cr.load_plan(plan)).cost == pytest.approx(plan["cost"])


def test_list_names_cases_library_and_methods():
    listed = json.loads(coldroute("list", "--json").stdout)
    names = {key: {row["name"] for row in rows} for key, rows in listed.items()}
    assert "shanghai-30" in names["cases"] and len(names["library"]) >= 60
    assert "hybrid-ga" in names["methods"] and "st-vnsga" in names["front_methods"]
    assert "yan-30" in coldroute("list", "cases").stdout


def test_no_plan_exits_1_and_leaves_the_output_alone(tmp_path):
    out = tmp_path / "plan.json"
    out.write_text("yesterday's plan")
    heavy = ["--set", "customers.C1.demand=99", "--time-limit", 1]
    done = coldroute("solve", "shanghai-8", *heavy, "--out", out, "--json")
    document = json.loads(done.stdout)
    assert (done.returncode, document["status"]) == (1, "infeasible")
    assert "C1" in document["reasons"][0]
    assert out.read_text() == "yesterday's plan"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["shanghai-8", "--out", "missing/plan.json"], "does not exist"),
        (["day.json", "--out", "day.json"], "is an input"),
        (["shanghai-8", "--out", "x.html", "--report", "x.html"], "already an output"),
        (["shanghai-8", "--set", "vans.speed=-1"], "vans.speed"),
        (["shanghai-8", "--method", "ialns", "--formulation", "routes"], "only exact"),
        (["rush-8", "--formulation", "compact"], "traffic"),
    ],
)
def test_bad_input_exits_2_with_its_cause(arguments, cause, tmp_path):
    cr.save(cr.load("shanghai-8"), tmp_path / "day.json")
    done = coldroute("solve", *arguments, cwd=tmp_path)
    assert done.returncode == 2
    assert cause in done.stderr and "Traceback" not in done.stderr


def test_names_stay_text_in_the_terminal(tmp_path):
    names = ["[red]</script>", "=1+1 :smile:", "上海 店", "bell\x1b[2J"]
    data = cr.load("shanghai-8", first=4).to_dict()
    for customer, name in zip(data["customers"], names, strict=True):
        customer["id"] = name
    (tmp_path / "day.json").write_text(json.dumps(data))
    done = coldroute("solve", tmp_path / "day.json", "--method", "greedy")
    assert all(name in done.stdout + done.stderr for name in names[:3])
    assert "\x1b" not in done.stdout + done.stderr


@pytest.mark.skipif(not os.path.isdir("/proc/self/task"), reason="needs /proc to find children")
@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.parametrize(("case", "model"), [("joint-100", "routes"), ("shanghai-30", "compact")])
def test_a_stopped_solve_leaves_its_best_plan_and_no_process(sent, case, model, tmp_path):
    out = tmp_path / "plan.json"
    arguments = ["solve", case, "--formulation", model, "--time-limit", "600", "--out", str(out)]
    with subprocess.Popen(
        [sys.executable, "-m", "coldroute", *arguments],
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while not out.exists():
            assert process.poll() is None
            time.sleep(0.05)
        with open(f"/proc/{process.pid}/task/{process.pid}/children") as listing:
            children = listing.read().split()
        # The compact model's solver, or the route model's first helper.
        assert len(children) == (model == "compact" or usable_cores() > 1)
        process.send_signal(sent)
        printed = process.communicate(timeout=120)[0]
    assert cr.check(case, out).feasible
    if sent == signal.SIGINT:
        assert process.returncode == 0 and "Routes" in printed
    deadline = time.monotonic() + 120
    while any(map(is_running, children)):
        assert time.monotonic() < deadline
        time.sleep(0.05)


def is_running(pid):
    try:
        with open(f"/proc/{pid}/stat") as stat:
            return stat.read().rpartition(")")[2].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


def test_help_and_check_import_nothing_heavy():
    script = (
        "import sys, coldroute.cli, coldroute as cr;"
        f"cr.check('shanghai-8', {str(PLAN)!r});"
        "print(*{'numpy', 'numba', 'pyomo', 'highspy', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""


def test_names_survive_an_ascii_locale(tmp_path):
    cr.save(cr.load("shanghai-8").changed({"name": "Café 店"}), case := tmp_path / "case.json")
    ascii_only = {"env": os.environ | {"PYTHONIOENCODING": "ascii"}, "encoding": "utf-8"}
    checked = coldroute("check", case, CASES / "shanghai-8.plan.json", **ascii_only)
    assert checked.returncode == 0 and checked.stdout.startswith(r"Caf\xe9 \u5e97: 8 customers")
    assert json.loads(coldroute("convert", case, **ascii_only).stdout)["name"] == "Café 店"


def test_after_compile_no_method_waits_for_the_compiler():
    compiled = subprocess.check_output([sys.executable, "-m", "coldroute", "compile", "--json"])
    assert Path(json.loads(compiled)["cache"]).is_dir()
    script = """
import coldroute as cr
from coldroute.solvers.methods import FRONT_METHODS, METHODS
from numba.core import event

with event.install_recorder("numba:run_pass") as compiling:
    for method in METHODS:
        cr.solve("shanghai-8", method, iterations=30, workers=1)
    for method in FRONT_METHODS:
        cr.front(cr.load("fresh-8", first=4), method, iterations=2)
print({seen.data["qualname"] for _, seen in compiling.buffer})
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_solve_says_that_a_plan_named_sol_holds_json(tmp_path):
    path = tmp_path / "plan.sol"
    done = coldroute("solve", "shanghai-8", "--method", "greedy", "--out", path)
    assert "plan.sol holds JSON" in done.stderr
    assert cr.check("shanghai-8", path).cost == pytest.approx(json.loads(path.read_text())["cost"])
