import functools
import json
import sys
import threading
from types import SimpleNamespace

import psutil
import pytest

import coldroute as cr
from coldroute.runtime import run as run_module
from coldroute.runtime.kernels.warm_up import WarmUp
from coldroute.solvers.own import judging, stopwatch, trace
from coldroute.solvers.own.naming import resolve
from support import CASES, coldroute
from support.study_jobs import has_ended, wait_for

CASE = cr.load(
    {
        "name": "a line; touch hacked $(touch hacked)",
        "depots": [{"id": "D", "x": 0, "y": 0}],
        "customers": [{"id": id, "x": x, "y": 0, "demand": 1} for x, id in enumerate("ABC", 1)],
        "trucks": {"speed": 60, "cost_per_km": 1, "fixed_cost": 10},
    }
)
ALONE, TOGETHER = [["A"], ["B"], ["C"]], [["A", "B", "C"]]
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell")


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def clock(monkeypatch):
    """A clock that moves only when a test says so."""
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(stopwatch, "time", clock)
    monkeypatch.setattr(run_module, "time", clock)
    return clock


def write(path, text):
    path.parent.mkdir(exist_ok=True)
    path.write_text(text)
    path.chmod(0o755)
    return path


def test_a_function_may_return_stops_a_plan_or_a_result():
    result = cr.solve(CASE, lambda instance: TOGETHER)
    assert (result.status, result.cost, result.bound) == ("feasible", 16, None)
    assert cr.solve(CASE, lambda instance: result).cost == 16
    plan = cr.load_plan(CASES / "shanghai-8.plan.json")
    assert cr.solve("shanghai-8", lambda instance: plan).plan.routes == plan.routes
    assert cr.solve(CASE, lambda instance: ALONE, objective="distance").value == 12


def test_seed_and_time_limit_go_to_a_function_that_names_them_and_has_not_fixed_them():
    seen = []

    def mine(instance, time_limit, noise=0, *, seed):
        seen.append((seed, time_limit))

    cr.solve(CASE, mine, seed=3, time_limit=7)
    cr.solve(CASE, functools.partial(mine, seed=9), seed=3, time_limit=7)
    assert seen == [(3, 7), (9, 7)]
    with pytest.raises(cr.InputError, match=r"this one takes \(instance, alpha\)"):
        cr.solve(CASE, lambda instance, alpha: ALONE)


def test_a_function_of_a_run_still_works_under_any_name_and_a_slip_is_still_seen():
    plan = cr.solve(CASE, lambda instance: TOGETHER).plan
    assert cr.solve(CASE, lambda r: (r.offer(plan), r.offer_bound(16))).status == "optimal"
    with pytest.raises(AttributeError, match="'Instance' object has no attribute 'cost'"):
        cr.solve(CASE, lambda instance: (instance.customers, instance.cost))


def test_an_infeasible_plan_is_explained_and_never_returned():
    result = cr.solve(CASE, lambda instance: [["A", "B"]])
    assert (result.status, result.plan) == ("unknown", None)
    assert "gave an infeasible plan" in result.reasons[0] and "C" in result.reasons[0]
    assert "gave no plan" in cr.solve(CASE, lambda instance: None).reasons[0]


@pytest.mark.parametrize(
    "rubbish",
    [
        7,
        "A B C",
        [["A", "Z"]],
        threading.Lock(),
        cr.Plan((["A", "B", "C"],)),
        cr.Plan((cr.Route("truck", "D", float("nan"), ("A", "B", "C")),)),
    ],
)
def test_rubbish_is_bad_input(rubbish):
    with pytest.raises(cr.InputError, match="the plan of lambda"):
        cr.solve(CASE, lambda instance: rubbish)


def test_a_generator_is_timed_at_each_plan_and_stopped_at_the_limit(clock, monkeypatch):
    def slowly(instance, given, complete=judging.complete):
        clock.now += 100
        return complete(instance, given)

    def merging(instance):
        routes = [["A"], ["B"], ["C"]]
        while True:
            clock.now += 2
            yield routes
            routes[0] += routes.pop(1) if routes[1:] else []

    monkeypatch.setattr(judging, "complete", slowly)
    result = cr.solve(CASE, merging, time_limit=9)
    assert [(m.seconds, m.cost) for m in result.history] == [(2, 42), (4, 30), (6, 16)]
    assert result.seconds == 10


def test_our_compilation_is_not_charged_to_a_heuristic_that_calls_us(clock, monkeypatch):
    def compile_slowly(self, run, wait=True, compile=WarmUp.compile):
        compile(self, run, wait=wait)
        with run.off_the_clock():
            clock.now += 100

    def from_greedy(instance):
        clock.now += 1
        return cr.solve(instance, "greedy")

    monkeypatch.setattr(WarmUp, "compile", compile_slowly)
    result = cr.solve(CASE, from_greedy)
    assert clock.now > 100 and (result.seconds, result.cost) == (1, 16)


def test_of_a_flood_of_plans_the_last_counts_and_a_notice_says_so(monkeypatch):
    def flood(instance):
        yield from [ALONE, ALONE[::-1]] * 50
        return TOGETHER

    monkeypatch.setattr(trace, "MOST_PLANS", 6)
    result = cr.solve(CASE, flood)
    assert result.cost == 16 and "too many plans" in result.notices[0]


def test_ctrl_c_keeps_what_a_generator_had_given():
    def impatient(instance):
        yield ALONE
        raise KeyboardInterrupt

    assert cr.solve(CASE, impatient).cost == 42


