"""`exact` on a slow or busy machine, and what it says when it ends without a bound."""

import re
import time
from types import SimpleNamespace

import pytest

import coldroute as cr
from coldroute.heuristics import ialns
from coldroute.solvers import exact, exact_front, search_turns
from coldroute.solvers.routes import branch_and_price
from coldroute.solvers.solver_process import SolverProcess
from support import CASES, misbehaving


@pytest.fixture
def solve(monkeypatch):
    """Solve with a stand-in for the proof, or for its start-up, and return the result."""

    def solve(proof="stall", preload=(), time_limit=1, **options):
        class StandIn(SolverProcess):
            def __init__(self, run, *_):
                super().__init__(run, "support.misbehaving", *preload)
                if not preload:
                    with run.off_the_clock():
                        self.wait_until_ready()

            def start(self, *_):
                super().start(f"support.misbehaving:{proof}", CASES / "shanghai-8.plan.json")

        def in_this_process(run, search, worker, side):
            if proof != "stall":
                getattr(misbehaving, proof)(run, CASES / "shanghai-8.plan.json")
            time.sleep(run.remaining if proof == "stall" else 0)

        monkeypatch.setattr(exact, "SolverProcess", StandIn)
        monkeypatch.setattr(branch_and_price, "prove", in_this_process)
        return cr.solve("shanghai-8", time_limit=time_limit, workers=2, **options)

    cr.solve("shanghai-8", iterations=1)
    return solve


def set_share_of_a_core(monkeypatch, share):
    clock = SimpleNamespace(process_time=lambda: share * time.monotonic(), sleep=time.sleep)
    monkeypatch.setattr(exact, "time", clock)


@pytest.mark.parametrize("formulation", ["routes", "compact"])
def test_a_start_up_that_takes_all_the_time_is_named(solve, formulation, monkeypatch):
    def slow_turns(run, _):
        time.sleep(run.remaining)

    monkeypatch.setattr(search_turns, "SearchTurns", slow_turns)
    result = solve(preload=["support.misbehaving:stall"], formulation=formulation)
    assert (result.status, result.bound) == ("feasible", None)
    [notice] = result.notices
    starting, searching, proving = map(float, re.findall(r"([\d.]+) s\b", notice))
    assert proving == 0 and starting + searching == pytest.approx(result.seconds, abs=0.3)
    assert "raise the time limit" in notice
    assert ("try the routes formulation" in notice) == (formulation == "compact")


def test_a_proof_that_had_the_time_does_not_blame_start_up(solve):
    [notice] = solve(warm_start=False).notices
    starting, searching, proving = map(float, re.findall(r"([\d.]+) s\b", notice))
    assert proving >= 1 > starting and searching == 0


def test_iterations_that_take_all_the_time_are_named(solve):
    assert "fewer iterations" in solve(iterations=10**9).notices[-1]


@pytest.mark.parametrize(("proof", "cause"), [("fail", "failed"), ("lie", "gave a wrong one")])
def test_a_solvers_fault_is_not_blamed_on_the_time_limit(solve, proof, cause):
    notice = solve(proof, warm_start=False, time_limit=60).notices[-1]
    assert cause in notice and "try the compact formulation" in notice
    assert "time limit" not in notice


def test_a_result_with_a_bound_needs_no_excuse(solve):
    result = solve("find_something", warm_start=False, time_limit=60)
    assert (result.bound, result.notices) == (1000, ())


@pytest.mark.parametrize("formulation", ["routes", "compact"])
def test_ctrl_c_before_the_first_bound_is_named(solve, monkeypatch, formulation):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(exact, "_attend", interrupt)
    monkeypatch.setattr(misbehaving, "hang", interrupt)
    result = solve("hang", warm_start=False, formulation=formulation)
    assert "no bound, because the run was stopped" in result.notices[0]


@pytest.mark.parametrize(("share", "busy"), [(0.25, True), (1.0, False)])
def test_on_a_busy_machine_the_search_makes_way_for_the_proof(solve, monkeypatch, share, busy):
    set_share_of_a_core(monkeypatch, share)
    searches, search = [], ialns.search

    def counted(run, **options):
        searches.append(run.elapsed)
        search(run, **options)

    monkeypatch.setattr(ialns, "search", counted)
    monkeypatch.setattr(ialns, "prepare", lambda run: time.sleep(1.1))
    result = solve(time_limit=2, formulation="compact")
    assert (len(searches) == 1) == busy
    assert ("free a core" in result.notices[-1]) == busy


def test_printing_a_result_shows_why_it_has_no_bound(solve):
    assert str(solve(warm_start=False)).startswith("note: There is no bound, because")


def test_a_front_without_a_bound_says_why(monkeypatch):
    monkeypatch.setattr(exact_front, "prove", lambda *_, **__: None)
    assert str(cr.front("fresh-8")).startswith("note: There is no bound, because")
