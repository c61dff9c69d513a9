"""A run that keeps only the plans that obey side constraints."""

from dataclasses import replace

from coldroute.models.routes.side.constraints import OWN, SUPPLY, SideConstraints
from coldroute.plans.evaluation import Evaluation
from coldroute.plans.plan import Plan
from coldroute.runtime.run import Run
from coldroute.solvers.side.checker import Checker
from coldroute.solvers.side.guide import guide_for


class SideRun(Run):
    """Its costs and bounds hold the surcharge, counted from its least value."""

    def __init__(self, run: Run, checker: Checker, presolved: SideConstraints) -> None:
        """It goes on with the clock of `run`."""
        super().__init__(run.instance, run.settings, run.listener)
        self._started, self.start = run._started, run.start
        self.checker, self.side = checker, presolved
        if run.settings.warm_start:
            self.guide = guide_for(run.instance, presolved)

    def offer(self, plan: Plan) -> bool:
        """From then on the search holds the user's variables at this plan's values."""
        kept = super().offer(plan)
        if kept and self.guide and (self.side.of(OWN) or self.side.of(SUPPLY)):
            self.guide = guide_for(self.instance, self.side, self.checker(plan).values)
        return kept

    def _evaluated(self, plan: Plan) -> Evaluation | None:
        evaluation = super()._evaluated(plan)
        if evaluation is None or evaluation.cost >= self.cost:
            return None
        broken, _, surcharge = self.checker(plan)
        costs = evaluation.costs | {"surcharge": max(surcharge - self.side.least_surcharge, 0.0)}
        return None if broken else replace(evaluation, costs=costs)
