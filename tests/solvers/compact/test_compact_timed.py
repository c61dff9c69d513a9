"""Supply that has a clock, and a satellite's service, in both compact formulations."""

import math

import pyomo.environ as pyo
import pytest

import coldroute as cr
from coldroute.instances.errors import UnsupportedError
from coldroute.models.compact import unsupported_options
from coldroute.runtime.run import Run, Settings
from coldroute.solvers.compact import prove
from support.brute_force import brute_force
from support.differential import compare
from support.timed_cases import timed_case

both_formulations = pytest.mark.parametrize("formulation", ["tightened", "textbook"])
TRUCK = {"speed": 60, "fixed_cost": 10}


def day(customers, trucks=TRUCK, satellites=({},), depot=(), rules=(), **fields):
    """On a line, at a kilometre a minute: a depot at 0, S0 at 30 and customers at 40."""
    customer, satellite = {"x": 40, "y": 0, "demand": 1}, {"x": 30, "y": 0}
    data = {
        "depots": [{"id": "D", "x": 0, "y": 0, **dict(depot)}],
        "satellites": [satellite | {"id": f"S{k}"} | s for k, s in enumerate(satellites)],
        "customers": [customer | {"id": f"C{k}"} | c for k, c in enumerate(customers)],
        "trucks": trucks,
        "vans": {"speed": 60, "fixed_cost": 1},
        "rules": {"direct": "none", "transfer": "timed", "dispatch_step": 20, **dict(rules)},
    }
    return cr.load(data | fields)


def proved(instance, formulation="tightened"):
    prove(run := Run(instance, Settings(600)), formulation)
    return run


def optimum(instance, formulation):
    run = proved(instance, formulation)
    assert run.status in ("optimal", "infeasible")
    assert run.notices == []
    return run.cost


@pytest.mark.parametrize("seed", range(14))
def test_both_formulations_agree_with_brute_force(seed):
    options = ("types", "open", "durations", "optional") if seed % 2 else ()
    instance = timed_case(seed, options, linear=True)
    comparison = compare(instance, 600, ["compact", "textbook"])
    assert comparison.disagreements == []
    assert [*comparison.outcomes.values()] == ["proved"] * 2 * (not unsupported_options(instance))


@both_formulations
def test_a_van_leaves_between_steps_at_the_end_of_its_drop(formulation):
    instance = day([{"window": [0, 45]}], satellites=[{"service": 5}])
    assert [route.departure for route in proved(instance, formulation).plan.routes] == [35]
    assert optimum(instance.changed({"rules.transfer": "synchronised"}), formulation) == math.inf


@both_formulations
def test_trucks_leave_late_and_empty_to_let_vans_leave_between_steps(formulation):
    customers = [{"window": [time, time]} for time in (40, 60, 80)]
    instance = day(customers, rules={"wait_until": "never"})
    run = proved(instance, formulation)
    assert (run.status, run.cost) == ("optimal", 33)
    assert sorted(trip.departure or 0 for trip in run.plan.supply) == [0, 20, 40]
    spoiling = {"product.price": 1, "trucks.decay_driving": 1, "customers.C2.demand": 0}
    assert len(proved(instance.changed(spoiling), formulation).plan.supply) == 3


@both_formulations
def test_one_van_may_need_a_truck_for_its_goods_and_another_for_its_departure(formulation):
    depots = [{"id": "near", "x": 30, "y": 0}, {"id": "far", "x": 0, "y": 0}]
    trucks, rules = TRUCK | {"decay_driving": 1}, {"wait_until": "never"}
    instance = day(
        [{"window": [40, 40]}], trucks, rules=rules, depots=depots, product={"price": 99}
    )
    run = proved(instance, formulation)
    assert (run.status, run.cost) == ("optimal", 21)
    assert {trip.base: trip.drops[0].quantity for trip in run.plan.supply} == {"near": 1, "far": 0}


@both_formulations
def test_a_truck_leaves_late_so_as_not_to_wait_past_its_max_duration(formulation):
    instance = day([{"window": [0, 110]}], TRUCK | {"max_duration": 70}, [{"opens": 100}])
    assert [trip.departure for trip in proved(instance, formulation).plan.supply] == [60]
    assert optimum(instance.changed({"trucks.max_duration": 69}), formulation) == math.inf


