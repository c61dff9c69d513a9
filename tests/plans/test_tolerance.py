"""The evaluator's side of the one tolerance, and the exact drops that solvers hand it."""

import math

import pytest

import coldroute as cr
from coldroute.plans.drops import with_exact_drops


def joint(demands, capacity, **trucks):
    """A customer beside each satellite."""
    return cr.load(
        {
            "depots": [{"id": "D", "x": 0, "y": 0}],
            "satellites": [{"id": f"S{k}", "x": 10, "y": k} for k in range(len(demands))],
            "customers": [
                {"id": f"C{k}", "x": 10, "y": k, "demand": q} for k, q in enumerate(demands)
            ],
            "trucks": {"speed": 60, "capacity": capacity, **trucks},
            "vans": {"speed": 60},
            "rules": {"direct": "none", "supply": "tour", "transfer": "stocked"},
        }
    )


def supplied(instance, *trips):
    routes = (cr.Route("van", f"S{k}", 0, (c.id,)) for k, c in enumerate(instance.customers))
    supply = (cr.SupplyTrip("D", tuple(cr.Drop(*drop) for drop in t.items())) for t in trips)
    return cr.Plan(tuple(routes), tuple(supply))


def broken(instance, plan):
    return [violation.rule for violation in cr.check(instance, plan).violations]


def quantities(plan):
    return [[drop.quantity for drop in trip.drops] for trip in plan.supply]


def test_a_supply_that_is_a_hair_short_makes_no_room_on_the_truck():
    instance = joint([5], 5)
    assert broken(instance, supplied(instance, {"S0": 4.9999993})) == []
    instance = joint([5], 4.9999985)
    assert broken(instance, supplied(instance, {"S0": 4.9999993})) == ["capacity"]


@pytest.mark.parametrize(("closes", "rules"), [(15 - 1e-6, []), (15 - 1.5e-6, ["late"])])
def test_a_departure_that_is_a_hair_early_gains_no_time(closes, rules):
    instance = cr.load(
        {
            "depots": [{"id": "D", "x": 0, "y": 0}],
            "customers": [{"id": "C", "x": 10, "y": 0, "demand": 1, "window": [0, closes]}],
            "trucks": {"speed": 60},
        }
    )
    plan = cr.Plan((cr.Route("truck", "D", 5 - 9e-7, ("C",)),))
    assert broken(instance, plan) == rules
    for violation in cr.check(instance, plan).violations:
        assert "served at minute 15, after minute 14.9999985" in violation.message


def test_a_leg_without_a_road_is_a_violation_and_the_cost_stays_a_number():
    instance = cr.load(
        {
            "distance": {"matrix": [[0, 4], [None, 0]], "rounding": "nearest"},
            "depots": [{"id": "D"}],
            "customers": [{"id": "C", "demand": 1}],
            "trucks": {"speed": 60, "cost_per_km": 1},
        }
    )
    evaluation = cr.check(instance, cr.Plan((cr.Route("truck", "D", 0, ("C",)),)))
    assert [violation.rule for violation in evaluation.violations] == ["road"]
    assert "from C to D, where there is no road" in evaluation.violations[0].message
    assert evaluation.cost == 4


def test_a_limit_too_large_to_be_meant_is_none_and_a_large_one_is_kept():
    changes = {"depots.D.closes": 9999999, "trucks.range": 1e30, "trucks.count": 2147483647}
    instance = joint([5], 2e9).changed(changes)
    trucks = instance.trucks
    assert (instance.depots[0].closes, trucks.range, trucks.count) == (math.inf, math.inf, None)
    assert trucks.capacity == 2e9


def test_a_solvers_overload_is_taken_off_where_another_truck_has_room():
    instance = joint([3, 4], 5)
    plan = supplied(instance, {"S0": 3, "S1": 2.000001}, {"S1": 1.999999})
    assert quantities(with_exact_drops(instance, plan)) == [[3, 2], [2]]


def test_a_shortfall_is_passed_along_full_trucks():
    instance = joint([3, 4], 5)
    plan = supplied(instance, {"S0": 2.99999, "S1": 2.00001}, {"S1": 1.99999})
    assert quantities(with_exact_drops(instance, plan)) == [[3, 2], [2]]


def test_trucks_use_no_more_of_the_tolerance_than_they_nearly_must():
    instance = joint([5], 1.666666)
    plan = supplied(instance, *[{"S0": q} for q in (1.666666, 1.666666, 1.666668)])
    assert broken(instance, plan) == ["capacity"]
    exact = with_exact_drops(instance, plan)
    assert broken(instance, exact) == []
    assert max(quantities(exact)) < [1.666667]
