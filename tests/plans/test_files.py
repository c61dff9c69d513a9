"""Reading plans: JSON and .sol files."""

import json

import pytest

import coldroute as cr
from support import CASES
from support.sample_files import SOLOMON

PLAN = json.loads((CASES / "shanghai-8.plan.json").read_text())
ROUTE = PLAN["routes"][0]


@pytest.fixture
def solution(tmp_path):
    def read(text, overrides=None):
        (tmp_path / "t3.txt").write_text(SOLOMON)
        (tmp_path / "t3.sol").write_text(text)
        instance = cr.load(tmp_path / "t3.txt", overrides=overrides)
        return cr.check(instance, cr.load_plan(tmp_path / "t3.sol", instance))

    return read


def test_what_a_plan_claims_is_ignored():
    boastful = cr.load_plan(PLAN | {"cost": 1, "status": "optimal", "novelty": []})
    assert cr.check("shanghai-8", boastful).cost == pytest.approx(1898.4141, abs=1e-3)


@pytest.mark.parametrize(
    ("plan", "expected"),
    [
        (PLAN | {"format": 2}, "format: 2 is newer"),
        (PLAN | {"routes": [ROUTE | {"departure": "soon"}]}, "routes[0].departure: 'soon' is not"),
        (PLAN | {"routes": [ROUTE | {"vehicle": "bike"}]}, "must be 'truck' or 'van'"),
        (PLAN | {"routes": [ROUTE | {"stops": "C1"}]}, "routes[0].stops: must be a list"),
        (PLAN | {"routes": [ROUTE | {"stops": ["C99"]}]}, "'C99' is not a customer"),
        (PLAN | {"routes": [ROUTE | {"stops": ["S2", "C1"]}]}, "leave the base out"),
        (PLAN | {"instance": "other", "routes": [ROUTE | {"base": "S9"}]}, "plan is for 'other'"),
        ({"routes": [], "suply": []}, "did you mean 'supply'?"),
        ({"supply": []}, "routes: is missing"),
        ({"customers": []}, "is an instance"),
    ],
    ids=range(10),
)
def test_a_broken_plan_is_refused_with_its_file_and_place(tmp_path, plan, expected):
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    with pytest.raises(cr.InputError) as caught:
        cr.load_plan(tmp_path / "plan.json", cr.load("shanghai-8"))
    assert expected in str(caught.value)
    assert caught.value.source.endswith("plan.json")


def test_a_solution_is_priced_afresh(solution):
    evaluation = solution("Route #1: 1 2\nRoute #2: 3\nCost 1\n")
    assert evaluation.feasible
    assert evaluation.cost == pytest.approx(5 + 57.0 + 60.0 + 20)


def test_a_solution_leaves_late_enough_to_keep_a_limit_on_duration(solution):
    evaluation = solution("Route #1: 1 2\nRoute #2: 3", {"trucks.max_duration": 145})
    assert evaluation.feasible
    assert [schedule.route.departure for schedule in evaluation.routes] == [45, 200]


def test_a_solution_leaves_when_its_penalties_are_least(solution):
    soft = {"customers.C3.acceptable": [0, 300], "penalties.early": 60, "penalties.late": 60}
    assert solution("Route #1: 1 2\nRoute #2: 3", soft).costs["penalty"] == 0


def test_a_solution_that_cannot_be_timed_shows_its_violations(solution):
    assert {v.subject for v in solution("Route #1: 2 1\nRoute #2: 3").violations} == {"C1"}


def test_a_solution_must_fit_its_instance(solution):
    with pytest.raises(cr.InputError, match="line 2: there is no customer 4"):
        solution("Route #1: 1\nRoute #2: 4")
