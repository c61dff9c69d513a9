import hashlib
import json
from random import Random

import numpy as np
import pytest

import coldroute as cr
from coldroute.plans.vehicle_costs import km_between
from support import coldroute
from support.generated_plans import REAL_FLEET, generated


@pytest.mark.parametrize("customers", [1, 2, 5, 8, 30, 70, 400])
def test_every_case_has_a_plan_that_the_evaluator_passes(customers):
    random = Random(customers)
    for seed in range(12 if customers < 50 else 3):
        satellites = random.choice([0, 1, 2, 3, 3, 7])
        truck_only = random.choice([0, customers // 5, customers]) if satellites else 0
        share = random.choice([0, 0.4, 0.7, 1])
        instance, plan = generated(customers, seed, share, satellites, truck_only)
        assert cr.check(instance, plan).violations == ()
        assert len(instance.customers) == customers
        assert len(instance.satellites) == satellites


def test_the_largest_case_has_a_plan_and_the_papers_fleet_in_proportion():
    instance, plan = generated(5000, 0, 0.4, 3, 0)
    assert cr.check(instance, plan).feasible
    assert (instance.trucks.count, instance.vans.count) == (667, 1334)


@pytest.mark.parametrize(
    ("options", "digest"),
    [
        ({"customers": 30, "seed": 1}, "b6483f5376e7bbf4"),
        ({"customers": 400, "seed": 7, "hard_share": 0.7, "truck_only": 6}, "f1b69a187c002bbf"),
        ({"customers": 12, "seed": 2, "satellites": 5}, "0c697b01600e2448"),
        ({"customers": 20, "seed": 3, "satellites": 0}, "c295fc6151786708"),
    ],
)
def test_a_seed_gives_the_same_case_in_every_release(options, digest):
    instance = cr.generate(**options)
    places = [(node.id, node.x, node.y) for node in instance.nodes]
    orders = [(c.demand, c.service, c.window, c.acceptable) for c in instance.customers]
    fleets = [fleet.count for fleet in (instance.trucks, instance.vans) if fleet]
    assert hashlib.sha256(json.dumps([places, orders, fleets]).encode()).hexdigest()[:16] == digest


def test_prices_and_rules_are_those_of_the_shanghai_case():
    made, given = cr.generate(30), cr.load("shanghai-30")
    for part in ("distance", "depots", "satellites", "product", "penalties", "rules"):
        assert getattr(made, part) == getattr(given, part)
    for fleet in ("trucks", "vans"):
        dumps = [getattr(case, fleet).model_dump(exclude={"count"}) for case in (made, given)]
        assert dumps[0] == dumps[1]
    assert sum(not customer.soft for customer in made.customers) == 12


@pytest.mark.parametrize("satellites", [1, 3, 20])
def test_truck_only_customers_shut_before_any_van_can_come(satellites):
    instance = cr.generate(40, satellites=satellites, truck_only=6, hard_share=0.5)

    def first_van(customer):
        return 360 + min(
            1.5 * km_between(instance, instance.depots[0], hub)
            + 2 * km_between(instance, hub, customer)
            for hub in instance.satellites
        )

    assert sum(first_van(c) > c.acceptable[1] for c in instance.customers) == 6
    assert sum(not customer.soft for customer in instance.customers) == 20


@pytest.mark.parametrize("customers", [1, 3, 8, 25, 70])
def test_every_mix_of_the_fleet_options_has_a_plan_that_the_evaluator_passes(customers):
    random = Random(customers)
    for seed in range(16 if customers < 50 else 4):
        satellites = random.choice([0, 1, 3, 3, 12])
        instance, plan = generated(
            customers,
            seed,
            hard_share=random.choice([0, 0.4, 1]),
            satellites=satellites,
            truck_only=random.choice([0, customers // 5]) if satellites else 0,
            truck_types=random.choice([1, 2]),
            van_types=random.choice([1, 2]) if satellites else 1,
            road_times=random.random() < 0.7,
            optional_share=random.choice([0, 0.2, 1]),
        )
        assert cr.check(instance, plan).violations == ()


def test_the_fleet_options_add_to_the_day_of_the_same_seed():
    plain, mixed = cr.generate(25, seed=1), cr.generate(25, seed=1, **REAL_FLEET)
    added = {"vehicle_types", "skip_cost"}
    for before, after in zip(plain.customers, mixed.customers, strict=True):
        assert before.model_dump(exclude=added) == after.model_dump(exclude=added)
    assert [fleet.returns for fleet in mixed.fleets] == [True, True, True, False]
    assert sum(customer.optional for customer in mixed.customers) == 5
    assert sum(customer.vehicle_types is not None for customer in mixed.customers) == 4
    minutes = np.array(mixed.distance.durations)
    assert 0.1 < np.isinf(minutes[4:, 4:]).mean() < 0.2
    assert np.abs(minutes[:4] - minutes.T[:4]).mean() > 3


def test_a_seed_gives_the_same_fleet_options_in_every_release():
    data = json.dumps(cr.generate(25, seed=1, **REAL_FLEET).to_dict(), sort_keys=True)
    assert hashlib.sha256(data.encode()).hexdigest()[:16] == "44227a618f016203"


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({"van_types": 3}, "van_types: 3 is not a whole number from 1 to 2"),
        ({"van_types": 2, "satellites": 0}, "van_types: without satellites"),
        ({"optional_share": 20}, "optional_share: 20 is not a number from 0 to 1"),
        ({"transfer": "timely"}, "transfer: 'timely' is not one of synchronised, timed, stocked"),
        ({"supply": "tour", "satellites": 0}, "supply: without satellites"),
        ({"road_times": "no"}, "road_times: 'no' is neither true nor false"),
        ({"road_times": True, "customers": 1001}, "road_times: .* at most 1,000 customers"),
    ],
)
def test_a_bad_fleet_option_is_named(options, fault):
    with pytest.raises(cr.InputError, match=fault):
        cr.generate(**{"customers": 10} | options)


def test_bad_settings_are_all_named():
    with pytest.raises(cr.InputError) as caught:
        cr.generate(0, seed=-1, hard_share=float("nan"), satellites=2.5)
    named = [fault.split(":")[0] for fault in caught.value.faults]
    assert named == ["customers", "seed", "satellites", "hard_share"]
    with pytest.raises(cr.InputError, match="more than the 5 customers"):
        cr.generate(5, truck_only=6)


def test_the_command_writes_the_case_that_python_gives(tmp_path):
    path = tmp_path / "case.json"
    assert coldroute("generate", 12, "--seed", 4, "--out", path).returncode == 0
    assert cr.load(path).to_dict() == cr.generate(12, seed=4).to_dict()
    flags = "--truck-types 2 --van-types 2 --road-times --optional-share 0.2"
    printed = coldroute("generate", 12, *flags.split())
    assert cr.load(json.loads(printed.stdout)).to_dict() == cr.generate(12, **REAL_FLEET).to_dict()


@pytest.mark.parametrize("customers", [1, 3, 8, 25, 70])
def test_every_rule_of_supply_has_a_plan_that_the_evaluator_passes(customers):
    random = Random(customers)
    for seed in range(16 if customers < 50 else 4):
        options = {
            "satellites": random.choice([1, 3, 12]),
            "hard_share": random.choice([0, 0.4, 1]),
            "transfer": random.choice(["timed"] * 4 + ["stocked", "synchronised"]),
            "supply": random.choice(["shuttle", "tour"]),
        }
        instance, plan = generated(customers, seed, **options, **REAL_FLEET if seed % 2 else {})
        assert cr.check(instance, plan).violations == ()
        assert instance.rules.transfer == options["transfer"]
        assert instance.rules.supply == options["supply"]


@pytest.mark.parametrize("customers", [8, 30, 100])
def test_timed_drops_are_as_slow_as_the_day_of_the_same_seed_allows(customers):
    instance, plan = generated(customers, transfer="timed")
    assert instance.customers == cr.generate(customers).customers
    service = instance.satellites[0].service
    broken = cr.check(instance.changed({"satellites.*.service": service + 2}), plan).violations
    assert {violation.rule for violation in broken} == ({"timed"} if service < 45 else set())
    assert service > 0


def test_the_command_writes_the_same_timed_case_in_every_release():
    printed = json.loads(
        coldroute("generate", 12, "--transfer", "timed", "--supply", "tour").stdout
    )
    instance = cr.generate(12, transfer="timed", supply="tour")
    assert cr.load(printed).to_dict() == instance.to_dict()
    assert instance.name == "generated-12-seed0-timed-tour"
    assert [satellite.service for satellite in instance.satellites] == [45] * 3
