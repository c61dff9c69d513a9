"""A plan becomes a value for every variable, and those values become the plan again."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest

import coldroute as cr
from coldroute.models.compact import unsupported_options
from coldroute.models.compact.plan_recovery import plan_of
from coldroute.models.compact.warm_start import values_of
from coldroute.models.matrix import Matrix
from support import CASES
from support.awkward_cases import awkward_case
from support.brute_force import brute_force
from support.fleet_options import varied_case
from support.timed_brute_force import timed_brute_force
from support.timed_cases import timed_case


@pytest.fixture(scope="module")
def timed_optima():
    cases = (timed_case(seed, linear=True) for seed in range(20, 30))
    linear = (case for case in cases if not unsupported_options(case))
    return [(case, optimum[1]) for case in linear if (optimum := timed_brute_force(case))]


def written(instance, plan, formulation="compact"):
    model = cr.build(instance, formulation)
    matrix = Matrix(model)
    point = matrix.point(values_of(model, plan))
    assert not np.isnan(point).any()
    assert np.abs(matrix.coefficients).min() > 1e-9
    matrix.load(point)
    return model, matrix.broken_by(point)


def assert_round_trip(instance, plan, formulation):
    model, broken = written(instance, plan, formulation)
    costs = pytest.approx(cr.check(instance, plan).costs)
    assert broken == []
    assert {term: pyo.value(cost) for term, cost in model.cost.items()} == costs
    again = cr.check(instance, plan_of(model))
    assert again.feasible
    assert again.costs == costs


@pytest.mark.parametrize(
    ("case", "formulation"),
    [("shanghai-12", "textbook"), ("shanghai-30", "compact"), ("yan-30", "compact")],
)
def test_a_reference_plan_satisfies_every_row_at_the_evaluators_cost(case, formulation):
    instance = cr.load(case)
    assert_round_trip(instance, cr.load_plan(CASES / f"{case}.plan.json", instance), formulation)


@pytest.mark.parametrize("formulation", ["compact", "textbook"])
def test_so_do_the_plans_of_awkward_cases(formulation):
    cases = [(case, brute_force(case)) for case in map(awkward_case, range(300, 360))]
    feasible = [(case, optimum[1]) for case, optimum in cases if optimum]
    assert len(feasible) > 25
    for instance, plan in feasible:
        assert_round_trip(instance, plan, formulation)


@pytest.mark.parametrize("formulation", ["compact", "textbook"])
def test_so_do_plans_that_choose_types_and_skip_customers(formulation):
    cases = [varied_case(awkward_case(seed, 3), seed) for seed in range(30)]
    feasible = [(case, optimum[1]) for case in cases if (optimum := brute_force(case))]
    assert sum(bool(cr.check(*pair).skipped) for pair in feasible) > 5
    assert any(trip.type == "truck 2" for _, plan in feasible for trip in plan.supply)
    for instance, plan in feasible:
        assert_round_trip(instance, plan, formulation)


def test_so_does_a_plan_of_the_search():
    result = cr.solve("shanghai-15", "ialns", iterations=5000)
    assert_round_trip(result.instance, result.plan, "compact")


def test_a_plan_that_leaves_after_the_models_day_is_brought_forward():
    instance = cr.load(
        {
            "depots": [{"id": "D", "x": 0, "y": 0}],
            "customers": [{"id": "C", "x": 3, "y": 4, "demand": 1}],
            "trucks": {"speed": 60, "cost_per_km": 1},
        }
    )
    assert_round_trip(instance, cr.Plan((cr.Route("truck", "D", 900, ("C",)),)), "compact")


def test_an_infeasible_plan_breaks_the_row_of_its_rule():
    instance = cr.load("shanghai-8")
    plan = cr.load_plan(CASES / "shanghai-8.plan.json", instance)
    _, broken = written(instance, replace(plan, supply=()), "textbook")
    assert [name.split("[")[0] for name in broken] == ["shuttle_balance"]


@pytest.mark.parametrize("formulation", ["compact", "textbook"])
def test_so_do_plans_whose_supply_has_a_clock(formulation, timed_optima):
    departures = (route.departure for _, plan in timed_optima for route in plan.routes)
    assert any(departure % 10 for departure in departures)
    for instance, plan in timed_optima:
        assert_round_trip(instance, plan, formulation)


def test_a_van_that_leaves_with_a_truck_after_the_models_day_is_brought_forward_with_it():
    instance = cr.load(
        {
            "depots": [{"id": "D", "x": 0, "y": 0}],
            "satellites": [{"id": "S", "x": 0.5, "y": 0}, {"id": "T", "x": 90, "y": 0}],
            "customers": [{"id": "C", "x": 3, "y": 4, "demand": 1}],
            "trucks": {"speed": 60, "cost_per_km": 1},
            "vans": {"speed": 60},
            "rules": {"transfer": "timed"},
        }
    )
    supply = cr.SupplyTrip("D", (cr.Drop("S", 1),), departure=40)
    assert_round_trip(
        instance, cr.Plan((cr.Route("van", "S", 40.5, ("C",)),), (supply,)), "compact"
    )
