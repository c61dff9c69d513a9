"""The route model with all its columns written out, to read or to export."""

import math
from typing import Any

import numpy as np
import pyomo.environ  # noqa: F401  It registers the writers and solvers, which a proof does without.

from coldroute.instances.errors import UnsupportedError
from coldroute.instances.instance import Instance
from coldroute.instances.model import total_demand
from coldroute.models.routes.data import Column
from coldroute.models.routes.model import build_route_model
from coldroute.models.routes.timetables import by_departure
from coldroute.runtime.run import Run, Settings
from coldroute.solvers.routes.column_generation import ColumnGeneration
from coldroute.solvers.routes.context import Context
from coldroute.solvers.routes.data.column_pool import Columns
from coldroute.solvers.routes.data.node import Node
from coldroute.solvers.routes.data.problem import Problem
from coldroute.solvers.routes.warm_up import prepare

MOST_LABELS = 300_000
MOST_CUSTOMERS = 50
MOST_TRIPS = 6_000


def full_model(instance: Instance) -> Any:
    """A MILP with the instance's optimum. Only small cases have few enough routes."""
    problem = Problem(instance) if len(instance.customers) <= MOST_CUSTOMERS else None
    columns = all_routes(problem) if problem else None
    kinds = by_departure(problem.kinds, total_demand(instance)) if problem else []
    if problem and problem.schedule and any(k.truck.unloading_rate < math.inf for k in kinds):
        raise _non_linear(instance)
    listed = (
        not (problem and problem.cell)
        and len(kinds) <= MOST_TRIPS
        and all(kind.path for kind in kinds)
    )
    if problem is None or columns is None or not listed:
        raise UnsupportedError(
            "there are too many routes to write out; use --formulation compact or --first N",
            instance.name,
        )
    if problem.static.variable["unloading"]:
        raise _non_linear(instance)
    return build_route_model(instance, kinds, readable(problem, columns))


def _non_linear(instance: Instance) -> UnsupportedError:
    cause = "trucks.unloading_rate makes this route model non-linear; use --formulation compact"
    return UnsupportedError(cause, instance.name)


def all_routes(problem: Problem) -> Columns | None:
    """Every undominated route, or None if there are too many."""
    run = Run(problem.instance, Settings(time_limit=math.inf))
    prepare(run, problem)
    generation = ColumnGeneration(Context(run, problem, MOST_LABELS))
    generation.master.enter(Node.root(problem, Columns.blank(0, 1)))
    generation.pricing.prepare(np.zeros(len(problem.static.row_lower)))
    _, pool = generation.pricer.within(math.inf, MOST_LABELS)
    return None if pool is None else pool.columns


def readable(problem: Problem, columns: Columns) -> list[Column]:
    figures = columns.records[["cost", "load", "satisfaction", "staleness"]].tolist()
    return [Column(problem.route(columns, r), *figures[r]) for r in range(len(columns))]
