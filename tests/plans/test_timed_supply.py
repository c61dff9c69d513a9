"""Supply with a clock, on a case that can be checked by hand: a kilometre takes a minute.

The depot D opens at 06:00, minute 360. The satellite S is 30 km from it, and T is 40 km from S and
50 km from D. A and B lie 10 km from S, and C 10 km from T. A unit takes 5 minutes to unload.
"""

import json
import math
from dataclasses import astuple, replace

import pytest

import coldroute as cr
from coldroute.plans.feeds import find_feeds

CASE = {
    "depots": [{"id": "D", "x": 0, "y": 0, "opens": "06:00"}],
    "satellites": [
        {"id": "S", "x": 30, "y": 0, "service": 10},
        {"id": "T", "x": 30, "y": 40, "service": 5},
    ],
    "customers": [
        {"id": "A", "x": 40, "y": 0, "demand": 2},
        {"id": "B", "x": 30, "y": -10, "demand": 3},
        {"id": "C", "x": 30, "y": 50, "demand": 1},
    ],
    "trucks": {"capacity": 8, "speed": 60, "unloading_rate": 12},
    "vans": {"capacity": 3, "speed": 60},
    "rules": {"direct": "none", "supply": "tour", "transfer": "timed"},
}
JAM = {"traffic": [{"from": "06:10", "to": "06:30", "factor": 0.5}]}
SYNCHRONISED, STOCKED = {"rules.transfer": "synchronised"}, {"rules.transfer": "stocked"}


def trip(departure=None, **drops):
    return cr.SupplyTrip("D", tuple(cr.Drop(*drop) for drop in drops.items()), None, departure)


TOUR = (trip(S=5, T=1),)
# At S, 1 is ready at 405 and 4 more at 450. At T, 1 is ready at 455.
SPLIT = (trip(S=1, T=1), trip(390, S=4))


def plan(a=425, b=425, c=475, supply=TOUR):
    vans = zip("SST", (a, b, c), "ABC", strict=True)
    return cr.Plan(tuple(cr.Route("van", base, t, (stop,)) for base, t, stop in vans), supply)


def check(changes=None, **decisions):
    return cr.check(cr.load(CASE, overrides=changes), plan(**decisions))


def faults(changes=None, **decisions):
    found = check(changes, **decisions).violations
    return {(fault.rule, fault.subject): pytest.approx(fault.amount) for fault in found}


def times(schedule):
    drops = [astuple(unloading)[2:] for unloading in schedule.unloadings]
    return [schedule.departure, *drops, schedule.back]


def test_a_drop_lasts_the_service_time_plus_the_unloading():
    evaluation = check()
    assert evaluation.feasible
    assert times(evaluation.supply[0]) == [360, (390, 390, 425), (465, 465, 475), 525]


def test_a_truck_waits_for_a_satellite_to_open_and_waiting_costs_nothing():
    paid = {"trucks.cost_per_hour": 60}
    late = check(paid | {"satellites.S.opens": 400}, a=435, b=435, c=485)
    assert late.feasible
    assert times(late.supply[0]) == [360, (390, 400, 435), (475, 475, 485), 535]
    assert late.cost == check(paid).cost == 120 + 35 + 10


def test_goods_are_ready_only_when_their_whole_drop_ends():
    assert faults(a=424) == {("timed", "S"): 2}
    assert faults(c=474) == {("timed", "T"): 1}
    assert faults(a=900, b=1000, c=1100) == {}


def test_vans_share_what_is_ready():
    supply = (trip(S=3), trip(400, S=2), trip(T=1))  # 3 at 415, and 2 more at 450.
    assert faults(a=415, b=450, supply=supply) == {}
    assert faults(a=450, b=415, supply=supply) == {}
    assert faults(a=415, b=449, supply=supply) == {("timed", "S"): 2}
    assert faults(a=415, b=415, supply=supply) == {("timed", "S"): 2}


def test_several_drops_may_feed_one_van_first_in_first_out():
    assert faults(a=449, b=460, supply=SPLIT) == {("timed", "S"): 1}
    instance = cr.load(CASE)
    evaluation = cr.check(instance, plan(a=460, b=450, supply=SPLIT))
    assert evaluation.feasible
    feeds = [tuple(feed) for feed in find_feeds(instance, evaluation)]
    assert feeds == [(0, 0, 1, 1, 405), (1, 0, 1, 2, 450), (1, 0, 0, 2, 450), (0, 1, 2, 1, 455)]


def test_a_van_may_leave_off_the_step_only_as_a_drop_at_its_own_satellite_ends():
    hourly = {"rules.dispatch_step": 60}
    assert faults(hourly, b=480) == {}
    assert faults(hourly, b=426) == {("dispatch_step", "S"): 1}
    assert faults(hourly, b=475) == {("dispatch_step", "S"): 5}
    assert ("dispatch_step", "T") in faults(hourly | STOCKED)
    assert ("dispatch_step", "T") in faults(hourly | SYNCHRONISED)


def test_the_tolerance_gains_a_van_no_time():
    changes = {"satellites.S.service": 10.5}
    close = check(changes, a=425.5 - 9e-7, b=426, c=476)
    assert close.feasible
    assert close.routes[0].visits[0].arrival == 435.5
    assert ("timed", "S") in faults(changes, a=425.5 - 2e-6, b=426, c=476)


