"""The count of cores, on a machine of 16 with made-up control groups."""

import os
from unittest.mock import MagicMock

import pytest

import coldroute as cr
from coldroute.runtime import cores
from coldroute.solvers.solve import default_workers
from coldroute.studies import runner
from coldroute.studies.tasks import Task


@pytest.fixture
def container(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    monkeypatch.setattr(cores, "MEMBERSHIPS", tmp_path / "memberships")
    monkeypatch.setattr(cores, "CGROUPS", tmp_path)

    def write(memberships, files):
        for name, text in {"memberships": memberships, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    return write


def v1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": quota, f"{folder}/cpu.cfs_period_us": 100000}


@pytest.mark.parametrize(
    ("memberships", "files", "expected"),
    [
        ("0::/", {"cpu.max": "400000 100000"}, 4),
        ("0::/", {"cpu.max": "max 100000"}, 16),
        ("0::/", {"cpu.max": "50000 100000"}, 1),
        ("0::/", {"cpu.max": "125000 50000"}, 2),
        ("0::/", {"cpu.max": "6400000 100000"}, 16),
        ("0::/", {"cpu.max": ""}, 16),
        ("0::/a/b", {"a/cpu.max": "300000 100000", "a/b/cpu.max": "max 100000"}, 3),
        ("0::/a/b", {"a/b/cpu.max": "200000 100000", "c/cpu.max": "100000 100000"}, 2),
        ("3:cpuset:/\n2:cpu,cpuacct:/docker/1f\n0::/", v1("cpu,cpuacct", 200000), 2),
        ("2:cpuacct,cpu:/job", v1("cpu/job", 300000), 3),
        ("1:cpu:/", v1("cpu", -1), 16),
        ("nonsense", {}, 16),
    ],
)
def test_the_tightest_quota_counts_in_whole_cores(container, memberships, files, expected):
    container(memberships, files)
    assert cores.usable_cores() == expected


def test_without_control_groups_or_affinity_every_core_counts(container, monkeypatch):
    monkeypatch.delattr(os, "sched_getaffinity")
    monkeypatch.setattr(os, "cpu_count", lambda: 6)
    assert cores.usable_cores() == 6


def test_a_solve_and_a_study_keep_to_the_quota_by_default(container, monkeypatch):
    assert default_workers("exact") == 2
    container("0::/", {"cpu.max": "100000 100000"})
    assert default_workers("exact") == 1
    monkeypatch.setattr(runner, "perform_locally", perform := MagicMock())
    runner.run_tasks([Task(cr.load("rush-8"), "greedy")])
    assert perform.call_args.args[1] == 1
