"""Completion bounds with ng-memory against every route there is."""

import numpy as np
import pytest

from coldroute.runtime.run import Run
from coldroute.solvers.routes.column_generation import ColumnGeneration
from coldroute.solvers.routes.context import Context
from coldroute.solvers.routes.data import graph
from coldroute.solvers.routes.data.node import Node
from coldroute.solvers.routes.data.problem import Problem
from coldroute.solvers.routes.full_model import all_routes
from coldroute.solvers.routes.pricing.forward import bounds, labeller
from coldroute.solvers.routes.pricing.labeller import STAGES
from support.random_cases import random_case

ROOMY = {
    "rules.wait_until": "never",
    "customers.*.service": 6,
    "trucks.capacity": 100,
    "trucks.range": None,
    "trucks.max_duration": None,
    "product.min_freshness": 0,
}


def bounded_and_least(seed):
    """For each base: the least reduced cost by the bounds alone, by labelling, and in truth."""
    problem = Problem(random_case(seed, 6, satellites=0).changed(ROOMY), min_freshness=0.0)
    columns, rng = all_routes(problem), np.random.default_rng(seed)
    generation = ColumnGeneration(context := Context(Run(problem.instance), problem, 100_000))
    generation.master.enter(Node.root(problem, columns))
    prices = rng.uniform(50, 300, len(problem.static.row_lower)) * context.weight
    prices[problem.static.row["freshness_floor"][None]] *= -0.001
    reduced = columns.reduced_costs(generation.master.duals(prices))
    for base, own in enumerate(generation.pricer.labellers):
        generation.pricing.prepare(prices)
        if own.least < 0:
            own.cheapest(0)
            generation.pricing.prepare(prices)
            assert own.heavy
            least = reduced[columns.records["base"] == base].min(initial=0.0)
            yield own.least_within(1), own.cheapest(STAGES - 1).least, least


@pytest.fixture(autouse=True)
def heavy_at_once(monkeypatch):
    monkeypatch.setattr(bounds, "HEAVY", -1)
    monkeypatch.setattr(graph, "CYCLE", 1e-9)


@pytest.mark.parametrize("seed", range(30))
def test_no_route_is_cheaper_than_the_bounds_say(seed, monkeypatch):
    if seed % 3 == 0:
        monkeypatch.setattr(labeller, "MOST_STATES", 500)
    for bounded, labelled, least in bounded_and_least(seed):
        assert bounded <= least + 1e-6
        assert labelled == pytest.approx(least, abs=1e-6)


def test_the_bounds_are_close():
    found = [figures for seed in range(10) for figures in bounded_and_least(seed)]
    shares = [bounded / least for bounded, _, least in found if least < 0]
    assert len(shares) >= 8 and np.median(shares) < 1.05
