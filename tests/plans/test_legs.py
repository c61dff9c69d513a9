"""The public distance and driving time."""

import math

import pytest

import coldroute as cr
from support.fleet_options import varied_case
from support.random_cases import random_case


def test_legs_add_up_to_the_evaluators_kilometres_and_arrivals():
    closed = 0
    for seed in range(60):
        instance = varied_case(random_case(seed), seed)
        base = instance.bases[-1]
        kind = {"vehicle": instance.vehicle_at(base), "type": instance.types_for(base)[-1].id}
        stops = tuple(customer.id for customer in instance.customers)
        route = cr.Route(kind["vehicle"], base.id, 30, stops, kind["type"])
        (schedule,) = cr.check(instance, cr.Plan((route,))).routes
        here, clock, km = base.id, 30, []
        for visit in schedule.visits:
            km.append(cr.distance(instance, here, visit.customer))
            minutes = cr.driving_time(instance, here, visit.customer, departure=clock, **kind)
            assert math.isinf(minutes) == math.isinf(km[-1])
            assert math.isinf(minutes) or clock + minutes == pytest.approx(visit.arrival)
            here, clock = visit.customer, visit.leave
        km += [cr.distance(instance, here, base)] * schedule.returns
        assert sum(filter(math.isfinite, km)) == pytest.approx(schedule.km)
        assert km.count(math.inf) == sum(v.rule == "road" for v in schedule.violations)
        closed += math.inf in km
    assert closed


def test_the_vehicle_follows_from_a_base_and_is_asked_for_where_it_matters():
    day = cr.load("shanghai-8", overrides={"trucks.speed": 30, "vans.speed": 60})
    for a, b, pace in (("D1", "C1", 2), ("S1", "S2", 2), ("C1", "S1", 1)):
        assert cr.driving_time(day, a, b) == pytest.approx(pace * cr.distance(day, a, b))
    with pytest.raises(cr.InputError, match="pass vehicle='truck' or vehicle='van'"):
        cr.driving_time(day, "C1", "C3")


@pytest.mark.parametrize(
    ("places", "options", "expected"),
    [
        (("D1", "C99"), {}, "'C99' is not a place"),
        ((0, 1), {}, "not positions"),
        (("D1", None), {}, "given by its id, not as None"),
        (("D1", "C1"), {"departure": "soon"}, "departure: 'soon' is not"),
        (("D1", "C1"), {"departure": math.nan}, "departure: "),
        (("D1", "C1"), {"vehicle": "van"}, "must be 'truck' in this instance"),
        (("D1", "C1"), {"type": "big"}, "'big' is unknown"),
    ],
)
def test_a_bad_leg_is_refused(places, options, expected):
    with pytest.raises(cr.InputError, match=expected):
        cr.driving_time("rush-8", *places, **options)
