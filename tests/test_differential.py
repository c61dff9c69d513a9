"""A short stretch of `benchmarks/differential.py`, and the seeds that once showed a fault."""

import math

import pytest

from support import differential
from support.differential import compare
from support.extreme_cases import extreme_case
from support.fleet_options import OPTIONS
from support.plain_cases import plain_case
from support.timed_cases import timed_case

pytestmark = pytest.mark.filterwarnings("ignore::coldroute.InputWarning", "error::RuntimeWarning")

ONCE_FAULTY = {
    7: "costs a million times the rough guess",
    16: "a satellite that is supplied after 1e9 minutes",
    354: "a load that is next to nothing beside a truck's",
    419: "a limit that a plan meets by HiGHS's own tolerance",
    589: "a large load that is over a truck's capacity by a hair",
    674: "legs of 1e9 km among the departures",
    1192: "a vehicle without any arc",
    2234: "several limits that a plan meets exactly",
    2272: "demands that look like rounding noise",
    4061: "times that are differences of numbers near 1e9",
    4478: "a shuttle of 1e9 km, which stretches the day",
    100737: "a restart of HiGHS, which lost the best departure",
    203060: "a truck that is full to a hair, which HiGHS without presolve called impossible",
    203255: "a window without width, whose only plan HiGHS's presolve lost",
    300473: "a false root bound, which came before the check of HiGHS's claim",
    421359: "missing roads among a customer's nearest, by which duals are guessed",
}


@pytest.mark.parametrize("seed", [*range(20, 90), *ONCE_FAULTY])
def test_no_method_contradicts_brute_force(seed):
    other_ways = seed in range(20, 50)
    methods = [name for name in differential.METHODS if other_ways or " by " not in name]
    comparison = compare(extreme_case(seed), time_limit=15, methods=methods)
    assert comparison.disagreements == []
    assert comparison.outcomes["routes"] == "proved"


@pytest.mark.parametrize("seed", range(40))
def test_no_way_of_proving_a_plain_case_contradicts_brute_force(seed):
    methods = [name for name in differential.METHODS if name.startswith("routes")]
    comparison = compare(plain_case(seed), time_limit=15, methods=methods)
    assert comparison.disagreements == []
    assert set(comparison.outcomes.values()) == {"proved"}


@pytest.mark.parametrize("factor", [1.00001, math.inf])
def test_a_false_bound_is_caught(factor, monkeypatch):
    instance = extreme_case(419)
    optimum = compare(instance, methods=[]).optimum
    monkeypatch.setitem(differential.METHODS, "liar", lambda run: run.offer_bound(factor * optimum))
    assert "liar: bound" in compare(instance, methods=["liar"]).disagreements[0]


def test_brute_force_does_not_list_billions_of_trips_for_two_trucks():
    comparison = compare(extreme_case(206999), time_limit=15)
    assert (comparison.optimum, comparison.disagreements) == (math.inf, [])
    assert comparison.outcomes["quick proofs"] == "proved"


@pytest.mark.parametrize("seed", [*range(60), 1651])
def test_no_method_contradicts_brute_force_on_real_fleets_and_roads(seed):
    instance = (extreme_case if seed % 10 else plain_case)(seed, options=list(OPTIONS))
    methods = ["routes", "routes by labelling", "search", "quick proofs"]
    comparison = compare(instance, 15, methods + ["compact"] * bool(seed % 10))
    assert comparison.disagreements == []
    assert comparison.outcomes["routes"] == "proved"


@pytest.mark.parametrize("seed", range(1000, 1012))
def test_no_method_contradicts_brute_force_on_timed_supply(seed):
    instance = timed_case(seed, list(OPTIONS) * (seed % 2))
    comparison = compare(instance, 2, ["routes", "search", "quick proofs", "compact"])
    assert comparison.disagreements == []
