"""Branch-cut-and-price on the route formulation: a tree of nodes, each given to a `NodeSolver`."""

from contextlib import suppress

from coldroute.instances.arrays import InstanceArrays
from coldroute.models.routes.roads import cutoff_without_long_legs
from coldroute.models.routes.side.constraints import SideConstraints
from coldroute.runtime.child_process import ChildProcess
from coldroute.runtime.run import Run
from coldroute.solvers.routes.branching.tree import Tree
from coldroute.solvers.routes.coarse_departures import bound_by_coarse_grid, coarse_step
from coldroute.solvers.routes.context import Context, OutOfTime, Search
from coldroute.solvers.routes.data.node import Node
from coldroute.solvers.routes.data.problem import Problem
from coldroute.solvers.routes.node_solver import NodeSolver
from coldroute.solvers.routes.warm_up import prepare
from coldroute.solvers.routes.worker_process import WorkerProcess

MEMORY_BUDGET = 2_400 * 2**20
"""Bytes for labels and for open nodes together, over all workers."""
LABEL_BYTES = 400
"""A stored label, and the extensions that wait to be stored."""
MOST_WORKERS = 6
"""Each process takes about 250 MB besides."""
SEEDS = 2_000
MOST_STARTS = 12
"""The proof starts anew when its costs prove badly scaled, or a better plan may end a stall."""


def prove(
    run: Run,
    min_freshness: float | None = None,
    memory_budget: int = MEMORY_BUDGET,
    search: Search | None = None,
    worker: ChildProcess | None = None,
    side: SideConstraints | None = None,
) -> None:
    """Improve the run's plan and bound until they meet or the time is up.

    `worker` is a process that was started ahead, for the first helper. The `side` constraints are
    presolved, and the run must accept only plans that obey them.
    """
    run.facts = run.facts | {"formulation": "routes"}
    with suppress(OutOfTime):
        _prove(run, min_freshness, memory_budget, search, worker, side)


def _prove(
    run: Run,
    min_freshness: float | None,
    memory_budget: int,
    search: Search | None,
    worker: ChildProcess | None,
    side: SideConstraints | None,
) -> None:
    def check_clock() -> None:
        if search:
            search.turn(lambda: True)
        if run.finished:
            raise OutOfTime

    # Legs of 1e9 km stretch the day and the costs, so the first try does without them.
    cutoff = min(run.cost, cutoff_without_long_legs(InstanceArrays(run.instance)))
    problem = Problem(run.instance, min_freshness, cutoff, check_clock, side)
    if run.instance.traffic and problem.cell:
        run.facts = run.facts | {"unprovable": True}
        run.notice(
            "There is no bound. In traffic, timed supply can be proved only without an"
            " unloading_rate, and with few enough supply tours and departures to list."
        )
        return
    prepare(run, problem)
    if min_freshness is None and side is None and (step := coarse_step(problem)):
        bound_by_coarse_grid(run, step, lambda relaxed: prove(relaxed, None, memory_budget, search))
        if run.finished:
            return
    if not all(kind.path for kind in problem.kinds):
        run.notice("There are too many supply tours to list, so their cost is only bounded.")
    # Workers finish nodes in no fixed order, and a count of iterations promises the same plan.
    workers = min(run.settings.workers, MOST_WORKERS) if run.settings.iterations is None else 1
    for _ in range(MOST_STARTS):
        labels = max(memory_budget // (2 * workers * LABEL_BYTES), 1_000)
        context = Context(run, problem, labels, search)
        seeds = [*(run.plan.routes if run.plan else ()), *run.pool[:SEEDS]]
        root = Node.root(problem, problem.columns(seeds))
        helpers = [WorkerProcess(context, None if k else worker) for k in range(workers - 1)]
        worker = None
        Tree(context, root, memory_budget // 2).search(NodeSolver(context), helpers)
        if run.finished or not (context.off_scale or run.cost != problem.cutoff):
            break
        cutoff = min(cutoff, run.cost) if context.off_scale else run.cost
        problem = Problem(run.instance, min_freshness, cutoff, check_clock, side)
        prepare(run, problem)
    if not run.finished and all(kind.path for kind in problem.kinds):
        run.notice(_why_unfinished(problem))


def _why_unfinished(problem: Problem) -> str:
    if problem.cell:
        return (
            "The route model leaves a gap. Drops can end at too many moments to list, as with an"
            f" unloading_rate, so its bound lets vans leave up to {problem.cell:.2g} min off."
        )
    if problem.schedule and problem.schedule.has_choices and problem.with_drops:
        return (
            "The proof stopped unfinished. The times and costs of some supply trips are only"
            " bounded, as they are for a truck that unloads in traffic."
        )
    return (
        "The proof stopped unfinished, at the limit of the LP's precision. Quantities"
        " or prices may span too much, or a limit may be missed by next to nothing."
    )
