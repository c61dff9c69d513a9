"""The best completion so far, as the evaluator judges it."""

import math

from coldroute.instances.instance import Instance
from coldroute.plans.evaluator import evaluate
from coldroute.plans.plan import Plan
from coldroute.plans.status import OPTIMALITY_GAP


class Incumbent:
    """The plan that breaks the fewest rules, by the least, and then costs least."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.plan: Plan | None = None
        self._rank = (math.inf, math.inf, math.inf)
        self.cost = math.inf
        """Without the skips, which the stops have decided. It is infinite for a broken plan."""

    def offer(self, plan: Plan) -> None:
        evaluation = evaluate(self.instance, plan)
        amounts = [violation.amount for violation in evaluation.violations]
        if (rank := (len(amounts), round(sum(amounts), 6), evaluation.cost)) < self._rank:
            skipped = set(evaluation.skipped)
            skips = sum(c.skip_cost or 0.0 for c in self.instance.customers if c.id in skipped)
            self.plan, self._rank = plan, rank
            self.cost = math.inf if amounts else evaluation.cost - skips

    def meets(self, bound: float) -> bool:
        return self.cost <= bound + OPTIMALITY_GAP / 2 * abs(bound) < math.inf
