"""The exact method: a greedy start, a search, then a warm-started MILP that proves."""

import time
from importlib.metadata import version

from coldroute.instances.errors import InputError
from coldroute.instances.instance import Instance
from coldroute.models.compact import scope
from coldroute.models.routes.side.constraints import SideConstraints
from coldroute.runtime.child_process import ChildProcess
from coldroute.runtime.cores import usable_cores
from coldroute.runtime.run import Run
from coldroute.solvers.routes import MOST_CUSTOMERS, start_worker, within_reach
from coldroute.solvers.solver_process import SolverProcess

LIBRARIES = ("coldroute", "highspy", "numba", "numpy", "pyomo")
REST_BETWEEN_SEARCHES = 3
"""Beside a compact model's proof, the search works one part of the time and rests this many."""
WORTH_A_WORKER = 20
"""From so many customers on, the route model's first helper is started at once."""
MOST_FOR_COMPACT = 15
"""With more customers, the compact model would not close a gap that the route model leaves."""
BUSY_SHARE = 0.7
"""A search that gets less of a core than this has no core to itself."""


def exact(run: Run) -> None:
    run.facts["versions"] = {library: version(library) for library in LIBRARIES}
    try:
        _choose_and_prove(run)
    except KeyboardInterrupt:
        if run.bound is None and run.status != "infeasible":
            run.notice("There is no bound, because the run was stopped early. Let it run longer.")
        raise


def _choose_and_prove(run: Run) -> None:
    settings = run.settings
    if settings.formulation in ("compact", "textbook") or settings.solver != "highs":
        _prove_compact(run, "textbook" if settings.formulation == "textbook" else "tightened")
        _confirm_if_doubted(run)
    elif within_reach(run.instance):
        hands_over = settings.formulation == "auto" and _suits_compact_better(run.instance)
        prove_by_routes(run, last=not hands_over)
        if hands_over and not run.finished:
            run.notice("The compact formulation, whose drops can end at any moment, takes over.")
            _prove_compact(run, "tightened", started=True)
    else:
        from coldroute.heuristics.ialns import ialns

        run.notice(
            f"This case is too large to bound (the limit is {MOST_CUSTOMERS} customers, and fewer"
            " with many bases), so all the time goes to the search. For a bound, split"
            " it into smaller cases."
        )
        ialns(run)


def _suits_compact_better(instance: Instance) -> bool:
    """Whether it can be exact where the route model must round the ends of drops."""
    if len(instance.customers) > MOST_FOR_COMPACT or not instance.timed:
        return False
    fits = scope.arcs_before_preprocessing(instance, "tightened") <= scope.MOST_ARCS
    return fits and scope.unloads_on_the_clock(instance) and not scope.unsupported_options(instance)


def _prove_compact(run: Run, formulation: scope.Formulation, started: bool = False) -> None:
    scope.refuse_unless_buildable(run.instance, formulation)
    if run.settings.solver != "highs":
        from coldroute.solvers.compact.external import find_solver

        find_solver(run.settings.solver)
    with SolverProcess(run, "coldroute.solvers.compact") as prover:
        name = "textbook" if formulation == "textbook" else "compact"
        share = 1.0 if started else _warm_start(run, _first_search_seconds(run))
        with run.stage(f"MILP ({name})"):
            prover.start("coldroute.solvers.compact:prove", formulation)
            if share < BUSY_SHARE:
                _await_first_bound(run, prover)
            _attend(run, prover, started)
        _excuse_missing_bound(run, name, share, prover.seconds, prover.failed)


def _confirm_if_doubted(run: Run) -> None:
    if _is_doubted(run) and not run.finished and within_reach(run.instance):
        run.notice("The route formulation, which checks its own bounds, takes over the proof.")
        run.facts = facts = run.facts | {"confirmed_by": "routes"}
        prove_by_routes(run, started=True)
        run.facts = run.facts | {"formulation": facts["formulation"]}


def _is_doubted(run: Run) -> bool:
    return "doubt" in run.facts and run.facts.get("confirmed_by") != "routes"


def prove_by_routes(
    run: Run, started: bool = False, last: bool = True, side: SideConstraints | None = None
) -> None:
    """In this process, since a second one would take longer to start than many proofs do.

    After the `last` proof, the search gets any time that is left.
    """
    settings = run.settings
    shared = settings.workers > 1 and settings.iterations is None and usable_cores() > 1
    worker = start_worker() if shared and len(run.instance.customers) >= WORTH_A_WORKER else None
    try:
        _search_and_prove(run, started, last, worker, side)
    finally:
        if worker:
            worker.close()


