"""Removal operators that a user writes in plain Python."""

import random
from collections.abc import Callable, Iterable, Sequence

from coldroute.heuristics.ialns.annealing_chain import AnnealingChain
from coldroute.instances.errors import InputError
from coldroute.instances.instance import Instance
from coldroute.plans.plan import Plan

Removal = Callable[[Instance, Plan, random.Random], Iterable[str]]
"""Given the present plan, which may break rules, name the customers to take off their routes."""


def name_of(removal: Removal) -> str:
    return getattr(removal, "__name__", type(removal).__name__)


class UserOperators:
    """Gives every `every`-th iteration to one of the user's operators, in turn."""

    def __init__(self, instance: Instance, removals: Sequence[Removal], every: int) -> None:
        self.instance, self.removals, self.every = instance, removals, every

    def iterate(self, numbered: Instance, chain: AnnealingChain, count: int) -> None:
        """`numbered` is the instance in the order of the chain's nodes."""
        end = chain.state.iteration + count
        while (done := int(chain.state.iteration)) < end:
            if wait := (-done - 1) % self.every:
                chain.iterate(min(wait, int(end - done)))
            else:
                number = done // self.every % len(self.removals)
                customers = self._ask(self.removals[number], numbered, chain)
                chain.remove_and_repair(customers, number)

    def _ask(self, removal: Removal, instance: Instance, chain: AnnealingChain) -> list[int]:
        source = f"removal operator {name_of(removal)}"
        plan = chain.supply.to_plan(instance, chain.data.current, chain.data.weights)
        answer = removal(self.instance, plan, chain.random)
        if isinstance(answer, str) or not isinstance(answer, Iterable):
            raise InputError(f"it must return a list of customer ids, not {answer!r}", source)
        nodes, first = [], len(instance.bases)
        for name in answer:
            nodes.append(instance.index.get(name, -1) if isinstance(name, str) else -1)
            if nodes[-1] < first:
                raise InputError(f"{name!r} is not the id of a customer", source)
        return [node - first + len(chain.problem.bases) for node in dict.fromkeys(nodes)]
