"""Cluster branching: which sets it takes, and that it loses no plan."""

import random

import numpy as np
import pytest

import coldroute as cr
from coldroute.solvers.routes.branching.clusters import Clusters
from support import differential

CENTRES = (30, 0), (0, 34)


def members(places):
    points = np.array(places, float)
    km = np.linalg.norm(points[:, None] - points, axis=2)
    return sorted(np.flatnonzero(row).tolist() for row in Clusters(km).members)


def two_villages(seed):
    """A truck holds most of a village's orders, or is too slow for them all."""
    rng = random.Random(seed)
    customers = [
        {"id": f"C{k}", "x": x + rng.randint(0, 3), "y": y + rng.randint(0, 3), "service": 10}
        | {"demand": rng.randint(1, 3), "window": [40, rng.randint(55, 70)]}
        for k, (x, y) in enumerate([*CENTRES, *CENTRES, *CENTRES, CENTRES[0]])
    ]
    return cr.load(
        {
            "depots": [{"id": "D", "x": 0, "y": 0}],
            "customers": customers,
            "trucks": {"capacity": 9, "speed": 60, "cost_per_km": 1, "decay_driving": 0.01},
            "rules": {"wait_until": "never", "dispatch_step": 5},
        }
    )


def test_only_groups_that_stand_apart_are_clusters():
    row = [(x, 0) for x in (0, 1, 2, 3, 40, 41, 42, 90, 91)]
    assert members(row) == [[0, 1, 2, 3], [4, 5, 6]]
    assert members([(x, y) for x in range(4) for y in range(4)]) == []
    assert members([(0, 0)] * 5) == members([(0, 0)]) == []


@pytest.mark.parametrize("method", ["routes by estimates", "routes by paths"])
def test_branching_on_clusters_keeps_the_optimum(method, monkeypatch):
    branches, branch = [], Clusters.branch
    monkeypatch.setattr(
        Clusters, "branch", lambda *given: branches.append(branch(*given)) or branches[-1]
    )
    branched = 0
    for seed in range(12):
        branches.clear()
        comparison = differential.compare(two_villages(seed), methods=[method])
        assert (comparison.disagreements, comparison.outcomes[method]) == ([], "proved")
        branched += any(branches)
    assert branched >= 4
