"""Compiling the kernels that a proof needs, off the clock, by running them on a tiny case."""

from functools import partial

import numpy as np

from coldroute.runtime.kernel_cache import KernelGroup
from coldroute.runtime.run import Run
from coldroute.solvers.routes import cuts, data
from coldroute.solvers.routes.column_generation import ColumnGeneration
from coldroute.solvers.routes.context import Context
from coldroute.solvers.routes.cuts.capacity import capacity_cuts
from coldroute.solvers.routes.cuts.rank_one import rank_one_cuts, remember
from coldroute.solvers.routes.data.node import Node
from coldroute.solvers.routes.data.problem import Problem
from coldroute.solvers.routes.master.support import Support
from coldroute.solvers.routes.pricing import bidirectional, forward


def kernels_for(problem: Problem) -> list[KernelGroup]:
    labelling = {bidirectional.kernel: any(problem.resources), forward.kernel: problem.grids}
    return [data.kernel, cuts.kernel, *(group for group, used in labelling.items() if used)]


def prepare(run: Run, problem: Problem | None = None) -> None:
    problem = problem or Problem(run.instance)
    for group in kernels_for(problem):
        if not group.cached:
            by_load = group is forward.kernel or not any(problem.resources)
            group.ensure_compiled(run, partial(_warm_up, by_load=by_load))


def _warm_up(run: Run, by_load: bool) -> None:
    cooling = {"vans.cooling_driving": float(by_load), "vans.cooling_per_unit": True}
    problem = Problem(run.instance.changed(cooling | {"rules.direct": "none"}))
    generation = ColumnGeneration(Context(run, problem, 1_000))
    generation.enter(node := Node.root(problem, problem.columns([])))
    lp = generation.solve()
    assert lp is not None
    support = Support(problem, node.columns, lp.solution)
    generation.pricer.within(1e9, 1_000, np.zeros(node.follows.shape, np.uint64))
    capacity_cuts(support)
    rank_one_cuts(support, (), 0, limited=True)
    remember(support.columns.routes, np.zeros(problem.customers, np.int8), 2)
