"""What a user may write on the route model, and what is refused."""

import re

import pyomo.environ as pyo
import pytest

import coldroute as cr
from support import ROOT
from support.brute_force import brute_force
from support.every_plan import EveryPlan
from support.side_rows import counts_of, with_row


@pytest.fixture(scope="module")
def instance():
    return cr.load("shanghai-8", first=4, overrides={"rules.dispatch_step": 10})


@pytest.fixture
def model(instance):
    return cr.build(instance, "routes")


def test_without_rows_it_has_the_usual_optimum_and_shows_the_plan(instance, model):
    result = cr.solve_model(model)
    assert result.status == "optimal"
    assert pyo.value(model.total_cost) == pytest.approx(brute_force(instance)[0]) == result.cost
    counts = counts_of(instance, result.plan)
    for name, expected in vars(counts).items():
        shown = {index: pyo.value(part) for index, part in getattr(model, name).items()}
        assert shown == pytest.approx({index: expected[index] for index in shown}), name
    visit = result.evaluation.routes[0].visits[0]
    assert model.start[visit.customer].value == visit.start


@pytest.mark.parametrize("formulation", ["routes", "compact", "textbook"])
def test_two_customers_are_kept_apart_by_a_fixed_variable(instance, formulation):
    a, b, *_ = max((route.stops for route in brute_force(instance)[1].routes), key=len)
    model = cr.build(instance, formulation).clone()
    model.same_route[b, a].fix(0)
    result = cr.solve_model(model)
    counts = counts_of(instance, result.plan).same_route
    assert (result.status, counts[a, b]) == ("optimal", 0)
    plans = EveryPlan(instance).plans()
    apart = (cost for cost, plan in plans if not counts_of(instance, plan).same_route[a, b])
    assert result.cost == pytest.approx(next(apart))
    assert all(pyo.value(shown) == counts[pair] for pair, shown in model.same_route.items())


def test_a_model_is_solved_again_after_its_rows_have_changed(model):
    usual = cr.solve_model(model)
    model.limit = pyo.Param(initialize=0, mutable=True)
    model.shut = pyo.Constraint(expr=model.used[usual.plan.routes[0].base] <= model.limit)
    assert cr.solve_model(model).cost > usual.cost + 1
    model.limit = 1
    assert cr.solve_model(model).cost == pytest.approx(usual.cost)


def test_a_spare_supply_trip_is_driven_if_a_row_asks_for_it(instance):
    result = cr.solve_model(with_row(instance, lambda m: m.supply_trips["D1"] >= 3))
    assert (result.status, len(result.plan.supply)) == ("optimal", 3)


def test_an_unbounded_variable_is_bounded_by_its_rows_and_its_price(instance, model):
    model.peak = pyo.Var()
    model.highest = pyo.Constraint(model.SATELLITES, rule=lambda m, s: m.handled[s] <= m.peak)
    model.total_cost.expr += 2000 * model.peak
    compact = cr.build(instance)
    compact.peak = pyo.Var()
    compact.highest = pyo.Constraint(compact.SATELLITES, rule=lambda m, s: m.handled[s] <= m.peak)
    compact.total_cost.expr += 2000 * compact.peak
    result, _ = cr.solve_model(model), cr.solve_model(compact)
    assert pyo.value(model.total_cost) == pytest.approx(pyo.value(compact.total_cost))
    assert (result.status, result.bound) == ("feasible", None)
    assert result.cost > brute_force(instance)[0] + 1
    reached, bound = map(float, re.findall(r"\d+\.\d+", result.notices[-1]))
    assert reached == pytest.approx(result.cost + 2000 * model.peak.value) == pytest.approx(bound)


@pytest.mark.parametrize("big_m", [10, 1e6, 1e9, 1e13])
@pytest.mark.parametrize("on", [0, 1])
def test_a_switch_works_with_any_big_m(instance, model, big_m, on):
    (usual,) = {route.base for route in brute_force(instance)[1].routes}
    model.switch = pyo.Var(model.SATELLITES, within=pyo.Binary)
    allowed = {s: model.switch[s] if on else 1 - model.switch[s] for s in model.SATELLITES}
    model.gate = pyo.Constraint(
        model.SATELLITES, rule=lambda m, s: m.handled[s] <= big_m * allowed[s]
    )
    model.partner = pyo.Constraint(expr=allowed[usual] <= model.served_from["C3", "D1"])
    result = cr.solve_model(model, warm_start=False)
    plans = ((cost, counts_of(instance, plan)) for cost, plan in EveryPlan(instance).plans())
    optimum = next(cost for cost, m in plans if m.used[usual] <= m.served_from["C3", "D1"])
    assert (result.status, result.cost) == ("optimal", pytest.approx(optimum))


