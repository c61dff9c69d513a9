"""Column generation: the LP of one node over all its routes, and the bound that it proves."""

import math
from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np

from coldroute.solvers.routes.cache_pricing import CachePricing
from coldroute.solvers.routes.context import Context
from coldroute.solvers.routes.early_stopping import EarlyStopping
from coldroute.solvers.routes.master.lagrangian_bound import (
    affordable_cutoff,
    lagrangian_term,
    left_for_counts,
    static_bound,
)
from coldroute.solvers.routes.master.linear_program import LpFailure
from coldroute.solvers.routes.master.lp import FEASIBLE, Solution
from coldroute.solvers.routes.master.smoothing import Smoothing
from coldroute.solvers.routes.pricing.labeller import Workspace
from coldroute.solvers.routes.pricing.pricer import Pricer, PricingResult
from coldroute.solvers.routes.restricted_master import FIRST_PENALTY, RestrictedMaster
from coldroute.solvers.routes.single_route import SingleRoute
from coldroute.solvers.routes.staged_pricing import StagedPricing

LAST_PENALTY = 1e10
HARD_PRICING = 2e9
"""Steps of labelling in one round, from which the cuts just added are not worth their cost."""


class Goal(Enum):
    """How far column generation goes."""

    ESTIMATE = auto()
    """A value, from the cache or from quick pricing."""
    BRANCH = auto()
    """As `BOUND`, unless an estimate is far cheaper and shows that the node stays open."""
    BOUND = auto()
    """A bound that is nearly the LP's value."""
    OPTIMUM = auto()


@dataclass(frozen=True)
class NodeLp:
    """The last LP, in costs as it sees them. An estimate has nothing but its solution."""

    solution: Solution
    bound: float = -math.inf
    """That of its own duals."""
    reduced: np.ndarray = field(default_factory=lambda: np.empty(0))
    """The reduced costs of the static variables."""
    exact: bool = False
    converged: bool = False

    @property
    def estimated(self) -> bool:
        return not len(self.reduced)


