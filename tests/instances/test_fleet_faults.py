"""The mistakes that users make with vehicle types, road times and their plans."""

import pytest

import coldroute as cr

DAY = {
    "depots": [{"id": "D", "x": 0, "y": 0}],
    "satellites": [{"id": "S", "x": 1, "y": 0}],
    "customers": [
        {"id": "A", "x": 3, "y": 4, "demand": 1},
        {"id": "B", "x": 6, "y": 8, "demand": 1},
    ],
    "trucks": [{"id": "lorry", "speed": 30}],
    "vans": [{"id": "small", "speed": 30, "capacity": 2}, {"id": "e.bike", "speed": 15}],
}
SQUARE = [[abs(a - b) for a in range(4)] for b in range(4)]


def faults(load, *arguments, **options):
    with pytest.raises(cr.InputError) as caught:
        load(*arguments, **options)
    return caught.value.faults


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        (
            {"customers.A.vehicle_types": ["smal"]},
            "(A): 'smal' is no type of truck or van; did you",
        ),
        (
            {"customers.A.vehicle_types": "small, x"},
            "'x' is no type of truck or van; the types are",
        ),
        ({"customers.A.vehicle_types": []}, "vehicle_types (A): must not be empty"),
        ({"customers.A.vehicle_types": "lorry", "rules.direct": "none"}, "trucks serve nobody"),
        ({"customers.A.vehicle_types": "small", "satellites": []}, "vans need a satellite"),
        ({"customers.A.skip_cost": -1}, "skip_cost (A): must be 0 or more"),
        ({"vans.small.speed": None}, "vans[0].speed (small): is missing; give it in km/h, or"),
        ({"trucks": [{"id": "lorry"}]}, "trucks[0].speed (lorry): is missing"),
        ({"trucks": [{"id": "lorry", "speed": "x"}]}, "trucks[0].speed (lorry): must be a number"),
        ({"vans.small.id": "lorry"}, "vans[0].id (lorry): is a duplicate"),
        ({"vans.small.id": None}, "vans[0].id: is missing"),
        (
            {"vans.small.bases": "D", "customers.A.vehicle_types": "small"},
            "trucks stand at depots, and vans at satellites",
        ),
        ({"trucks": {"big": {"speed": 9}, "speed": 9}}, "list the types, each with an `id`"),
        ({"vans": []}, "vans: must not be empty"),
        (
            {"distance.matrix": SQUARE, "distance.durations": SQUARE[:3]},
            "but distance.matrix has 4",
        ),
        ({"distance.durations": [*SQUARE[:3], [1]]}, "durations[3]: the row of B has 1 values"),
        ({"vans.capacity": 3}, "2 types of van; say which, as in vans.small.capacity or vans.*."),
        ({"vans.big.capacity": 3}, "has the id 'big'; the types are small, e.bike"),
        ({"trucks.big.capacity": 3}, "has the id 'big'; the types are lorry"),
    ],
    ids=range(19),
)
def test_one_mistake_gives_one_fault(overrides, expected):
    (fault,) = faults(cr.load, DAY, overrides=overrides)
    assert expected in fault


def test_durations_without_any_distances_are_one_fault():
    data = {"depots": [{"id": "D"}], "customers": [{"id": "A", "demand": 1}], "trucks": {}}
    (fault,) = faults(cr.load, data | {"distance": {"durations": [[0, 1], [1, 0]]}})
    assert fault.startswith("distance.matrix: is missing, and the nodes have no coordinates")


@pytest.mark.parametrize(
    ("path", "counts"),
    [
        ("vans.e.bike.count", [None, None, 3]),
        ("vans[0].count", [None, 3, None]),
        ("vans.*.count", [None, 3, 3]),
        *((f"trucks{which}.count", [3, None, None]) for which in ("", ".lorry", ".*", "[0]")),
    ],
)
def test_an_override_reaches_a_type_by_id_or_position(path, counts):
    for instance in (cr.load(DAY, overrides={path: 3}), cr.load(DAY).changed({path: 3})):
        assert [fleet.count for fleet in instance.fleets] == counts


def test_first_cuts_both_matrices():
    both = {"distance.matrix": SQUARE, "distance.durations": SQUARE, "vans.*.speed": None}
    cut = cr.load(DAY, overrides=both | {"trucks.speed": None}, first=1).distance
    assert cut.matrix == cut.durations == ((0, 1, 2), (1, 0, 1), (2, 1, 0))


@pytest.mark.parametrize(
    ("van", "truck", "expected"),
    [
        ("lorry", None, "routes[0].type: 'lorry' is unknown; the types of van are small, e.bike"),
        ("small", "small", "supply[0].type: 'small' is unknown; the types of truck are lorry"),
        (["small"], None, "routes[0].type: must be text, not ['small']"),
    ],
)
def test_a_plan_names_a_known_type(van, truck, expected):
    route = {"vehicle": "van", "type": van, "base": "S", "departure": 9, "stops": ["A", "B"]}
    trip = {"type": truck, "base": "D", "drops": [{"satellite": "S", "quantity": 2}]}
    assert faults(cr.load_plan, {"routes": [route], "supply": [trip]}, cr.load(DAY)) == (expected,)


def test_a_route_without_its_type_gets_one_and_the_user_is_told():
    route = {"vehicle": "van", "base": "S", "departure": 9, "stops": ["A", "B"]}
    trip = {"base": "D", "drops": [{"satellite": "S", "quantity": 2}]}
    evaluation = cr.check(cr.load(DAY), {"routes": [route], "supply": [trip]})
    assert evaluation.routes[0].route.type in ("small", "e.bike")
    assert "types" in evaluation.chosen
