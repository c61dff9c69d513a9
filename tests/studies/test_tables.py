import csv
import io

import pytest

import coldroute as cr
from coldroute.studies.cases import Case
from coldroute.studies.study import Study
from coldroute.studies.summary import best_bound, summarise
from coldroute.studies.tables import Column, Table
from coldroute.studies.tasks import Outcome, Task

TABLE = Table(
    [Column("case"), Column("best gap", ".1%"), Column("runs", "d")],
    [["=1+1", 0.12345, 3], ["a|b_c $x$ </script>", None, 10], ["上海 店\n%", -0.5, 1]],
)


def outcome(value, bound=None, status="feasible"):
    document = {"status": status, "value": value, "bound": bound, "provenance": {"seconds": 2}}
    return Outcome(Task(cr.load("rush-8"), "any"), document)


def test_a_summary_matches_a_sum_by_hand():
    summary = summarise([outcome(100), outcome(120), outcome(None, status="unknown")], 90)
    assert (summary.runs, summary.plans, summary.best, summary.mean) == (3, 2, 100, 110)
    assert summary.spread == pytest.approx(200**0.5)
    assert (summary.best_gap, summary.mean_gap) == pytest.approx((0.1, (0.1 + 0.25) / 2))
    assert summary.status == "feasible"


def test_only_a_bound_that_meets_a_plan_makes_it_optimal():
    assert summarise([outcome(100)], 100).status == "optimal"
    assert summarise([outcome(100)], 99.99).status == "feasible"
    assert summarise([outcome(100, status="optimal")], None).status == "feasible"


def test_a_bound_that_another_runs_plan_refutes_is_dropped():
    assert best_bound([outcome(110, 110), outcome(100), outcome(120, 95)]) == 95


def test_csv_keeps_full_precision_and_disarms_formulas():
    rows = list(csv.reader(io.StringIO(TABLE.to_csv().removeprefix("\ufeff"))))
    assert rows[:2] == [["case", "best_gap", "runs"], ["'=1+1", "0.12345", "3"]]
    assert rows[3] == ["上海 店\\n%", "-0.5", "1"]


def test_names_stay_text_in_markdown_and_latex():
    assert r"| a\|b_c \$x\$ \</script\> |" in TABLE.to_markdown()
    assert r"a\textbar{}b\_c \$x\$ \textless{}/script\textgreater{}" in TABLE.to_latex()
    assert r"12.3\%" in TABLE.to_latex()


def test_a_narrow_terminal_gets_every_column_beside_the_names():
    lines = TABLE.to_text(30).splitlines()
    assert max(map(len, lines)) <= 30
    heads = [line.split() for line in lines if line.startswith("case")]
    assert heads == [["case", "best", "gap"], ["case", "runs"]]


def test_a_table_names_failed_runs_and_says_when_it_is_incomplete():
    tasks = [Task(cr.load("rush-8"), "ialns", seed, label="rush-8") for seed in range(3)]
    failed = tuple(Outcome(task, error="out of\nmemory") for task in tasks[:2])
    study = Study((Case("rush-8", {}, {"ialns": tasks}, None),), failed)
    assert study.table.to_records()[0]["status"] == "failed"
    notes = ["rush-8, ialns: 2 runs failed: out of memory", "Stopped after 2 of 3 runs."]
    assert (study.table.notes, study.complete) == (notes, False)


@pytest.mark.parametrize(("value", "shown"), [(1.377e-10, "1.3770e-10"), (1324.5342, "1324.53")])
def test_a_tiny_cost_keeps_its_digits(value, shown):
    found = outcome(value, value)
    study = Study((Case("rush-8", {}, {"any": [found.task]}, None),), (found,))
    assert study.table.to_text().split().count(shown) == 3