def test_rows_that_contradict_each_other_are_named(model):
    model.first = pyo.Constraint(expr=model.leg["C1", "C6"] == 1)
    model.second = pyo.Constraint(expr=model.leg["C1", "C6"] + model.used["S1"] <= 0)
    result = cr.solve_model(model)
    assert (result.status, result.plan) == ("infeasible", None)
    assert "No plan obeys second" in result.notices[0]


def test_rows_that_only_the_routes_contradict_give_infeasible(model):
    model.joined = pyo.Constraint(expr=model.leg["C1", "C6"] == 1)
    model.apart = pyo.Constraint(expr=model.same_route["C1", "C6"] == 0)
    assert cr.solve_model(model).status == "infeasible"


def two_free_variables(m):
    m.over, m.under = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
    return m.handled["S1"] - m.over + m.under == 1


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (lambda m: m.start["C1"] <= m.start["C6"], r"own cannot be priced, because start\[C1\]"),
        (lambda m: m.cost["spoilage"] <= 9, r"own cannot be priced.*compact"),
        (lambda m: m.used["S1"] * m.used["S2"] == 0, "own is not linear"),
        (lambda m: float("inf") * m.used["S1"] <= 1, "own has a coefficient that is not a finite"),
        (two_free_variables, "over needs finite bounds"),
    ],
)
def test_a_row_that_cannot_be_priced_is_refused_by_name(instance, row, message):
    with pytest.raises(cr.InputError, match=message):
        cr.solve_model(with_row(instance, row))


def test_spare_trips_are_refused_where_they_cannot_be_listed(instance):
    timed = instance.changed({"rules.transfer": "timed"})
    with pytest.raises(cr.InputError, match="own may ask for more supply trips from D1"):
        cr.solve_model(with_row(timed, lambda m: m.supply_trips["D1"] >= 3))


def test_a_limit_on_one_depots_timed_trips_leaves_those_of_a_farther_depot(instance):
    near = instance.to_dict()["depots"][0]
    far = near | {"id": "D2", "x": near["x"] + 0.05}
    timed = instance.changed({"rules.transfer": "timed", "rules.direct": "none"})
    timed = timed.changed(
        {"penalties.waiting": 0, "penalties.early": 0, "rules.min_satisfaction": 0}
    )
    both = timed.changed({"depots": [near, far]})
    result = cr.solve_model(with_row(both, lambda m: m.vehicles["D1"] == 0), warm_start=False)
    assert result.status == "optimal"
    assert result.cost == pytest.approx(cr.solve(timed.changed({"depots": [far]})).cost)


def test_other_changes_are_refused_by_name(instance, model):
    model.start["C1"].setub(400)
    model.total_cost.sense = pyo.maximize
    with pytest.raises(cr.InputError, match=r"(?s)limit on start\[C1\].*total_cost: the route"):
        cr.solve_model(model)
    with pytest.raises(cr.InputError, match="only the compact formulation takes a solver"):
        cr.solve_model(cr.build(instance, "routes"), solver="cbc")
    with pytest.raises(cr.InputError, match="at most 250 customers"):
        cr.build(cr.generate(251), "routes")
    crowd = cr.build("shanghai-20", "routes")
    crowd.alone = pyo.Constraint(expr=sum(crowd.same_route.values()) <= 9)
    with pytest.raises(cr.InputError, match="limit 190 pairs"):
        cr.solve_model(crowd, warm_start=False)


@pytest.mark.parametrize("formulation", ["routes", "compact"])
def test_a_constraint_of_another_kind_is_not_passed_over(instance, formulation):
    model = cr.build(instance, formulation)
    model.one = pyo.SOSConstraint(var=model.used, sos=1)
    model.size = pyo.Var(within=pyo.Set(initialize=[0, 2, 7]))
    with pytest.raises(cr.InputError, match=r"(?s)one: a SOSConstraint.*size: its domain"):
        cr.solve_model(model)


@pytest.mark.parametrize("formulation", ["routes", "compact"])
def test_the_rows_that_the_manual_offers_for_every_formulation_are_taken(formulation):
    page = (ROOT / "docs" / "own-constraints.md").read_text(encoding="utf-8")
    table = page.split("In every formulation:")[1].split("In a compact model only:")[0]
    rows = re.findall(r"(?m)\| `(.*)` \|$", table)
    data = cr.load("shanghai-12", first=8).to_dict()
    for number, customer in zip((1, 2, 3, 6, 9, 10, 11, 12), data["customers"], strict=True):
        customer.update(id=f"C{number}", skip_cost=900)
    data["vans"] = [data["vans"] | {"id": name} for name in ("small", "hired")]
    model = cr.build(cr.load(data), formulation)
    model.own = pyo.ConstraintList()
    for row in rows:
        model.own.add(eval(row, {"model": model}))
    assert len(rows) > 10
    assert cr.solve_model(model, warm_start=False).status == "infeasible"
