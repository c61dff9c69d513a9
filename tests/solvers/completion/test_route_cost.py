"""The public price of one route."""

import gc
import random

import pytest

import coldroute as cr
from coldroute.plans.trips import drive_route
from coldroute.solvers.completion import homes
from support.brute_force import Exhaustion
from support.fleet_options import varied_case
from support.random_cases import random_case


def every_feasible_way(instance, stops):
    """By the evaluator alone."""
    search = Exhaustion(instance, with_freshness=False)
    load = sum(search.demand[stop] for stop in stops)
    for base in (base for base in instance.bases if load <= getattr(base, "capacity", load)):
        for _, kind in search.vehicles_at(base):
            for clock in (
                search.departures(base) if instance.fleet_at(base, kind).count != 0 else ()
            ):
                route = cr.Route(instance.vehicle_at(base), base.id, clock, stops, kind)
                if (schedule := drive_route(instance, route)).feasible:
                    yield schedule


def test_a_route_gets_the_cheapest_of_all_its_feasible_homes_and_departures():
    verdicts = []
    for seed in range(80):
        instance, rng = varied_case(random_case(seed), seed), random.Random(seed)
        stocked = {"rules.transfer": "stocked", "trucks.*.range": None, "trucks.*.count": None}
        instance = instance.changed(stocked) if instance.satellites else instance
        for length in (1, 2, 3):
            stops = tuple(c.id for c in rng.sample(instance.customers, length))
            price = cr.route_cost(instance, stops)
            assert cr.check(instance, cr.Plan((price.route,))).routes == (price,)
            costs = [way.cost for way in every_feasible_way(instance, stops)]
            if costs:
                assert price.feasible and price.cost == pytest.approx(min(costs)), seed
            verdicts.append(price.feasible)
    assert 50 < sum(verdicts) < len(verdicts) - 50


def test_what_is_given_is_kept_even_if_it_breaks_a_rule():
    price = cr.route_cost("shanghai-8", ["C1"], base="S3", departure="15:00")
    assert price.route == cr.Route("van", "S3", 900, ("C1",))
    assert [violation.rule for violation in price.violations] == ["late"]


def test_a_van_does_not_leave_before_a_truck_can_have_come():
    day = cr.load("shanghai-8", overrides={"trucks.speed": 10})
    price = cr.route_cost(day, ["C1"], base="S1")
    assert price.route.departure >= day.depots[0].opens + cr.driving_time(day, "D1", "S1")


def test_a_route_that_calls_twice_is_infeasible():
    price = cr.route_cost("rush-8", ["C1", "C1"])
    assert not price.feasible and price.violations[0].rule == "repeated"


@pytest.mark.parametrize(
    ("stops", "expected"),
    [([], "must not be empty"), ("C1", "must be a list"), (["C99"], "'C99' is not a customer")],
)
def test_bad_stops_are_refused(stops, expected):
    with pytest.raises(cr.InputError, match=expected):
        cr.route_cost("rush-8", stops)


def test_what_is_kept_for_an_instance_goes_with_it():
    instance = cr.load("rush-8")
    cr.route_cost(instance, ["C1"])
    key = id(instance)
    assert key in homes._KNOWN
    del instance
    gc.collect()
    assert key not in homes._KNOWN
