import numpy as np
import pytest

import coldroute as cr
from coldroute.heuristics.construction.space_time import spatial_distance
from coldroute.heuristics.published.wang.distance import EARLY, IN_TIME, LATE, temporal_distance
from coldroute.heuristics.published.wang.neighbourhoods import fitness
from coldroute.heuristics.published.wang.pareto_ranks import best_first, non_dominated
from coldroute.heuristics.published.yan.evolution import cycle_crossover, two_point_crossover
from coldroute.instances.arrays.distances import distance_matrix


def genes(digits):
    return np.array([int(digit) for digit in digits])


@pytest.mark.parametrize(
    ("one", "other", "expected"), [("13254", "12453", "12453"), ("12453", "13254", "13254")]
)
def test_two_point_crossover_gives_yans_example(one, other, expected):
    child = genes("00000")
    two_point_crossover(genes(one), genes(other), 1, 3, child)
    assert child.tolist() == genes(expected).tolist()


@pytest.mark.parametrize(
    ("one", "other", "expected"),
    [("275648913", "436897125", "236847915"), ("436897125", "275648913", "475698123")],
)
def test_cycle_crossover_gives_yans_example(one, other, expected):
    child = genes("0" * 9)
    cycle_crossover(genes(one), genes(other), 0, genes("0" * 10), child)
    assert child.tolist() == genes(expected).tolist()


def test_wangs_temporal_distance_equals_the_integral_taken_numerically():
    instance = cr.load("fresh-8")
    km, everybody = distance_matrix(instance), np.arange(8)
    windows = [customer.window for customer in instance.customers]

    def lost(i, j):
        (c, d), t = windows[j], np.linspace(*windows[i], 20001) + km[i + 1, j + 1]
        early = EARLY * t + IN_TIME * d - (IN_TIME + EARLY) * c
        saved = np.select([t < c, t <= d], [early, IN_TIME * (d - t)], LATE * (d - t))
        return IN_TIME * 20 - saved.mean()

    expected = [[max(lost(i, j), lost(j, i)) for j in everybody] for i in everybody]
    between = temporal_distance(instance, spatial_distance(instance, km))
    assert between(everybody, everybody) == pytest.approx(np.array(expected), abs=0.01)


def test_sorting_goes_by_rank_then_room_and_puts_broken_plans_last():
    values = np.array(
        [[0, 0, 1], [5, 9, 0], [2, 7, 0], [1, 8, 0], [9, 0, 0], [3, 2, 0], [3, 2, 0]], dtype=float
    )
    assert best_first(values).tolist() == [3, 4, 5, 2, 1, 0]
    assert non_dominated(values).tolist() == [3, 4, 5, 2]


def test_fitness_counts_who_beats_whom_in_the_archive():
    archive = np.array([[1, 9, 0], [4, 5, 0], [5, 4, 0]], dtype=float)
    assert fitness(3.0, 3.0, archive) == 3
    assert fitness(4.0, 5.0, archive) == 1
    assert fitness(4.5, 9.0, archive) == 1 / 3
