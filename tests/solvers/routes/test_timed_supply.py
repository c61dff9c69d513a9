"""The route formulation where supply needs a schedule."""

import math
from itertools import combinations
from unittest.mock import patch

import numpy as np
import pyomo.environ as pyo
import pytest

import coldroute as cr
from coldroute.instances.errors import UnsupportedError
from coldroute.models.routes import timetables
from coldroute.plans.plan import Drop, SupplyTrip
from coldroute.plans.supply_trips import drive_supply
from coldroute.runtime.run import Run
from coldroute.solvers.routes.column_generation import ColumnGeneration
from coldroute.solvers.routes.context import Context
from coldroute.solvers.routes.data.cut import CARRIED, Cut
from coldroute.solvers.routes.data.node import Node
from coldroute.solvers.routes.data.problem import Problem
from coldroute.solvers.routes.data.supply_flow import maximum_flow
from coldroute.solvers.routes.full_model import all_routes, full_model
from coldroute.solvers.routes.pricing.labeller import STAGES
from support.differential import compare
from support.timed_brute_force import timed_brute_force
from support.timed_cases import serviced_case, timed_case

WAYS = ["routes", "routes by labelling", "routes by branching"]
INSTANT = {"trucks.unloading_rate": None}


def line(customers, changes=None):
    """A depot, a satellite 10.5 km on, and customers 5 km past it. A km takes a minute."""
    fleet = {"speed": 60, "cost_per_km": 1}
    data = {
        "depots": [{"id": "D", "x": 0, "y": 0}],
        "satellites": [{"id": "S", "x": 10.5, "y": 0}],
        "customers": [
            {"id": f"C{k}", "x": 15.5, "y": 0, "demand": 1} | own for k, own in enumerate(customers)
        ],
        "trucks": fleet | {"capacity": 2},
        "vans": fleet | {"capacity": 1},
        "rules": {"direct": "none", "transfer": "timed", "dispatch_step": 10},
    }
    return cr.load(data, overrides=changes)


def proved(instance):
    result = cr.solve(instance, formulation="routes", warm_start=False, workers=1)
    assert result.status == "optimal"
    return result


def test_a_van_leaves_as_its_drop_ends_where_the_next_step_is_too_late():
    result = proved(line([{"window": [0, 16]}]))
    assert (result.cost, result.plan.routes[0].departure) == (31, 10.5)
    assert cr.solve(line([{"window": [0, 15]}]), warm_start=False).status == "infeasible"


def test_a_truck_leaves_late_to_make_the_moment_that_suits_a_van():
    instance = line([{"window": [45.5, 46]}], {"penalties.waiting": 60})
    plan = proved(instance).plan
    assert (plan.supply[0].departure, plan.routes[0].departure) == (30, 40.5)
    stocked = proved(instance.changed({"rules.transfer": "stocked"}))
    assert stocked.cost == pytest.approx(31.5)


def test_two_trucks_unload_side_by_side_to_be_done_in_time():
    changes = {"rules.transfer": "synchronised", "trucks.unloading_rate": 4}
    one, two = (proved(line([{"window": [0, end]}] * 2, changes)) for end in (55, 35))
    assert (len(one.plan.supply), one.cost) == (1, pytest.approx(41))
    assert (len(two.plan.supply), two.cost) == (2, pytest.approx(62))


def test_the_compact_model_closes_the_gap_that_unloading_leaves():
    """The truck must leave at once, and ends its drop at 25.5. The van leaves at 30 and waits."""
    waiting = {"penalties": {"per": "minute", "waiting": 1}, "depots.D.closes": 37}
    instance = line([{"window": [40, 43]}], waiting | {"trucks.unloading_rate": 4})
    alone, both = (cr.solve(instance, formulation=f, iterations=50) for f in ("routes", "auto"))
    assert (alone.status, alone.facts["formulation"]) == ("feasible", "routes")
    assert (both.status, both.facts["formulation"]) == ("optimal", "compact")
    assert both.cost == pytest.approx(36)


@pytest.mark.parametrize("seed", [800032, 800168, 800220, 800357])
def test_cuts_that_take_turns_in_a_degenerate_lp_do_not_stall_the_proof(seed):
    comparison = compare(timed_case(seed), 15, ["routes"])
    assert (comparison.disagreements, comparison.outcomes) == ([], {"routes": "proved"})


def test_a_truck_waits_out_a_jam_that_costs_by_the_hour():
    jam = {"traffic": [{"from": 0, "to": 30, "factor": 0.5}], "trucks.cost_per_hour": 60}
    result = proved(line([{}], jam))
    assert (result.cost, result.plan.supply[0].departure) == (pytest.approx(52), 30)


def test_what_cannot_be_bounded_says_so():
    changes = {"traffic": [{"from": 0, "to": 30, "factor": 0.5}], "trucks.unloading_rate": 60}
    result = cr.solve(line([{}], changes), iterations=50)
    assert (result.status, result.bound) == ("feasible", None)
    assert [notice for notice in result.notices if "no bound" in notice] == [result.notices[-1]]
    assert "unloading_rate" in result.notices[-1]


