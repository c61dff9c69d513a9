import math

import numpy as np
import pytest

import coldroute as cr
from coldroute.heuristics.construction import kmedoids
from coldroute.heuristics.construction.k_medoids import k_medoids, spread_out_seeds
from coldroute.heuristics.construction.space_time import (
    space_time_distance,
    spatial_distance,
    temporal_distance,
)
from coldroute.instances.arrays.distances import distance_matrix
from coldroute.runtime.run import Run
from support.brute_force import brute_force
from support.random_cases import random_case

STARTS = ["kmedoids", "greedy", "greedy-2opt"]


def town(*customers, **trucks):
    return cr.load(
        {
            "depots": [{"id": "D", "x": 0, "y": 0}],
            "customers": [
                {"id": f"C{k}", "x": 0, "y": 0, "demand": 1} | fields
                for k, fields in enumerate(customers)
            ],
            "trucks": {"speed": 60, "cost_per_km": 1} | trucks,
            "penalties": {"waiting": 20, "early": 40, "late": 80},
        }
    )


def on_a_line(*points):
    x = np.array(points, dtype=float)
    return lambda one, other: np.abs(x[one][:, None] - x[other][None, :])


@pytest.mark.parametrize(
    ("second", "expected"),
    [
        ({"window": [105, 200]}, 15),  # arrivals in [115, 125] lie inside the window
        ({"window": [120, 200]}, 1.5 * 15),
        ({"window": [165, 200]}, 20 / 80 * 40),
        ({"window": [101, 105]}, 10 * 10),
        ({"window": [145, 150], "acceptable": [105, 200]}, 40 / 80 * 20),
        ({"window": [105, 108], "acceptable": [101, 200]}, 7),
        ({"window": [145, 150], "acceptable": [130, 200]}, 10 * 5),
    ],
)
def test_temporal_distance_follows_the_papers_cases_in_both_directions(second, expected):
    instance = town({"window": [100, 110], "service": 5}, {"x": 10} | second)
    between = temporal_distance(instance, spatial_distance(instance, distance_matrix(instance)))
    matrix = between(np.arange(2), np.arange(2))
    assert matrix[0, 1] == matrix[1, 0] == pytest.approx(expected)


def test_a_neighbour_with_a_distant_window_is_far_in_space_and_time():
    morning, evening = {"window": [400, 460]}, {"window": [1000, 1060]}
    instance = town(morning, {"x": 1} | evening, {"x": 3} | morning, {"x": 30} | morning)
    row = space_time_distance(instance, distance_matrix(instance))(np.arange(1), np.arange(4))[0]
    assert row[0] == 0 < row[2] < row[1]


@pytest.mark.parametrize("seed", range(5))
def test_k_medoids_seeds_each_group_and_finds_its_middle(seed):
    between, members = on_a_line(0, 1, 2, 50, 51, 52, 100, 101, 102), np.arange(9)
    seeds = spread_out_seeds(between, members, 3, np.random.default_rng(seed))
    medoids, cluster = k_medoids(between, members, 3, np.random.default_rng(seed))
    assert sorted(seeds // 3) == [0, 1, 2]
    assert medoids[cluster].tolist() == [1, 1, 1, 4, 4, 4, 7, 7, 7]


def test_customers_at_one_address_leave_no_cluster_empty():
    _, cluster = k_medoids(on_a_line(5, 5, 5), np.arange(3), 4, np.random.default_rng(0))
    assert sorted(cluster) == [0, 1, 2]


def test_greedy_drives_to_the_nearest_and_2_opt_untangles_it():
    instance = town({"x": 1}, {"x": 3}, {"x": -2}, {"x": 8}, {"x": 9, "y": 5}, {"x": 2, "y": 5})
    plain, untangled = (cr.solve(instance, method) for method in STARTS[1:])
    assert plain.plan.routes[0].stops == ("C0", "C1", "C2", "C5", "C4", "C3")
    assert untangled.cost < plain.cost - 1


@pytest.mark.parametrize("method", STARTS)
@pytest.mark.parametrize("case", ["shanghai-30", "metro-50", "yan-30", "rush-8", "fresh-8"])
def test_every_start_gives_the_same_checked_plan_each_time(case, method):
    first, second = (cr.solve(case, method, seed=3) for _ in range(2))
    assert first.status == "feasible"
    assert first.plan == second.plan
    assert len(first.stages) == 1


def test_a_start_is_found_wherever_brute_force_finds_a_plan():
    for seed in range(40):
        instance = random_case(seed, 4)
        run = Run(instance)
        kmedoids(run)
        assert run.plan or brute_force(instance) is None, seed


def test_a_start_beyond_repair_is_reported_and_left_for_a_search():
    run = Run(town({"x": 10, "window": [10, 11]}, {"x": -10, "window": [10, 11]}, count=1))
    kmedoids(run)
    assert run.status == "unknown"
    assert run.facts["unrepaired"] == {"count": 1}
    assert "breaks count" in run.notices[-1]
    assert len(run.start.routes) == 2
    run.offer_bound(100.0)
    assert "breaks count" in run.notices[-1]
    run.offer_bound(math.inf)
    assert run.notices == []
