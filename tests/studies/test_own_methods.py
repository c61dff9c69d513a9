import json
import subprocess
import sys
from pathlib import Path

import pytest

import coldroute as cr
from coldroute.cli.study_options import split_methods
from coldroute.heuristics.ialns import with_removals
from coldroute.studies import compare, sweep
from coldroute.studies.contestants import contestants

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell")

ALONE = "def go(instance):\n    return [[c.id] for c in instance.customers]\n"
SCRIPT = """for n in 1 2 3 4 5 6 7 8; do echo "Route #$n: $n"; done > "$2"\n"""
TROUBLE = """
import os, signal, sys

def raises(instance):
    return {}["depot"]
def exits(instance):
    sys.exit(0)
def dies(instance):
    os.kill(os.getpid(), signal.SIGKILL)
def hangs(instance):
    return sum(range(10**15))
def rubbish(instance):
    return 42
def forgets(instance):
    return [["C1"]]
def stumbles(instance):
    print("x" * 2_000_000)
    yield [[c.id] for c in instance.customers]
    raise ValueError("late")
"""


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_each_kind_of_trouble_gets_its_row_and_the_study_goes_on(capfd):
    Path("trouble.py").write_text(TROUBLE)
    expected = {
        "raises": "crashed", "exits": "crashed", "dies": "crashed", "hangs": "overran",
        "rubbish": "bad output", "forgets": "infeasible plan", "stumbles": "feasible",
    }  # fmt: skip
    methods = {name: f"trouble:{name}" for name in expected}
    methods["program"] = "sh -c 'echo no licence >&2; exit 3' {instance} {plan}"
    study = compare("plain-8", methods, time_limit=0.5, workers=2)
    rows = {row["method"]: row for row in study.table.to_records()}
    assert {name: row["status"] for name, row in rows.items()} == expected | {"program": "crashed"}
    assert rows["stumbles"]["faults"] == "1 crashed"
    for words in (
        "KeyError: 'depot' (trouble.py, line 5)",
        "sys.exit(0)",
        "SIGKILL",
        "an earlier plan counts: ValueError: late",
        "printed over 1 MB",
        "exited with code 3; it last printed: no licence",
    ):
        assert words in str(study)
    assert capfd.readouterr() == ("", "")


def test_the_installed_command_compares_a_module_and_a_script_and_sees_their_edits():
    def run():
        command = [Path(sys.executable).with_name("coldroute"), "compare", "plain-8", "--json"]
        command += ["--methods", "mine:go,sh go.sh {instance} {plan} a,b", "--workers", "1"]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        return done.stderr, [(r["method"], r["status"]) for r in json.loads(done.stdout)["rows"]]

    Path("mine.py").write_text(ALONE)
    Path("go.sh").write_text(SCRIPT)
    assert run()[1] == [("mine:go", "feasible"), ("go.sh", "feasible")]
    Path("go.sh").write_text(SCRIPT.replace(" 8;", ";"))
    log, rows = run()
    assert "Reusing 1 of 2" in log and rows[1] == ("go.sh", "infeasible plan")


def test_a_module_that_is_found_by_changing_the_path_counts_as_the_heuristics_code():
    Path("lib").mkdir()
    Path("mine.py").write_text("import sys\nsys.path.append('lib')\nfrom far import go")
    digests = set()
    for code in (ALONE, ALONE + "# edited"):
        Path("lib/far.py").write_text(code)
        digests.add(contestants("mine:go")["mine:go"].digest)
    assert len(digests) == 2


def test_functions_of_a_script_travel_as_they_are_in_memory():
    Path("settings.py").write_text("SIZE = 1\ndef size():\n    return SIZE\n")
    script = """
import functools, settings
from coldroute.studies import compare

@functools.cache
def name(number):
    return f"C{number}"

def greedy(instance, more=0):
    return [[name(n)] for n in range(1, settings.size() + more + 1)]

settings.SIZE = 7
study = compare("plain-8", [greedy, functools.partial(greedy, more=1)], workers=1)
print([(row["method"], row["status"]) for row in study.table.to_records()])
"""
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert printed == "[('greedy (own)', 'infeasible plan'), ('greedy(more=1)', 'feasible')]\n"


def test_a_sweep_takes_the_search_with_an_own_operator():
    method = with_removals(lambda instance, plan, rng: plan.routes[0].stops, every=10)
    study = sweep("shanghai-8", {"vans.fixed_cost": [300]}, method, iterations=100)
    outcome = study.outcomes[0]
    direct = cr.solve(outcome.task.instance, method, iterations=100)
    assert outcome.cost == pytest.approx(direct.cost)
    assert outcome.document["provenance"]["operators"] == direct.facts["operators"]


def test_a_method_that_cannot_load_stops_the_study_before_any_run():
    Path("mine.py").write_text("def go(instance, alpha): ...")
    with pytest.raises(cr.InputError, match=r"mine:go.*takes \(instance, alpha\)"):
        compare("plain-8", ["ialns", "mine:go"], folder="runs")
    with pytest.raises(cr.InputError, match="the name 'exact' is taken"):
        compare("plain-8", "exact=mine:go", folder="runs")
    assert not Path("runs").exists()


def test_commas_part_methods_but_not_a_templates_words():
    flags = ["ialns, a.b:c,x=./go {instance} {plan} 1,2", "my dir/a.py:go,greedy"]
    expected = ["ialns", "a.b:c", "x=./go {instance} {plan} 1,2", "my dir/a.py:go", "greedy"]
    assert split_methods(flags) == expected
