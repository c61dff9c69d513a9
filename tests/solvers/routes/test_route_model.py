"""The Pyomo model, the LP that HiGHS is handed, and the page that explains them are one."""

import numpy as np
import pyomo.environ as pyo
import pytest

import coldroute as cr
from coldroute.instances.errors import UnsupportedError
from coldroute.models.routes.model import build_route_model
from coldroute.plans.trips import drive_route
from coldroute.runtime.run import Run
from coldroute.solvers.routes.column_generation import ColumnGeneration
from coldroute.solvers.routes.context import Context
from coldroute.solvers.routes.data.node import Node
from coldroute.solvers.routes.data.problem import Problem
from coldroute.solvers.routes.full_model import all_routes, full_model, readable
from coldroute.solvers.routes.master.lagrangian_bound import static_bound
from coldroute.solvers.routes.master.lp import Master
from coldroute.solvers.routes.pricing.labeller import STAGES
from support import pages
from support.brute_force import brute_force
from support.fleet_options import varied_case
from support.random_cases import random_case
from support.timed_cases import timed_case


def case(seed, customers=None, changes=None):
    """From seed 1,000 on, with vehicle types, road times and optional customers."""
    instance = random_case(seed, customers).changed(changes or {})
    return varied_case(instance, seed) if seed >= 1_000 else instance


def seeds(*span):
    return pytest.mark.parametrize("seed", [*range(*span), *range(1_000, 1_008)])


def optimum(model):
    solver = pyo.SolverFactory("appsi_highs")
    result = solver.solve(model, load_solutions=False, options={"mip_rel_gap": 0})
    return result.problem.upper_bound if pyo.check_optimal_termination(result) else None


@seeds(40)
def test_listed_routes_are_priced_as_the_evaluator_prices_them(seed):
    instance = case(seed)
    problem = Problem(instance, min_freshness=0.0)
    listed = all_routes(problem)
    repriced = problem.columns(column.route for column in readable(problem, listed))
    assert len(repriced) == len(listed)
    demand = {customer.id: customer.demand for customer in instance.customers}
    soft = {c.id for c in instance.customers if c.soft and instance.rules.min_satisfaction}
    for column in [*readable(problem, listed)[::3], *readable(problem, repriced)[1::3]]:
        driven = drive_route(instance, column.route)
        stale = sum(demand[v.customer] * (1 - v.freshness) for v in driven.visits)
        satisfied = sum(v.satisfaction for v in driven.visits if v.customer in soft)
        assert not driven.violations
        assert (column.cost, column.load) == pytest.approx((driven.cost, driven.load))
        assert column.satisfaction == pytest.approx(satisfied)
        assert column.staleness == pytest.approx(stale / sum(demand.values()))


@seeds(20)
def test_the_hot_loop_solves_the_relaxation_of_the_pyomo_model(seed):
    instance, floor = case(seed, 4), 0.9 if seed % 2 else None
    problem = Problem(instance, floor)
    columns = all_routes(problem)
    master = Master(problem)
    master.load(Node.root(problem, columns), weight=1.0, penalty=1e7)
    solution = master.solve()

    model = build_route_model(instance, problem.kinds, readable(problem, columns), floor)
    for name, block in model.built_by.items():
        if block in ("define_dispatch", "define_unloading"):
            getattr(model.component(name), "deactivate", lambda: None)()
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
    if solution.artificial > 1e-9:
        assert optimum(model) is None
    else:
        assert solution.value == pytest.approx(optimum(model))
        assert static_bound(master, solution.row_duals)[0] == pytest.approx(solution.value)


@seeds(20, 40)
def test_the_whole_model_has_the_true_optimum(seed):
    instance = case(seed, 4, {"trucks.unloading_rate": None})
    truth = brute_force(instance)
    assert optimum(full_model(instance)) == (truth and pytest.approx(truth[0]))


@seeds(40)
def test_pricing_finds_the_least_reduced_cost_under_any_duals(seed):
    problem = Problem(case(seed, 6), min_freshness=0.0)
    columns, rng = all_routes(problem), np.random.default_rng(seed)
    context = Context(Run(problem.instance), problem, 100_000)
    generation = ColumnGeneration(context)
    generation.master.enter(Node.root(problem, columns))
    prices = rng.uniform(0, 150 * context.weight, len(problem.static.row_lower))
    prices[problem.static.row["freshness_floor"][None]] *= -0.01
    duals, pricer = generation.master.duals(prices), generation.pricer
    reduced = columns.reduced_costs(duals)
    quick = pricer.prepare(duals, generation.master.limits, context.neighbourhoods.memory)
    for base, labeller in enumerate(pricer.labellers):
        least = reduced[columns.records["subfleet"] == base].min(initial=0.0)
        assert quick[base] <= least + 1e-6
        if quick[base] < 0:
            result = labeller.cheapest(STAGES - 1)
            assert result.exact
            assert result.least == pytest.approx(least, abs=1e-6)


def test_a_large_or_non_linear_model_is_refused():
    with pytest.raises(UnsupportedError, match="too many routes"):
        full_model(cr.load("shanghai-30"))
    with pytest.raises(UnsupportedError, match="unloading_rate"):
        full_model(cr.load("yan-30", first=3))


def test_the_page_lists_every_row_and_variable_with_its_block():
    models = []
    for seed in (*range(25), *range(1_000, 1_005)):
        instance = case(seed, 3)
        problem = Problem(instance)
        columns = readable(problem, all_routes(problem))
        models.append(build_route_model(instance, problem.kinds, columns, 0.5))
    timed = Problem(timed_case(2))
    models.append(
        build_route_model(timed.instance, timed.kinds, readable(timed, all_routes(timed)))
    )
    yan = Problem(cr.load("yan-30", first=3))
    models.append(build_route_model(yan.instance, yan.kinds, ()))
    assert pages.documented("route-model.md", "Row") == pages.built(models)
    assert set(pages.documented("route-model.md", "Variable")) == set(pages.built(models, pyo.Var))
