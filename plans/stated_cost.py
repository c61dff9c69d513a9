"""Comparing the cost that a plan's file states with the evaluator's."""

import math
from decimal import Decimal

from coldroute.instances.instance import Instance
from coldroute.plans.evaluator import evaluate
from coldroute.plans.plan import Plan


def cost_notice(instance: Instance, plan: Plan, stated: float | None, cost: float) -> str | None:
    """A sentence on the difference and its likely cause, or None if there is none."""
    if stated is None or _agrees(stated, cost):
        return None
    notice = f"The file states a cost of {stated:.10g}, which differs from our {cost:.10g}."
    if cost > 0 and 0 < stated / cost < math.inf:
        factor = 10.0 ** min(round(math.log10(stated / cost)), 99)
        if factor != 1 and math.isclose(stated, factor * cost, rel_tol=1e-3):
            return f"{notice} It is about {factor:g} times ours, so it seems to be scaled."
    for rounding in ("none", "nearest", "truncate_1"):
        distance = instance.distance.model_copy(update={"rounding": rounding})
        if _agrees(stated, evaluate(instance.model_copy(update={"distance": distance}), plan).cost):
            return f"{notice} They agree under --set distance.rounding={rounding}."
    return notice


def _agrees(stated: float, cost: float) -> bool:
    """Within a millionth, or as our cost rounded to the decimals that are stated."""
    decimals = -int(Decimal(repr(stated)).normalize().as_tuple().exponent)
    rounded = decimals > 0 and abs(stated - cost) <= 0.500001 * 10.0**-decimals
    return math.isclose(stated, cost, rel_tol=1e-3 if rounded else 1e-6)
