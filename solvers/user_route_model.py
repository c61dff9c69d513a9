"""Solving the route model under the rows that a user has added."""

import math
from dataclasses import replace

from coldroute.models.aliases import Model
from coldroute.models.routes.side.presolve import Contradiction, presolved
from coldroute.models.routes.side.reading import read_side_constraints
from coldroute.models.routes.side.solution import load_plan_into
from coldroute.models.routes.side.spare_trips import refuse_unlisted_trips
from coldroute.plans.evaluator import evaluate
from coldroute.plans.truckloads import refuse_too_many_trips
from coldroute.runtime.run import Run
from coldroute.solvers.exact import prove_by_routes
from coldroute.solvers.side.checker import Checker
from coldroute.solvers.side.run import SideRun
from coldroute.solvers.side.wording import HOLDS_FOR_MODEL, describe_objective, notice_broken_start
from coldroute.solvers.solve import interruptible


def solve_route_model(run: Run, model: Model) -> Run:
    """Return the run that holds the outcome, and leave its plan in the model's variables."""
    refuse_too_many_trips(run.instance)
    checker = Checker(run.instance, read_side_constraints(model))
    try:
        side = presolved(checker.side)
    except Contradiction as row:
        run.offer_bound(math.inf)
        run.notice(f"No plan obeys {row}, given the other rows and the bounds of the variables.")
        return run
    refuse_unlisted_trips(run.instance, checker.side, side)
    own = SideRun(run, checker, side)
    with interruptible(own):
        if own.start and not notice_broken_start(own, checker):
            own.offer(own.start)
        prove_by_routes(own, side=side)
    started = any(stage.name == "IALNS" and stage.cost is not None for stage in own.stages)
    own.facts = own.facts | {"warm_start": started}
    if own.plan:
        load_plan_into(model, evaluate(run.instance, own.plan), checker(own.plan).values)
    if not side.surcharge or own.status == "infeasible":
        own.notice(HOLDS_FOR_MODEL)
        return own
    return _without_surcharge(own, run, model)


def _without_surcharge(own: SideRun, run: Run, model: Model) -> Run:
    """The bound is not one on the cost, so only a notice tells of it."""
    run.stages[:] = [replace(stage, cost=None, bound=None) for stage in own.stages]
    run.notices[:], run.facts = own.notices, own.facts | {"root_bound": None}
    if own.plan:
        run.offer(own.plan)
        run.notice(
            describe_objective(model, math.inf if own.bound is None else own.cost - own.bound)
        )
    return run
