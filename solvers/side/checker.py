"""Whether a plan obeys the user's rows as they were written, for some values of their variables."""

import math
from functools import lru_cache
from typing import NamedTuple

import highspy
import numpy as np

from coldroute.instances.instance import Instance
from coldroute.instances.tolerance import TOLERANCE
from coldroute.models.routes.side.constraints import (
    OWN,
    Quantity,
    SideConstraints,
    Terms,
    values_in,
)
from coldroute.plans.plan import Plan
from coldroute.runtime.highs import new_highs

OWN_ROWS = "the rows of your own variables"
SECONDS = 5.0
"""For the MILP over the user's variables."""


class Verdict(NamedTuple):
    broken: list[str]
    values: dict[Quantity, float]
    """Of the quantities that are not zero, with the user's variables at their cheapest."""
    surcharge: float


class Checker:
    def __init__(self, instance: Instance, side: SideConstraints) -> None:
        self.instance, self.side = instance, side
        self._own = {q: k for k, q in enumerate(side.of(OWN))}
        self._mixed = [row for row in side.rows if not self._own.keys().isdisjoint(row.terms)]
        self._cheapest = lru_cache(4096)(self._own_values)

    def __call__(self, plan: Plan) -> Verdict:
        values = dict(values_in(self.instance, plan))
        own = self._cheapest(tuple(_total(row.terms, values) for row in self._mixed))
        values |= own or {}
        broken = [
            row.name
            for row in self.side.rows
            if (own is not None or self._own.keys().isdisjoint(row.terms))
            and not row.lower - TOLERANCE <= _total(row.terms, values) <= row.upper + TOLERANCE
        ]
        broken += [OWN_ROWS] * (own is None)
        return Verdict(broken, values, _total(self.side.surcharge, values))

    def _own_values(self, totals: tuple[float, ...]) -> dict[Quantity, float] | None:
        """`totals` are what a plan puts into the rows. The tolerance is used only if it must be."""
        if not self._own:
            return {}
        domains = [self.side.domains[quantity] for quantity in self._own]
        lower, upper, integer = (np.array(part) for part in zip(*domains, strict=True))
        places = np.arange(len(domains), dtype=np.int32)
        for leeway in (0.0, 0.999 * TOLERANCE):
            highs = new_highs(time_limit=SECONDS, mip_rel_gap=0.0, mip_feasibility_tolerance=1e-9)
            highs.addVars(len(places), lower.astype(float), upper.astype(float))
            highs.changeColsIntegrality(len(places), places, integer.astype(np.uint8))
            costs = np.array([self.side.surcharge.get(q, 0.0) for q in self._own], float)
            highs.changeColsCost(len(places), places, costs)
            for row, total in zip(self._mixed, totals, strict=True):
                terms = {self._own[q]: c for q, c in row.terms.items() if q in self._own}
                entries = np.array(list(terms), np.int32), np.array(list(terms.values()), float)
                sides = row.lower - total - leeway, row.upper - total + leeway
                highs.addRow(*sides, len(terms), *entries)
            highs.run()
            if highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible:
                found = np.array(highs.getSolution().col_value)
                found = np.clip(np.where(integer, found.round(), found), lower, upper) + 0.0
                return dict(zip(self._own, found.tolist(), strict=True))
        return None


def _total(terms: Terms, values: dict[Quantity, float]) -> float:
    return math.fsum(c * values.get(quantity, 0.0) for quantity, c in terms.items())
