"""Linear rows in place of `load_left`: McCormick's, on each piece of a drop's quantity.

They are exact at the pieces' ends, so a solution that they price too low adds its own quantity.
"""

from collections import defaultdict
from itertools import pairwise

import pyomo.environ as pyo

from coldroute.instances.instance import Instance
from coldroute.instances.model import total_demand
from coldroute.instances.tolerance import TOLERANCE
from coldroute.models.aliases import Linear, Model
from coldroute.models.routes.trip_kind import TripKind, unloading_cost


class LoadLeft:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.breaks: dict[object, list[float]] = defaultdict(list)
        """By way and satellite."""

    def define_rows(self, m: Model, kinds: list[TripKind]) -> None:
        m.piece = pyo.VarList(within=pyo.Binary)
        m.on_piece = pyo.VarList(within=pyo.NonNegativeReals)
        m.piecewise = pyo.ConstraintList()
        for p, s in m.WAITS:
            if breaks := self.breaks.get(_key(kinds[p], s)):
                self._define_pieces(m, kinds[p], p, s, breaks)

    def refine(self, m: Model, kinds: list[TripKind]) -> bool:
        """Say whether the model's solution adds a break."""
        refined = False
        for p, s in (wait for wait in m.WAITS if m.trips[wait[0]].value):
            quantity, breaks = m.dropped[p, s].value, self.breaks[_key(kinds[p], s)]
            cost = pyo.value(self._left(m, kinds[p], p, s)) * self._rate(kinds[p], s, quantity)
            known = any(abs(quantity - own) <= 10 * TOLERANCE for own in breaks)
            if cost > (m.unloading[p, s].value + TOLERANCE) * (1 + TOLERANCE) and not known:
                breaks.append(quantity)
                refined = True
        return refined

    def _define_pieces(self, m: Model, kind: TripKind, p: int, s: str, breaks: list[float]) -> None:
        full = kind.most * (min(kind.truck.capacity, total_demand(self.instance)) + TOLERANCE)
        taken, dropped, left, below, above = [], [], [], [], []
        for low, high in pairwise(sorted({0.0, *breaks, full})):
            y, q, rest = m.piece.add(), m.on_piece.add(), m.on_piece.add()
            least, most = self._rate(kind, s, low), self._rate(kind, s, high)
            m.piecewise.add(q >= low * y)
            m.piecewise.add(q <= high * y)
            m.piecewise.add(q + rest <= full * y)
            # The rate is concave, so it is nowhere under its chord.
            short = (most - least) / (high - low) * (high * y - q)
            below.append(least * rest)
            above.append(most * rest - (full - low) * short)
            taken.append(y)
            dropped.append(q)
            left.append(rest)
        m.piecewise.add(sum(taken) <= 1)
        m.piecewise.add(sum(dropped) == m.dropped[p, s])
        m.piecewise.add(sum(left) == self._left(m, kind, p, s))
        m.piecewise.add(m.unloading[p, s] >= sum(below))
        m.piecewise.add(m.unloading[p, s] >= sum(above))

    def _left(self, m: Model, kind: TripKind, p: int, s: str) -> Linear:
        calls = [self.instance.bases[place].id for place in kind.drops]
        return sum(m.dropped[p, after] for after in calls[calls.index(s) + 1 :])

    def _rate(self, kind: TripKind, s: str, quantity: float) -> float:
        satellite = self.instance.satellites[self.instance.index[s] - len(self.instance.depots)]
        return unloading_cost(kind.truck, quantity, satellite.service)


def _key(kind: TripKind, s: str) -> object:
    return kind.truck.id, kind.depot, kind.path, tuple(kind.drops), s
