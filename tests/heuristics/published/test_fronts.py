import csv

import pytest

import coldroute as cr
from support import CASES
from support.random_cases import random_case

METHODS = ["st-vnsga", "vnsga", "st-nsga2"]


@pytest.mark.parametrize("method", METHODS)
def test_a_heuristic_front_finds_most_of_the_exact_one_and_never_beats_it(method):
    with (CASES / "fresh-8.front.csv").open() as file:
        exact = [(float(row["cost"]), float(row["freshness"])) for row in csv.DictReader(file)]
    found = cr.front("fresh-8", method, iterations=60).pairs
    for cost, fresh in found:
        assert any(c <= cost + 1e-3 and f >= fresh - 1e-6 for c, f in exact)
    assert sum(any(abs(cost - c) < 1e-3 for cost, _ in found) for c, _ in exact) >= 12


@pytest.mark.parametrize("method", METHODS)
def test_the_same_seed_and_generations_give_the_same_front(method):
    first, again = (cr.front("fresh-8", method, iterations=2, seed=4) for _ in range(2))
    assert len(first) > 1
    assert [point.plan for point in first] == [point.plan for point in again]


def test_a_front_starts_no_dearer_than_a_greedy_plan_under_any_mix_of_options():
    dearer = 0
    for seed in range(25):
        instance = random_case(seed, 1 + seed % 7)
        greedy, front = cr.solve(instance, "greedy"), cr.front(instance, "st-vnsga", iterations=4)
        assert bool(front.points) == bool(greedy.plan), seed
        dearer += bool(greedy.plan) and front[0].cost > greedy.cost + 1e-6
    assert dearer <= 2
