"""The best completion, by dynamic discretisation discovery (Boland et al. 2017).

The relaxation is solved, a plan is recovered from it, and the intervals that promised too much are
split, until a checked plan meets the bound.
"""

import math
import time
from collections.abc import Iterator
from dataclasses import replace

from coldroute.instances.instance import Instance
from coldroute.plans.evaluator import evaluate
from coldroute.plans.incomplete import IncompletePlan
from coldroute.plans.plan import Plan
from coldroute.plans.status import OPTIMALITY_GAP
from coldroute.solvers.completion.homes import with_types_where_given
from coldroute.solvers.completion.load_left import LoadLeft
from coldroute.solvers.completion.model import Relaxation
from coldroute.solvers.completion.options import Options
from coldroute.solvers.completion.recovery import Recovery, supply_of
from coldroute.solvers.completion.supply import searched_supply

MOST_ROUNDS = 30
SECONDS = 10.0
FINE_STEP = 1.0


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
    bound = _refine(options, incumbent, SECONDS)
    if options.supply.slow or not options.supply.listed:
        for plan in _other_supplies(options, incumbent):
            based = zip(given.routes, plan.routes, strict=True)
            routes = tuple(replace(own, base=route.base) for own, route in based)
            supplied = Options(options.instance, IncompletePlan(routes, plan.supply))
            _refine(supplied, incumbent, SECONDS / 5)
    assert incumbent.plan
    whole = not (options.thinned or options.supply.thinned)
    return incumbent.plan, whole and (incumbent.meets(bound) or bound == math.inf)


def _other_supplies(options: Options, incumbent: Incumbent) -> Iterator[Plan]:
    """Plans whose bases and supply are worth timing anew, where the MILP cannot be exact."""
    instance, plan = options.instance, incumbent.plan
    assert plan
    yield replace(plan, supply=searched_supply(instance, options.homes.problem, plan))
    if not (instance.timed and options.supply.slow):
        return
    # The MILP let vans leave only on the step, and they may also leave as a drop ends.
    yield plan
    if instance.rules.dispatch_step > FINE_STEP:
        rules = instance.rules.model_copy(update={"dispatch_step": FINE_STEP})
        finer = Incumbent(instance.model_copy(update={"rules": rules}))
        _refine(Options(finer.instance, options.given), finer, SECONDS / 2)
        assert finer.plan
        trips = (replace(trip, departure=None) for trip in finer.plan.supply)
        yield (plan := replace(finer.plan, supply=tuple(trips)))
        yield replace(plan, supply=searched_supply(instance, options.homes.problem, plan))


def _refine(options: Options, incumbent: Incumbent, seconds: float) -> float:
    """Return a bound on the feasible completions."""
    load_left, bound = LoadLeft(options.instance), -math.inf
    deadline = time.monotonic() + seconds

    def solved(relaxation: Relaxation) -> Recovery | None:
        if not (choices := relaxation.solve(max(deadline - time.monotonic(), seconds / 3))):
            return None
        recovery = Recovery(options, choices, options.supply.given or supply_of(relaxation))
        for plan in recovery.plans():
            incumbent.offer(plan)
        return recovery

    for _ in range(MOST_ROUNDS):
        relaxation, recovery = Relaxation(options), None
        load_left.define_rows(relaxation.model, relaxation.kinds)
        if bound < math.inf:
            recovery = solved(relaxation)
            bound = max(bound, relaxation.bound)
        if bound == math.inf:
            relaxation.allow_violations()
            recovery = solved(relaxation)
        if recovery is None or incumbent.meets(bound):
            break
        finer = not options.supply.given and load_left.refine(relaxation.model, relaxation.kinds)
        if not (recovery.refine() or finer):
            return bound
        if time.monotonic() > deadline:
            break
    if bound < math.inf and not incumbent.meets(bound):
        solved(Relaxation(options, at_ends=True))
    return bound
