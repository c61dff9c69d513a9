import shutil

import pytest

import coldroute as cr
from coldroute.plans.run import Run, Settings
from coldroute.solvers.compact import prove
from support import CASES, REFERENCE
from support.brute_force import brute_force
from support.random_cases import random_case


def installed(solver, program):
    missing = pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")
    return pytest.param(solver, marks=missing)


CBC = installed("cbc", "cbc")


@pytest.mark.parametrize("solver", [CBC, installed("glpk", "glpsol"), "appsi_highs"])
@pytest.mark.parametrize("seed", range(5))
def test_another_solver_agrees_with_brute_force(solver, seed):
    instance = random_case(seed, 3, linear=True)
    if seed == 0:
        instance = instance.changed({"trucks.count": 0})
    run = Run(instance, Settings(solver=solver))
    prove(run)
    optimum = brute_force(instance)
    assert run.status == ("optimal" if optimum else "infeasible")
    assert not optimum or run.cost == pytest.approx(optimum[0])


@pytest.mark.parametrize("solver", [CBC])
def test_another_solver_is_warm_started(solver):
    model = cr.build("shanghai-8")
    result = cr.solve_model(model, start=CASES / "shanghai-8.plan.json", solver=solver)
    assert (result.status, result.facts["warm_start"]) == ("optimal", True)
    assert result.cost == pytest.approx(REFERENCE["shanghai-8"], abs=1e-4)


@pytest.mark.parametrize("solver", [CBC, installed("glpk", "glpsol")])
def test_a_solver_that_runs_out_of_time_proves_nothing(solver):
    run = Run(cr.load("shanghai-20"), Settings(time_limit=2, solver=solver))
    prove(run)
    assert run.status in ("unknown", "feasible")
    assert (run.bound or 0) < REFERENCE["shanghai-20"]


def test_a_solver_that_is_not_there_is_named_beside_those_that_are(capfd):
    with pytest.raises(cr.InputError, match="cannot find 'simplexx'; it finds highs"):
        prove(Run(cr.load("shanghai-8"), Settings(solver="simplexx")))
    assert capfd.readouterr().out == ""