@both_formulations
def test_only_timed_trucks_must_be_back_before_their_depot_closes(formulation):
    instance = day([{}], TRUCK | {"unloading_rate": 60, "count": 1}, depot={"closes": 60.5})
    assert optimum(instance, formulation) == math.inf
    for change in ({"trucks.returns": False}, {"rules.transfer": "synchronised"}):
        assert optimum(instance.changed(change), formulation) == 11


@both_formulations
@pytest.mark.parametrize("transfer", ["timed", "synchronised"])
def test_trucks_unload_side_by_side_to_be_in_time(formulation, transfer):
    trucks = TRUCK | {"unloading_rate": 1.3, "count": 6}
    instance = day([{"window": [0, 50]}], trucks, rules={"transfer": transfer})
    assert optimum(instance, formulation) == 5 * 10 + 1


@both_formulations
def test_a_drop_is_as_large_as_a_window_allows(formulation):
    slow = TRUCK | {"id": "slow", "unloading_rate": 700, "count": 1}
    dear = TRUCK | {"id": "dear", "count": 1, "cooling_per_unit": True, "cooling_driving": 2}
    instance = day([{"window": [0, 45], "demand": 100}], [slow, dear])
    assert optimum(instance, formulation) == pytest.approx(21 + 100 - 700 * 5 / 60)


def test_no_bound_passes_the_cost_of_more_trucks_than_the_model_holds():
    instance = day([{"window": [0, 41]}], TRUCK | {"unloading_rate": 4})
    run = proved(instance)
    assert (run.status, run.bound) == ("unknown", 13 * 10)
    assert "it holds 12 supply trips" in run.notices[0]
    assert cr.solve_model(cr.build(instance), warm_start=False).status != "infeasible"
    assert optimum(instance.changed({"trucks.unloading_rate": 30}), "tightened") == 21


@both_formulations
def test_a_synchronised_tour_may_pass_a_satellite_whose_vans_have_left(formulation):
    far = None
    matrix = [
        [0, 10, far, far, far],
        [10, 0, 10, 5, far],
        [10, far, 0, far, 5],
        [far, 5, far, 0, far],
        [far, far, 5, far, 0],
    ]
    slow = TRUCK | {"id": "slow", "count": 1, "capacity": 1, "time_factor": 5}
    instance = day(
        [{"window": [0, 25]}, {}],
        [slow, TRUCK | {"id": "quick", "count": 1, "capacity": 1}],
        [{}, {}],
        rules={"transfer": "synchronised", "supply": "tour"},
        distance={"matrix": matrix},
    )
    assert optimum(instance, formulation) == 22


@both_formulations
@pytest.mark.parametrize("supply", ["shuttle", "tour"])
def test_a_stocked_satellites_service_costs_like_any_stop(formulation, supply):
    cooled = {"cooling_per_unit": True, "cooling_unloading": 3, "decay_unloading": 0.4}
    instance = day(
        [{"demand": 2}, {"x": 25, "demand": 3}],
        TRUCK | cooled | {"cost_per_hour": 6, "unloading_rate": 9},
        [{"service": 25, "capacity": 3}, {"x": 28, "service": 10, "capacity": 3}],
        rules={"transfer": "stocked", "supply": supply},
        product={"price": 5},
    )
    assert optimum(instance, formulation) == pytest.approx(brute_force(instance)[0])


@both_formulations
def test_synchronised_vans_wait_for_the_opening_and_then_the_service(formulation):
    satellite, rules = {"opens": 38, "service": 3}, {"transfer": "synchronised"}
    instance = day([{"window": [0, 69]}], satellites=[satellite], rules=rules)
    assert optimum(instance, formulation) == math.inf
    assert optimum(instance.changed({"satellites.S0.service": 2}), formulation) == 11


def test_a_users_row_may_speak_of_the_end_of_a_drop():
    model = cr.build(day([{}], satellites=[{"service": 5}]))
    model.own = pyo.Constraint(expr=model.ready[1, "S0"] >= 36)
    assert cr.solve_model(model, warm_start=False).status == "infeasible"
    model = cr.build(day([{"window": [0, 90]}], satellites=[{"service": 5}]))
    model.own = pyo.Constraint(expr=pyo.inequality(36, model.ready[1, "S0"], 60))
    assert cr.solve_model(model, warm_start=False).plan.supply[0].departure == 20


def test_a_cost_of_the_load_left_during_a_timed_unloading_is_refused():
    with pytest.raises(UnsupportedError, match=r"trucks\.unloading_rate"):
        cr.build(cr.load("yan-30").changed({"rules.transfer": "timed"}))
