"""The plans that no other beats on both cost and freshness."""

from coldroute.instances.instance import Instance
from coldroute.plans.evaluation import Evaluation
from coldroute.plans.evaluator import evaluate
from coldroute.plans.plan import Plan


class Archive:
    """Checked, non-dominated plans. `entries` runs from the cheapest to the freshest."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.entries: list[tuple[Plan, Evaluation]] = []
        self.bounds: list[tuple[float, float]] = []
        """(freshness, cost): no plan that is at least so fresh costs less."""
        self.complete = False
        """Whether it is proved that no point is missing."""

    def bound_at(self, freshness: float) -> float | None:
        return max((cost for floor, cost in self.bounds if floor <= freshness), default=None)

    def offer(self, plan: Plan) -> bool:
        """Keep `plan` if it is feasible and no kept plan is as good on both counts."""
        new = evaluate(self.instance, plan)
        if not new.feasible or any(_covers(kept, new) for _, kept in self.entries):
            return False
        survivors = [entry for entry in self.entries if not _covers(new, entry[1])]
        self.entries = sorted([*survivors, (plan, new)], key=lambda entry: entry[1].cost)
        return True


def _covers(one: Evaluation, other: Evaluation) -> bool:
    as_cheap = one.cost <= other.cost * (1 + 1e-9)
    return as_cheap and one.freshness >= other.freshness - 1e-12
