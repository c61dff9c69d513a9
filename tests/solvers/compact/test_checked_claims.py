import math

import pytest

import coldroute as cr
from coldroute.runtime.run import Run, Settings
from coldroute.solvers.compact import highs, prove
from support.brute_force import brute_force


@pytest.fixture(scope="module")
def case():
    instance = cr.load("shanghai-8", first=4)
    return instance, brute_force(instance)[0]


def spoil(monkeypatch, presolve, least_cost):
    """Make HiGHS, with this setting, lose every plan that is cheaper than `least_cost`."""
    loaded = highs.loaded

    def spoilt(scaling, **options):
        solver = loaded(scaling, **options)
        if options.get("presolve") != presolve:
            return solver
        if least_cost == math.inf:
            solver.addRow(1, math.inf, 0, [], [])
        else:
            lp = solver.getLp()
            least = scaling.cost * least_cost - lp.offset_
            solver.addRow(least, math.inf, lp.num_col_, range(lp.num_col_), lp.col_cost_)
        return solver

    monkeypatch.setattr(highs, "loaded", spoilt)


@pytest.mark.parametrize("presolve", ["choose", "off"])
@pytest.mark.parametrize("factor", [1.01, math.inf], ids=["a dearer plan", "no plan"])
def test_one_search_that_loses_the_optimum_gives_no_false_proof(
    case, monkeypatch, presolve, factor
):
    instance, optimum = case
    spoil(monkeypatch, presolve, factor * optimum)
    monkeypatch.setattr(highs, "CHECK_SECONDS", 60)
    monkeypatch.setattr(highs, "HOLD_SECONDS", 60)
    run = Run(instance, Settings(time_limit=600, warm_start=False))
    prove(run)
    assert (run.status, run.cost, run.notices) == ("optimal", pytest.approx(optimum), [])


def test_a_claim_stands_when_the_check_has_no_time(case, monkeypatch):
    instance, optimum = case
    monkeypatch.setattr(highs, "CHECK_SECONDS", 0)
    monkeypatch.setattr(highs, "CHECK_SHARE", 0)
    run = Run(instance, Settings(time_limit=600, warm_start=False))
    prove(run)
    assert (run.status, run.cost) == ("optimal", pytest.approx(optimum))
