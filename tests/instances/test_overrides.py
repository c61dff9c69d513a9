"""`--set` and `--first`."""

import copy
import math

import numpy as np
import pytest

import coldroute as cr


def test_paths_reach_sections_ids_positions_and_all():
    overrides = {
        "rules.min_satisfaction": np.float64(0.9),
        "customers.C3.demand": 2,
        "customers[0].service": 7,
        "customers.2.window": "8:30-9:15 AM",
        "customers.C3.window[1]": "10:00",
        "satellites.*.capacity": 8,
        "vans.count": None,
        "vans.range": math.inf,
    }
    instance = cr.load("shanghai-8", overrides=overrides)
    first, second, third = instance.customers[:3]
    assert instance.rules.min_satisfaction == 0.9
    assert (first.service, second.demand, third.window) == (7, 2, (510, 555))
    assert (second.window, second.soft) == ((510, 600), False)
    assert [satellite.capacity for satellite in instance.satellites] == [8, 8, 8]
    assert (instance.vans.count, instance.vans.range) == (None, math.inf)


def test_an_id_may_be_a_number_or_hold_dots():
    instance = cr.load("yan-30", overrides={"customers.1.id": "St. Mary", "customers.2.demand": 1})
    instance = instance.changed({"customers.St. Mary.demand": 0.25})
    assert [customer.demand for customer in instance.customers[:3]] == [0.25, 1, 2.25]
    with pytest.raises(cr.InputError, match="none of the customers has the id '0'"):
        instance.changed({"customers.0.demand": 1})


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("rules.min_satisfation", "did you mean 'min_satisfaction'?"),
        ("truck.speed", "did you mean 'trucks'?"),
        ("min_satisfaction", "try rules.min_satisfaction"),
        ("customers.C99.demand", "none of the customers has the id 'C99'"),
        ("customers.demand", "customers.*.demand"),
        ("customers[8].demand", "run from 0 to 7"),
        ("customers.C1", "name a field"),
        ("trucks.speed.top", "speed has no parts"),
        ("traffic[0].factor", "the instance has no traffic"),
    ],
)
def test_a_path_that_leads_nowhere_is_refused(path, expected):
    with pytest.raises(cr.InputError) as caught:
        cr.load("shanghai-8", overrides={path: 1})
    assert expected in str(caught.value)


def test_first_cuts_the_matrix_and_leaves_the_callers_data_alone():
    data = {
        "depots": [{"id": "D"}],
        "customers": [{"id": "A", "demand": 1}, {"id": "B", "demand": 1}],
        "trucks": {"speed": 60},
        "distance": {"matrix": [[0, 1, 2], [3, 0, 4], [5, 6, 0]]},
    }
    before = copy.deepcopy(data)
    instance = cr.load(data, first=1, overrides={"customers.A.demand": 3, "trucks.speed": 9})
    assert instance.distance.matrix == ((0, 1), (3, 0))
    assert data == before
    assert len(cr.load(data, first=99).customers) == 2
    with pytest.raises(cr.InputError, match="first: must be"):
        cr.load(data, first=-1)
    with pytest.raises(cr.InputError, match="has 2 rows"):
        cr.load(data, first=1, overrides={"distance.matrix": [[0, 1], [3, 0]]})


def test_a_copy_with_other_customers_has_other_nodes():
    instance = cr.load("fresh-8")
    assert len(instance.model_copy(update={"customers": instance.customers[:2]}).nodes) == 3
