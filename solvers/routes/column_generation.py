"""Column generation: the LP of one node over all its routes, and the bound that it proves."""

import math
from dataclasses import dataclass
from enum import Enum, auto
from itertools import compress

import numpy as np

from coldroute.solvers.routes.context import Context
from coldroute.solvers.routes.data.column_pool import Columns, RoutePool
from coldroute.solvers.routes.data.cut import STATIC
from coldroute.solvers.routes.data.node import Basis, Node
from coldroute.solvers.routes.master.lagrangian_bound import lagrangian_term, static_bound
from coldroute.solvers.routes.master.linear_program import LpFailure
from coldroute.solvers.routes.master.lp import Master, Solution
from coldroute.solvers.routes.master.smoothing import Smoothing
from coldroute.solvers.routes.pricing.labeller import Workspace
from coldroute.solvers.routes.pricing.pricer import Pricer, PricingResult
from coldroute.solvers.routes.staged_pricing import StagedPricing

FIRST_PENALTY = 2_000.0
"""The first price of an artificial variable, in costs as the LP sees them."""
LAST_PENALTY = 1e10
FEASIBLE = 1e-8
NEAR_ENOUGH = 0.15
"""Pricing stops when the bound is within this share of the gap of the LP's value."""
COLUMNS_A_CUSTOMER = 5
SPARE_COLUMNS = 500
"""So many more are tolerated before the dearest go."""
SLIGHT, SLIGHT_CLOSED = 1.0, 0.4
TRUSTED = 0.1
"""The cache stands in for labelling while that lowers LP values by less than this share of a gap."""
HARD_PRICING = 2e9
"""Steps of labelling in one round, from which the cuts just added are not worth their cost."""


class Goal(Enum):
    """How far column generation goes."""

    ESTIMATE = auto()
    """A value, from the cache or from quick pricing."""
    BRANCH = auto()
    """As `BOUND`, but a trusted cache may show that the node has to be split."""
    BOUND = auto()
    """A bound that is nearly the LP's value."""
    OPTIMUM = auto()


@dataclass(frozen=True)
class NodeLp:
    """The last LP, with the bound of its own duals, in costs as the LP sees them."""

    solution: Solution
    bound: float
    reduced: np.ndarray
    """The reduced costs of the static variables."""
    exact: bool
    converged: bool = True

    @property
    def proved(self) -> bool:
        """Whether it has a bound, which takes labelling or a pool."""
        return self.bound > -math.inf


