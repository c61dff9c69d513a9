"""The heuristics where supply needs a schedule."""

import random

import networkx as nx
import pytest

import coldroute as cr
from coldroute.heuristics.ialns import with_removals
from coldroute.heuristics.ialns.incumbent import Incumbent
from coldroute.heuristics.ialns.neighbours import nearest_customers
from coldroute.heuristics.ialns.scheduled_chain import ScheduledChain
from coldroute.heuristics.ialns.starts import Start
from coldroute.heuristics.kernels.problem import build_problem
from coldroute.heuristics.kernels.solution_cost import is_feasible, score
from coldroute.heuristics.schedule import min_cost_flow
from support.fleet_options import OPTIONS
from support.timed_brute_force import timed_brute_force
from support.timed_cases import cross_dock_day, serviced_case, timed_case

pytestmark = pytest.mark.filterwarnings("ignore::coldroute.InputWarning")


@pytest.fixture(scope="module")
def optima():
    cases = [timed_case(seed, list(OPTIONS) * (seed % 2)) for seed in range(2000, 2022)]
    return [(case, found[0]) for case in cases if (found := timed_brute_force(case))]


def test_the_search_matches_brute_force_on_nearly_all_tiny_cases(optima):
    """It may do better, since brute force splits a load only into whole units."""
    missed = [cr.solve(case, "ialns", iterations=2000).cost > cost + 1e-6 for case, cost in optima]
    assert len(missed) > 10
    assert sum(missed) <= 1


@pytest.mark.parametrize("method", ["kmedoids", "greedy", "greedy-2opt"])
def test_the_greedy_starts_find_a_plan_for_most_cases_that_have_one(method, optima):
    assert sum(not cr.solve(case, method).plan for case, _ in optima) <= 1


def test_the_running_totals_stay_those_of_the_evaluator_through_moves_and_undoing():
    feasible = 0
    for seed in range(150):
        instance = (
            timed_case(seed, list(OPTIONS) * (seed % 2)) if seed % 5 else cross_dock_day(seed)
        )
        if not (problem := build_problem(instance)).rules.scheduled:
            continue
        chain = ScheduledChain(problem, nearest_customers(problem), seed, 0)
        assert chain.begin(Start(), lambda: False)
        chain.state.temperature, chain.state.cooling = 5.0, 1.0
        chain.iterate(300)
        scored = score(problem, chain.data.current)
        if is_feasible(scored):
            feasible += 1
            plan = chain.supply.to_plan(instance, chain.data.current, chain.data.weights)
            checked = cr.check(instance, plan)
            assert checked.feasible, seed
            assert checked.cost == pytest.approx(scored.cost), seed
    assert feasible > 60


def test_the_evaluator_accepts_every_solution_that_a_search_takes_for_its_best(monkeypatch):
    """The first cases tempt it to call where no van starts, to send synchronised vans out at
    different times, and to prefer a truck too many to a leg of 1e9 km."""
    consider, checked = Incumbent.consider, []

    def check_it(best, solution, cost):
        if kept := consider(best, solution, cost):
            plan = best.supply.to_plan(best.instance, best.solution, best._weights)
            checked.append(cr.check(best.instance, plan))
            assert (checked[-1].violations, checked[-1].cost) == ((), pytest.approx(cost))
        return kept

    monkeypatch.setattr(Incumbent, "consider", check_it)
    cases = [timed_case(seed) for seed in (900013, 901284, 900336, 900540)]
    cases += [serviced_case(901151, list(OPTIONS))]
    cases += [timed_case(seed, list(OPTIONS) * (seed % 2)) for seed in range(3000, 3100)]
    for case in cases:
        cr.solve(case, "ialns", iterations=1000, time_limit=2)
    assert len(checked) > len(cases)


@pytest.mark.parametrize("seed", range(20))
def test_the_flow_is_as_cheap_as_that_of_networkx(seed):
    rng, graph, network = random.Random(seed), nx.DiGraph(), min_cost_flow.new_network(6, 30)
    surpluses = [rng.randint(1, 5) for _ in range(3)]
    surpluses += [-amount for amount in rng.sample(surpluses, 3)]
    network.size.nodes, network.nodes["surplus"] = 6, surpluses
    graph.add_nodes_from((node, {"demand": -own}) for node, own in enumerate(surpluses))
    for tail, head in nx.complete_graph(6, nx.DiGraph).edges:
        graph.add_edge(tail, head, capacity=rng.randint(2, 4), weight=rng.randint(0, 20))
    for tail, head, arc in graph.edges(data=True):
        min_cost_flow.add_arc(network, tail, head, float(arc["capacity"]), float(arc["weight"]))
    min_cost_flow.send_flow(network)
    weights = [weight for _, _, weight in graph.edges(data="weight")]
    cost = sum(weight * min_cost_flow.flow_on(network, arc) for arc, weight in enumerate(weights))
    assert not network.nodes["surplus"].any()
    assert cost == nx.min_cost_flow_cost(graph)


@pytest.mark.parametrize("seed", range(3))
def test_choosing_the_trips_by_the_lp_reaches_the_proved_optimum(seed):
    instance = cross_dock_day(seed, customers=30)
    proved = cr.solve(instance, warm_start=False, workers=1)
    assert proved.status == "optimal"
    found = cr.solve(instance, "ialns", iterations=20_000)
    assert found.cost == pytest.approx(proved.cost, rel=0.002)


@pytest.mark.parametrize("workers", [1, 2])
def test_the_same_seed_and_iterations_give_the_same_plan(workers):
    instance = cross_dock_day(3, customers=25)
    one, other = (cr.solve(instance, "ialns", iterations=6000, workers=workers) for _ in range(2))
    assert one.plan == other.plan is not None


def test_an_own_removal_sees_the_plan_with_its_trips():
    trips = []

    def first_route(instance, plan, rng):
        trips.append(len(plan.supply))
        return plan.routes[0].stops

    assert cr.solve(cross_dock_day(0), with_removals(first_route), iterations=300).plan
    assert max(trips) > 0


@pytest.mark.parametrize(
    ("changes", "lacking"),
    [
        ({"rules.transfer": "timed"}, "timed transfer"),
        ({"rules.supply": "tour"}, "synchronised transfer with tours"),
    ],
)
def test_a_published_method_names_what_its_paper_lacks(changes, lacking):
    with pytest.raises(cr.InputError, match=f"ialns-paper: its paper has no {lacking}"):
        cr.solve(cr.load("shanghai-8", overrides=changes), "ialns-paper", iterations=1)
