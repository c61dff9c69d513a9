import json
import os
import signal
import subprocess
import sys

import pytest

import coldroute as cr
from coldroute.studies.runner import run_tasks
from coldroute.studies.store import Store
from coldroute.studies.tasks import Outcome, Task
from support import CASES, ROOT
from support.study_jobs import JOB, has_ended, marks, process_of, wait_for

CASE = cr.load("shanghai-8")


def test_failures_spare_the_other_runs_and_only_they_are_tried_again(tmp_path):
    methods = ["raise", "fine", "die", "die-once", "fine"]
    tasks = [Task(CASE, method, 0, {"folder": str(tmp_path)}, JOB) for method in methods]
    outcomes = run_tasks(tasks, folder=tmp_path / "runs", workers=2)
    assert [o.status for o in outcomes] == ["failed", "unknown", "failed", "unknown", "unknown"]
    assert outcomes[0].error == "ZeroDivisionError: no luck"
    assert "died twice" in outcomes[2].error

    again = run_tasks(tasks[:2], folder=tmp_path / "runs")
    assert [outcome.reused for outcome in again] == [False, True]
    assert (len(marks(tmp_path, "raise")), len(marks(tmp_path, "fine"))) == (2, 1)
    assert not run_tasks(tasks[1:2], folder=tmp_path / "runs", fresh=True)[0].reused


def test_a_run_is_known_by_its_whole_instance_and_every_setting():
    options = {"time_limit": 5, "iterations": 100}
    moved = CASE.to_dict()
    moved["customers"][3]["x"] += 1e-9
    plan = cr.load_plan(CASES / "shanghai-8.plan.json")
    tasks = [
        Task(CASE, "ialns", 0, options),
        Task(cr.load(moved), "ialns", 0, options),
        Task(CASE.changed({"vans.count": 7}), "ialns", 0, options),
        Task(CASE, "greedy", 0, options),
        Task(CASE, "ialns", 1, options),
        Task(CASE, "ialns", 0, options | {"time_limit": 6}),
        Task(CASE, "ialns", 0, options | {"iterations": None}),
        Task(CASE, "ialns", 0, options | {"objective": "time"}),
        Task(CASE, "ialns", 0, options | {"start": plan}),
        Task(CASE, "ialns", 0, options, JOB),
    ]
    assert len({task.key for task in tasks}) == len(tasks)
    same = Task(
        cr.load("shanghai-8"), "ialns", 0, {"iterations": 100, "time_limit": 5.0}, label="x"
    )
    assert same.key == tasks[0].key


@pytest.mark.parametrize(
    "damage",
    [
        lambda saved: json.dumps(saved)[:100],
        lambda saved: "[]",
        lambda saved: json.dumps(saved | {"value": 1.0}),
        lambda saved: json.dumps(saved | {"bound": "high"}),
        lambda saved: json.dumps(saved | {"routes": saved["routes"][1:]}),
        lambda saved: json.dumps(saved | {"run": "another"}),
    ],
)
def test_a_damaged_run_is_not_reused(tmp_path, damage):
    plan = cr.load_plan(CASES / "shanghai-8.plan.json")
    store, task = Store(tmp_path), Task(CASE, "ialns")
    store.save(Outcome(task, cr.solve(CASE, lambda run: run.offer(plan)).to_dict()))
    assert store.find(task).cost == pytest.approx(1898.4141)
    assert cr.check(CASE, store.path_of(task)).feasible
    store.path_of(task).write_text(damage(json.loads(store.path_of(task).read_text())))
    assert store.find(task) is None


STUDY = """
import signal, sys, coldroute as cr
from coldroute.studies.runner import Interrupted, run_tasks
from coldroute.studies.tasks import Task
from support.study_jobs import JOB
signal.signal(signal.SIGINT, signal.default_int_handler)
case, options = cr.load("shanghai-8"), {"folder": sys.argv[1]}
tasks = [Task(case, method, 0, options, JOB) for method in ("fine", "hang", "parent")]
try:
    run_tasks(tasks, folder=sys.argv[1] + "/runs", workers=2)
except Interrupted as stop:
    print([outcome.task.method for outcome in stop.outcomes])
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")
@pytest.mark.parametrize("blow", ["SIGINT", "SIGKILL"])
def test_a_stopped_study_leaves_no_process_and_keeps_only_finished_runs(tmp_path, blow):
    with subprocess.Popen(
        [sys.executable, "-c", STUDY, tmp_path],
        env=os.environ | {"PYTHONPATH": str(ROOT / "tests")},
        stdout=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as study:
        try:
            wait_for(lambda: marks(tmp_path, "hang") and marks(tmp_path, "parent"))
            processes = [process_of(marks(tmp_path, method)[0]) for method in ("hang", "parent")]
            solvers = processes[1].children()
            wait_for(lambda: list(tmp_path.glob("runs/*fine*.json")))
        finally:
            os.killpg(study.pid, getattr(signal, blow))
        assert study.stdout.read() == ("['fine']\n" if blow == "SIGINT" else "")
    assert len(solvers) == 1
    wait_for(lambda: all(map(has_ended, processes + solvers)))
    assert len(list(tmp_path.glob("runs/*.json"))) == 1
