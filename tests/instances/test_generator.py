import hashlib
import json
from random import Random

import pytest

import coldroute as cr
from coldroute.instances.generator import city
from coldroute.instances.generator.cases import generate_with_plan
from coldroute.plans.vehicle_costs import km_between
from support import coldroute


def plan_of(instance, plan):
    names = {city.Point(base.x, base.y): base.id for base in instance.bases}
    routes, loads = [], {}
    for trip in plan.trips:
        base = names[trip.base]
        stops = tuple(instance.customers[number].id for number in trip.stops)
        routes.append(cr.Route("truck" if base == "D1" else "van", base, trip.departure, stops))
        loads[base] = loads.get(base, 0) + trip.load
    supply = []
    for satellite in instance.satellites:
        left = loads.get(satellite.id, 0)
        while left > 1e-7:
            supply.append(cr.SupplyTrip("D1", (cr.Drop(satellite.id, min(left, 8)),)))
            left -= 8
    return cr.Plan(tuple(routes), tuple(supply))


@pytest.mark.parametrize("customers", [1, 2, 5, 8, 30, 70, 400])
def test_every_case_has_a_plan_that_the_evaluator_passes(customers):
    random = Random(customers)
    for seed in range(12 if customers < 50 else 3):
        satellites = random.choice([0, 1, 2, 3, 3, 7])
        truck_only = random.choice([0, customers // 5, customers]) if satellites else 0
        share = random.choice([0, 0.4, 0.7, 1])
        instance, plan = generate_with_plan(customers, seed, share, satellites, truck_only)
        assert cr.check(instance, plan_of(instance, plan)).violations == ()
        assert len(instance.customers) == customers
        assert len(instance.satellites) == satellites


def test_the_largest_case_has_a_plan_and_the_papers_fleet_in_proportion():
    instance, plan = generate_with_plan(5000, 0, 0.4, 3, 0)
    assert cr.check(instance, plan_of(instance, plan)).feasible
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
    printed = coldroute("generate", 12, "--seed", 4)
    assert cr.load(json.loads(printed.stdout)).to_dict() == cr.load(path).to_dict()