def test_a_truck_leaves_as_its_depot_opens_or_on_a_later_step():
    late, changes = {"a": 600, "b": 600, "c": 600}, {"rules.dispatch_step": 25}
    assert faults(changes, supply=(trip(360, S=5, T=1),), **late) == {}
    assert faults(changes, supply=(trip(375, S=5, T=1),), **late) == {}
    assert faults(changes, supply=(trip(372, S=5, T=1),), **late) == {("dispatch_step", "D"): 3}
    assert faults(changes, supply=(trip(350, S=5, T=1),), **late) == {("opens", "D"): 10}


@pytest.mark.parametrize(
    ("changes", "fault"),
    [({"depots.D.closes": 520}, "closes"), ({"trucks.max_duration": 160}, "max_duration")],
)
def test_only_timed_supply_obeys_the_limits_on_time(changes, fault):
    assert faults(changes) == {(fault, "D"): 5}
    assert faults(changes | SYNCHRONISED) == faults(changes | STOCKED) == {}
    assert faults(changes | {"trucks.returns": False}) == {}


def test_leaving_later_shortens_a_trip_that_would_wait():
    changes = {"satellites.S.opens": 400, "trucks.max_duration": 165}
    vans = {"a": 435, "b": 435, "c": 485}
    assert faults(changes, **vans) == {("max_duration", "D"): 10}
    assert faults(changes, supply=(trip(370, S=5, T=1),), **vans) == {}


@pytest.mark.parametrize("transfer", [{}, SYNCHRONISED])
def test_supply_with_a_clock_drives_in_traffic(transfer):
    # The 20 minutes of the jam cover 10 km.
    changes = JAM | transfer | {"trucks.cost_per_hour": 60}
    evaluation = check(changes, a=435, b=435, c=485)
    assert (evaluation.feasible, evaluation.cost) == (True, 130 + 45)
    assert times(evaluation.supply[0]) == [360, (400, 400, 435), (475, 475, 485), 535]
    assert not check(changes).feasible


def test_stocked_supply_meets_no_traffic_but_its_vans_do():
    evaluation = check(JAM | STOCKED | {"trucks.cost_per_hour": 60}, a=370, b=0, c=0)
    assert (evaluation.feasible, evaluation.cost) == (True, 120 + 45)
    assert times(evaluation.supply[0]) == [None, None]
    assert evaluation.routes[0].visits[0].arrival == 390


def test_synchronised_vans_all_wait_for_the_last_drop():
    assert faults(SYNCHRONISED) == {}
    assert faults(SYNCHRONISED, b=430) == {("synchronised", "S"): 5}
    assert faults(SYNCHRONISED, c=470) == {("synchronised", "T"): 5}
    assert faults(SYNCHRONISED, a=440, b=440, supply=SPLIT) == {("synchronised", "S"): 10}


def test_a_synchronised_shuttle_is_shown_ending_its_drop_as_the_vans_leave():
    evaluation = check(SYNCHRONISED, a=500, b=500, supply=(trip(S=5), trip(365, T=1)))
    assert times(evaluation.supply[0]) == [435, (465, 465, 500), 530]
    assert times(evaluation.supply[1]) == [365, (415, 415, 425), 475]


@pytest.mark.parametrize("transfer", [{}, SYNCHRONISED, STOCKED])
def test_a_drop_costs_as_a_stop_under_every_transfer(transfer):
    cooled = {"trucks.cooling_unloading": 60, "trucks.cooling_per_unit": True}
    spoilt = {"trucks.decay_unloading": 0.6, "product.price": 100}
    costs = check(transfer | cooled | spoilt).costs
    # One unit is left on board during the 35 minutes at S, and none at T.
    assert costs["refrigeration"] == pytest.approx(35)
    assert costs["spoilage"] == pytest.approx(100 * (1 - math.exp(-0.35)))


def test_goods_that_never_come_are_one_fault():
    assert faults(supply=(trip(S=4, T=1),)) == {("supply", "S"): 1}


@pytest.mark.parametrize("rate", [7, 0.001])
def test_a_saved_plan_still_leaves_as_a_drop_ends(rate):
    instance = cr.load(CASE, overrides={"trucks.unloading_rate": rate})
    supply = (trip(S=7 / 3), trip(400, S=8 / 3), trip(T=1))
    a, b, c = (s.unloadings[0].ready for s in cr.check(instance, plan(supply=supply)).supply)
    saved = json.loads(json.dumps(plan(a, b, c, supply).to_dict()))
    assert cr.check(instance, cr.load_plan(saved, instance)).violations == ()
    assert ["departure" in entry for entry in saved["supply"]] == [False, True, False]


def test_a_supply_trips_departure_is_a_clock_and_is_never_lost_without_a_word():
    def read(changes=None, **entry):
        data = plan().to_dict()
        data["supply"][0] |= entry
        return cr.load_plan(data, cr.load(CASE, overrides=changes)).supply[0]

    assert read(departure="06:30") == replace(TOUR[0], departure=390)
    with pytest.raises(cr.InputError, match=r"supply\[0\].departure: "):
        read(departure="soon")
    with pytest.raises(cr.InputError, match=r"supply\[0\].departs: .* did you mean 'departure'"):
        read(departs=390)
    with pytest.warns(cr.InputWarning, match="stocked supply has no clock"):
        read(STOCKED, departure=390)
