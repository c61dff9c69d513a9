"""Compiling the proof's kernels, off the clock, by running them on a tiny case."""

import numpy as np

from coldroute.runtime.run import Run
from coldroute.solvers.routes.column_generation import ColumnGeneration
from coldroute.solvers.routes.context import Context
from coldroute.solvers.routes.cuts.capacity import capacity_cuts
from coldroute.solvers.routes.cuts.rank_one import rank_one_cuts, remember
from coldroute.solvers.routes.data import kernel, ng_kernel
from coldroute.solvers.routes.data.node import Node
from coldroute.solvers.routes.data.problem import Problem
from coldroute.solvers.routes.data.records import Limits
from coldroute.solvers.routes.master.support import Support
from coldroute.solvers.routes.pricing.pricer import duals_at


def prepare(run: Run) -> None:
    """Once they are cached, a proof loads only those that it calls."""
    if not kernel.cached:
        kernel.ensure_compiled(run, _warm_up)
    rigid = run.instance.rules.wait_until == "never" or run.instance.traffic
    if rigid and not ng_kernel.cached:
        ng_kernel.ensure_compiled(run, _warm_up_ng_bounds)


def _warm_up(run: Run) -> None:
    """The trucks' costs depend on their load and the vans' do not, so both labellers work."""
    generation = _at_root(run, {"trucks.cooling_driving": 1, "trucks.cooling_per_unit": True})
    lp, problem = generation.solve(), generation.master.problem
    assert lp is not None
    support = Support(problem, generation.master.node.columns, lp.solution)
    generation.pricer.within(1e9, 1_000)
    capacity_cuts(support)
    rank_one_cuts(support, (), 0, limited=True)
    remember(support.columns.routes, np.zeros(problem.customers, np.int8), 2)


def _warm_up_ng_bounds(run: Run) -> None:
    from coldroute.solvers.routes.pricing.forward.ng_table import NgCompletionTable

    generation = _at_root(run, {"depots.*.closes": 100})
    master, memory = generation.master, generation.context.neighbourhoods.memory
    duals = duals_at(master.duals(np.zeros(len(master.row_lower))), 0)
    limits = Limits(*(part[0] for part in master.limits))
    NgCompletionTable(master.problem.graphs[0], 0.1, 1_000).fill(duals, limits, memory, 0.0)


def _at_root(run: Run, changes: dict[str, object]) -> ColumnGeneration:
    problem = Problem(run.instance.changed(changes))
    generation = ColumnGeneration(Context(run, problem, 1_000))
    generation.master.enter(Node.root(problem, problem.columns([])))
    return generation
