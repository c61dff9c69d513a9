"""The exact method as users call it."""

import csv

import pytest

import coldroute as cr
from coldroute.solvers import routes
from support import CASES, REFERENCE
from support.pages import assert_examples_run


@pytest.mark.parametrize("case", ["shanghai-15", "shanghai-30", "rush-8", "fresh-8"])
def test_the_reference_optima_are_proved(case):
    result = cr.solve(case, time_limit=600)
    assert result.status == "optimal"
    assert result.cost == pytest.approx(REFERENCE[case], abs=1e-3)
    assert result.evaluation.feasible
    assert [stage.name for stage in result.stages] == ["k-medoids greedy", "IALNS", "MILP (routes)"]
    assert result.facts["root_bound"] <= result.bound <= result.cost
    assert result.facts["nodes"] >= 1 and result.facts["versions"]["highspy"]


def test_the_exact_front_has_the_reference_points():
    with (CASES / "fresh-8.front.csv").open() as file:
        reference = [(float(r["cost"]), float(r["freshness"])) for r in csv.DictReader(file)]
    front = cr.front("fresh-8", time_limit=600)
    assert front.complete and front.status == "optimal"
    assert [(round(cost, 4), round(fresh, 6)) for cost, fresh in front.pairs] == reference

    spread = cr.front("fresh-8", points=4, time_limit=600)
    assert not spread.complete and spread.status == "optimal"
    chosen = [front.pairs.index(pytest.approx(pair)) for pair in spread.pairs]
    assert len(chosen) == 4 and (chosen[0], chosen[-1]) == (0, 16)
    assert front.hypervolume(against=front) == 1 > spread.hypervolume(against=front) > 0


def test_a_cold_solve_runs_no_heuristic():
    result = cr.solve("shanghai-8", warm_start=False, time_limit=600)
    assert [stage.name for stage in result.stages] == ["MILP (routes)"]
    assert result.cost == pytest.approx(REFERENCE["shanghai-8"], abs=1e-3)


def test_the_same_seed_and_iterations_give_the_same_plan():
    first, second = (cr.solve("shanghai-12", iterations=20, seed=5, time_limit=600) for _ in "ab")
    assert first.status == "optimal"
    assert first.plan == second.plan


def test_another_objective_is_proved_and_the_full_cost_still_reported():
    result = cr.solve("shanghai-8", objective="distance", time_limit=600)
    assert result.status == "optimal"
    assert result.value == pytest.approx(result.evaluation.km) == pytest.approx(result.bound)
    assert result.cost > REFERENCE["shanghai-8"] - 1e-3


def test_a_case_too_large_to_bound_is_searched_and_says_so(monkeypatch):
    monkeypatch.setattr(routes, "MOST_CUSTOMERS", 5)
    result = cr.solve("shanghai-8", iterations=100)
    assert (result.status, result.bound, result.gap) == ("feasible", None, None)
    assert "too large to bound" in result.notices[0]


def test_a_proof_of_infeasibility_comes_with_a_remedy():
    instance = cr.load("shanghai-8", overrides={"vans.count": 1})
    result = cr.solve(instance, time_limit=600)
    assert (result.status, result.plan) == ("infeasible", None)
    assert any("more van" in reason for reason in result.reasons)


def test_an_infeasible_start_is_named_and_not_kept():
    plan = cr.load_plan(CASES / "shanghai-8.plan.json")
    result = cr.solve("shanghai-8", "ialns", start=cr.Plan(plan.routes), iterations=100)
    assert "starting plan is infeasible" in result.notices[0]
    assert result.evaluation.feasible


def test_ctrl_c_returns_the_best_plan_so_far():
    def method(run):
        run.offer(cr.load_plan(CASES / "shanghai-8.plan.json"))
        raise KeyboardInterrupt

    result = cr.solve("shanghai-8", method)
    assert result.status == "feasible" and result.facts["interrupted"]


@pytest.mark.parametrize(
    "wrong",
    [
        {"time_limit": float("nan")},
        {"seed": -1},
        {"workers": 0},
        {"iterations": 1.5},
        {"formulation": "arcs"},
        {"method": "alns"},
        {"objective": "fuel"},
        {"solver": "cbc", "formulation": "routes"},
    ],
)
def test_a_wrong_argument_is_named(wrong):
    with pytest.raises(cr.InputError, match=f"^{next(iter(wrong))}: "):
        cr.solve("shanghai-8", **wrong)


def test_the_python_page_prints_what_it_says():
    assert_examples_run("python.md")
