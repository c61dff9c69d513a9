"""What the solver's child process and a study's have in common."""

import subprocess
import sys
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

import coldroute as cr
from coldroute.runtime import child_process
from coldroute.runtime.run import Run
from coldroute.solvers.solver_process import SolverProcess
from coldroute.studies.runner import run_tasks
from coldroute.studies.tasks import Task


def solver_child():
    run = Run(cr.load("rush-8"))
    with SolverProcess(run) as worker:
        worker.start("support.probes:in_worker")
        worker.wait_until_ready()
        assert worker._done.wait(60)
    return run.facts["child"]


def study_child():
    [outcome] = run_tasks([Task(cr.load("rush-8"), "probe", 0, {}, "support.probes:in_study")])
    return outcome.document["child"]


@pytest.mark.parametrize("child", [solver_child, study_child])
def test_a_child_searches_the_folders_that_its_parent_does(child, tmp_path, monkeypatch):
    ignored = [tmp_path / "path", bytes(tmp_path / "bytes"), None]
    monkeypatch.setattr(sys, "path", [*sys.path, *ignored, str(tmp_path / "text")])
    added = [entry for entry in child()["path"] if entry.startswith(str(tmp_path))]
    assert added == [str(tmp_path / "text")]


@pytest.mark.parametrize("child", [solver_child, study_child])
def test_no_thread_of_a_child_waits_on_standard_input(child):
    seen = child()
    assert seen["stdin_is_null"] and seen["numpy_is_loaded"]


@pytest.mark.parametrize(
    ("platform", "group"), [("win32", {"creationflags": 0x200}), ("linux", {"process_group": 0})]
)
def test_a_child_gets_a_process_group_in_its_platforms_way(platform, group, monkeypatch):
    monkeypatch.setattr(child_process, "sys", SimpleNamespace(**vars(sys) | {"platform": platform}))
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0x200, raising=False)
    monkeypatch.setattr(subprocess, "Popen", popen := Mock())
    monkeypatch.setattr(child_process, "threading", Mock())
    child_process.ChildProcess(print)
    given = popen.call_args.kwargs
    assert {key: given[key] for key in given.keys() - {"stdin", "stdout", "env"}} == group


def test_windows_ends_a_child_without_a_signal_to_its_group(monkeypatch):
    monkeypatch.setattr(child_process, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(child_process, "os", windows := Mock(spec=["kill"]))
    child_process._kill(1234)
    assert windows.kill.call_args.args[0] == 1234