@pytest.mark.parametrize(
    "seed", [1, 2, 3, 8, 9, 10, 11, 17, 18, 19, 20, 22, 27, 29, 31, 33, 34, 36]
)
def test_it_proves_the_optimum_of_brute_force(seed):
    comparison = compare(timed_case(seed).changed(INSTANT), methods=WAYS)
    assert not comparison.disagreements
    assert set(comparison.outcomes.values()) == {"proved"}


@pytest.mark.parametrize("seed", range(8))
def test_service_and_stocked_traffic_are_priced_exactly(seed):
    comparison = compare(serviced_case(seed), methods=["routes"])
    assert (comparison.disagreements, comparison.outcomes) == ([], {"routes": "proved"})


@pytest.mark.parametrize("seed", [2, 8, 11, 17, 20, 33])
def test_bounds_hold_with_unloading_and_with_tours_too_many_to_list(seed):
    instance = timed_case(seed).changed({"traffic": []})
    slow = instance.changed({"trucks.unloading_rate": 12})
    assert not compare(slow, 2, ["routes"]).disagreements
    with patch.object(timetables, "MOST_WAYS", 0):
        assert not compare(instance, 2, ["routes"]).disagreements


@pytest.mark.parametrize("seed", [1, 2, 8, 11, 17, 20, 33, 34])
def test_the_whole_model_has_the_true_optimum(seed):
    instance = timed_case(seed).changed(INSTANT)
    result = pyo.SolverFactory("appsi_highs").solve(
        full_model(instance), options={"mip_rel_gap": 0}
    )
    assert result.problem.upper_bound == pytest.approx(timed_brute_force(instance)[0])
    with pytest.raises(UnsupportedError, match="unloading_rate"):
        full_model(instance.changed({"trucks.unloading_rate": 5}))


@pytest.mark.parametrize("seed", range(20))
def test_timetables_agree_with_the_evaluator(seed):
    instance = timed_case(seed).changed(INSTANT)
    for kind in Problem(instance).kinds:
        drops = tuple(Drop(instance.bases[s].id, 1 + k / 4) for k, s in enumerate(kind.path))
        for departure, cost, units, ready in zip(
            *kind.timetable[:4] if kind.timetable else (), strict=True
        ):
            driven = drive_supply(
                instance, SupplyTrip(instance.bases[kind.depot].id, drops, None, departure)
            )
            assert not driven.violations
            assert cost + units @ [drop.quantity for drop in drops] == pytest.approx(driven.cost)
            assert ready == pytest.approx([drop.ready for drop in driven.unloadings])


@pytest.mark.parametrize("seed", range(30))
def test_pricing_finds_the_least_reduced_cost_under_precedence_cuts(seed):
    problem = Problem(timed_case(seed).changed(INSTANT | {"rules.transfer": "timed"}))
    columns, rng = all_routes(problem), np.random.default_rng(seed)
    context, node = Context(Run(problem.instance), problem, 100_000), Node.root(problem, columns)
    for _ in range(3):
        spans = np.column_stack([0 * node.latest[:, 0], rng.integers(node.latest[:, 0] + 2)])
        spans[: problem.depots] = 0
        node.cuts += (Cut(CARRIED, b"\1" * problem.customers, upper=0.0, spans=spans.tobytes()),)
    generation = ColumnGeneration(context)
    generation.master.enter(node)
    for labeller in generation.pricer.labellers[problem.subfleets.first_van :]:
        labeller.inner._weighs = True
    prices = rng.uniform(0, 150 * context.weight, len(generation.master.row_lower))
    prices[-3:] *= -0.2
    generation.pricing.prepare(prices)
    reduced, matrix = (
        columns.reduced_costs(generation.pricer.duals),
        generation.master._sparse(columns),
    )
    paid = np.add.reduceat(np.append(prices[matrix.rows] * matrix.values, 0), matrix.starts)[:-1]
    assert reduced == pytest.approx(context.weight * columns.records["cost"] - paid)
    for place, labeller in enumerate(generation.pricer.labellers):
        least = reduced[columns.records["subfleet"] == place].min(initial=0.0)
        assert min(labeller.least, 0.0) <= least + 1e-6
        if labeller.least < 0:
            assert labeller.cheapest(STAGES - 1).least == pytest.approx(least, abs=1e-6)


@pytest.mark.parametrize("seed", range(30))
def test_the_flow_falls_short_by_the_worst_set_of_loads(seed):
    rng = np.random.default_rng(seed)
    rooms, loads, feeds = rng.uniform(0, 5, 4), rng.uniform(0, 3, 6), rng.random((4, 6)) < 0.4
    amounts, short = maximum_flow(rooms, loads, feeds)

    def shortage(chosen):
        return loads[chosen].sum() - rooms @ feeds[:, chosen].any(axis=1)

    worst = max(shortage(list(own)) for size in range(7) for own in combinations(range(6), size))
    assert math.isclose(shortage(short), worst, abs_tol=1e-9)
    assert amounts.sum() == pytest.approx(loads.sum() - worst)
    assert (amounts.sum(axis=1) <= rooms + 1e-9).all()
    assert (amounts[~feeds] == 0).all()
    assert amounts.min() >= 0
