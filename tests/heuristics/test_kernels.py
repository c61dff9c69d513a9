"""The kernels against the evaluator, which shares no arithmetic with them."""

import random

import numpy as np
import pytest

import coldroute as cr
from coldroute.heuristics.kernels.arrival_intervals import suits_intervals
from coldroute.heuristics.kernels.copies import copy_changes, copy_solution
from coldroute.heuristics.kernels.insertion import cheapest_position, insert
from coldroute.heuristics.kernels.penalty_weights import strict_weights
from coldroute.heuristics.kernels.plan_conversion import (
    from_plan,
    named_routes,
    solution_of,
    to_plan,
)
from coldroute.heuristics.kernels.problem import build_problem
from coldroute.heuristics.kernels.rng import new_rng, uniform
from coldroute.heuristics.kernels.route_cost import delivered_freshness, evaluate_route
from coldroute.heuristics.kernels.solution import new_solution, refresh, remove
from coldroute.heuristics.kernels.solution_cost import is_feasible, score
from coldroute.heuristics.kernels.supply import plan_supply
from coldroute.instances.objectives import priced_for
from coldroute.plans.files import load_plan
from coldroute.plans.trips import drive_route
from support import CASES, REFERENCE
from support.fleet_options import varied_case
from support.random_cases import random_case

pytestmark = pytest.mark.filterwarnings("ignore::coldroute.InputWarning")
BARRED = {"direct", "vehicle_types"}


def build_greedily(problem, weights, customers, solution=None):
    solution, rng = solution or new_solution(problem), new_rng(0)
    for customer in customers:
        place = cheapest_position(problem, solution, weights, rng, customer)
        insert(problem, solution, weights, customer, place)
    plan_supply(problem, solution, weights, True)
    return solution


def with_real_fleets(seed, customers):
    return varied_case(random_case(seed, customers), seed)


@pytest.mark.parametrize("case", [random_case, with_real_fleets])
def test_a_route_is_priced_as_the_evaluator_prices_it(case):
    feasible = 0
    for seed in range(300):
        instance, rng = case(seed, 6), random.Random(seed)
        problem = build_problem(instance)
        for _ in range(25):
            home = rng.randrange(len(problem.bases))
            stops = rng.sample(range(len(problem.bases), len(problem.km)), rng.randint(1, 3))
            departure = problem.bases[home].opens + instance.rules.dispatch_step * rng.randrange(8)
            trip = (problem, home, departure, np.array(stops), len(stops))
            price = evaluate_route(*trip)
            driven = drive_route(
                instance, *named_routes(instance, problem, [(home, departure, stops)])
            )
            broken = {violation.rule for violation in driven.violations}
            assert bool(broken & BARRED) != problem.allowed[stops, home].all()
            broken -= BARRED
            assert bool(broken) == (price.overload + price.time_warp > 0), seed
            if not broken:
                feasible += 1
                assert price.cost == pytest.approx(driven.cost, rel=1e-10)
                unhappy = sum(1 - visit.satisfaction for visit in driven.visits)
                assert price.dissatisfaction == pytest.approx(unhappy, abs=1e-6)
                demands = problem.customers["demand"][stops]
                fresh = demands @ [visit.freshness for visit in driven.visits]
                assert delivered_freshness(*trip) == pytest.approx(fresh)
    assert feasible > 1000


@pytest.mark.parametrize(
    ("case", "objective"),
    [(random_case, "cost"), (random_case, "distance"), (with_real_fleets, "cost")],
)
def test_a_solution_is_scored_as_the_evaluator_scores_its_plan(case, objective):
    feasible = 0
    for seed in range(300):
        instance = priced_for(case(seed, 6), objective)
        problem = build_problem(instance)
        weights = strict_weights(problem)
        solution = build_greedily(problem, weights, range(len(problem.bases), len(problem.km)))
        scored = score(problem, solution)
        checked = cr.check(instance, to_plan(instance, problem, solution, weights))
        assert is_feasible(scored) == checked.feasible, seed
        if checked.feasible:
            feasible += 1
            assert scored.cost == pytest.approx(checked.cost, rel=1e-10), seed
            plan = to_plan(instance, problem, solution, weights)
            again = to_plan(instance, problem, from_plan(instance, problem, plan, weights), weights)
            assert [(r.type, r.stops) for r in again.routes] == [
                (r.type, r.stops) for r in plan.routes
            ]
    assert feasible > 60


