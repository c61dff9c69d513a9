"""Compiling the proof's kernels, off the clock, by running them on a tiny case."""

import numpy as np

from coldroute.runtime.run import Run
from coldroute.solvers.routes.column_generation import ColumnGeneration
from coldroute.solvers.routes.context import Context
from coldroute.solvers.routes.cuts.capacity import capacity_cuts
from coldroute.solvers.routes.cuts.rank_one import rank_one_cuts, remember
from coldroute.solvers.routes.data import kernel
from coldroute.solvers.routes.data.node import Node
from coldroute.solvers.routes.data.problem import Problem
from coldroute.solvers.routes.master.support import Support


def prepare(run: Run) -> None:
    """Once they are cached, a proof loads only those that it calls."""
    if not kernel.cached:
        kernel.ensure_compiled(run, _warm_up)


def _warm_up(run: Run) -> None:
    """The trucks' costs depend on their load and the vans' do not, so both labellers work."""
    problem = Problem(
        run.instance.changed({"trucks.cooling_driving": 1, "trucks.cooling_per_unit": True})
    )
    generation = ColumnGeneration(Context(run, problem, 1_000))
    generation.enter(node := Node.root(problem, problem.columns([])))
    lp = generation.solve()
    assert lp is not None
    support = Support(problem, node.columns, lp.solution)
    generation.pricer.within(1e9, 1_000)
    capacity_cuts(support)
    rank_one_cuts(support, (), 0, limited=True)
    remember(support.columns.routes, np.zeros(problem.customers, np.int8), 2)
