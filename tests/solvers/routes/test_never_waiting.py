"""Pricing for vehicles that never wait, against every route there is."""

import numpy as np
import pytest

import coldroute as cr
from coldroute.runtime.run import Run
from coldroute.solvers.routes.column_generation import ColumnGeneration, Goal
from coldroute.solvers.routes.context import Context
from coldroute.solvers.routes.data import graph
from coldroute.solvers.routes.data.column_pool import Columns
from coldroute.solvers.routes.data.cut import DELAY, LEAD, Cut, pattern_of
from coldroute.solvers.routes.data.node import Node
from coldroute.solvers.routes.data.problem import Problem
from coldroute.solvers.routes.pricing.labeller import STAGES
from coldroute.solvers.routes.pricing.never_waiting import labeller, ng_tables
from coldroute.solvers.routes.pricing.never_waiting.records import PATH, TIMING
from coldroute.solvers.routes.pricing.ng_memory import NgMemory
from support.cuts import random_cuts
from support.every_route import every_route
from support.fleet_options import varied_case
from support.random_cases import random_case

NEVER = {"rules.wait_until": "never", "customers.*.service": 6}
ROOMY = {"trucks.capacity": 100, "trucks.range": None, "trucks.max_duration": None}
NO_FLOOR = {"rules.min_satisfaction": 0}
EMITTING = {"trucks.emissions": {"fuel_price": 6, "co2_per_litre": 2.6}, "trucks.speed": 40}
NO_ROWS = np.zeros((7, 7), np.uint64)
RUSH = [{"from": 20, "to": 50, "factor": 0.3}, {"from": 70, "to": 95, "factor": 1.6}]


def dispatch_rows(rng, problem):
    for base in range(len(problem.graphs)):
        for i, kind in enumerate(rng.choice([DELAY, LEAD], problem.customers).tolist()):
            yield Cut(kind, pattern_of([i], problem.customers), upper=1.0, base=base)


def at_random_duals(seed, cuts=False, floors=True, roads=False):
    """For each base: its labeller, all its routes, and their reduced costs."""
    changes = NEVER | (ROOMY | {"product.min_freshness": 0} if seed % 4 else {})
    instance = random_case(seed, 6, satellites=0).changed(
        changes | ({"traffic": RUSH} if seed % 3 else {}) | ({} if floors else NO_FLOOR)
    )
    if roads:
        instance = varied_case(instance.changed(EMITTING), seed, ["durations"])
    problem, rng = Problem(instance, 0.0 if floors else None), np.random.default_rng(seed)
    generation = ColumnGeneration(context := Context(Run(instance), problem, 100_000))
    node, columns = Node.root(problem, problem.columns([])), every_route(problem, 6)
    if cuts:
        delays = dispatch_rows(rng, problem) if floors else ()
        node.cuts = (*random_cuts(rng, problem.customers), *delays)
        node.earliest = np.minimum(
            node.earliest + rng.integers(3, size=node.earliest.shape), node.latest
        )
    generation.master.enter(node)
    prices = np.append(
        rng.uniform(50, 300, len(problem.static.row_lower)), -rng.uniform(0, 9, len(node.cuts))
    )
    if floors:
        prices[problem.static.row["freshness_floor"][None]] *= -0.001
    columns = columns[columns.allowed(generation.master.limits)]
    reduced = columns.reduced_costs(generation.master.duals(prices * context.weight))
    for base, own in enumerate(generation.pricer.labellers):
        if isinstance(own, labeller.NeverWaitingLabeller):
            own.leave_forward_labelling()
            generation.pricing.prepare(prices * context.weight)
            if own.least < 0:
                here = columns.records["subfleet"] == base
                yield own, columns[here], reduced[here]


def priced(seed, cuts=False):
    """For each base: its labeller, and the least reduced cost in truth."""
    for own, _, reduced in at_random_duals(seed, cuts):
        yield own, reduced.min(initial=0.0)


def least_costs(columns):
    costs = {}
    for r in np.argsort(-columns.records["cost"]):
        costs[tuple(columns.stops(r))] = columns.records["cost"][r]
    return costs


@pytest.fixture(autouse=True)
def any_route_is_long(monkeypatch):
    monkeypatch.setattr(graph, "LONG_ROUTE", 0)


