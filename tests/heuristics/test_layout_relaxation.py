"""The pool of the trials' routes against the evaluator, and its LP against one solved whole."""

import itertools
import math
import random

import pytest

import coldroute as cr
from coldroute.heuristics.ialns.layout_relaxation import PRECISION, UNSERVED, LayoutRelaxation
from coldroute.heuristics.ialns.layout_trials import LayoutTrials
from coldroute.heuristics.ialns.layouts import Layout, fixed_costs, supplied
from coldroute.heuristics.ialns.neighbours import nearest_customers
from coldroute.heuristics.kernels.plan_conversion import named_routes
from coldroute.heuristics.kernels.problem import build_problem
from coldroute.plans.trips import drive_route
from coldroute.runtime.highs import new_highs
from coldroute.runtime.run import Run

TRIED = Layout((0, 2, 1), (0, 6, 3)), Layout((0, 1, 2), (1, 3, 6))
LAYOUTS = [
    Layout((0, one, other), (trucks, 3 * one + more, 3 * other))
    for one, other, trucks, more in itertools.product(range(3), range(3), range(2), range(2))
]


def after_trials(seed):
    instance = cr.generate(24, satellites=2, seed=seed)
    problem = build_problem(instance)
    trials = LayoutTrials(problem, nearest_customers(problem), random.Random(seed))
    for layout in TRIED:
        (chain := trials.chain(layout, [], 25.0, 1.0, 600)).iterate(600)
        trials.pool.add(chain.history, chain.value)
    return instance, trials, chain.value


def whole_lp(problem, columns, layout, cost):
    highs, bases, customers = new_highs(), problem.bases, problem.customers
    shares, routes = [], columns.routes()
    for entry in columns.entries:
        base = bases[entry.home]
        handled = entry.load * (base.unit_supply + base.handling_cost)
        shares.append(highs.addVariable(obj=entry.cost - base.fixed_cost + handled))
    for customer in range(len(bases), len(customers)):
        left_out = highs.addVariable(obj=UNSERVED * cost / (len(customers) - len(bases)))
        serving = [x for x, route in zip(shares, routes, strict=True) if customer in route[2]]
        highs.addConstr(highs.qsum([left_out, *serving]) == 1)
    used = list(zip(shares, columns.entries, strict=True))
    for home, room in enumerate(supplied(problem, layout.trips)):
        own = [(x, entry) for x, entry in used if entry.home == home]
        highs.addConstr(highs.qsum(x for x, _ in own) <= layout.routes[home])
        highs.addConstr(highs.qsum(float(entry.load) * x for x, entry in own) <= room)
    dissatisfaction = highs.qsum(round(float(entry.dissatisfaction), 8) * x for x, entry in used)
    highs.addConstr(dissatisfaction <= problem.rules.allowance)
    highs.run()
    return (highs.getObjectiveValue() + fixed_costs(problem, layout)) / cost


@pytest.mark.parametrize("seed", range(3))
def test_pooled_routes_are_priced_at_other_dispatch_times_as_the_evaluator_does(seed):
    instance, trials, _ = after_trials(seed)
    own_times = trials.pool.priced({})
    moved = trials.pool.priced({0: 0.0, 1: 425.0, 2: 480.0})
    assert 50 < len(moved.entries) < len(own_times.entries)
    for columns in (own_times, moved):
        for entry, route in zip(columns.entries, columns.routes(), strict=True):
            driven = drive_route(instance, *named_routes(instance, trials.problem, [route]))
            assert not driven.violations
            assert (entry.cost, entry.load) == pytest.approx((driven.cost, driven.load))
    times = {(home, time) for home, time, _ in moved.routes() if home}
    assert times == {(1, 425.0), (2, 480.0)}


@pytest.mark.parametrize("seed", range(3))
def test_the_cheapest_layouts_are_those_that_solving_every_lp_finds(seed):
    instance, trials, value = after_trials(seed)
    problem, columns, cost = trials.problem, trials.pool.priced({}), 1.2 * value
    values = {layout: whole_lp(problem, columns, layout, cost) for layout in LAYOUTS}
    relaxation = LayoutRelaxation(Run(instance), problem, columns, cost)
    ranked = relaxation.cheapest(list(TRIED), lambda _: LAYOUTS, 4, math.inf)
    assert set(ranked) - set(TRIED)
    least = pytest.approx(sorted(values.values())[:4], abs=PRECISION)
    assert [relaxed.value for relaxed in ranked.values()] == least
    for layout, relaxed in ranked.items():
        assert relaxed.value >= values[layout] - 1e-6
        routes = relaxed.rounded(layout, random.Random(seed))
        served = [stop for _, _, stops in routes for stop in stops]
        assert len(served) == len(set(served)) > 12
        for home, most in enumerate(layout.routes):
            assert sum(route[0] == home for route in routes) <= most
