"""Annealing within a layout, against the evaluator and brute force."""

import math
import random

import pytest

import coldroute as cr
from coldroute.heuristics.ialns.incumbent import Incumbent
from coldroute.heuristics.ialns.layout_trials import LayoutTrials
from coldroute.heuristics.ialns.layouts import Layout, layout_of, with_usable_vans
from coldroute.heuristics.ialns.neighbours import nearest_customers
from coldroute.heuristics.ialns.params import cost_scale
from coldroute.heuristics.kernels.penalty_weights import strict_weights
from coldroute.heuristics.kernels.plan_conversion import from_plan, named_routes
from coldroute.heuristics.kernels.problem import build_problem
from coldroute.plans.trips import drive_route
from coldroute.runtime.run import Run
from support.brute_force import brute_force
from support.random_cases import random_case


def chain_from_nothing(problem, layout, scale, iterations, seed=0):
    trials = LayoutTrials(problem, nearest_customers(problem), random.Random(seed))
    return trials.chain(layout, [], scale, 1.0, iterations)


def test_a_chain_finds_the_optimum_of_its_layout_and_prices_it_as_the_evaluator_does():
    cases = feasible = optimal = 0
    for seed in range(150):
        instance = random_case(seed, 5, satellites=1 + seed % 2)
        if instance.rules.supply == "tour" or not (solved := brute_force(instance)):
            continue
        optimum, plan = solved
        cases, problem = cases + 1, build_problem(instance)
        solution = from_plan(instance, problem, plan, strict_weights(problem))
        layout = layout_of(problem, solution)
        scale = 3 * cost_scale(problem, nearest_customers(problem), solution)
        (chain := chain_from_nothing(problem, layout, scale, 2000)).iterate(2000)
        served = sorted(stop for _, _, stops in chain.routes for stop in stops)
        assert served == list(range(len(instance.bases), len(instance.nodes))), seed
        if chain.cost == math.inf:
            continue
        feasible += 1
        routes = [route for route in chain.routes if route[2]]
        driven = [drive_route(instance, route) for route in named_routes(instance, problem, routes)]
        assert not any(trip.violations for trip in driven), seed
        bases, cost = problem.bases, sum(trip.cost for trip in driven)
        for home, _, stops in chain.routes:
            per_unit = bases[home].unit_supply + bases[home].handling_cost
            cost += per_unit * problem.customers["demand"][stops].sum()
            cost += 0 if stops else bases[home].fixed_cost
        cost += bases["trip_supply"] @ layout.trips + bases["opening_cost"] @ [
            *map(bool, layout[1])
        ]
        assert chain.cost == pytest.approx(cost, rel=1e-9), seed
        (best := Incumbent(run := Run(instance), instance, problem)).consider_routes(chain.routes)
        best.offer(now=True)
        optimal += run.cost == pytest.approx(optimum)
    assert cases > 40
    assert feasible > 0.9 * cases
    assert optimal > 0.85 * cases


def test_a_chain_does_not_depend_on_how_its_iterations_are_divided():
    problem, layout = build_problem(cr.load("metro-50")), Layout((0, 0, 2, 1), (1, 0, 7, 4))
    whole, parts = (chain_from_nothing(problem, layout, 25.0, 600) for _ in range(2))
    whole.iterate(600)
    for count in (1, 99, 500):
        parts.iterate(count)
    assert (whole.value, whole.routes) == (parts.value, parts.routes)


def test_it_fills_every_shuttle_of_a_tight_layout():
    """Both satellites must hand out all that they get, and the truck must carry the rest."""
    problem, layout = build_problem(cr.load("metro-50")), Layout((0, 0, 2, 1), (1, 0, 7, 4))
    chains = [chain_from_nothing(problem, layout, 25.0, 15_000, seed) for seed in range(3)]
    for chain in chains:
        chain.iterate(15_000)
    assert 8628.18 < min(chain.cost for chain in chains) < 8628.1843 * 1.005


@pytest.mark.parametrize(("demand", "usable"), [(0.6, 2.4), (0.5, 2.5), (1 / 3, 2.5), (0, 2.5)])
def test_a_van_holds_whole_multiples_of_the_orders(demand, usable):
    problem = build_problem(cr.load("shanghai-8", overrides={"customers.*.demand": demand}))
    assert with_usable_vans(problem).bases["capacity"][[0, -1]] == pytest.approx([8, usable])