@pytest.mark.parametrize("seed", range(36))
def test_no_route_is_cheaper_than_the_bounds_say(seed, monkeypatch):
    if seed % 5 == 0:
        monkeypatch.setattr(ng_tables, "MOST_STATES", 3_000)
    for own, least in priced(seed, cuts=seed % 2):
        assert own.least_within(1) <= least + 1e-6
        assert own.cheapest(0).least <= least + 1e-6
        result = own.cheapest(STAGES - 1)
        assert result.exact and result.least == pytest.approx(least, abs=1e-6)


@pytest.mark.parametrize("seed", [1, 2, 5, 7])
def test_the_bounds_hold_where_each_leg_has_its_own_speed_in_traffic(seed):
    found = list(at_random_duals(seed, roads=True))
    assert found
    for own, _, reduced in found:
        assert len(own.graph.net.rates) > 1
        assert own.cheapest(0).least <= reduced.min() + 1e-6
        assert own.cheapest(STAGES - 1).least == pytest.approx(min(reduced.min(), 0), abs=1e-6)


def test_bases_that_take_turns_with_the_finer_tables_do_not_read_each_other_s(monkeypatch):
    monkeypatch.setattr(ng_tables, "FEW_STATES", 0)
    turns = 0
    for seed in range(16):
        bases = list(priced(seed))
        for _ in range(3):
            for own, least in [*bases, *bases]:
                result = own.cheapest(STAGES - 1)
                assert result.exact and result.least == pytest.approx(least, abs=1e-6)
            refined = [own._tables.refine() for own, _ in bases]
            turns += sum(refined) > 1
    assert turns >= 6


@pytest.mark.parametrize("share", [0.5, 1.01])
def test_a_cutoff_passes_over_no_route_below_it(share):
    checked = 0
    for seed in range(12):
        for own, least in priced(seed):
            result = own.cheapest(STAGES - 1, cutoff := share * least)
            assert min(cutoff, least) - 1e-6 <= result.least or not result.exact
            assert result.least <= least + 1e-6
            checked += least < 0 and result.exact
    assert checked >= 8


def test_enumeration_lists_each_route_within_the_gap_at_its_cheapest_departure():
    listed = 0
    for seed in range(24):
        for own, columns, reduced in at_random_duals(seed, cuts=seed % 2, floors=False):
            gap = float(np.median(reduced)) + 1e-3 if len(reduced) else 0.0
            found = own.within(gap, 100_000, NO_ROWS).columns
            assert least_costs(found) == pytest.approx(least_costs(columns[reduced < gap]))
            listed += len(found)
            if len(found) > 2:
                assert own.within(gap, 2, NO_ROWS).columns is None
    assert listed > 200


def test_the_complete_routes_are_those_within_the_gap_that_serve_everybody(monkeypatch):
    listed = 0
    for seed in range(1, 40):
        monkeypatch.setattr(labeller, "TRIAL_LABELS", 1 if seed % 2 else 10_000)
        for own, columns, reduced in at_random_duals(seed, floors=False):
            whole = columns.records["length"] == 6
            gap = float(np.median(reduced[whole])) + 1e-3 if whole.any() else 1e9
            wanted = least_costs(columns[whole & (reduced < gap)])
            assert least_costs(own.complete_routes(gap)) == pytest.approx(wanted)
            listed += len(wanted)
    assert listed > 50


def test_a_memory_that_must_fit_forbids_the_short_cycles():
    problem = Problem(cr.generate(40, satellites=0, seed=1))
    neighbourhoods = NgMemory(problem)
    known = neighbourhoods.memory.place >= 0
    stop = 0
    strangers = np.flatnonzero(~known[:-1, stop]).tolist()
    cycles = Columns.blank(2, 6)
    cycles.routes[0], cycles.routes[1, :3] = (
        [stop, *strangers[:4], stop],
        [stop, strangers[5], stop],
    )
    cycles.routes[1, 3:], cycles.records["length"] = -1, (6, 3)
    neighbourhoods.forbid_cycles(cycles, lambda wider: (wider.place >= 0).sum() <= known.sum() + 4)
    assert neighbourhoods.permits(cycles).tolist() == [True, False]
    assert (neighbourhoods.memory.place >= 0).sum() == known.sum() + 1
    neighbourhoods.forbid_cycles(cycles)
    assert not neighbourhoods.permits(cycles).any()


