import shutil

import pytest

import coldroute as cr
from coldroute.runtime.run import Run, Settings
from coldroute.solvers.compact import prove
from support import REFERENCE
from support.awkward_cases import awkward_case
from support.brute_force import brute_force
from support.differential import compare
from support.extreme_cases import extreme_case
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


@pytest.mark.parametrize("solver", [installed("glpk", "glpsol")])
@pytest.mark.parametrize("seed", [140, 178])
def test_rounding_noise_does_not_make_a_case_look_infeasible(solver, seed):
    run = Run(awkward_case(seed), Settings(solver=solver))
    prove(run)
    assert run.cost == pytest.approx(brute_force(run.instance)[0])


@pytest.mark.filterwarnings("ignore::coldroute.InputWarning")
@pytest.mark.parametrize("solver", [CBC])
@pytest.mark.parametrize("seed", [137, 428, 577, 892])
def test_cbc_proves_nothing_false_where_it_loses_the_optimum(solver, seed):
    comparison = compare(extreme_case(seed), methods=["textbook"], solver=solver)
    assert comparison.disagreements == []
    assert comparison.outcomes["textbook"] != "open"


@pytest.mark.parametrize("solver", [CBC])
def test_another_solver_is_warm_started(solver):
    instance = cr.load("shanghai-8", first=4, overrides={"rules.dispatch_step": 10})
    cost, plan = brute_force(instance)
    result = cr.solve_model(cr.build(instance), start=plan, solver=solver)
    assert (result.status, result.facts["warm_start"]) == ("optimal", True)
    assert result.cost == pytest.approx(cost)


@pytest.mark.parametrize("solver", [CBC, installed("glpk", "glpsol")])
def test_a_solver_that_runs_out_of_time_proves_nothing(solver):
    run = Run(cr.load("shanghai-12"), Settings(time_limit=1.5, solver=solver))
    prove(run)
    assert run.status in ("unknown", "feasible")
    assert (run.bound or 0) < REFERENCE["shanghai-12"]


def test_a_solver_that_is_not_there_is_named_beside_those_that_are(capfd):
    with pytest.raises(cr.InputError, match="cannot find 'simplexx'; it finds highs"):
        prove(Run(cr.load("shanghai-8"), Settings(solver="simplexx")))
    assert capfd.readouterr().out == ""