class ColumnGeneration:
    def __init__(self, context: Context) -> None:
        problem = context.problem
        self.context, self.problem = context, problem
        self.master = Master(problem)
        space = Workspace(context.most_labels, context.check_clock)
        self.pricer = Pricer(problem, space)
        self.pricing = StagedPricing(context, self.master, self.pricer)
        self._most_work, self.last_work = math.inf, 0
        """What the last round of pricing took."""
        self.last_exact, self._shortfall = False, 1.0

    def enter(self, node: Node) -> bool:
        """Begin work on a node, whose columns are still its parent's. Say if it can hold a plan."""
        if (node.lower > node.upper).any():
            node.bound = math.inf
            return False
        self.node, self.penalty, self._cached = node, FIRST_PENALTY, None
        self.limits = self.pricing.limits = node.limits(self.problem)
        if node.pool is not None:
            node.pool = node.pool.keep(node.pool.columns.allowed(self.limits, node.pool.live))
        allowed = node.columns.allowed(self.limits)
        if not allowed.all():
            moved = self.problem.moved_within(node.columns[~allowed], self.limits)
            node.columns = Columns.joined([node.columns, moved])
            self._trim(np.concatenate([allowed, np.ones(len(moved), bool)]))
        self.load()
        return True

    def load(self) -> None:
        """Hand the node to the master. Columns that it rules out only keep the basis whole."""
        barred = ~self._permitted(self.node.columns)
        self.master.load(self.node, self.context.weight, self.penalty, barred)

    def _permitted(self, columns: Columns) -> np.ndarray:
        permitted = columns.allowed(self.limits)
        cycles = np.flatnonzero(columns.cycles())
        if len(cycles):
            unpooled = self.node.pool is None
            permitted[cycles] &= unpooled & self.context.neighbourhoods.permits(columns[cycles])
        return permitted

    def allows(self, columns: Columns) -> bool:
        return bool(self._permitted(columns).all())

    def purge(self, lp: NodeLp) -> None:
        """Drop the slack cuts, and the columns that are dear or ruled out. `load` must follow."""
        node, master, context = self.node, self.master, self.context
        before, self.limits = self.limits, node.limits(self.problem)
        self.pricing.limits = self.limits
        if (before.arcs != self.limits.arcs).any():
            self._cached = None
        wanted = self._cheap(lp.solution, context.gap_above(lp.bound))
        wanted &= self._permitted(node.columns)
        basis, first_cut = master.basis(), len(self.problem.static.row_lower)
        needed = ~basis.rows
        needed[:first_cut] = True
        needed[first_cut:] |= np.array([cut.branch or cut.kind == STATIC for cut in node.cuts], bool)
        node.cuts = tuple(compress(node.cuts, needed[first_cut:]))
        node.basis = Basis(basis.columns, basis.rows[needed])
        node.duals = lp.solution.row_duals[needed]
        self._trim(wanted)

    def _cheap(self, solution: Solution, gap: float) -> np.ndarray:
        reduced, most = solution.reduced, self._most_columns
        limit = np.partition(reduced, most)[most] if len(reduced) > most else math.inf
        return ~self.master.barred & (reduced <= max(min(limit, gap), 1e-6))

    @property
    def _most_columns(self) -> int:
        return 60 + COLUMNS_A_CUSTOMER * self.problem.customers + 2 * len(self.node.cuts)

    def _trim(self, wanted: np.ndarray) -> None:
        """Keep the wanted columns, and those that the basis needs."""
        node, first = self.node, self.master.first_route
        if node.basis:
            basic = np.zeros(len(wanted), bool)
            basic[: len(node.basis.columns) - first] = node.basis.columns[first:]
            wanted = wanted | basic
            columns = np.concatenate([node.basis.columns[:first], basic[wanted]])
            node.basis = Basis(columns, node.basis.rows)
        node.columns = node.columns[wanted]

    def forbid(self, cycles: Columns) -> None:
        """Widen the ng-memory against these routes."""
        neighbourhoods = self.context.neighbourhoods
        neighbourhoods.forbid_cycles(cycles)
        if not neighbourhoods.permits(cycles).all():
            self.context.cache.keep(neighbourhoods.permits)
            self._cached = None

    @property
    def trusts_cache(self) -> bool:
        return self._shortfall < TRUSTED

    def solve(self, goal: Goal = Goal.BOUND, may_give_up: bool = False) -> NodeLp | None:
        """None means that the node is done with.

        Giving up on a round of pricing that is too hard raises `TooHard`.
        """
        self._most_work = HARD_PRICING if may_give_up else math.inf
        while lp := self._generate(self.context.weight, goal):
            if lp.solution.artificial <= FEASIBLE:
                return lp
            # Against a plan's cost, a dearer penalty mostly prunes it, and prices much faster.
            if self.context.run.plan is None or self.penalty > FIRST_PENALTY:
                self._reprice(0.0, 1.0)
                if self._generate(0.0, Goal.OPTIMUM) is None:
                    return None
            self.penalty *= 30
            if self.penalty > LAST_PENALTY:
                raise LpFailure
            self._reprice(self.context.weight, self.penalty)
        return None

    def estimate(self) -> NodeLp | None:
        """None where the node seems to hold no better plan."""
        self._most_work = math.inf
        lp = self._generate(self.context.weight, Goal.ESTIMATE)
        return lp if lp and self._is_open(lp.solution) else None

    def _is_open(self, solution: Solution) -> bool:
        return solution.artificial <= FEASIBLE and self.context.gap_above(solution.value) > 0

    def _defers(self, solution: Solution) -> bool:
        """Whether exact pricing is so dear that cuts and wider memory should come before it."""
        return self.pricer.heavy and self._is_open(solution)

    def _generate(self, weight: float, goal: Goal) -> NodeLp | None:
        node, master, added, cached = self.node, self.master, False, None
        smoothing, self._purged_at = Smoothing(master, node.duals if weight else None), math.inf
        while True:
            self.context.check_clock()
            solution = master.solve()
            if weight == 0 and solution.value <= FEASIBLE:
                return NodeLp(solution, 0.0, np.empty(0), False)
            # Columns that do not move the LP differ from it by no more than its tolerance.
            stalled, columns = added and not master.moved, None
            solution = self._without_dear_columns(solution) if weight else solution
            if weight and node.pool is None and not stalled and not (columns := self._from_cache(solution, goal)):
                cached = cached or solution
                if not self.trusts_cache:
                    columns = self.pricing.at_smoothed_duals(smoothing, solution)
                elif goal == Goal.ESTIMATE or (goal == Goal.BRANCH and self._is_open(solution)):
                    return NodeLp(solution, -math.inf, np.empty(0), False, converged=False)
            if not columns:
                bound, reduced = static_bound(master, solution.row_duals)
                light = goal == Goal.ESTIMATE or (goal == Goal.BRANCH and self._defers(solution))
                priced = self._price(solution, smoothing, light, bound)
                bound += lagrangian_term(master, priced.least_reduced)
                if self._prunes(bound, weight):
                    return None
                done = not (columns := priced.columns) or stalled
                if light and not priced.exact and (done or self._gains_little(solution, columns)):
                    return NodeLp(solution, -math.inf, np.empty(0), False, converged=False)
                if done or (goal != Goal.OPTIMUM and self._near_enough(solution, bound)):
                    self._note_shortfall(cached, solution)
                    return NodeLp(solution, bound, reduced, priced.exact, converged=done)
            self.context.columns += len(columns)
            master.add(columns)
            added = True

    def _gains_little(self, solution: Solution, columns: Columns) -> bool:
        least = columns.reduced_costs(self.pricer.duals).min()
        return self._near_enough(solution, solution.value + 2 * solution.routes.sum() * least)

    def _note_shortfall(self, cached: Solution | None, labelled: Solution) -> None:
        if cached and labelled.value > 0 and cached.artificial <= FEASIBLE:
            gap = np.clip(self.context.gap_above(labelled.value) / labelled.value, 0.003, 0.02)
            share = min((cached.value / labelled.value - 1) / gap, 1.0)
            self._shortfall += 0.25 * (share - self._shortfall)

    def _from_cache(self, solution: Solution, goal: Goal) -> Columns:
        if self._cached is None or (self.pricer.heavy and self.pricer.found):
            self.pricer.found = []
            self._cached = self.context.cache.within(self.limits)
        cached, duals = self._cached, self.master.duals(solution.row_duals)
        if duals.delays.any():
            # Under dispatch cuts a route may gain by another departure, but no more than this.
            widths = self.node.departure_spans()[1][:, None]
            arcs = duals.arcs - np.minimum(widths * duals.delays, 0.0)[:, None, :]
            hopeful = duals._replace(arcs=arcs, delays=np.zeros_like(duals.delays))
            columns = cached.columns[cached.columns.reduced_costs(hopeful, cached.live, 0.0) < 0]
            cached = RoutePool.of(self.problem.at_best_departures(columns, duals, self.limits))
        priced = self.pricer.scan(cached, duals)
        loss, gap = -priced.least_reduced[0] * solution.routes.sum(), self.context.gap_above(solution.value)
        if gap < 0:
            slight = loss < SLIGHT_CLOSED * -gap
        else:
            slight = goal in (Goal.ESTIMATE, Goal.BRANCH) and loss < SLIGHT * min(gap, 0.02 * solution.value) and solution.artificial <= FEASIBLE
        return Columns.blank(0, 1) if slight and self.trusts_cache else priced.columns

    def _price(
        self, solution: Solution, smoothing: Smoothing, light: bool, bound: float
    ) -> PricingResult:
        """`bound` is that of the duals if no route improves."""
        if self.node.pool is not None:
            return self.pricer.scan(self.node.pool, self.master.duals(solution.row_duals))
        space, work = self.pricer.space, self.pricer.space.work
        with space.limited(self._most_work):
            if self.trusts_cache and self.master.weight:
                spare = max(bound - self.context.cutoff * self.master.weight, 0.0)
                priced = self.pricing.exactly(solution, spare)
            else:
                priced = self.pricing.at_own_duals(solution, light)
                reduced = priced.columns.reduced_costs(self.pricer.duals)
                smoothing.learn(solution, solution.row_duals, reduced)
        if priced.exact or not (light or priced.columns):
            self.last_work, self.last_exact = space.work - work, priced.exact or self.trusts_cache
        return priced

    def _without_dear_columns(self, solution: Solution) -> Solution:
        """Dropping columns while the value stands still could go round in circles."""
        crowded = len(self.node.columns) > self._most_columns + SPARE_COLUMNS
        if not crowded or solution.value > self._purged_at - 1e-3:
            return solution
        self.master.keep(self._cheap(solution, math.inf))
        self._purged_at = solution.value
        return self.master.solve()

    def _near_enough(self, solution: Solution, bound: float) -> bool:
        """The node will be split anyway, and its bound is nearly as good as it can get."""
        gap = min(self.context.cutoff * self.context.weight - solution.value, 0.02 * solution.value)
        return solution.artificial <= FEASIBLE and solution.value - bound < NEAR_ENOUGH * gap

    def _prunes(self, bound: float, weight: float) -> bool:
        """Record a bound. Without costs, one above zero proves that the node holds no plan."""
        if weight == 0:
            self.node.bound = math.inf if bound > 10 * FEASIBLE else self.node.bound
        else:
            self.context.raise_bound(self.node, bound / weight)
        return self.node.bound >= self.context.cutoff

    def _reprice(self, weight: float, penalty: float) -> None:
        self.node.basis = self.master.basis()
        self.master.load(self.node, weight, penalty, self.master.barred)
