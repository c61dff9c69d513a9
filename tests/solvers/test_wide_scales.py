"""Cases whose numbers span too much for a MILP solver, or sit on the tolerance."""

import json
import shutil
from functools import partial

import pyomo.environ as pyo
import pytest

import coldroute as cr
from coldroute.solvers.methods import METHODS
from support import INPUTS, coldroute

RIGHT = {
    "no-road": 72.353139,
    "wide-demands": 60.444975,
    "wide-costs": 8.25917e-07,
    "tiny-costs": 1.376783e-10,
    "thirds": 304,
    "just-full": 104,
    "int-max": 151.6,
}


def right(name):
    return pytest.approx(RIGHT[name], rel=2e-6, abs=0)


@pytest.mark.parametrize("formulation", ["routes", "compact", "textbook"])
@pytest.mark.parametrize("name", RIGHT)
def test_each_formulation_proves_the_right_optimum_from_nothing(name, formulation):
    result = cr.solve(INPUTS / f"{name}.json", formulation=formulation, warm_start=False)
    assert (result.status, result.cost) == ("optimal", right(name))
    assert result.facts["formulation"] == formulation


@pytest.mark.parametrize("name", RIGHT)
def test_the_search_finds_it_too(name):
    assert cr.solve(INPUTS / f"{name}.json", "ialns", iterations=2000).cost == right(name)


@pytest.mark.skipif(not shutil.which("cbc"), reason="cbc is not installed")
@pytest.mark.parametrize("name", ["wide-demands", "wide-costs", "tiny-costs", "thirds"])
def test_another_solver_gives_no_false_proof(name):
    result = cr.solve(INPUTS / f"{name}.json", solver="cbc", warm_start=False)
    assert (result.status, result.cost) == ("optimal", right(name))


def test_a_doubted_model_says_why_and_hands_over_to_the_routes():
    result = cr.solve(INPUTS / "wide-demands.json", formulation="compact")
    assert (result.status, result.facts["confirmed_by"]) == ("optimal", "routes")
    assert "differ by a factor of" in result.notices[0]


def test_a_known_plan_rules_out_the_long_legs_so_that_no_confirmation_is_needed():
    result = cr.solve(INPUTS / "no-road.json", formulation="textbook")
    assert (result.status, result.notices) == ("optimal", ())


def test_a_badly_scaled_model_with_rows_of_its_own_claims_only_what_the_routes_prove():
    model = cr.build(INPUTS / "no-road.json")
    assert cr.solve_model(model).cost == right("no-road")
    model.three_routes = pyo.Constraint(expr=model.routes["D"] >= 3)
    result = cr.solve_model(model)
    assert (result.status, result.bound) == ("feasible", right("no-road"))
    assert any("proves nothing" in notice for notice in result.notices)


def test_a_dear_satellite_does_not_cost_a_model_of_ones_own_its_proof():
    overrides = {"satellites.S.opening_cost": 50_000, "trucks.cost_per_km": 1}
    model = cr.build(cr.load(INPUTS / "wide-costs.json", overrides=overrides))
    model.four_routes = pyo.Constraint(expr=model.routes["D"] >= 4)
    result = cr.solve_model(model)
    assert (result.status, len(result.plan.routes)) == ("optimal", 4)


def test_the_model_command_gives_no_bound_that_it_cannot_trust():
    document = json.loads(coldroute("model", INPUTS / "no-road.json", "--json").stdout)
    assert document["lp_bound"] is None
    assert document["doubt"] == "it has a leg of 1e+09 minutes"


@pytest.mark.parametrize("formulation", ["routes", "compact"])
@pytest.mark.parametrize("limit", ["satellites.S.capacity", "vans.capacity", "trucks.capacity"])
@pytest.mark.parametrize(("capacity", "status"), [(4.999999, "optimal"), (4.999998, "infeasible")])
def test_the_tolerance_ends_at_a_millionth_for_every_formulation(
    formulation, limit, capacity, status
):
    overrides = {"satellites.S.capacity": None, "trucks.count": 1} | {limit: capacity}
    instance = cr.load(INPUTS / "just-full.json", overrides=overrides)
    result = cr.solve(instance, formulation=formulation, warm_start=False, time_limit=20)
    assert result.status == status


def dead_end(way_back):
    return cr.load(
        {
            "distance": {"matrix": [[0, 1, 2], [1, 0, 3], [way_back, way_back, 0]]},
            "depots": [{"id": "D"}],
            "customers": [{"id": "A", "demand": 1}, {"id": "B", "demand": 1}],
            "trucks": {"speed": 60, "cost_per_km": 1},
        }
    )


@pytest.mark.parametrize("way_back", [None, float("inf"), 2147483647, 1e30])
def test_a_customer_without_a_road_back_cannot_be_served(way_back):
    assert dead_end(way_back) == dead_end(None) == cr.load(dead_end(None).to_dict())
    result = cr.solve(dead_end(way_back), time_limit=2)
    assert result.status == "infeasible"
    assert "B cannot be served. By truck: no road leads there and back." in result.reasons


@pytest.mark.parametrize("way_back", [-1, "none"])
def test_another_way_to_write_no_road_is_refused_with_the_right_one(way_back):
    with pytest.raises(cr.InputError, match="where there is no road, write null"):
        dead_end(way_back)


@pytest.mark.parametrize("method", [name for name in METHODS if name != "exact"])
def test_every_heuristic_keeps_to_the_roads(method):
    result = cr.solve(INPUTS / "int-max.json", method, iterations=30)
    assert result.evaluation.feasible
    assert result.cost < 2 * RIGHT["int-max"]


def test_a_plan_that_drives_a_leg_of_1e9_km_says_so():
    result = cr.solve(dead_end(1e9))
    assert (result.status, result.cost) == ("optimal", pytest.approx(1e9))
    assert "drives 1e+09 km from B" in result.notices[0]


def grams_on_a_truck_in_tonnes(**trucks):
    return cr.load(
        {
            "depots": [{"id": "D", "x": 0, "y": 0}],
            "satellites": [{"id": "S", "x": 5, "y": 0}],
            "customers": [{"id": "A", "x": 6, "y": 0, "demand": 15_000_000}],
            "trucks": {"capacity": 0.001, "speed": 60, **trucks},
            "vans": {"capacity": 30_000_000, "speed": 60},
        }
    )


@pytest.mark.parametrize(
    "work",
    [
        *(partial(cr.solve, method=method) for method in METHODS),
        partial(cr.solve, warm_start=False),
        cr.front,
        lambda instance, **limit: cr.solve_model(cr.build(instance), warm_start=False, **limit),
    ],
)
def test_more_supply_trips_than_a_plan_can_list_are_refused(work):
    with pytest.raises(cr.InputError, match=r"fills 15,000,000,000 trucks .* in the same unit"):
        work(grams_on_a_truck_in_tonnes(), time_limit=5)


def test_such_a_demand_is_infeasible_for_a_small_fleet():
    assert cr.solve(grams_on_a_truck_in_tonnes(count=2), time_limit=2).status == "infeasible"
