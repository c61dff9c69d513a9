import csv
import json
from pathlib import Path

import pytest

import coldroute as cr
from coldroute.studies import Study, Verdict, verdict
from coldroute.studies.cases import Case
from coldroute.studies.tasks import Outcome, Task
from coldroute.studies.verdicts import bounds
from coldroute.studies.verdicts.bounds import BoundStore, Proof
from coldroute.studies.verdicts.scores import score_case
from coldroute.studies.verdicts.selection import select
from support import coldroute
from support.pages import assert_examples_run

CASE = cr.load("plain-8")
OPTIMUM = Proof(100, 100, 1, "stored")


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def judged(values, proofs):
    """`values` has, for each method, a list for each case of what each seed found after 1 s."""
    cases, outcomes = [], []
    for number in range(len(proofs)):
        options, runs = {"time_limit": 10, "iterations": None, "case": number}, {}
        for method, found in values.items():
            runs[method] = [Task(CASE, method, s, options) for s in range(len(found[number]))]
            for task, value in zip(runs[method], found[number], strict=True):
                history = [{"seconds": 1, "cost": value, "bound": None}]
                outcomes.append(Outcome(task, {"value": value, "provenance": {"history": history}}))
        cases.append(Case(f"case {number}", {}, runs, None))
    study = Study(tuple(cases), tuple(outcomes))
    scored = [
        score_case([line for line in study.lines if line.case is case], known, 10)
        for case, known in zip(cases, proofs, strict=True)
    ]
    return Verdict(study, scored, [])


def test_gaps_say_what_they_are_against_and_a_failed_run_counts_in_full():
    proofs = [[OPTIMUM], [Proof(80, 90, 1, "stored")], [], [Proof(float("inf"), None, 1, "stored")]]
    found = judged({"mine": [[125, None], [100, 100], [50, 100], [None, None]]}, proofs)
    assert [(r["against"], r["mean_gap"]) for r in found.cases.to_records()] == [
        ("optimum", 0.6), ("bound", 0.2), ("best plan", 0.25), ("no plan exists", None),
    ]  # fmt: skip
    assert found.cases.to_records()[0]["primal_integral"] == pytest.approx((1 + 9 * 0.2 + 10) / 2)
    (row,) = found.summary.to_records()
    assert (row["runs"], row["failed"]) == (6, 1)
    assert (row["gap_to_optima"], row["gap_to_bounds"], row["gap_to_best_plans"]) == (
        0.6,
        0.2,
        0.25,
    )
    assert found.plot().lines[0].get_ydata()[-1] == pytest.approx(5 / 6)


def test_cases_are_the_pairs_and_several_rivals_are_corrected_for():
    values = {
        "mine": [[101] * 5] * 7,
        "weak": [[102 + n] * 5 for n in range(7)],
        "same": [[101.00001] * 5] * 7,
        "strong": [[100] * 5] * 7,
    }
    tests = judged(values, [[OPTIMUM]] * 7).tests.to_records()
    assert [(t["wins"], t["ties"], t["p"], t["Holm_p"], t["finding"]) for t in tests] == [
        (7, 0, 2 / 128, 6 / 128, "better"),
        (0, 7, 1, 1, "not significant"),
        (0, 0, 2 / 128, 6 / 128, "worse"),
    ]


def test_a_users_names_stay_text_in_every_file():
    judged({r"=a|b_& \x $1$": [[110]], "50%": [[None]]}, [[OPTIMUM]]).write("out")
    assert r"=a\|b\_\& \\x \$1\$" in Path("out/summary.md").read_text()
    assert r"=a\textbar{}b\_\& \textbackslash{}x \$1\$" in Path("out/cases.tex").read_text()
    assert r"50\% " in Path("out/tests.tex").read_text()
    assert "$1$" in Path("out/profile.svg").read_text(encoding="utf-8")
    with open("out/cases.csv") as file:
        assert next(csv.DictReader(file))["method"] == r"'=a|b_& \x $1$"


def test_the_librarys_bounds_follow_content_and_objective_not_names():
    assert BoundStore(None, "cost").find(CASE.changed({"name": "x"}))[0].bound == pytest.approx(
        130.1433
    )
    assert not BoundStore(None, "cost").find(CASE.changed({"customers.C1.demand": 0.01}))
    assert not BoundStore(None, "time").find(CASE)


def test_only_a_longer_proof_reopens_a_case():
    unproved, empty = Proof(80, 90, 30, ""), Proof(None, None, 1, "")
    assert [unproved.suffices(prove) for prove in (None, 30, 31)] == [True, True, False]
    assert OPTIMUM.suffices(600) and not empty.suffices(None)


def test_cases_are_chosen_by_family_pattern_or_folder():
    assert len(select("joint", [])) == 6 and len(select(["*-8", "rush-8", CASE], [])) == 13
    Path("days").mkdir()
    assert coldroute("init", "days/day.toml").returncode == 0
    Path("days/day-vehicles.csv").unlink()  # It is an example, which the day does not link.
    Path("days/broken.json").write_text("{")
    Path("days/day.sol").write_text("Route #1: 1")
    with pytest.warns(cr.InputWarning, match="left out .*broken.json"):
        assert select("days", notes := []) == [cr.load("days/day.toml")]
    assert len(notes) == 1


def test_a_folders_bound_is_proved_once_and_a_plan_below_it_is_a_loud_fault(monkeypatch):
    Path("days").mkdir()
    cr.save(cr.load("plain-8", first=5), "days/a.json")
    first = verdict("greedy", "days", rivals=[], folder="runs").cases.to_records()[0]
    assert first["against"] == "optimum"

    Path("days/a.json").unlink()
    cr.save(cr.load("plain-8", first=5).changed({"name": "renamed"}), "days/b.toml")
    monkeypatch.setattr(bounds, "run_tasks", None)
    again = verdict("greedy", "days", rivals=[], folder="runs", prove=99).cases.to_records()[0]
    assert (again["instance"], again["reference"]) == ("renamed", first["reference"])

    (stored,) = Path("runs/bounds").iterdir()
    stored.write_text(json.dumps(json.loads(stored.read_text()) | {"bound": 1e4}))
    done = coldroute("verdict", "greedy", "days", "--rivals=", "--folder=runs", "--out=t.csv")
    assert done.returncode == 3 and "FAULT" in done.stdout and stored.name in done.stderr
    assert "refuted bound" in Path("t.csv").read_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": ["greedy", "ialns"]}, "on one method"),
        ({"instances": "."}, "holds no instance"),
        ({"time_limit": 0}, "more than 0 seconds"),
        ({"prove": -1}, "prove: -1"),
        ({"_outputs": [Path("table.doc")]}, "must end in"),
    ],
)
def test_bad_settings_are_refused_before_any_run(options, message):
    with pytest.raises(cr.InputError, match=message):
        verdict(**{"method": "greedy", "instances": CASE, "folder": "runs"} | options)
    assert not Path("runs").exists()


def test_the_pages_examples_run():
    assert_examples_run("own-heuristics.md")
