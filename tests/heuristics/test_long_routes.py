"""The moves for long routes, and the annealing of a large case in parts."""

import math
import random
from itertools import permutations

import numpy as np
import pytest

import coldroute as cr
from coldroute.heuristics.ialns import decomposition, params
from coldroute.heuristics.ialns.annealer import Annealer
from coldroute.heuristics.ialns.annealing_chain import AnnealingChain
from coldroute.heuristics.ialns.budget import Budget
from coldroute.heuristics.ialns.decomposition import split
from coldroute.heuristics.ialns.loop import ruin
from coldroute.heuristics.ialns.loop.assignment import assign, new_assignment
from coldroute.heuristics.ialns.neighbours import nearest_customers
from coldroute.heuristics.ialns.starts import Start
from coldroute.heuristics.kernels.plan_conversion import routes_of, solution_of, to_plan
from coldroute.heuristics.kernels.problem import build_problem
from coldroute.heuristics.kernels.solution_cost import is_feasible, score


def plain_case(size, seed, timed=True):
    rng = random.Random(seed)

    def place(name):
        return {"id": name, "x": rng.uniform(-40, 40), "y": rng.uniform(-40, 40)}

    def customer(number):
        opens = rng.uniform(120, 900)
        window = [opens, opens + rng.choice([40, 300])] if timed else None
        return place(f"C{number}") | {"demand": rng.randint(1, 9), "service": 5, "window": window}

    depots = [place(f"D{k}") | {"vehicles": size // 8} for k in range(1 + seed % 2)]
    trucks = {"capacity": 90, "speed": 60, "cost_per_km": 1, "cost_per_hour": 6, "range": 500}
    trucks |= {"fixed_cost": 10 * (seed % 3), "max_duration": 900 if timed else None}
    customers = list(map(customer, range(size)))
    return cr.load({"depots": depots, "customers": customers, "trucks": trucks})


def begun(instance):
    problem = build_problem(instance)
    problem.rules.by_intervals = params.times_by_intervals(problem)
    chain = AnnealingChain(problem, nearest_customers(problem), 0, 0)
    assert chain.begin(Start(), lambda: False)
    chain.state.temperature, chain.state.cooling = 3.0, 1.0
    return chain


def test_the_assignment_is_the_cheapest():
    rng, assignment, impossible = np.random.default_rng(0), new_assignment(6), 0
    for size in rng.integers(1, 7, 300).tolist():
        costs = assignment.costs[:size, :size]
        costs[:] = np.where(
            rng.random(costs.shape) < 0.3, math.inf, rng.integers(-5, 9, costs.shape)
        )
        best = min(costs[order, range(size)].sum() for order in permutations(range(size)))
        assert assign(assignment, size) == best
        impossible += best == math.inf
        if best < math.inf:
            assert sorted(assignment.columns["owner"][:size]) == list(range(size))
    assert impossible > 5


@pytest.mark.parametrize("operator", [ruin.STRING, ruin.EXCHANGE])
@pytest.mark.parametrize("seed", range(4))
def test_running_totals_stay_those_of_the_evaluator(seed, operator):
    chain = begun(instance := plain_case(130, seed, timed=seed < 3))
    problem, current, feasible = chain.problem, chain.data.current, 0
    assert chain.work.params.granular
    for _ in range(30):
        chain.iterate(100, operator)
        kept, anew = score(problem, current), solution_of(problem, routes_of(problem, current))
        assert kept == pytest.approx(score(problem, anew), abs=1e-6)
        checked = cr.check(instance, to_plan(instance, problem, current, chain.data.weights))
        assert (checked.feasible, checked.cost) == (is_feasible(kept), pytest.approx(kept.cost))
        feasible += checked.feasible
    assert feasible and chain.data.outcomes[operator].improved > 20


def test_an_exchange_of_tails_alone_uncrosses_three_routes():
    """Each route begins on one ray from the depot and ends on the next."""
    rays = [(math.cos(angle), math.sin(angle)) for angle in (0, 0.3, 0.6)]
    customers = [
        {"id": f"{ray}-{step}", "x": x * step * 10, "y": y * step * 10, "demand": 1}
        | {"window": [step * 100, step * 100 + 10]}
        for ray, (x, y) in enumerate(rays)
        for step in range(1, 9)
    ]
    trucks = {"speed": 60, "cost_per_km": 1}
    chain = begun(
        cr.load({"depots": [{"id": "D", "x": 0, "y": 0}], "customers": customers, "trucks": trucks})
    )
    stops = np.arange(1, 25).reshape(3, 2, 4).tolist()
    crossed = [(0, 0.0, stops[ray][0] + stops[(ray + 1) % 3][1]) for ray in range(3)]
    chain.adopt(solution_of(chain.problem, crossed))
    assert chain.data.current.totals.cost > 490
    chain.state.temperature, chain.work.params.mean_removed = 1e-6, 0
    chain.work.params.longest_string = 1
    chain.iterate(100, ruin.EXCHANGE)
    assert chain.data.current.totals.cost == pytest.approx(480)


@pytest.mark.parametrize("count", [2, 3])
def test_parts_share_out_the_routes_and_the_limits(count):
    chain = begun(plain_case(200, 1).changed({"trucks.count": 41}))
    problem, whole = chain.problem, chain.data.current
    parts = split(problem, whole, count, random.Random(0))
    routes = [route for part in parts for route in part.routes_in_whole(part.solution)]
    assert sorted(routes) == sorted(routes_of(problem, whole))
    assert sum(part.solution.totals.cost for part in parts) == pytest.approx(whole.totals.cost)
    for part in parts:
        near = part.neighbours(chain.work.near)
        assert (near[2:, :5] == nearest_customers(part.problem)[2:, :5]).all()
        assert near.min() >= 2 and near.max() < len(part.nodes)
    assert sum(part.problem.rules.trucks for part in parts) == 41
    assert sum(part.problem.bases["vehicles"] for part in parts).tolist() == [25, 25]


@pytest.fixture
def merged_at(monkeypatch):
    """The temperature after each stretch in parts, which are made for few routes too."""
    monkeypatch.setattr(params, "SHORTEST_STRETCH", 1000)
    monkeypatch.setattr(decomposition, "FEWEST_ROUTES", 6)
    temperatures, merge = [], Annealer._merge

    def noting(self, *parts_and_chains, last):
        temperatures.append(self.chains[0].state.temperature / self.scale)
        merge(self, *parts_and_chains, last)

    monkeypatch.setattr(Annealer, "_merge", noting)
    return temperatures


def test_a_low_first_guess_of_the_speed_does_not_quench_the_parts(merged_at, monkeypatch):
    monkeypatch.setattr(Budget, "left", property(lambda b: 30_000 - b.done if b.done else 1_500))
    monkeypatch.setattr(Budget, "over", property(lambda b: b.done >= 3_000))
    cr.solve(plain_case(600, 1), "ialns", time_limit=600, workers=2)
    assert merged_at[0] > params.HOT


def test_two_workers_on_parts_repeat_and_beat_one(merged_at, monkeypatch):
    instance = plain_case(600, 1)
    one, two = (cr.solve(instance, "ialns", iterations=6000, workers=w) for w in (1, 2))
    assert merged_at and two.cost < one.cost
    monkeypatch.setattr(Budget, "batch", 370)
    assert cr.solve(instance, "ialns", iterations=6000, workers=2).plan == two.plan


@pytest.mark.parametrize("seed", range(3))
def test_time_slices_keep_the_totals_of_routes_that_never_wait(seed):
    changes = {"rules.wait_until": "never", "trucks.max_duration": None, "trucks.range": None}
    chain = begun(instance := plain_case(40, seed).changed(changes))
    problem, current, feasible = chain.problem, chain.data.current, 0
    assert problem.rules.by_intervals
    for _ in range(30):
        chain.iterate(100, ruin.SLICE)
        kept = score(problem, current)
        checked = cr.check(instance, to_plan(instance, problem, current, chain.data.weights))
        assert checked.feasible == is_feasible(kept)
        assert not checked.feasible or checked.cost == pytest.approx(kept.cost)
        feasible += checked.feasible
    assert feasible and chain.data.outcomes[ruin.SLICE].improved > 20
