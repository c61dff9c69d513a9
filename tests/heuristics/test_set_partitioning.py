"""Set partitioning over pooled routes, and the pool's upkeep."""

import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import coldroute as cr
from coldroute.heuristics.ialns.columns import Columns, columns_of, thin_out
from coldroute.heuristics.ialns.loop.route_pool import ENTRIES, ENTRY, new_pool
from coldroute.heuristics.ialns.lp_rounding import LpRounding
from coldroute.heuristics.ialns.partitioning_model import FleetMix
from coldroute.heuristics.ialns.rounds import Search
from coldroute.heuristics.ialns.set_partitioning import Recombination
from coldroute.heuristics.kernels.penalty_weights import strict_weights
from coldroute.heuristics.kernels.plan_conversion import from_plan
from coldroute.heuristics.kernels.problem import build_problem
from coldroute.plans.plan import Plan, Route
from coldroute.runtime.run import Run


def columns(*routes):
    entries, start = np.zeros(len(routes), ENTRY), 0
    for key, (entry, (cost, stops)) in enumerate(zip(entries, routes, strict=True)):
        entry.key, entry.cost, entry.start, entry.length = key, cost, start, len(stops)
        start += len(stops)
    return Columns(entries, np.concatenate([stops for _, stops in routes]))


def recombined(pool, count=None):
    """Three customers 10 km out, served at first by one route that costs 60."""
    instance = cr.load(
        {
            "distance": {"metric": "matrix", "matrix": [[0, 10, 10, 10]] + [[10, 20, 20, 20]] * 3},
            "depots": [{"id": "D"}],
            "customers": [{"id": name, "demand": 1} for name in "ABC"],
            "trucks": {"speed": 60, "cost_per_km": 1, "count": count},
        }
    )
    problem, plan = build_problem(instance), Plan((Route("truck", "D", 0, ("A", "B", "C")),))
    incumbent = from_plan(instance, problem, plan, strict_weights(problem))
    with ThreadPoolExecutor(1) as threads:
        routes = Recombination(Run(instance), problem, incumbent, threads).cheaper_routes(pool)
    return routes and sorted(stops for _, _, stops in routes)


def test_a_fractional_optimum_is_made_whole():
    pairs = [(20, [1, 2]), (20, [2, 3]), (20, [1, 3])]
    assert recombined(columns(*pairs, (19, [1]), (15, [2]), (19, [3]))) == [[1, 3], [2]]


def test_the_fleet_limits_the_routes():
    pool = columns((1, [1]), (1, [2]), (1, [3]), (30, [1, 2]))
    assert recombined(pool) == [[1], [2], [3]]
    assert recombined(pool, count=2) == [[1, 2], [3]]
    assert recombined(pool, count=1) is None


def test_thinning_keeps_the_routes_of_the_best_solutions():
    pool, keys = new_pool(build_problem(cr.load("fresh-8"))), np.arange(ENTRIES)
    entries = pool.entries[:ENTRIES]
    entries["key"], entries["merit"], entries["start"], entries["length"] = keys, -keys, keys, 1
    pool.stops[:ENTRIES] = keys
    pool.filled.entries = pool.filled.stops = ENTRIES
    thin_out(pool)
    kept = sorted(stops[0] for _, _, stops in columns_of(pool).routes())
    assert kept == list(range(ENTRIES // 2, ENTRIES))


def mixed_relaxation(mix, first):
    """A mixed fleet's LP over the routes of a short search, with the incumbent's counts."""
    search = Search(Run(cr.generate(30, satellites=0, truck_types=2)), 3000, 0, 1, None)
    search.explore(None)
    with ThreadPoolExecutor(1) as threads:
        step = Recombination(search.run, search.problem, search.best.solution, threads)
        relaxed = step.relaxed(search.pool, first, mix)
    return search, relaxed


def test_sifting_reaches_the_optimum_over_the_whole_pool():
    sifted, whole = (mixed_relaxation(FleetMix.FREE, first)[1] for first in (0, 10**6))
    assert sifted.value == pytest.approx(whole.value)
    assert sifted.reduced.min() > -1e-5


def test_the_lp_can_be_held_to_the_incumbents_fleet_and_rounded_within_it():
    search, relaxed = mixed_relaxation(FleetMix.SAME, 100)
    bases, homes = search.problem.bases, relaxed.model.columns.entries["home"]
    counts = np.bincount(homes, relaxed.shares, len(bases))
    assert counts == pytest.approx(search.best.solution.usage["kind_routes"])
    routes = LpRounding(search.problem, random.Random(0)).rounded(relaxed)
    stops = [stop for _, _, own in routes for stop in own]
    assert len(set(stops)) == len(stops) > 15
    assert (np.bincount([home for home, _, _ in routes], None, len(bases)) <= bases["count"]).all()
