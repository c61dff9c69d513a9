"""From a whole-numbered LP solution to plans for the evaluator."""

import math
from collections.abc import Iterator

import numpy as np

from coldroute.plans.plan import Drop, Plan, SupplyTrip
from coldroute.solvers.routes.problem import Problem
from coldroute.solvers.routes.support import Support

NEARLY_WHOLE = 1e-5


def plans_of(support: Support) -> Iterator[Plan]:
    """The solution with tidy quantities, then as it is. Nothing, if it is fractional."""
    problem, values = support.problem, support.variables
    counts = np.concatenate([support.shares, values[problem.frame.of("trips")]])
    if np.abs(counts - np.rint(counts)).max(initial=0.0) > NEARLY_WHOLE:
        return
    routes = tuple(
        problem.route(support.columns, r) for r in np.flatnonzero(support.shares > 0.5).tolist()
    )
    if step := problem.load_step:
        yield Plan(routes, tuple(_supply(problem, values, step)))
    yield Plan(routes, tuple(_supply(problem, values, 0.0)))


def _supply(problem: Problem, values: np.ndarray, step: float) -> Iterator[SupplyTrip]:
    instance, variable = problem.instance, problem.frame.variable
    capacity = instance.trucks.capacity
    for p, kind in enumerate(problem.kinds):
        trips = round(values[variable["trips"][p]])
        if not trips or not kind.path:
            continue
        amounts = dict.fromkeys(kind.path, 0.0)
        for s in kind.drops:
            amount = max(float(values[variable["dropped"][p, instance.bases[s].id]]), 0.0)
            amounts[s] = round(round(amount / step) * step, 9) if step else amount
        total = math.fsum(amounts.values())
        # Full trucks first, unless the drops lean on the tolerance and must be shared evenly.
        size = min(max(capacity, total / trips), total)
        for trip in range(trips):
            if (load := min(size, total - trip * size)) > 1e-9:
                drops = (
                    Drop(instance.bases[s].id, round(q * load / total, 10))
                    for s, q in amounts.items()
                )
                yield SupplyTrip(instance.bases[kind.depot].id, tuple(drops))
