import json

import pytest

import coldroute as cr
from coldroute.studies.papers import PaperStudy
from coldroute.studies.papers.design import figures
from coldroute.studies.papers.runs import QUICK, Effort
from coldroute.studies.tasks import Outcome
from support import CASES, REFERENCE, coldroute

SOLOMON_NAMES = ["R101", "C101", "RC101", "C201", "C202", "R201", "R202", "RC201", "RC202"]


@pytest.fixture(scope="module")
def solomon(tmp_path_factory):
    """Made-up files in Solomon's format, under the names of his."""
    folder = tmp_path_factory.mktemp("solomon")
    head = "\n\nVEHICLE\nNUMBER CAPACITY\n25 200\n\nCUSTOMER\n"
    head += "CUST NO. XCOORD. YCOORD. DEMAND READY TIME DUE DATE SERVICE TIME\n\n"
    rows = ["0 35 35 0 0 900 0"]
    rows += [
        f"{k} {20 + k % 11 * 3} {20 + k % 7 * 5} 9 {60 + k} {90 + k} 10" for k in range(1, 101)
    ]
    for name in SOLOMON_NAMES:
        (folder / f"{name.lower()}.txt").write_text(name + head + "\n".join(rows) + "\n")
    return folder


def answered(study, answer):
    return [Outcome(task, answer(task).to_dict()) for task in study.tasks]


@pytest.mark.parametrize(
    ("name", "sizes"),
    [
        ("sun", [3, 6, 4, 20, 20, 20]),
        ("wang", [18, 12, 18]),
        ("yang", [30, 18, 18, 18]),
        ("yan", [2, 3]),
    ],
)
def test_a_full_study_has_a_row_for_each_published_figure(name, sizes, solomon):
    study = PaperStudy(name, Effort((0,), 1, 0), full=True, solomon=solomon)
    rows = [
        [row for row in table.to_records() if row["case"] != "mean"] for table in study.tables([])
    ]
    assert [len(table) for table in rows] == sizes
    assert all(row["published"] > 0 and row["rerun"] is None for table in rows for row in table)


def test_the_figures_average_to_the_means_that_yang_prints():
    for table, column, printed in [
        ("yang-3", "all four", 25011),
        ("yang-4", "10 km/h", 28221),
        ("yang-6", "aco", 30176),
    ]:
        assert sum(row[column] for row in figures(table).values()) / 6 == pytest.approx(
            printed, abs=1
        )


def test_yangs_variants_change_the_depots_and_the_rush(solomon):
    cases = [task.instance for task in PaperStudy("yang", QUICK, solomon=solomon).tasks]
    alone = {(case.depots[0].x, case.depots[0].y) for case in cases if len(case.depots) == 1}
    assert alone == {(35, 35), (10, 30), (50, 75), (70, 20)}
    assert {case.traffic[1].factor * 40 for case in cases} == {20, 15, 10}


@pytest.mark.parametrize("bound", [5000.0, REFERENCE["shanghai-30"]])
def test_a_cost_is_called_the_optimum_only_beside_a_bound_that_proves_it(bound):
    study = PaperStudy("sun", QUICK, numbers=["7"])
    optimal = cr.solve("shanghai-30", "greedy", start=CASES / "shanghai-30.plan.json")
    outcomes = answered(
        study,
        lambda t: (
            optimal
            if "ialns" in t.method or t.method == "exact"
            else cr.solve(t.instance, t.method)
        ),
    )
    next(o for o in outcomes if o.task.method == "exact").document["bound"] = bound
    row = study.tables(outcomes)[0].to_records()[0]
    assert (row["published"], row["ialns"]) == (9029.06, optimal.cost)
    assert row["gap"] == pytest.approx(1 - bound / row["rerun"])
    assert (row.get("optimum"), row.get("bound")) == (
        (None, bound) if bound == 5000 else (optimal.cost, None)
    )


def test_fronts_are_scored_against_the_best_of_all_runs(solomon):
    study = PaperStudy("wang", Effort((0,), 1, 0), numbers=["6"], solomon=solomon, first=8)
    fronts = [task for task in study.tasks if task.method != "ialns"]
    outcomes = [
        Outcome(
            t, cr.front(t.instance, t.method, iterations=20 * (t.method == "st-vnsga")).to_dict()
        )
        for t in fronts
    ]
    searched, unsearched = study.tables(outcomes)[0].to_records()[:2]
    assert searched["hypervolume"] == pytest.approx(1)
    assert unsearched["hypervolume"] < 0.9
    assert searched["against"] == "best known"
    assert "published" not in searched


def test_the_command_writes_the_tables_and_resumes(tmp_path):
    command = [
        "study",
        "sun",
        "--tables",
        "8",
        "--first",
        "6",
        "--iterations",
        "30",
        "--prove",
        "0",
    ]
    command += ["--time-limit", "0.5", "--workers", "1", "--json", "--out", "sun.md"]
    first, again = (coldroute(*command, cwd=tmp_path) for _ in range(2))
    assert first.returncode == 0, first.stderr
    assert "Reusing 7 of 7" in again.stderr
    assert json.loads(first.stdout) == json.loads(again.stdout)
    assert all(row["rerun"] > 0 for row in json.loads(first.stdout)["tables"][0]["rows"])
    assert "from greedy-2opt" in (tmp_path / "sun.md").read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["moon"], "not one of sun, wang, yang, yan"),
        (["yan", "--tables", "9"], "it has 3, 4"),
        (["yang"], "RC201.txt"),
        (["wang", "--solomon", "."], "has no R101.txt"),
        (["yan", "--out", "both.csv"], "holds one table"),
    ],
)
def test_bad_input_is_refused_before_any_run(arguments, cause, tmp_path):
    done = coldroute("study", *arguments, cwd=tmp_path)
    assert done.returncode == 2
    assert cause in done.stderr
    assert not list(tmp_path.iterdir())
