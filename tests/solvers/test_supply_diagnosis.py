"""Proofs of infeasibility and remedies where supply has a clock."""

import re

import pytest

import coldroute as cr
from coldroute.cli.options import parse_overrides
from coldroute.runtime.run import Run, Settings
from coldroute.solvers.compact import prove
from coldroute.solvers.diagnosis import obstacles, remedies
from support.timed_brute_force import timed_brute_force
from support.timed_cases import timed_case


def cross_dock(**overrides):
    """A truck reaches S at 00:30 and ends its drop at 00:35. A lies ten minutes further on."""
    data = {
        "depots": [{"id": "D", "x": 0, "y": 0}],
        "satellites": [{"id": "S", "x": 30, "y": 0, "service": 5}],
        "customers": [{"id": "A", "x": 40, "y": 0, "demand": 2, "window": [0, 45]}],
        "trucks": {"speed": 60, "cost_per_km": 1},
        "vans": {"speed": 60, "cost_per_km": 1},
        "rules": {"direct": "none", "transfer": "timed", "dispatch_step": 20},
    }
    return cr.load(data, overrides={k.replace("__", "."): v for k, v in overrides.items()})


def by_compact_model(instance, seconds):
    prove(run := Run(instance, Settings(600)))
    return run


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        (
            {"satellites__S__service": 9},
            "4 min after its window ends at 00:45. Its van must wait for the goods until 00:39:"
            " no truck can be there before 00:30 and a drop takes at least 9 min.",
        ),
        ({"satellites__S__opens": 33}, "until 00:38: the satellite opens at 00:33 and a drop"),
        (
            {"traffic": [{"from": 0, "to": 20, "factor": 0.5}], "satellites__S__service": 0},
            "must wait for the goods, and no truck can be there before 00:40.",
        ),
        ({"trucks__unloading_rate": 10, "trucks__count": 2}, "a drop takes at least 11 min"),
        ({"rules__transfer": "synchronised"}, "5 min. The next dispatch step is at 00:40."),
        ({"depots__D__closes": 60}, "truck cannot be back before 01:05, 5 min after its depot"),
        ({"trucks__max_duration": 62}, "at least 65.0 min, 3 over the trucks' limit of 62"),
    ],
)
def test_an_obstacle_says_what_holds_up_the_goods(overrides, expected):
    (sentence,) = obstacles(cross_dock(**overrides))
    assert expected in sentence


@pytest.mark.parametrize(
    "overrides",
    [
        {},
        {"satellites__S__service": 20, "traffic": [{"from": 0, "to": 15, "factor": 2}]},
        {"satellites__S__service": 0, "trucks__unloading_rate": 12},
        {"satellites__S__opens": 130, "customers__A__window": None, "trucks__max_duration": 65},
        {"satellites__S__opens": 30, "customers__A__demand": 0},
        {"satellites__S__service": 50, "rules__transfer": "stocked", "depots__D__closes": 1},
        {"rules__transfer": "synchronised", "rules__dispatch_step": 5, "trucks__max_duration": 1},
    ],
)
def test_no_obstacle_is_claimed_where_a_plan_just_fits(overrides):
    instance = cross_dock(**overrides)
    assert obstacles(instance) == []
    assert instance.traffic or by_compact_model(instance, 0).status == "optimal"


def test_no_obstacle_is_claimed_beside_a_plan_of_brute_force():
    cases = (timed_case(seed) for seed in range(60))
    blocked = [instance for instance in cases if obstacles(instance)]
    assert len(blocked) > 3
    assert not any(map(timed_brute_force, blocked))


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ({"rules__transfer": "synchronised"}, "rules.transfer=timed"),
        ({"satellites__S__service": 9}, "rules.transfer=stocked"),
        ({"satellites__S__service": 9}, "satellites.*.service=5"),
        (
            {"satellites__S__service": 0, "trucks__unloading_rate": 20, "trucks__count": 1},
            "trucks.unloading_rate=24",
        ),
    ],
)
def test_a_remedy_names_the_least_setting_that_gives_a_plan(overrides, expected):
    instance = cross_dock(**overrides)
    assert expected in re.findall(r"\((\S+)\)", " ".join(remedies(instance, 600, by_compact_model)))
    assert by_compact_model(instance.changed(parse_overrides([expected])), 0).plan
