"""Seeded random rows: the route model, the compact model and brute force agree."""

import math

import pytest

import coldroute as cr
from support.side_rows import METHODS, compare, rows_against, with_row


@pytest.mark.filterwarnings("ignore::coldroute.InputWarning")
@pytest.mark.parametrize("first", [0, 6, 12, 18, 36, 72])
def test_every_method_proves_the_optimum_of_brute_force(first):
    cases = [compare(seed, METHODS) for seed in range(first, first + 6)]
    assert {verdict for _, verdicts in cases for verdict in verdicts.values()} == {"proved"}
    assert sum(optimum < math.inf for optimum, _ in cases) >= 3


@pytest.fixture(scope="module")
def day():
    instance = cr.generate(20, seed=3)
    return instance, cr.solve(instance)


@pytest.mark.parametrize("name", ["used[s] == 0", "leg[a, b] == 0"])
def test_a_row_gives_the_optimum_of_the_instance_that_says_the_same(day, name):
    instance, usual = day
    row, changed = rows_against(instance, usual.plan)[name]
    result, peer = cr.solve_model(with_row(instance, row), warm_start=False), cr.solve(changed)
    assert (result.status, peer.status) == ("optimal", "optimal")
    assert usual.cost * (1 + 1e-5) < result.cost == pytest.approx(peer.cost)


@pytest.mark.parametrize("name", ["same_route[a, b] == 0", "same_route[a, b] == 1"])
def test_a_pair_costs_the_same_with_a_warm_start_and_two_workers_as_without(day, name):
    instance, usual = day
    row, _ = rows_against(instance, usual.plan)[name]
    cold = cr.solve_model(with_row(instance, row), warm_start=False, workers=1)
    warm = cr.solve_model(with_row(instance, row), workers=2)
    assert (cold.status, warm.status) == ("optimal", "optimal")
    assert usual.cost * (1 + 1e-5) < cold.cost == pytest.approx(warm.cost)
