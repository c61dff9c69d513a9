"""One annealing chain, as Python drives it."""

import math
import random
from collections.abc import Callable

import numpy as np

from coldroute.heuristics.ialns import params
from coldroute.heuristics.ialns.columns import thin_out
from coldroute.heuristics.ialns.loop.annealing import DRAWN, OUTCOME, SERVE, ChainData, anneal
from coldroute.heuristics.ialns.loop.route_pool import new_pool
from coldroute.heuristics.ialns.loop.ruin import GIVEN
from coldroute.heuristics.ialns.loop.workspace import new_workspace
from coldroute.heuristics.ialns.satellite_choice import likely_dispatch
from coldroute.heuristics.ialns.starts import Limits, Start
from coldroute.heuristics.kernels.bases import FOREVER
from coldroute.heuristics.kernels.copies import copy_solution
from coldroute.heuristics.kernels.penalty_weights import strict_weights
from coldroute.heuristics.kernels.problem import RULES, Problem
from coldroute.heuristics.kernels.records import Record, fill
from coldroute.heuristics.kernels.rng import new_rng
from coldroute.heuristics.kernels.solution import NOWHERE, Solution, new_solution
from coldroute.heuristics.kernels.solution_cost import is_feasible, score
from coldroute.heuristics.schedule.planner import planner_for
from coldroute.instances.tolerance import ROUNDING, TOLERANCE

PENALISED = ("overload", "time_warp", "fleet", "shortfall")
FIRST_SKIP_SHARE = 3.0
"""A new solution rather serves too many, since few customers pay for a vehicle by themselves."""


class AnnealingChain:
    def __init__(
        self, problem: Problem, near: np.ndarray, seed: int, stream: int, own_operators: int = 0
    ) -> None:
        # The limits are the chain's own to tighten.
        rules = np.array([problem.rules], RULES)[0]
        # Overloading all routes to save one would drive the penalty too high for any other move.
        required = problem.customers["demand"][problem.customers["skip_cost"] >= FOREVER]
        loads = required.sum() / (problem.bases["capacity"].max() + TOLERANCE)
        rules.fewest_routes = math.ceil(loads * (1 - ROUNDING))
        self.problem = problem._replace(rules=rules, bases=problem.bases.copy())
        self.random = random.Random(f"{seed} {stream}")
        self._original, self._blank = problem, new_solution(problem)
        self._blank.usage["dispatch"] = likely_dispatch(problem)
        # The floor binds the whole plan, so it is no reason to break a route's own rules.
        self._strict = fill(
            strict_weights(problem), shortfall=params.first_weights(problem).shortfall
        )
        rng, record = new_rng(seed, stream), params.params_for(problem)
        self.work = new_workspace(problem, len(self._blank.routes), near, rng, record)
        self.state, self.supply = self.work.state, planner_for(self.problem, seed, stream)
        outcomes = np.zeros(GIVEN + own_operators, OUTCOME)
        outcomes["share"][:GIVEN] = params.operator_shares(problem)
        current, backup, best = (new_solution(problem) for _ in range(3))
        weights, first = params.first_weights(problem), params.first_weights(problem)
        self.data = ChainData(current, backup, best, weights, first, outcomes, new_pool(problem))
        self.state.best_cost = math.inf

    def begin(self, start: Start, should_stop: Callable[[], bool]) -> bool:
        """Take up a start and serve whom it leaves out. False if stopped, or if that cannot be."""
        data, problem = self.data, self.problem
        copy_solution(start.source or self._blank, data.current)
        # Penalties keep half of what the last round taught, on a logarithmic scale. In the great
        # heat that tiny cases get, the usual ones would count for nothing.
        for rule in PENALISED:
            data.weights[rule] = math.sqrt(data.first_weights[rule] * data.weights[rule])
        self.raise_weights(max(start.temperature / params.HOTTEST, 1.0) ** 2 / 4)
        fill(self.state, best_cost=math.inf, found=False, at_best=False)
        visits = data.current.visits[problem.rules.bases : problem.rules.nodes]
        waiting = (visits["route"] == NOWHERE) & ~visits["skipped"]
        unserved = (np.flatnonzero(waiting) + problem.rules.bases).tolist()
        self.random.shuffle(unserved)
        by_truck = [c for c in unserved if problem.customers["direct"][c]]
        by_truck = by_truck[: round(start.direct_share * len(by_truck))]
        taken = set(by_truck)
        rest = [c for c in unserved if c not in taken]
        satellites = frozenset(range(problem.rules.depots, problem.rules.bases))
        weights = self._strict if start.strict else data.weights
        for customers, limits in ((by_truck, Limits(satellites)), (rest, start.limits)):
            self.restrict(limits)
            for first in range(0, len(customers), 100):
                if should_stop() or not self._serve(customers[first : first + 100], weights):
                    return False
        self._plan_supply(weights)
        self.adopt(data.current)
        return True

    def adopt(self, solution: Solution) -> None:
        """Go on from a solution that serves or skips everybody, and has its supply planned."""
        copy_solution(solution, self.data.current)
        copy_solution(solution, self.data.backup)
        scored = score(self.problem, solution)
        if is_feasible(scored) and scored.cost < self.state.best_cost:
            copy_solution(solution, self.data.best)
            fill(self.state, best_cost=scored.cost, found=True)

    def raise_weights(self, factor: float) -> None:
        """To at least so many times their first values."""
        weights, first = self.data.weights, self.data.first_weights
        fill(weights, **{rule: max(weights[rule], factor * first[rule]) for rule in PENALISED})

    def take_weights(self, other: "AnnealingChain") -> None:
        fill(self.data.weights, **{rule: other.data.weights[rule] for rule in PENALISED})

    def restrict(self, limits: Limits) -> None:
        """Work under these limits, in place of any earlier ones."""
        rules, bases = self.problem.rules, self.problem.bases
        for solution in (self.data.current, self.data.backup):
            solution.usage["closed"] = [base in limits.closed for base in range(rules.bases)]
        for fleet in ("trucks", "vans"):
            rules[fleet] = limits.fleets.get(fleet, self._original.rules[fleet])
        bases[:] = self._original.bases
        for site, quantity in limits.throughputs.items():
            own = bases[site : site + bases[site].types]
            own["throughput"] = min(quantity, bases[site].throughput)

    def cool_to(self, temperature: float, iterations: int) -> None:
        self.state.cooling = (temperature / self.state.temperature) ** (1 / iterations)

    def _serve(self, customers: list[int], weights: Record) -> bool:
        """Insert customers as if supply trips were free, so that every open satellite is tried."""
        self.work.removed[: len(customers)] = customers
        fill(self.state, removed=len(customers), gaps=0, new_route_base=NOWHERE)
        fill(weights, vehicle_share=1.0, supply_share=0.0, skip_share=FIRST_SKIP_SHARE)
        return bool(self._anneal(self.data._replace(weights=weights), 0, SERVE))

    def _plan_supply(self, weights: Record) -> None:
        self.supply.plan(self.data.current, weights)

    def _anneal(self, data: ChainData, count: int, operator: int) -> int:
        return anneal(self.problem, data, self.work, count, operator)

    def iterate(self, count: int, operator: int = DRAWN) -> None:
        while count := count - self._anneal(self.data, count, operator):
            thin_out(self.data.pool)

    def remove_and_repair(self, customers: list[int], operator: int) -> None:
        """One iteration that removes these customers, counted for the user's `operator`."""
        self.work.removed[: len(customers)] = customers
        self.state.removed = len(customers)
        self.iterate(1, GIVEN + operator)
