"""What passes between a model, whichever solver works on it, and the run."""

import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray

from coldroute.models.compact.plan_recovery import plan_of
from coldroute.models.compact.trip_counts import shortfall
from coldroute.models.compact.warm_start import values_of
from coldroute.models.matrix import Matrix
from coldroute.models.scaling import Scaling
from coldroute.plans.plan import Plan
from coldroute.runtime.run import Run
from coldroute.solvers.compact.polishing import Polisher
from coldroute.solvers.side.wording import some


class Session:
    """Turns plans into starts, and a solver's solutions and bounds into offers."""

    def __init__(self, run: Run, model: pyo.ConcreteModel, known_cost: float) -> None:
        self.run = run
        self.model = model
        self.matrix = Matrix(model)
        by_highs = run.settings.solver == "highs"
        self.scaling = Scaling(self.matrix, known_cost, rows=by_highs)
        self._doubt_of_rows = self.scaling.doubt_of_rows()
        self.doubt = self._doubt_of_rows
        """Why the solver's latest bound was not believed."""
        self.start: NDArray | None = None
        self._seen = run.plan
        self._shortfall = shortfall(model.network)
        self._polisher = Polisher(model)

    def start_from(self, plan: Plan) -> None:
        point = self.matrix.point(values_of(self.model, plan))
        if broken := self.matrix.broken_by(point):
            self.drop_start(some(broken))
        else:
            self.start = point

    def drop_start(self, broken: str) -> None:
        self.start = None
        self.run.notice(f"The starting plan breaks {broken}, so the solver starts without it.")

    def newer_start(self) -> NDArray | None:
        """A better plan that a search has found meanwhile, if there is one."""
        plan = self.run.plan
        if plan is None or plan is self._seen or not self.run.settings.warm_start:
            return None
        self._seen = plan
        point = self.matrix.point(values_of(self.model, plan))
        return None if np.isnan(point).any() or self.matrix.broken_by(point) else point

    def plan_at(self, point: NDArray, *, empty_trips: bool = False) -> Plan:
        self.matrix.load(point)
        plan = plan_of(self.model, empty_trips=empty_trips)
        return self._polisher.within_limits(plan, empty_trips=empty_trips)

    def found(self, point: NDArray) -> None:
        plan = self.plan_at(point)
        if self.run.offer(plan):
            self._seen = plan
        if self.run.cost == 0:
            self.run.offer_bound(0.0)

    def doubt_of(self, bound: float) -> str | None:
        """Why this bound would not be believed, if it would not."""
        if self._shortfall and bound > self._shortfall.cost:
            return self._doubt_of_rows or self._shortfall.reason
        return self._doubt_of_rows or self.scaling.doubt_of_bound(bound)

    def bounded(self, bound: float) -> None:
        self.doubt = self.doubt_of(bound)
        if self._shortfall:
            bound = min(bound, self._shortfall.cost)
        if not self.doubt_of(bound):
            self.run.offer_bound(bound)

    def ended_with_claim(self) -> None:
        """The solver holds its last solution to be optimal, or that there is none."""
        if not self.settled and not self.doubt:
            self.doubt = "no checked plan meets its bound, as happens when a limit is just missed"

    def report_doubt(self) -> None:
        if self.doubt and not self.settled:
            self.record(doubt=self.doubt)
            solver = self.run.settings.solver.replace("highs", "HiGHS")
            self.run.notice(f"The word of {solver} on this model proves nothing: {self.doubt}.")

    @property
    def settled(self) -> bool:
        """Whether the solver's final word has held up under the evaluator."""
        return self.run.status in ("optimal", "infeasible")

    def record(self, **facts: object) -> None:
        self.run.facts = self.run.facts | facts