class ColumnGeneration:
    def __init__(self, context: Context) -> None:
        self.context, self.master = context, RestrictedMaster(context)
        self.pricer = Pricer(context.problem, Workspace(context.most_labels, context.check_clock))
        self.pricing = StagedPricing(self.master, self.pricer)
        self.cache = CachePricing(self.master, self.pricer)
        self.stop = EarlyStopping(self.master, self.pricer)
        self.single_route = SingleRoute(self.pricing)
        self._most_work = math.inf
        self.exact_work = math.inf
        """What the last round of exact pricing took. Infinite if it did not finish."""

    def solve(self, goal: Goal = Goal.BOUND, may_give_up: bool = False) -> NodeLp | None:
        """None means that the node is done with.

        Giving up on a round of pricing that is too hard raises `TooHard`.
        """
        master, self._most_work = self.master, HARD_PRICING if may_give_up else math.inf
        while lp := self._generate(goal):
            if lp.solution.feasible:
                return lp
            # Against a plan's cost, a dearer penalty mostly prunes it, and prices much faster.
            if self.context.run.plan is None or master.penalty > FIRST_PENALTY:
                master.reprice(0.0, 1.0)
                if self._generate(Goal.OPTIMUM) is None:
                    return None
            master.penalty *= 30
            if master.penalty > LAST_PENALTY:
                raise LpFailure
            master.reprice(self.context.weight, master.penalty)
        return None

    def estimate(self) -> NodeLp | None:
        """None where the node seems to hold no better plan."""
        self._most_work = math.inf
        lp = self._generate(Goal.ESTIMATE)
        return lp if lp and self.stop.stays_open(lp.solution) else None

    def purge(self, lp: NodeLp, keep_cuts: bool = False) -> None:
        self.master.purge(lp.solution, self.context.gap_above(lp.bound), keep_cuts)

    def _generate(self, goal: Goal) -> NodeLp | None:
        master, node, added, cached = self.master, self.master.node, False, None
        smoothing, self._purged_at = Smoothing(master, self.context.run.cost), math.inf
        values: list[float] = []
        last, stop = np.empty(0), self.stop
        while True:
            self.context.check_clock()
            solution = master.solve()
            if master.weight == 0 and solution.value <= FEASIBLE:
                return NodeLp(solution)
            # Columns that do not move the LP differ from it by no more than its tolerance.
            stalled, columns = added and not master.moved, None
            solution = self._without_dear_columns(solution)
            if self.pricer.heavy and master.weight:
                solution = master.with_mild_duals(solution, self.context.cutoff * master.weight)
                stalled = stalled and np.allclose(solution.row_duals, last, rtol=0, atol=1e-7)
            last = solution.row_duals
            rough = goal == Goal.ESTIMATE or (goal == Goal.BRANCH and stop.stays_open(solution))
            if master.weight and node.pool is None and not stalled:
                columns = self.cache.columns(solution, rough)
                cached = cached or (None if columns else solution)
                values += [] if columns else [solution.value]
                trusted = self.cache.trusted
                if rough and not columns and (trusted or stop.has_tailed_off(solution, values)):
                    return NodeLp(solution)
                if not (columns or trusted or stop.is_flat(solution, values)):
                    columns = self.pricing.at_smoothed_duals(smoothing, solution)
            if not columns:
                light = goal == Goal.ESTIMATE or (rough and self.pricer.heavy)
                light |= goal == Goal.BRANCH and self.single_route.suits(solution)
                loss = 0.0 if light or goal == Goal.OPTIMUM else stop.bearable_loss(solution)
                step, before = 0.0 if light or stalled else stop.next_step(solution), node.bound
                if not light:
                    solution = stop.with_shrunken_duals(solution, max(loss, step))
                bound, reduced = static_bound(master, solution.row_duals)
                spare = 0.0 if self.pricer.heavy else stop.excess(bound)
                priced = self._price(solution, smoothing, light, spare, reduced)
                bound += lagrangian_term(master, priced.least_reduced, reduced)
                if self._prunes(bound):
                    return None
                done = not (columns := priced.columns) or stalled
                if done and step > loss and priced.exact and node.bound > before:
                    added = False
                    continue
                if light and not priced.exact and (done or stop.gains_little(solution, priced)):
                    return NodeLp(solution)
                if done or (goal != Goal.OPTIMUM and stop.near_enough(solution, bound, loss)):
                    if cached:
                        self.cache.learn(cached, solution)
                    reduced = left_for_counts(master, priced.least_reduced, reduced)
                    return NodeLp(solution, bound, reduced, priced.exact, done and not loss)
            self.context.columns += len(columns)
            master.add(columns)
            added = True

    def _price(
        self,
        solution: Solution,
        smoothing: Smoothing,
        light: bool,
        spare: float,
        reduced: np.ndarray,
    ) -> PricingResult:
        """Routes that take no more than `spare` off the bound need not be found."""
        master, space, work = self.master, self.pricer.space, self.pricer.space.work
        if master.node.pool is not None:
            return self.pricer.scan(master.node.pool, master.duals(solution.row_duals))
        with space.limited(self._most_work):
            if self.cache.trusted and master.weight:
                priced = self.pricing.exactly(solution, affordable_cutoff(master, spare, reduced))
            else:
                priced = self.pricing.at_own_duals(solution, light)
        if master.weight and not self.cache.trusted:
            found = priced.columns.reduced_costs(self.pricer.duals)
            smoothing.learn(solution, solution.row_duals, found)
        if priced.exact or not (light or spare or priced.columns):
            self.exact_work = space.work - work if priced.exact else math.inf
        return priced

    def _without_dear_columns(self, solution: Solution) -> Solution:
        """Dropping columns while the value stands still could go round in circles."""
        master = self.master
        if not (master.weight and master.crowded) or solution.value > self._purged_at - 1e-3:
            return solution
        master.drop_dear_columns(solution)
        self._purged_at = solution.value
        return master.solve()

    def _prunes(self, bound: float) -> bool:
        """Record a bound. Without costs, one above zero proves that the node holds no plan."""
        node, weight = self.master.node, self.master.weight
        if weight == 0:
            node.bound = math.inf if bound > 10 * FEASIBLE else node.bound
        else:
            self.context.raise_bound(node, bound / weight)
        return node.bound >= self.context.cutoff
