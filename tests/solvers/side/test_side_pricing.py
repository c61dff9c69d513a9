"""Each labelling algorithm at random duals of a user's rows, against every route there is."""

import math
from itertools import pairwise, permutations

import numpy as np
import pyomo.environ as pyo
import pytest

import coldroute as cr
from coldroute.models.routes.side.presolve import presolved
from coldroute.models.routes.side.reading import read_side_constraints
from coldroute.runtime.run import Run
from coldroute.solvers.routes.column_generation import ColumnGeneration
from coldroute.solvers.routes.context import Context
from coldroute.solvers.routes.data import graph
from coldroute.solvers.routes.data.column_pool import Columns
from coldroute.solvers.routes.data.node import Node
from coldroute.solvers.routes.data.problem import Problem
from coldroute.solvers.routes.pricing.labeller import STAGES
from coldroute.solvers.routes.warm_up import prepare
from support.every_route import every_route

CUSTOMERS = [f"C{k}" for k in range(6)]
PAIRS = [("C0", "C1"), ("C2", "C4")]
LABELLERS = {
    "Bidirectional": {},
    "Forward": {"trucks.cooling_driving": 2, "trucks.cooling_per_unit": True},
    "NeverWaiting": {
        "rules.wait_until": "never",
        "customers.*.window": [5, 400],
        "customers.*.service": 9,
    },
}


class Priced:
    """Half of the seeds have a row on legs that tells a route from its reverse."""

    def __init__(self, seed, changes):
        rng = np.random.default_rng(seed)
        places = [{"x": int(x), "y": int(y)} for x, y in rng.integers(40, size=(7, 2))]
        data = {
            "depots": [places[0] | {"id": "D"}],
            "customers": [
                p | {"id": i, "demand": 1} for i, p in zip(CUSTOMERS, places[1:], strict=True)
            ],
            "trucks": {"capacity": 4, "speed": 60, "cost_per_km": 1},
            "rules": {"dispatch_step": 10},
        }
        instance = cr.load(data).changed(changes)
        legs = list(permutations(["D", *CUSTOMERS], 2))
        self.weights = {leg: float(rng.choice([0, 0, 1, -1])) for leg in legs}
        if seed % 2:
            self.weights = {leg: self.weights[tuple(sorted(leg))] for leg in legs}
        m = cr.build(instance, "routes")
        m.legs = pyo.Constraint(expr=sum(c * m.leg[leg] for leg, c in self.weights.items()) == 0)
        m.pairs = pyo.Constraint(expr=m.same_route[PAIRS[0]] == m.same_route[PAIRS[1]])
        self.problem = problem = Problem(instance, side=presolved(read_side_constraints(m)))
        prepare(run := Run(instance), problem)
        self.generation = ColumnGeneration(Context(run, problem, 100_000))
        self.weight = self.generation.context.weight
        self.generation.master.enter(Node.root(problem, Columns.blank(0, 1)))
        self.labeller = self.generation.pricer.labellers[0]
        if hasattr(self.labeller, "leave_forward_labelling"):
            self.labeller.leave_forward_labelling()
        self.visits, self.of_legs = rng.uniform(20, 70, 6), rng.uniform(-25, 25)
        # A head start also ends the symmetry, so some seeds have none.
        self.of_pairs = -rng.uniform(0, 40, (2, 2)) * [1, seed % 4 > 1]
        static = np.zeros(len(problem.static.row_lower))
        static[:6], static[problem.static.row["side_row"][0]] = self.visits, self.of_legs
        self.duals = np.append(static, self.of_pairs) * self.weight
        self.generation.pricing.prepare(self.duals)
        self.routes = every_route(problem, 4)

    def in_leg_row(self, stops):
        way = ["D", *(CUSTOMERS[stop] for stop in stops), "D"]
        return sum(self.weights[leg] for leg in pairwise(way))

    def reduced(self, columns):
        """By the definitions of the rows."""
        costs = columns.records["cost"].copy()
        for r, stops in enumerate(map(columns.stops, range(len(columns)))):
            served = [sum(CUSTOMERS[stop] in pair for stop in stops) for pair in PAIRS]
            both_and_either = [[count // 2, (count + 1) // 2] for count in served]
            costs[r] -= self.visits[stops].sum() + self.of_legs * self.in_leg_row(stops)
            costs[r] -= (self.of_pairs * both_and_either).sum()
        return costs * self.weight


@pytest.fixture(params=LABELLERS)
def priced(request, seed, monkeypatch):
    monkeypatch.setattr(graph, "LONG_ROUTE", 0)
    priced = Priced(seed, LABELLERS[request.param])
    assert type(priced.labeller).__name__ == f"{request.param}Labeller"
    return priced


@pytest.mark.parametrize("seed", range(8))
def test_the_lp_and_exact_pricing_count_the_rows_as_they_are_defined(priced):
    master, routes = priced.generation.master, priced.routes
    reduced = priced.reduced(routes)
    assert routes.reduced_costs(priced.generation.pricer.duals) == pytest.approx(reduced)
    starts, rows, values = master._sparse(routes)
    paid = np.add.reduceat(values * priced.duals[rows], starts[:-1])
    assert priced.weight * routes.records["cost"] - paid == pytest.approx(reduced)
    result = priced.labeller.cheapest(STAGES - 1)
    assert result.least <= reduced.min() + 1e-6 < 0
    if not priced.labeller.heavy:
        assert priced.reduced(result.columns).min() == pytest.approx(reduced.min()) == result.least


@pytest.mark.parametrize("seed", range(8))
def test_enumeration_keeps_each_order_that_a_row_tells_apart(priced):
    def cheapest(columns):
        costs = {}
        for r, cost in enumerate(columns.records["cost"].tolist()):
            key = frozenset(columns.stops(r)), priced.in_leg_row(columns.stops(r))
            costs[key] = min(costs.get(key, math.inf), cost)
        return costs

    reduced = priced.reduced(priced.routes)
    gap, keys = np.median(reduced), priced.generation.master.node.arc_keys(priced.problem)
    _, pool = priced.generation.pricer.within(gap + 1e-6, 100_000, keys)
    needed, pooled = cheapest(priced.routes[reduced <= gap]), cheapest(pool.columns)
    assert pooled == pytest.approx(needed)
