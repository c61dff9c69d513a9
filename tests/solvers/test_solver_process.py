import os

import pytest

import coldroute as cr
from coldroute.runtime.run import Run, Settings
from coldroute.solvers.solver_process import SolverProcess
from support import CASES, REFERENCE


def in_worker(function, time_limit=30):
    run = Run(cr.load("shanghai-8"), Settings(time_limit=time_limit))
    with SolverProcess(run) as worker:
        worker.start(f"support.misbehaving:{function}", CASES / "shanghai-8.plan.json")
        worker.wait()
    with pytest.raises(ProcessLookupError):
        os.kill(run.facts.get("pid", worker._child.process.pid), 0)
    return run


def test_a_solver_that_overruns_is_killed_and_its_findings_are_kept():
    run = in_worker("hang", time_limit=4)
    assert run.cost == pytest.approx(REFERENCE["shanghai-8"], abs=1e-3)
    assert (run.status, run.bound, run.notices) == ("feasible", 1000, [])


def test_a_solver_that_dies_is_reported_and_its_findings_are_kept():
    run = in_worker("die")
    assert (run.status, run.bound) == ("feasible", 1000)
    assert "died" in run.notices[0]


def test_a_solver_that_raises_is_reported():
    run = in_worker("fail")
    assert run.notices[0].startswith("The solver failed with MemoryError()")


def test_a_bound_above_a_checked_plan_is_never_reported():
    run = in_worker("lie")
    assert (run.status, run.bound) == ("feasible", None)
    assert "refutes" in run.notices[0]


def test_a_refusal_reaches_the_parent():
    with pytest.raises(cr.InputError, match="traffic"):
        in_worker("refuse")
