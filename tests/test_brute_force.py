"""The oracle itself, held to results that were obtained without it."""

from itertools import permutations, product

import pytest

import coldroute as cr
from support.brute_force import brute_force, brute_force_front
from support.random_cases import random_case


def every_plan(instance):
    """Both customers on one route or on two, from any depot at any time."""
    first, second = (customer.id for customer in instance.customers)
    times = range(0, 135, int(instance.rules.dispatch_step))
    starts = [("truck", depot.id, time) for depot in instance.depots for time in times]
    for start, stops in product(starts, permutations((first, second))):
        yield cr.Plan((cr.Route(*start, stops),))
    for one, other in product(starts, starts):
        yield cr.Plan((cr.Route(*one, (first,)), cr.Route(*other, (second,))))


@pytest.mark.parametrize("seed", range(8))
def test_it_agrees_with_checking_every_plan_of_two_customers(seed):
    instance = random_case(seed, 2, satellites=0)
    checked = [cr.check(instance, plan) for plan in every_plan(instance)]
    points = [(e.cost, e.freshness) for e in checked if e.feasible]
    front = brute_force_front(instance)
    assert bool(front) == bool(points) == bool(brute_force(instance))
    for cost, freshness in points:
        assert any(c <= cost + 1e-6 and f >= freshness - 1e-9 for c, f in front)
    if points:
        assert brute_force(instance)[0] == pytest.approx(min(points)[0])


def test_it_splits_a_delivery_when_that_saves_a_truck():
    places = [{"x": 10, "y": y} for y in (-1, 0, 1)]
    instance = cr.load(
        {
            "depots": [{"id": "D", "x": 0, "y": 0}],
            "satellites": [{"id": f"S{k}", "capacity": 2, **p} for k, p in enumerate(places)],
            "customers": [{"id": f"C{k}", "demand": 2, **p} for k, p in enumerate(places)],
            "trucks": {"capacity": 3, "speed": 60, "count": 2, "cost_per_km": 1},
            "vans": {"speed": 60, "cost_per_km": 1},
            "rules": {"direct": "none", "supply": "tour", "transfer": "stocked"},
        }
    )
    cost, plan = brute_force(instance)
    assert cost == pytest.approx(2 * (10 + 1 + 101**0.5))
    assert sorted(drop.quantity for trip in plan.supply for drop in trip.drops) == [1, 1, 2, 2]
