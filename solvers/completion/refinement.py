"""The best completion, by dynamic discretisation discovery (Boland et al. 2017).

The relaxation is solved, a plan is recovered from it, and the intervals that promised too much are
split, until a checked plan meets the bound.
"""

import math
import time
from dataclasses import replace

from coldroute.instances.instance import Instance
from coldroute.plans.evaluator import evaluate
from coldroute.plans.incomplete import IncompletePlan
from coldroute.plans.plan import Plan
from coldroute.plans.status import OPTIMALITY_GAP
from coldroute.solvers.completion.homes import with_types_where_given
from coldroute.solvers.completion.model import Relaxation
from coldroute.solvers.completion.options import Options
from coldroute.solvers.completion.recovery import Recovery, supply_of
from coldroute.solvers.completion.supply import searched_supply
from coldroute.solvers.completion.unloading import Unloading

MOST_ROUNDS = 30
SECONDS = 20.0


class Incumbent:
    """The plan that breaks the fewest rules, by the least, and then costs least."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.plan: Plan | None = None
        self._rank = (math.inf, math.inf, math.inf)
        self._cost = math.inf
        """Without the skips, which the stops have decided. It is infinite for a broken plan."""

    def offer(self, plan: Plan) -> None:
        evaluation = evaluate(self.instance, plan)
        amounts = [violation.amount for violation in evaluation.violations]
        if (rank := (len(amounts), round(sum(amounts), 6), evaluation.cost)) < self._rank:
            skipped = set(evaluation.skipped)
            skips = sum(c.skip_cost or 0.0 for c in self.instance.customers if c.id in skipped)
            self.plan, self._rank = plan, rank
            self._cost = math.inf if amounts else evaluation.cost - skips

    def meets(self, bound: float) -> bool:
        return self._cost <= bound + OPTIMALITY_GAP / 2 * abs(bound) < math.inf


def best_completion(instance: Instance, given: IncompletePlan) -> tuple[Plan, bool]:
    """The plan, and whether it is proved to be the cheapest, or that none is feasible."""
    incumbent = Incumbent(instance)
    options = Options(with_types_where_given(instance, given.routes), given)
    bound = _refine(options, incumbent, time.monotonic() + SECONDS)
    assert incumbent.plan
    supply = options.supply
    if not incumbent.meets(bound) and (supply.slow or not supply.listed):
        plan = incumbent.plan
        trips = searched_supply(options.instance, options.homes.problem, plan)
        routes = (
            replace(own, base=r.base) for own, r in zip(given.routes, plan.routes, strict=True)
        )
        supplied = Options(options.instance, IncompletePlan(tuple(routes), trips))
        _refine(supplied, incumbent, time.monotonic() + SECONDS / 4)
    whole = not (options.thinned or supply.thinned)
    return incumbent.plan, whole and (incumbent.meets(bound) or bound == math.inf)


def _refine(options: Options, incumbent: Incumbent, deadline: float) -> float:
    """Return a bound on the feasible completions."""
    unloading, bound = Unloading(options.instance), -math.inf
    for _ in range(MOST_ROUNDS):
        relaxation = Relaxation(options)
        unloading.define_rows(relaxation.model, relaxation.kinds)
        choices = None
        if bound < math.inf:
            choices = relaxation.solve(max(deadline - time.monotonic(), 1.0))
            bound = max(bound, relaxation.bound)
        if bound == math.inf:
            relaxation.allow_violations()
            choices = relaxation.solve(max(deadline - time.monotonic(), 1.0))
        if choices is None:
            break
        recovery = Recovery(options, choices, options.supply.given or supply_of(relaxation))
        for plan in recovery.plans():
            incumbent.offer(plan)
        if incumbent.meets(bound) or time.monotonic() > deadline:
            break
        exact = options.supply.given or not unloading.refine(relaxation.model, relaxation.kinds)
        if not recovery.refine() and exact:
            break
    return bound
