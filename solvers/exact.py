"""The exact method: a greedy start, a search, then a warm-started MILP that proves."""

from importlib.metadata import version

from coldroute.instances.errors import UnsupportedError
from coldroute.plans.run import Run
from coldroute.solvers.worker import Worker

LIBRARIES = ("coldroute", "highspy", "numba", "numpy", "pyomo")


def exact(run: Run) -> None:
    from coldroute.heuristics.construction import kmedoids
    from coldroute.heuristics.ialns import search
    from coldroute.models.compact import unsupported_options

    settings = run.settings
    if options := unsupported_options(run.instance):
        raise UnsupportedError(
            f"the compact model cannot state {', '.join(options)} exactly; use --formulation routes"
        )
    strength = "textbook" if settings.formulation == "textbook" else "tightened"
    run.facts["versions"] = {library: version(library) for library in LIBRARIES}
    with Worker(run, "solvers.compact") as worker:
        if settings.warm_start:
            kmedoids(run)
            with run.stage("IALNS"), run.within(min(run.remaining / 4, 2)):
                search(run, iterations=settings.iterations, workers=1)
        with run.stage("MILP (compact)"):
            worker.start("solvers.compact:prove", strength)
            worker.wait()
