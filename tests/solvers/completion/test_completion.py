"""The choice of bases, types, departures and supply for given stops."""

import math
import random
from dataclasses import asdict

import pytest

import coldroute as cr
from coldroute.solvers.completion import model, refinement
from coldroute.studies.library import entries
from support import CASES
from support.awkward_cases import awkward_case
from support.brute_force import brute_force
from support.fleet_options import OPTIONS, varied_case
from support.generated_plans import REAL_FLEET, generated
from support.plain_cases import plain_case
from support.random_cases import random_case
from support.timed_brute_force import timed_brute_force
from support.timed_cases import serviced_case, timed_case

pytestmark = pytest.mark.filterwarnings("ignore::coldroute.InputWarning")
FAMILIES = {
    "random": (random_case, brute_force, range(30)),
    "fleets": (lambda seed: varied_case(random_case(seed, 4), seed), brute_force, range(30)),
    "serviced": (serviced_case, brute_force, range(12)),
    "awkward": (awkward_case, brute_force, range(12)),
    "strained": (plain_case, brute_force, (28, 54)),
    "timed": (timed_case, timed_brute_force, (*range(20), 30, 46, 76)),
    "timed fleets": (lambda seed: timed_case(seed, list(OPTIONS)), timed_brute_force, range(12)),
}
STOPS = [["C13", "C1", "C9", "C3"], ["C19", "C15", "C21", "C6"]]


def stops_of(plan):
    return [route.stops for route in plan.routes]


def unloads_on_the_clock(instance):
    slow = any(truck.unloading_rate < math.inf for truck in instance.truck_types)
    return slow and (instance.timed or instance.synchronised)


def partly_forgotten(plan, rng, kept):
    routes = [
        {name: own for name, own in asdict(route).items() if name in kept and rng.random() < 0.5}
        | {"stops": route.stops}
        for route in plan.routes
    ]
    return {"routes": routes, "supply": plan.to_dict()["supply"] * (rng.random() < 0.5)}


@pytest.mark.parametrize("family", FAMILIES)
def test_any_part_of_an_optimal_plan_completes_to_the_optimum_and_is_kept(family):
    make, exhaust, seeds = FAMILIES[family]
    solved = [(seed, case, best) for seed in seeds if (best := exhaust(case := make(seed)))]
    assert len(solved) > len(seeds) / 2
    for seed, instance, (cost, plan) in solved:
        exact = not unloads_on_the_clock(instance)
        part = partly_forgotten(plan, random.Random(seed), ["base", "type", *["departure"] * exact])
        for given in (stops_of(plan), part):
            evaluation = cr.check(instance, given)
            assert evaluation.feasible and evaluation.cost <= cost * (1 + 1e-6), seed
            assert not exact or "least cost" in (evaluation.chosen or "least cost"), seed
        for own, schedule in zip(part["routes"], evaluation.routes, strict=True):
            assert own.items() <= asdict(schedule.route).items(), seed
        assert not part["supply"] or tuple(s.trip for s in evaluation.supply) == plan.supply


@pytest.mark.parametrize("name", ["shanghai-30", "yan-30", "rush-8", "fresh-8"])
def test_the_stops_of_a_reference_plan_complete_to_its_cost(name):
    plan = cr.load_plan(CASES / f"{name}.plan.json")
    evaluation = cr.check(name, stops_of(plan))
    assert evaluation.feasible and evaluation.cost == pytest.approx(cr.check(name, plan).cost)


def test_the_load_left_on_a_tour_decides_its_order():
    data = {
        "depots": [{"id": "D", "x": 0, "y": 0}],
        "satellites": [{"id": "L", "x": -5, "y": 50}, {"id": "R", "x": 5, "y": 50}],
        "customers": [
            {"id": "A", "x": -5, "y": 51, "demand": 1},
            {"id": "B", "x": 5, "y": 51, "demand": 9},
        ],
        "trucks": {"speed": 60, "cost_per_km": 1, "unloading_rate": 2, "decay_unloading": 0.5},
        "vans": {"speed": 60, "cost_per_km": 10},
        "product": {"price": 10},
        "rules": {"direct": "none", "supply": "tour", "transfer": "stocked"},
    }
    for demands, first in (((1, 9), "R"), ((9, 1), "L")):
        for customer, demand in zip(data["customers"], demands, strict=True):
            customer["demand"] = demand
        evaluation = cr.check(cr.load(data), [["A"], ["B"]])
        assert [trip.trip.drops[0].satellite for trip in evaluation.supply] == [first]
        assert "least cost" in evaluation.chosen


@pytest.mark.parametrize(
    ("changes", "given", "rule"),
    [
        ({"vans.count": 1}, {}, "count"),
        ({"trucks.count": 0}, {}, "count"),
        ({"satellites.*.vehicles": 0}, {}, "vehicles"),
        ({"satellites.*.capacity": 1}, {}, "satellite_capacity"),
        ({"vans.capacity": 2}, {}, "capacity"),
        ({"rules.min_satisfaction": 1}, {}, "min_satisfaction"),
        ({"trucks.range": 1}, {}, "supply"),
        ({"vans.bases": ["S1"]}, {"base": "S2"}, "bases"),
        ({"rules.min_satisfaction": 0}, {"departure": 900}, "late"),
        ({}, {"vehicle": "truck"}, "direct"),
    ],
)
def test_where_nothing_is_feasible_only_the_rule_at_fault_is_broken(changes, given, rule):
    routes = [{"stops": stops, **given} for stops in STOPS]
    evaluation = cr.check(cr.load("shanghai-8", overrides=changes), routes)
    assert {violation.rule for violation in evaluation.violations} == {rule}
    assert "no feasible choice exists" in evaluation.chosen


@pytest.mark.parametrize("name", ["joint-30", "depots-30", "mixed-30"])
def test_the_heuristic_for_large_plans_is_feasible_and_near_the_optimum(name, monkeypatch):
    monkeypatch.setattr(refinement, "MOST_ROUTES", 0)
    (entry,) = (entry for entry in entries() if entry.name == name)
    evaluation = cr.check(name, stops_of(entry.plan))
    assert evaluation.feasible and evaluation.cost <= 1.01 * cr.check(name, entry.plan).cost


@pytest.mark.parametrize(
    "options",
    [REAL_FLEET | {"road_times": False}, {"satellites": 8, "supply": "tour", "transfer": "timed"}],
    ids=["synchronised", "unlisted tours"],
)
def test_a_large_plan_completes_to_no_more_than_the_generators_own(options):
    instance, plan = generated(250, **options)
    evaluation = cr.check(instance, stops_of(plan))
    assert evaluation.feasible and evaluation.cost <= cr.check(instance, plan).cost


def test_a_milp_that_finds_nothing_in_time_still_leaves_a_plan(monkeypatch):
    monkeypatch.setattr(model.Master, "solve", lambda *_: None)
    evaluation = cr.check(cr.load("shanghai-8", overrides={"rules.transfer": "stocked"}), STOPS)
    assert evaluation.feasible and "without proof" in evaluation.chosen