def _search_and_prove(
    run: Run, started: bool, last: bool, worker: ChildProcess | None, side: SideConstraints | None
) -> None:
    with run.loading():
        from coldroute.solvers.routes.branch_and_price import prove
        from coldroute.solvers.search_turns import SearchTurns

    _compile_for_routes(run)
    settings, seconds = run.settings, 0.1 + len(run.instance.customers) / 200
    share = 1.0 if started else _warm_start(run, min(seconds, run.remaining / 4))
    turns = (
        SearchTurns(run, seconds) if settings.warm_start and settings.iterations is None else None
    )
    failed = False
    with run.stage("MILP (routes)"):
        try:
            prove(run, search=turns, worker=worker, side=side)
        except InputError:
            raise
        except Exception as error:
            failed = True
            run.notice(f"The solver failed with {error!r}. What it had found by then is kept.")
        while turns and last and not run.finished:
            turns.turn(lambda: True, now=True)
    _excuse_missing_bound(run, "routes", share, run.stages[-1].seconds, failed)


def _compile_for_routes(run: Run) -> None:
    from coldroute.heuristics.ialns import warm_ups as heuristics
    from coldroute.runtime.kernels.warm_up import compile_side_by_side
    from coldroute.solvers.routes.data.problem import Problem
    from coldroute.solvers.routes.warm_up import warm_ups

    # Once any proof is compiled, the next sees to what it lacks.
    if run.settings.warm_start and not any(step.done for step in warm_ups()):
        search, *start = heuristics(run.instance)
        with run.off_the_clock():
            proof = warm_ups(Problem(run.instance))
        compile_side_by_side(run, [search, *proof, *start])


def _warm_start(run: Run, seconds: float) -> float:
    """Find a first plan, and return the share of a core that the search got."""
    if not run.settings.warm_start:
        return 1.0
    with run.loading():
        from coldroute.heuristics.ialns import greedy_start, prepare, search

    prepare(run)
    if run.start is None and run.guide is None:
        greedy_start(run)
    iterations = run.settings.iterations
    began = time.process_time()
    with run.stage("IALNS"), run.within(seconds if iterations is None else run.remaining):
        search(run, iterations=iterations, workers=1)
    # The clocks are too coarse to judge a shorter search.
    took = run.stages[-1].seconds
    return (time.process_time() - began) / took if took > 0.03 else 1.0


def _first_search_seconds(run: Run) -> float:
    wanted = 0.2 + len(run.instance.customers) ** 2 / 1200
    # With one core there is no later search, so the first one must do.
    return min(wanted * (1 if run.settings.workers > 1 else 2), run.remaining / 4)


def _await_first_bound(run: Run, prover: SolverProcess) -> None:
    """On a busy machine a search would slow the proof's start, so it waits, if there is a plan."""
    # A slow machine needs a longer wait, and the time spent so far tells how slow this one is.
    with run.within(run.elapsed):
        while run.plan and run.bound is None and not (run.finished or prover.done):
            time.sleep(0.05)


def _attend(run: Run, prover: SolverProcess, last: bool) -> None:
    """Wait for the proof, and meanwhile look for better plans, which shorten it."""
    settings = run.settings
    if settings.warm_start and settings.iterations is None:
        from coldroute.heuristics.ialns import search

        seconds, seed = _first_search_seconds(run), settings.seed
        while not (run.finished or (prover.done and _is_doubted(run) and not last)):
            seconds, seed = 1.5 * seconds, seed + 1
            if settings.workers > 1 or prover.done:
                with run.within(seconds):
                    search(run, seed=seed, workers=1)
            with run.within(REST_BETWEEN_SEARCHES * seconds):
                prover.wait(grace=0.0)
    prover.wait()


def _excuse_missing_bound(run: Run, name: str, share: float, proving: float, failed: bool) -> None:
    explained = _is_doubted(run) or "unprovable" in run.facts
    if run.bound is None and run.status != "infeasible" and not explained:
        run.notice(_why_no_bound(run, name, share, proving, failed))


def _why_no_bound(run: Run, name: str, share: float, proving: float, failed: bool) -> str:
    other = f"try the {'compact' if name == 'routes' else 'routes'} formulation"
    if run.refuted or failed:
        fault = "gave a wrong one" if run.refuted else "failed, perhaps for lack of memory"
        return f"There is no bound, because the solver {fault}. To get one, {other}."
    searching = sum(stage.seconds for stage in run.stages[:-1])
    starting = max(run.elapsed - searching - proving, 0.0)
    remedies = {
        "raise the time limit": True,
        "ask for fewer iterations": run.settings.iterations and searching > proving,
        f"free a core (the search got only {share:.0%} of one)": share < BUSY_SHARE,
        other: name != "routes",
    }
    return (
        f"There is no bound, because the proof found none in time: start-up took {starting:.1f} s"
        f" and the first search {searching:.1f} s, which left it {proving:.1f} s. To get"
        f" one, {', or '.join(remedy for remedy, helps in remedies.items() if helps)}."
    )
