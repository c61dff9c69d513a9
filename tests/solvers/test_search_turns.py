"""The search that takes turns with the route proof."""

import math

import pytest

import coldroute as cr
from coldroute.heuristics.ialns import prepare
from coldroute.runtime.hint import Hint
from coldroute.runtime.run import Run, Settings
from coldroute.solvers.routes import node_solver
from coldroute.solvers.routes.branch_and_price import prove
from coldroute.solvers.search_turns import SearchTurns
from support import CASES, REFERENCE


@pytest.fixture
def run():
    prepare(run := Run(cr.load("shanghai-30"), Settings(time_limit=600)))
    return run


def test_a_turn_is_taken_only_when_it_is_due_or_a_thread_is_idle(run):
    assert SearchTurns(run, 100).turn(lambda: run.plan is None)
    assert run.evaluation.feasible and "iterations" in run.facts
    turns = SearchTurns(run, 100)
    assert not turns.turn(lambda: True) and turns.turn(lambda: False, now=True)


def test_a_hint_is_completed_within_its_own_layout(run):
    best = cr.load_plan(CASES / "shanghai-30.plan.json")
    hint = Hint(cr.Plan(best.routes[:-1], best.supply), {}, {"S1": 0, "S2": 2, "S3": 0})
    SearchTurns(run, -math.inf).follow(lambda: hint)
    assert run.cost < 1.02 * REFERENCE["shanghai-30"]


def test_the_proof_hands_the_search_routes_that_do_not_overlap_and_leave_together(monkeypatch):
    hints = []

    class Listening:
        def turn(self, wanted, now=False):
            return False

        def follow(self, hint):
            hints.append(hint())

    monkeypatch.setattr(node_solver, "dive", lambda *_: None)
    prove(Run(cr.load("shanghai-12"), Settings(time_limit=600)), search=Listening())
    assert len(hints) > 3
    for routes in (hint.plan.routes for hint in hints):
        stops = [stop for route in routes for stop in set(route.stops)]
        assert len(stops) == len(set(stops)) > 3
        leaving = {(route.base, route.departure) for route in routes if route.vehicle == "van"}
        assert len(leaving) == len(dict(leaving))
