"""`build` and `solve_model`: a user changes the model, and still gets a checked plan."""

import pyomo.environ as pyo
import pytest

import coldroute as cr
from support.brute_force import brute_force


@pytest.fixture(scope="module")
def instance():
    return cr.load("shanghai-8", first=4, overrides={"rules.dispatch_step": 10})


@pytest.fixture(scope="module")
def best(instance):
    return brute_force(instance)[1]


def bases(plan):
    return {route.base for route in plan.routes}


@pytest.mark.parametrize("formulation", ["compact", "textbook", "routes"])
def test_a_start_that_breaks_the_new_row_is_repaired_with_a_notice(instance, best, formulation):
    (closed,) = bases(best)
    model = cr.build(instance, formulation)
    model.closed = pyo.Constraint(expr=model.used[closed] == 0)
    result = cr.solve_model(model, start=best)
    others = [s for s in instance.to_dict()["satellites"] if s["id"] != closed]
    assert result.status == "optimal"
    assert result.cost == pytest.approx(brute_force(instance.changed({"satellites": others}))[0])
    assert "The starting plan breaks closed, so the search repairs" in result.notices[0]
    assert result.facts["warm_start"]
    assert pyo.value(model.total_cost) == pytest.approx(result.cost)


def test_a_start_that_breaks_a_row_on_times_is_dropped_with_a_notice(instance, best):
    visit = cr.check(instance, best).routes[0].visits[0]
    model = cr.build(instance)
    model.later = pyo.Constraint(expr=model.start[visit.customer] >= visit.start + 5)
    result = cr.solve_model(model, start=best)
    assert (result.status, result.facts["warm_start"]) == ("optimal", False)
    assert "The starting plan breaks later, so the solver starts without it" in result.notices[0]


def test_a_start_that_obeys_the_new_row_is_used(instance, best):
    model = cr.build(instance)
    model.few = pyo.Constraint(expr=sum(model.routes.values()) <= 3)
    result = cr.solve_model(model, start=best)
    assert (result.status, result.facts["warm_start"]) == ("optimal", True)


def test_without_a_start_a_search_provides_one(instance):
    result = cr.solve_model(cr.build(instance))
    assert (result.status, result.facts["warm_start"]) == ("optimal", True)


def test_a_fixed_variable_holds_against_a_cheaper_start(instance, best):
    model = cr.build(instance)
    model.served_from["C3", "D1"].fix(1)
    result = cr.solve_model(model, start=best)
    assert result.status == "optimal"
    assert "D1" in bases(result.plan) - bases(best)


@pytest.mark.parametrize(("most", "repaired"), [(9, False), (0, True)])
def test_a_start_is_completed_with_the_users_own_variables(instance, best, most, repaired):
    model = cr.build(instance)
    model.drivers = pyo.Var(bounds=(0, most))
    model.staffed = pyo.Constraint(expr=model.drivers >= model.routes[best.routes[0].base])
    result = cr.solve_model(model, start=best)
    assert (result.status, result.facts["warm_start"]) == ("optimal", True)
    assert ("breaks the rows of your own variables" in result.notices[0]) == repaired


def test_a_spare_truck_that_the_user_asks_for_stays_in_the_plan(instance, best):
    model = cr.build(instance)
    model.shuttles["D1", best.routes[0].base].setub(2)
    model.spare = pyo.Constraint(expr=model.supply_trips["D1"] == 2)
    result = cr.solve_model(model, start=best)
    assert (result.status, len(result.plan.supply)) == ("optimal", 2)


def test_rows_that_no_plan_obeys_give_infeasible(instance, best):
    model = cr.build(instance)
    model.never = pyo.Constraint(expr=sum(model.routes.values()) <= 0)
    result = cr.solve_model(model, start=best)
    assert (result.status, result.plan) == ("infeasible", None)


def test_another_objective_proves_nothing_about_the_cost(instance, best):
    model = cr.build(instance)
    model.total_cost.deactivate()
    model.most_routes = pyo.Objective(expr=sum(model.routes.values()), sense=pyo.maximize)
    result = cr.solve_model(model, start=best)
    assert (result.status, result.bound) == ("feasible", None)
    assert len(result.plan.routes) > len(best.routes)
    assert f"reaches {len(result.plan.routes)}.0000" in result.notices[-1]


def test_a_model_without_one_of_its_rows_never_returns_an_unchecked_plan(instance):
    model = cr.build(instance.changed({"vans.count": 0}), "compact")
    assert cr.solve_model(model, warm_start=False).status == "infeasible"
    model = cr.build(instance.changed({"trucks.count": 0}))
    model.fleet_size.deactivate()
    result = cr.solve_model(model, warm_start=False)
    assert (result.status, result.plan) == ("unknown", None)
    assert any("over the fleet of 0" in notice for notice in result.notices)


def test_distance_can_be_the_objective(instance):
    result = cr.solve_model(cr.build(instance, objective="distance"), warm_start=False)
    assert result.status == "optimal"
    assert result.value == pytest.approx(result.evaluation.km)
    assert result.cost > result.value


def test_mistakes_are_named(instance):
    with pytest.raises(cr.InputError, match="'arcs' is not one of compact, textbook, routes"):
        cr.build(instance, "arcs")
    with pytest.raises(cr.InputError, match=r"coldroute\.build"):
        cr.solve_model(pyo.ConcreteModel())
    model = cr.build(instance)
    model.curved = pyo.Constraint(expr=model.start["C1"] ** 2 <= 9)
    with pytest.raises(cr.InputError, match="curved is not linear"):
        cr.solve_model(model)