def test_the_command_runs_a_file_elsewhere_and_keeps_its_prints_off_the_json(tmp_path):
    write(tmp_path / "my code" / "parts.py", f"STOPS = {TOGETHER}")
    code = "def go(instance):\n    import parts\n    print('thinking')\n    return parts.STOPS\n"
    file = write(tmp_path / "my code" / "try-2.py", code)
    cr.save(CASE, "case.json")
    done = coldroute("solve", "case.json", "--method", f"{file}:go", "--json")
    assert json.loads(done.stdout)["cost"] == 16 and "thinking" in done.stderr
    refused = coldroute("solve", "case.json", "--method", f"{file}:go", "--out", file)
    assert refused.returncode == 2 and file.read_text() == code


@posix
def test_a_program_gets_its_words_as_text_and_our_modules_stay_ours(tmp_path, monkeypatch):
    (scratch := tmp_path / "a b; touch hacked").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(scratch))
    monkeypatch.delenv("PYTHONPATH", raising=False)
    script = """#!/bin/sh
        cp "$1" seen.json; echo "$3 $4 $5 [$PYTHONPATH]" > words; echo "Route #1: 1 2 3" > "$2"
    """
    program = write(tmp_path / "my tools" / "go.sh", script)
    template = f"'{program}' {{instance}} {{plan}} --seed={{seed}} {{time_limit}} '$HOME'"
    result = cr.solve(CASE, template, seed=4, time_limit=30)
    assert (result.method, result.cost, cr.load("seen.json")) == ("go.sh", 16, CASE)
    assert (tmp_path / "words").read_text() == "--seed=4 30 $HOME []\n"
    assert not (tmp_path / "hacked").exists() and not list(scratch.iterdir())


@pytest.mark.skipif(sys.platform != "linux", reason="finds descendants in /proc")
def test_a_program_that_overruns_is_killed_with_its_children_and_its_plan_counts(tmp_path):
    script = """#!/bin/sh
        echo "Route #1: 1 2 3" > "$2"
        (setsid sleep 600 & echo $! > pids)
        sleep 600 & echo $! $$ >> pids
        wait
    """
    write(tmp_path / "slow.sh", script)
    result = cr.solve(CASE, "./slow.sh {instance} {plan}", time_limit=0.5)
    assert result.cost == 16 and "overran" in result.notices[0]
    pids = list(map(int, (tmp_path / "pids").read_text().split()))
    assert len(pids) == 3
    wait_for(lambda: all(map(has_ended, (p for p in psutil.process_iter() if p.pid in pids))))


@posix
def test_each_version_of_a_programs_plan_file_counts(tmp_path):
    script = """
        printf 'Route #1: 1\\nRoute #2: 2 3\\n' > "$2"; while [ ! -e seen ]; do sleep 0.02; done
        echo "Route #1: 1 2 3" > "$2"
    """
    write(tmp_path / "steps.sh", script)
    cr.save(CASE, "case.json")
    kept = []

    def record(given):
        kept.append(given.content.count(b"Route"))
        (tmp_path / "seen").touch()

    recorder = SimpleNamespace(stopwatch=stopwatch.Stopwatch(), record=record)
    perform = resolve("sh steps.sh {instance} {plan}").load(tmp_path)
    perform(CASE, run_module.Settings(), recorder)
    assert (kept[0], kept[-1]) == (2, 1)


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ("mine", "Your own is given as module:function"),
        ("mien:go", "no module 'mien'.*did you mean 'mine'"),
        ("gone.py:go", "gone.py cannot be read"),
        ("mine:og2", "mine has no 'og2'"),
        ("broken:go", r"ZeroDivisionError.*\(broken.py, line 2\)"),
        ("random.py:go", "module 'random' of its own"),
        ("./gone {instance} {plan}", "no program './gone'"),
        ("python {instance}", "needs {plan}"),
        ("python {instance} {plan} {time-limit}", "did you mean 'time_limit'"),
        ("python {instance} > {plan}", "no shell reads the template"),
        ("python '{instance} {plan}", "no closing quotation"),
        (5, "not a name, a function or a template"),
    ],
)
def test_a_method_that_cannot_start_is_bad_input(tmp_path, method, message):
    for name, code in {"mine": "def go(case): ...", "random": "", "broken": "\n1 / 0"}.items():
        write(tmp_path / f"{name}.py", code)
    with pytest.raises(cr.InputError, match=message):
        cr.solve(CASE, method)


def test_the_digest_follows_all_the_code_that_a_heuristic_runs(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    write(tmp_path / "lazy_mine.py", "def go(instance):\n    from lazy_kit import moves\n")
    write(tmp_path / "lazy_kit" / "moves.py", "from . import weights")
    weights = write(tmp_path / "lazy_kit" / "weights.py", "ALPHA = 1")

    def go(instance, alpha=1):
        from lazy_kit import moves

        return moves

    methods = ["lazy_mine:go", go, f"'{sys.executable}' lazy_mine.py {{instance}} {{plan}}"]
    write(tmp_path / "wrapper.sh", 'python "$HERE/lazy_mine.py" "$@"')
    methods.append(f"'{sys.executable}' wrapper.sh {{instance}} {{plan}}")
    before = [resolve(method).digest for method in methods]
    write(tmp_path / "unrelated.py", "")
    assert [resolve(method).digest for method in methods] == before
    weights.write_text("ALPHA = 2")
    after = [resolve(method).digest for method in [*methods, functools.partial(go, alpha=2)]]
    assert len({*before, *after}) == 9
