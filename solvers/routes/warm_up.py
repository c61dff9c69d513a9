"""Compiling the proof's kernels, off the clock, by running them on a tiny case."""

import numpy as np

from coldroute.runtime.kernels.warm_up import WarmUp, tiny_run, warm_up
from coldroute.runtime.run import Run
from coldroute.solvers.routes.column_generation import ColumnGeneration
from coldroute.solvers.routes.context import Context
from coldroute.solvers.routes.cuts.capacity import capacity_cuts
from coldroute.solvers.routes.cuts.rank_one import rank_one_cuts, remember
from coldroute.solvers.routes.data import kernel
from coldroute.solvers.routes.data.bucket_grid import ng_bucket_width
from coldroute.solvers.routes.data.node import Node
from coldroute.solvers.routes.data.problem import Problem
from coldroute.solvers.routes.master.support import Support
from coldroute.solvers.routes.pool_covers import in_covers

LADEN: dict[str, object] = {
    f"{fleet}.{field}": value
    for fleet in ("trucks", "vans")
    for field, value in (("cooling_driving", 1), ("cooling_per_unit", True))
}
"""Changes that make a route's cost depend on its load."""


def prepare(run: Run, problem: Problem | None = None) -> None:
    """Compile what this problem needs, or any problem. Cached kernels load when they are called."""
    for step in warm_ups(problem):
        step.compile(run)


def load_compiled() -> None:
    """For a process that has time to spare before its first node."""
    for step in (_forward, _bidirectional):
        if step.done:
            step.load(tiny_run())


def warm_ups(problem: Problem | None = None) -> list[WarmUp]:
    if problem is None:
        return [_forward, _bidirectional, _ng_bounds, _postponing]
    forward = [g for g, plain in zip(problem.graphs, problem.resources, strict=True) if not plain]
    needed = {
        _forward: bool(forward),
        _bidirectional: any(problem.resources),
        _ng_bounds: any(map(ng_bucket_width, forward)),
        _postponing: any(graph.monotone for graph in problem.graphs),
    }
    return [step for step, wanted in needed.items() if wanted]


@warm_up("proof", kernel)
def _forward(run: Run) -> None:
    _solve_root(_at_root(run, LADEN))


@warm_up("plain-case proof", kernel)
def _bidirectional(run: Run) -> None:
    _solve_root(_at_root(run, {}))


def _solve_root(generation: ColumnGeneration) -> None:
    lp, problem = generation.solve(), generation.master.problem
    assert lp is not None
    support = Support(problem, generation.master.node.columns, lp.solution)
    generation.pricer.within(1e9, 1_000)
    in_covers(
        generation.master, support.columns, lp.solution.row_duals, 1.0, generation.pricer.space
    )
    capacity_cuts(support)
    rank_one_cuts(support, (), 0, limited=True)
    remember(support.columns.routes, np.zeros(problem.customers, np.int8), 2)


@warm_up("ng-bound", kernel)
def _ng_bounds(run: Run) -> None:
    from coldroute.solvers.routes.pricing.never_waiting.labeller import NeverWaitingLabeller

    windows = {"customers.*.window": [10, 100], "rules.wait_until": "never", "vans.capacity": 9}
    generation = _at_root(run, windows)
    generation.pricing.prepare(np.full(len(generation.master.row_lower), 9.0))
    labeller = generation.pricer.labellers[-1]
    assert isinstance(labeller, NeverWaitingLabeller)
    labeller.leave_forward_labelling()
    labeller.cheapest(0)


@warm_up("timed-supply proof", kernel)
def _postponing(run: Run) -> None:
    Problem(run.instance.changed({"rules.transfer": "timed"})).columns([])


def _at_root(run: Run, changes: dict[str, object]) -> ColumnGeneration:
    problem = Problem(run.instance.changed(changes))
    generation = ColumnGeneration(Context(run, problem, 1_000))
    generation.master.enter(Node.root(problem, problem.columns([])))
    return generation