@pytest.mark.parametrize("name", ["shanghai-30", "yan-30", "rush-8", "fresh-8"])
def test_a_reference_plan_keeps_its_cost_as_a_solution(name):
    instance = cr.load(name)
    problem = build_problem(instance)
    plan = load_plan(CASES / f"{name}.plan.json", instance)
    scored = score(problem, from_plan(instance, problem, plan, strict_weights(problem)))
    assert is_feasible(scored)
    assert scored.cost == pytest.approx(REFERENCE[name], abs=1e-3)


def test_undoing_restores_the_plan():
    instance = cr.load("shanghai-30")
    problem = build_problem(instance)
    weights, backup = strict_weights(problem), new_solution(problem)
    solution = build_greedily(problem, weights, range(4, 34))
    copy_solution(solution, backup)
    before = to_plan(instance, problem, solution, weights), score(problem, solution)
    for customer in range(4, 20):
        remove(problem, solution, weights, customer)
    build_greedily(problem, weights, range(19, 3, -1), solution)
    assert to_plan(instance, problem, solution, weights) != before[0]
    copy_changes(problem, solution, backup, False)
    assert (to_plan(instance, problem, solution, weights), score(problem, solution)) == before


def test_a_seed_fixes_the_random_numbers():
    one, same, other = new_rng(1), new_rng(1), new_rng(2)
    drawn = [uniform(one) for _ in range(2000)]
    assert drawn == [uniform(same) for _ in range(2000)]
    assert drawn[0] != uniform(other)
    assert np.mean(drawn) == pytest.approx(0.5, abs=0.03)


def timed_by_intervals(seed):
    """A random route of a case with hard windows and traffic, whose vehicles never wait."""
    rng = random.Random(seed)
    opens = [rng.uniform(20, 130) for _ in range(4)]
    customers = [
        {"id": f"C{k}", "x": rng.uniform(0, 20), "y": rng.uniform(0, 20), "demand": 1}
        | {"service": 5, "window": [first, first + rng.uniform(20, 70)]}
        for k, first in enumerate(sorted(opens))
    ]
    rush = [{"from": 40, "to": 70, "factor": 0.5}, {"from": 90, "to": 120, "factor": 1.5}]
    instance = cr.load(
        {
            "depots": [{"id": "D", "x": 0, "y": 0, "closes": 200}],
            "customers": customers,
            "trucks": {"speed": 60, "cost_per_km": 1},
            "traffic": rush if seed % 2 else [],
            "rules": {"wait_until": "never", "dispatch_step": 0.25},
        }
    )
    problem = build_problem(instance)
    problem.rules.by_intervals = suits_intervals(problem)
    assert problem.rules.by_intervals
    solution = solution_of(problem, [(0, 0.0, [1, 2, 3, 4])])
    refresh(problem, solution, strict_weights(problem), 0, True)
    return instance, problem, solution.routes[0]


def test_arrival_intervals_find_a_departure_if_the_evaluator_accepts_any():
    feasible = 0
    for seed in range(40):
        instance, problem, route = timed_by_intervals(seed)
        routes = named_routes(instance, problem, [(0, k / 4, [1, 2, 3, 4]) for k in range(600)])
        fine = [r.departure for r in routes if not drive_route(instance, r).violations]
        feasible += bool(fine)
        if fine:
            assert (route.early, route.late, route.departure) == (0, 0, fine[0]), seed
        else:
            # An interval can lie between two departures.
            assert route.early + route.late > 0 or route.time_warp < 1, seed
    assert 10 < feasible < 35
