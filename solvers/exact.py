"""The exact method: a greedy start, a search, then a warm-started MILP that proves."""

from importlib.metadata import version

from coldroute.instances.model import Instance
from coldroute.models.compact import Strength, refuse_unless_buildable
from coldroute.plans.run import Run
from coldroute.solvers.worker import Worker

LIBRARIES = ("coldroute", "highspy", "numba", "numpy", "pyomo")
MOST_CUSTOMERS = 250
MOST_ARCS = 1_000_000
"""Past either, the route formulation reaches no useful bound in hours."""
REST_BETWEEN_SEARCHES = 3
"""Beside the proof, the search works one part of the time and rests this many."""


def exact(run: Run) -> None:
    settings = run.settings
    run.facts["versions"] = {library: version(library) for library in LIBRARIES}
    if settings.formulation in ("compact", "textbook") or settings.solver != "highs":
        _prove_compact(run, "textbook" if settings.formulation == "textbook" else "tightened")
    elif within_reach(run.instance):
        _prove_by_routes(run)
    else:
        from coldroute.heuristics.ialns import ialns

        run.notice(
            f"This case is too large to bound (the limit is {MOST_CUSTOMERS} customers, and fewer"
            " with many bases), so all the time goes to the search."
        )
        ialns(run)


def within_reach(instance: Instance) -> bool:
    customers = len(instance.customers)
    return customers <= MOST_CUSTOMERS and len(instance.bases) * customers**2 <= MOST_ARCS


def _prove_compact(run: Run, strength: Strength) -> None:
    refuse_unless_buildable(run.instance, strength)
    if run.settings.solver != "highs":
        from coldroute.solvers.compact.external import find_solver

        find_solver(run.settings.solver)
    with Worker(run, "solvers.compact") as worker:
        _warm_start(run)
        with run.stage(f"MILP ({'textbook' if strength == 'textbook' else 'compact'})"):
            worker.start("solvers.compact:prove", strength)
            _attend(run, worker)


def _prove_by_routes(run: Run) -> None:
    with Worker(run, "solvers.routes.proving:prepare") as worker:
        await_kernels(run, worker)
        _warm_start(run)
        with run.stage("MILP (routes)"):
            worker.start("solvers.routes.proving:prove")
            _attend(run, worker)


def await_kernels(run: Run, worker: Worker) -> None:
    """On first use the worker compiles the proof's kernels while this process does the search's."""
    with run.loading():
        from coldroute.heuristics.ialns import prepare
        from coldroute.solvers.routes.kernels import kernel

    if not (kernel.folder and (kernel.folder / "done").exists()):
        run.listener.noticed(run, "Compiling the proof kernels. This happens once.")
        with run.off_the_clock():
            if run.settings.warm_start:
                prepare(run)
            worker.wait_until_ready()


def _warm_start(run: Run) -> None:
    if not run.settings.warm_start:
        return
    with run.loading():
        from coldroute.heuristics.ialns import greedy_start, prepare, search

    prepare(run)
    if run.start is None:
        greedy_start(run)
    iterations = run.settings.iterations
    seconds = _first_search_seconds(run) if iterations is None else run.remaining
    with run.stage("IALNS"), run.within(seconds):
        search(run, iterations=iterations, workers=1)


def _first_search_seconds(run: Run) -> float:
    wanted = 0.2 + len(run.instance.customers) ** 2 / 1200
    # With one core there is no later search, so the first one must do.
    return min(wanted * (1 if run.settings.workers > 1 else 2), run.remaining / 4)


def _attend(run: Run, worker: Worker) -> None:
    """Wait for the proof, and meanwhile look for better plans, which shorten it."""
    settings = run.settings
    if settings.warm_start and settings.iterations is None:
        from coldroute.heuristics.ialns import search

        seconds, seed = _first_search_seconds(run), settings.seed
        while not run.finished:
            seconds, seed = 1.5 * seconds, seed + 1
            if settings.workers > 1 or worker.done:
                with run.within(seconds):
                    search(run, seed=seed, workers=1)
            with run.within(REST_BETWEEN_SEARCHES * seconds):
                worker.wait(grace=0.0)
    worker.wait()
