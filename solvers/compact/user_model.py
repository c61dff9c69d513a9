"""Solving a compact model that a user may have changed."""

import math

import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray

from coldroute.models.linearity import refuse_unless_milp
from coldroute.models.scaling import Scaling
from coldroute.plans.evaluator import evaluate
from coldroute.plans.plan import Plan
from coldroute.plans.truckloads import refuse_too_many_trips
from coldroute.runtime.run import Run, Settings
from coldroute.solvers.compact.external import find_solver
from coldroute.solvers.compact.loading import completed
from coldroute.solvers.compact.prover import solve
from coldroute.solvers.compact.session import Session
from coldroute.solvers.routes import within_reach
from coldroute.solvers.side.warm_start import starting_plan
from coldroute.solvers.side.wording import HOLDS_FOR_MODEL, describe_objective


def solve_user_model(run: Run, model: pyo.ConcreteModel) -> None:
    """Only the model's own solutions reach the run, so that each obeys the user's rows."""
    refuse_too_many_trips(run.instance)
    refuse_unless_milp(model)
    if run.settings.solver != "highs":
        find_solver(run.settings.solver)
    plan = starting_plan(run, model) if run.settings.warm_start else None
    session = _UserSession(run, model, evaluate(run.instance, plan).cost if plan else math.inf)
    if plan:
        session.start_from(plan)
    with run.stage("MILP (your model)"):
        try:
            solve(session)
        finally:
            session.close()
    if session.doubt and session.minimises_cost and not run.finished:
        _bound_by_routes(run)


def _bound_by_routes(run: Run) -> None:
    """Every result passes the evaluator, so a bound on all plans holds for the user's model too."""
    from coldroute.solvers.routes.branch_and_price import prove
    from coldroute.solvers.routes.warm_up import prepare

    if not within_reach(run.instance):
        return
    prepare(run)
    unrestricted = Run(run.instance, Settings(run.remaining))
    if run.plan:
        unrestricted.offer(run.plan)
    with run.stage("MILP (routes)"):
        prove(unrestricted)
        run.notice("The bound is from the route formulation, which knows nothing of your rows.")
        if unrestricted.status == "infeasible":
            run.offer_bound(math.inf)
        elif unrestricted.bound is not None:
            run.offer_bound(unrestricted.bound)


class _UserSession(Session):
    def __init__(self, run: Run, model: pyo.ConcreteModel, known_cost: float) -> None:
        super().__init__(run, model, known_cost)
        costs, offset = self.matrix.dense(model.true_cost)
        same_costs = np.allclose(self.matrix.costs, costs, rtol=1e-12, atol=0)
        self.minimises_cost = same_costs and self.matrix.offset == offset
        if not self.minimises_cost:
            self.scaling = Scaling(self.matrix, rows=run.settings.solver == "highs")
        self._best: tuple[float, NDArray, Plan] | None = None
        self._bound = -math.inf
        self._violation = ""

    def start_from(self, plan: Plan) -> None:
        if violations := evaluate(self.run.instance, plan).violations:
            self.drop_start(f"a rule ({violations[0]})")
            return
        super().start_from(plan)
        if self.start is not None and np.isnan(self.start).any():
            self.start = completed(self.matrix, self.start, self.run.remaining / 4)
            if self.start is None:
                self.drop_start("the rows of your own variables")
        if self.start is not None:
            self.found(self.start)

    def newer_start(self) -> None:
        return None

    def found(self, point: NDArray) -> None:
        plan = self.plan_at(point, empty_trips=True)
        value = float(self.matrix.costs @ point) + self.matrix.offset
        if violations := evaluate(self.run.instance, plan).violations:
            self._violation = str(violations[0])
        elif self._best is None or value < self._best[0]:
            self._best = (value, point, plan)
            if self.minimises_cost:
                self.run.offer(plan)

    def doubt_of(self, bound: float) -> str | None:
        return super().doubt_of(bound) if self.minimises_cost else self._doubt_of_rows

    def bounded(self, bound: float) -> None:
        if self.minimises_cost or bound == math.inf:
            super().bounded(bound)
        elif not self.doubt:
            self._bound = max(self._bound, bound)

    def ended_with_claim(self) -> None:
        # A model that allows what the rules do not has its own notice.
        if not self._violation:
            super().ended_with_claim()

    @property
    def settled(self) -> bool:
        return super().settled or (self._best is not None and not self.minimises_cost)

    def close(self) -> None:
        """Leave the best checked solution in the model, and say what the result means."""
        run = self.run
        if self._best:
            _, point, plan = self._best
            self.matrix.load(point)
            run.offer(plan)
        self.report_doubt()
        if self._violation and run.status != "optimal":
            run.notice(f"The model allows a plan that the rules do not: {self._violation}.")
        if self.minimises_cost:
            run.notice(HOLDS_FOR_MODEL)
        elif self._best:
            run.notice(describe_objective(self.model, self._best[0] - self._bound))