def test_nothing_is_enumerated_where_a_dearer_departure_may_meet_a_floor():
    pools = [own.within(0.0, 100_000, NO_ROWS).columns for own, _ in priced(1)]
    assert pools and all(pool is None for pool in pools)


def test_forward_labelling_lists_each_order_that_a_branching_row_tells_apart():
    """Of two orders of the same stops it would keep the cheaper, which the row may rule out."""
    problem = Problem(instance := random_case(1, 6, satellites=0).changed(NEVER | ROOMY))
    generation = ColumnGeneration(Context(Run(instance), problem, 100_000))
    generation.master.enter(Node.root(problem, problem.columns([])))
    generation.pricing.prepare(np.zeros(len(problem.static.row_lower)))
    keys = np.random.default_rng(0).integers(2**64, size=NO_ROWS.shape, dtype=np.uint64)
    usual, all_orders = (generation.pricer.within(1e9, 100_000, k)[1] for k in (NO_ROWS, keys))
    assert not generation.pricer.heavy
    orders = len(every_route(problem, 6).distinct())
    assert 0 < len(usual.columns.distinct()) < len(all_orders.columns.distinct()) == orders


def test_a_node_far_above_the_lowest_is_bounded_roughly_and_truly():
    shortfalls = []
    for seed in range(8):
        problem = Problem(instance := random_case(seed, 9, satellites=0).changed(NEVER | ROOMY))
        generation = ColumnGeneration(context := Context(Run(instance), problem, 100_000))
        for own in generation.pricer.labellers:
            if isinstance(own, labeller.NeverWaitingLabeller):
                own.leave_forward_labelling()
        context.order.least = 0.0
        generation.master.enter(Node.root(problem, problem.columns([])).child())
        if generation.pricer.heavy and (rough := generation.solve(Goal.BOUND)):
            value = generation.solve(Goal.OPTIMUM).solution.value
            assert rough.solution.value / 2 <= rough.bound <= value + 1e-6
            assert not rough.converged
            shortfalls.append(1 - rough.bound / value)
    assert len(shortfalls) >= 3 and max(shortfalls) > 0.01


def test_the_bounds_are_close():
    found = [(own.least_within(1), least) for seed in range(12) for own, least in priced(seed)]
    shares = [bounded / least for bounded, least in found if least < 0]
    assert len(shares) >= 8 and np.median(shares) < 1.05


@pytest.mark.parametrize(("paths", "exact"), [(40, True), (4, False)])
def test_short_of_memory_the_search_goes_depth_first_and_then_only_bounds(
    paths, exact, monkeypatch
):
    monkeypatch.setattr(
        labeller, "_arrays", lambda *_: (np.empty(paths, PATH), np.empty(9_999, TIMING))
    )
    results = [
        (own.cheapest(STAGES - 1), least) for seed in range(12) for own, least in priced(seed)
    ]
    for result, least in results:
        assert result.least <= least + 1e-6
        assert not result.exact or result.least == pytest.approx(least, abs=1e-6)
    assert all(result.exact for result, _ in results) == exact


def test_mild_duals_are_feasible_prove_enough_and_leave_the_lp_alone():
    """No column serves the first customer, so its dual is the price of an artificial variable."""
    checked = 0
    for seed in range(8):
        changes = NEVER | ROOMY | {"trucks.count": None, "depots.*.vehicles": None}
        problem = Problem(instance := random_case(seed, 6, satellites=0).changed(changes))
        master = ColumnGeneration(Context(Run(instance), problem, 100_000)).master
        columns = every_route(problem, 2)
        master.enter(Node.root(problem, columns[columns.visits(6)[:, 0] == 0]))
        master.reprice(master.weight, 1e5)
        solution = master.solve()
        if (solution.row_duals[:6] > 5e4).sum() == 1:
            assert master.with_mild_duals(solution, solution.value) is solution
            mild = master.with_mild_duals(solution, 0.0)
            assert mild.row_duals[0] < solution.row_duals[0] / 1.5
            reduced = master.node.columns.reduced_costs(master.duals(mild.row_duals))
            assert reduced == pytest.approx(mild.reduced, abs=1e-6) and reduced.min() > -1e-6
            assert master.solve().row_duals == pytest.approx(solution.row_duals, abs=1e-6)
            checked += 1
    assert checked >= 4
