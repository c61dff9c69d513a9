"""`same_route[a, b]`, defined on first use, since it takes a flow over all legs."""

from collections.abc import Iterator, Mapping
from itertools import permutations
from typing import Any

import pyomo.environ as pyo

from coldroute.models.aliases import Linear, Model, Row

BLOCK = "same_route_flows"


class SameRoute(Mapping[tuple[str, str], Any]):
    """Binary variables by pair of customers, in either order."""

    def __init__(self, model: Model) -> None:
        self.model = model

    def __iter__(self) -> Iterator[tuple[str, str]]:
        return permutations(self.model.CUSTOMERS, 2)

    def __len__(self) -> int:
        return len(self.model.CUSTOMERS) * (len(self.model.CUSTOMERS) - 1)

    def __contains__(self, pair: Any) -> bool:
        two = isinstance(pair, tuple) and len(pair) == len(set(pair)) == 2
        return two and all(i in self.model.CUSTOMERS for i in pair)

    def __getitem__(self, pair: tuple[str, str]) -> Any:
        if pair not in self:
            raise KeyError(f"same_route takes two different customers, not {pair!r}")
        m, (a, b) = self.model, pair
        if m.component(BLOCK) is None:
            m.add_component(BLOCK, pyo.Block(m.CUSTOMERS, dense=False))
        blocks = m.component(BLOCK)
        a, b = (b, a) if a not in blocks and b in blocks else (a, b)
        if a not in blocks:
            define_route_of(m, blocks[a], a)
        return blocks[a].serves[b]

    def defined(self) -> dict[tuple[str, str], Any]:
        blocks = self.model.component(BLOCK) or {}
        return {(a, b): own for a in blocks for b, own in blocks[a].serves.items()}


def define_route_of(m: Model, block: Any, a: str) -> None:
    """One unit flows out of a base, along driven legs and through `a`. So it follows that route."""
    legs = list(m.network.between)
    block.flow = pyo.Var(legs, bounds=(0, 1), doc="the leg is on a's route")
    block.serves = pyo.Var([i for i in m.CUSTOMERS if i != a], domain=pyo.Binary)

    def on_route(i: str) -> Linear:
        return m.served[a] if i == a else block.serves[i]

    @block.Constraint(legs)
    def driven(block: Any, i: str, j: str) -> Row:
        return block.flow[i, j] <= m.leg[i, j]

    @block.Constraint(m.CUSTOMERS, (0, 1))
    def balance(block: Any, i: str, end: int) -> Row:
        return pyo.quicksum(block.flow[leg] for leg in legs if leg[end] == i) == on_route(i)

    @block.Constraint()
    def one_route(block: Any) -> Row:
        return pyo.quicksum(block.flow[i, j] for i, j in legs if i in m.BASES) == m.served[a]

    _take_present_values(m, block, a)


def _take_present_values(m: Model, block: Any, a: str) -> None:
    """So that a solved model can be asked about any pair."""
    driven = {(i, j) for i, j in block.flow if (pyo.value(m.leg[i, j], exception=False) or 0) > 0.5}
    if driven:
        stops, joining = {a}, [leg for leg in driven if not set(leg) & set(m.BASES)]
        while more := {i for leg in joining if stops & set(leg) for i in leg} - stops:
            stops |= more
        block.serves.set_values({i: int(i in stops) for i in block.serves})
