"""One round of annealing on all workers, within the budget."""

import math
import random
import time
from collections.abc import Sequence
from concurrent.futures import Executor

from coldroute.heuristics.ialns import params
from coldroute.heuristics.ialns.annealing_chain import AnnealingChain
from coldroute.heuristics.ialns.budget import Budget
from coldroute.heuristics.ialns.decomposition import Part, most_parts, split
from coldroute.heuristics.ialns.incumbent import Incumbent
from coldroute.heuristics.ialns.layout_chain import LayoutChain
from coldroute.heuristics.ialns.neighbours import nearest_customers
from coldroute.heuristics.ialns.scheduled_chain import ScheduledChain
from coldroute.heuristics.ialns.side.steering import Steering
from coldroute.heuristics.ialns.starts import Limits, Start
from coldroute.heuristics.ialns.user_operators import UserOperators
from coldroute.heuristics.kernels.penalty_weights import typical_cost
from coldroute.heuristics.kernels.plan_conversion import solution_of


class Annealer:
    """The workers go in step: each from its own start, or each on its part of a large case."""

    def __init__(
        self,
        best: Incumbent,
        budget: Budget,
        seed: int,
        workers: int,
        threads: Executor,
        own: UserOperators | Steering | None,
    ) -> None:
        self.best, self.budget, self.own, self._threads = best, budget, own, threads
        self.problem, self.run = best.problem, best.run
        near, extra = nearest_customers(self.problem), len(own.removals) if own else 0
        kind = ScheduledChain if self.problem.rules.scheduled else AnnealingChain
        self.chains = [kind(self.problem, near, seed, stream, extra) for stream in range(workers)]
        self.scale = 1.0
        """The unit of temperature."""
        self.iterations = 0
        """Those of all workers."""
        self._typical = typical_cost(self.problem)
        self._pool_margin = params.pool_margin(self.problem)
        self._rng = random.Random(f"{seed} parts")

    def begin(self, start: Start, worker: int = 0) -> bool:
        if not self.chains[worker].begin(start, lambda: self.run.finished):
            return False
        self._report()
        return True

    def round(self, starts: list[Start], length: float, share: float) -> list[AnnealingChain]:
        """Cool over `length` iterations or a `share` of the budget, if that is less.

        Return the chains that hold the outcome.
        """
        if self.budget.over:
            return []
        pooled = params.size_of(self.problem) <= params.MOST_RECOMBINED
        for worker, (chain, start) in enumerate(zip(self.chains, starts, strict=True)):
            # Closing satellites can leave a customer with no base.
            if not (self.begin(start, worker) or self.begin(Start(), worker)):
                return []
            dominance = params.penalty_dominance(self.problem, self.best.cost, self._typical)
            chain.state.temperature = max(start.temperature, params.COLD) * self.scale
            chain.raise_weights(dominance)
            chain.state.pool_margin = self._pool_margin * self.scale
            divisible = not (pooled or worker or self.own or start.limits != Limits())
            if divisible and self._count_parts() > 1:
                self._cool_in_parts(length, share)
                return self.chains[:1]
        self._cool(length, share)
        return self.chains

    def trials(self, chains: list[LayoutChain], length: int) -> None:
        """Run chains side by side that cool over `length` iterations."""
        done = 0
        while done < length and not self.budget.over:
            began, count = time.monotonic(), min(self.budget.batch, length - done)
            self._side_by_side(chains, count)
            self._count(len(chains), count, began)
            done += count
        for chain in chains:
            if chain.cost < 1.05 * self.best.cost:
                self.best.consider_routes(chain.routes)
        self.best.offer()

    def _end(self, done: int, length: float, share: float) -> int:
        """A round takes what remains if that would be too little for another."""
        budget = self.budget
        end = math.ceil(min(length, share * (budget.done + budget.left)))
        return done + math.ceil(budget.left) if done + budget.left < 1.05 * end else end

    def _cool(self, length: float, share: float) -> None:
        budget, done, limited = self.budget, 0, True
        while not budget.over and done < (end := self._end(done, length, share)):
            release = math.ceil(params.LIMITED * end)
            for chain in self.chains:
                if limited and done >= release:
                    chain.restrict(Limits())
                if budget.fixed is None or done == 0:
                    chain.cool_to(params.COLD * self.scale, end - done)
            limited = done < release
            count = min(budget.batch, (release if limited else end) - done)
            self._iterate(self.chains, count)
            done += count

    def _count_parts(self) -> int:
        return min(len(self.chains), most_parts(self.problem, self.chains[0].data.current))

    def _cool_in_parts(self, length: float, share: float) -> None:
        """The routes are dealt out anew for each stretch, so that no border lasts."""
        budget, whole, done = self.budget, self.chains[0], 0
        while not budget.over and done < (end := self._end(done, length, share)):
            parts = split(self.problem, whole.data.current, self._count_parts(), self._rng)
            chains = [self._chain_for(part, len(parts)) for part in parts]
            began, until = done, done + params.stretch_length(self.problem, end)
            # The end moves, since the speed is a guess at first.
            while not budget.over and done < min(until, end := self._end(done, length, share)):
                for chain in chains if budget.fixed is None or done == began else ():
                    chain.cool_to(params.COLD * self.scale, end - done)
                self._iterate(chains, count := min(budget.batch, until - done, end - done))
                done += count
            whole.state.temperature = chains[0].state.temperature
            self._merge(parts, chains, last=budget.over or done >= end)

    def _chain_for(self, part: Part, parts: int) -> AnnealingChain:
        whole = self.chains[0]
        near = part.neighbours(whole.work.near)
        chain = AnnealingChain(part.problem, near, self._rng.getrandbits(60), 0)
        chain.adopt(part.solution)
        chain.take_weights(whole)
        # The whole keeps a rule only while all its parts do. With less, their penalties would sink
        # until one drops a vehicle that it needs.
        chain.work.params.feasible_share **= 1 / parts
        chain.state.temperature, chain.state.pool_margin = whole.state.temperature, -math.inf
        return chain

    def _merge(self, parts: list[Part], chains: list[AnnealingChain], last: bool) -> None:
        """The parts' best solutions may set a record, and their present ones go on.

        A part that has strayed far from its best has mostly dropped a vehicle that it needs.
        """
        whole = self.chains[0]
        for best in (True,) if last else (True, False):
            routes = []
            for part, chain in zip(parts, chains, strict=True):
                state, data = chain.state, chain.data
                away = abs(data.current.totals.cost - state.best_cost)
                strayed = away > params.STRAYED * state.temperature
                chosen = data.best if state.found and (best or strayed) else data.current
                routes += part.routes_in_whole(chosen)
            whole.adopt(solution_of(self.problem, routes))
        whole.take_weights(max(chains, key=lambda chain: chain.data.weights.overload))
        self._report()

    def _iterate(self, chains: list[AnnealingChain], count: int) -> None:
        began = time.monotonic()
        if self.own:
            for chain in chains:
                self.own.iterate(self.best.instance, chain, count)
        else:
            self._side_by_side(chains, count)
        self._count(len(chains), count, began)

    def _side_by_side(self, chains: Sequence[AnnealingChain | LayoutChain], count: int) -> None:
        others = [self._threads.submit(chain.iterate, count) for chain in chains[1:]]
        chains[0].iterate(count)
        for other in others:
            other.result()

    def _count(self, chains: int, count: int, began: float) -> None:
        self.iterations += count * chains
        self._report()
        self.budget.count(count, time.monotonic() - began)

    def _report(self) -> None:
        for chain in self.chains:
            self.best.consider(chain.data.best, chain.state.best_cost)
        self.best.offer()
        self.run.progress(f"{self.iterations:,} iterations")
