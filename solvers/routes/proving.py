"""Branch, cut and price on the route formulation."""

from coldroute.instances.distances import cutoff_below_outlying
from coldroute.instances.model import Instance
from coldroute.plans.run import Run, Settings
from coldroute.solvers.routes.coarsening import bound_coarsely, coarse_step
from coldroute.solvers.routes.context import Context
from coldroute.solvers.routes.kernels import kernel
from coldroute.solvers.routes.node import Node
from coldroute.solvers.routes.problem import Problem
from coldroute.solvers.routes.relaxation import Relaxation
from coldroute.solvers.routes.tree import Tree

MEMORY_BUDGET = 2_400 * 2**20
"""Bytes for labels and for open nodes together, over all threads."""
LABEL_BYTES = 400
"""A stored label, a new one, and NumPy's copies while they are sorted."""
SEEDS = 2_000
MOST_STARTS = 12
"""The proof starts anew when its costs prove badly scaled, or a better plan may end a stall."""


def prove(run: Run, min_freshness: float | None = None, memory_budget: int = MEMORY_BUDGET) -> None:
    """Improve the run's plan and bound until they meet or the time is up."""
    prepare(run)
    run.facts = run.facts | {"formulation": "routes"}
    # Legs of 1e9 km stretch the day and the costs, so the first try does without them.
    cutoff = min(run.cost, cutoff_below_outlying(run.instance))
    problem = Problem(run.instance, min_freshness, cutoff)
    if min_freshness is None and (step := coarse_step(problem)):
        bound_coarsely(run, step, lambda relaxed: prove(relaxed, None, memory_budget))
        if run.finished:
            return
    if not all(kind.path for kind in problem.kinds):
        run.notice("There are too many supply tours to list, so their cost is only bounded.")
    # Threads finish nodes in no fixed order, and a count of iterations promises the same plan.
    threads = run.settings.workers if run.settings.iterations is None else 1
    for _ in range(MOST_STARTS):
        context = Context(run, problem, max(memory_budget // (2 * threads * LABEL_BYTES), 1_000))
        seeds = [*(run.plan.routes if run.plan else ()), *run.pool[:SEEDS]]
        tree = Tree(context, Node.root(problem, problem.columns(seeds)), memory_budget // 2)
        tree.search(threads)
        if run.finished or not (context.off_scale or run.cost != problem.cutoff):
            break
        cutoff = min(cutoff, run.cost) if context.off_scale else run.cost
        problem = Problem(run.instance, min_freshness, cutoff)
    if not run.finished and all(kind.path for kind in problem.kinds):
        run.notice(
            "The proof stopped unfinished, at the limit of the LP's precision. Quantities"
            " or prices may span too much, or a limit may be missed by next to nothing."
        )


def prepare(run: Run | None = None) -> None:
    """Compile the kernels, or load them from the cache."""
    kernel.ensure_compiled(run or _tiny_run(), _exercise)


def _tiny_run() -> Run:
    data = {
        "depots": [{"id": "D", "x": 0, "y": 0}],
        "customers": [{"id": f"C{x}", "x": x, "y": 1, "demand": 1} for x in range(2)],
        "trucks": {"speed": 60, "cost_per_km": 1},
    }
    return Run(Instance.model_validate(data), Settings(time_limit=1e9))


def _exercise() -> None:
    run = _tiny_run()
    problem = Problem(run.instance)
    relaxation = Relaxation(Context(run, problem, 1_000))
    relaxation.enter(Node.root(problem, problem.columns([])))
    relaxation.solve()
    relaxation.pricer.listing(1e9, 1_000, False)
