"""Column generation: the LP of one node over all its routes, and the bound that it proves."""

import math
from dataclasses import dataclass
from itertools import compress

import numpy as np

from coldroute.solvers.routes.context import Context
from coldroute.solvers.routes.data.column_pool import Columns
from coldroute.solvers.routes.data.node import Basis, Node
from coldroute.solvers.routes.master.lagrangian_bound import lagrangian_term, static_bound
from coldroute.solvers.routes.master.lp import LpFailure, Master, Solution
from coldroute.solvers.routes.master.smoothing import Smoothing
from coldroute.solvers.routes.pricing.labeller import IMPROVING, STAGES, Workspace
from coldroute.solvers.routes.pricing.pricer import Pricer, PricingResult

FIRST_PENALTY = 2_000.0
"""The first price of an artificial variable, in costs as the LP sees them."""
LAST_PENALTY = 1e10
FEASIBLE = 1e-8
NEAR_ENOUGH = 0.15
"""Pricing stops when the bound is within this share of the gap of the LP's value."""
COLUMNS_A_CUSTOMER = 5
SPARE_COLUMNS = 500
"""So many more are tolerated before the dearest go."""
LIGHT = 2
"""How many of pricing's stages are quick."""
HARD_PRICING = 2e9
CHEAP, DEAR = 0.5, 2.5
"""Pricing starts a stage later when it takes so little of the LP's work, or earlier when so much."""
POOR = 0.9
"""A bound below this share of the LP's value is worth raising by shrunken duals."""
FIRST_SHRINKING = 2e8
"""That is tried after so much work, and again each time that the work has tripled."""
BISECTIONS = 5
FIRST_BEAM, LAST_BEAM = 5_000, 160_000


@dataclass(frozen=True)
class NodeLp:
    """The last LP, with the bound of its own duals, in costs as the LP sees them."""

    solution: Solution
    bound: float
    reduced: np.ndarray
    """The reduced costs of the static variables."""
    exact: bool
    converged: bool = True


class ColumnGeneration:
    def __init__(self, context: Context) -> None:
        problem = context.problem
        self.context, self.problem = context, problem
        self.master = Master(problem)
        space = Workspace(context.most_labels, context.check_clock)
        self.pricer = Pricer(problem, space)
        self._shrink_at, self._beam = FIRST_SHRINKING, FIRST_BEAM
        self.hard_work, self._most_work = HARD_PRICING, math.inf
        self._first_stage = self.last_work = 0
        """What the last round of pricing took."""

    @property
    def work(self) -> float:
        return self.pricer.space.work + self.master.work

    def enter(self, node: Node) -> bool:
        """Begin work on a node, whose columns are still its parent's. Say if it can hold a plan."""
        if (node.lower > node.upper).any():
            node.bound = math.inf
            return False
        self.node, self.limits, self.penalty = node, node.limits(self.problem), FIRST_PENALTY
        if node.pool is not None:
            node.pool = node.pool.keep(node.pool.columns.allowed(self.limits, node.pool.live))
        allowed = node.columns.allowed(self.limits)
        moved = self.problem.moved_within(node.columns[~allowed], self.limits)
        node.columns = Columns.joined([node.columns, moved])
        self._wanted = np.concatenate([allowed, np.ones(len(moved), bool)])
        self.reload()
        return True

    def allows(self, columns: Columns) -> bool:
        return bool(columns.allowed(self.limits).all())

    def purge(self, lp: NodeLp, without_cycles: bool = False) -> None:
        """Drop the slack cuts, and the columns that are dear or ruled out. `reload` must follow."""
        node, master, context = self.node, self.master, self.context
        self.limits = node.limits(self.problem)
        wanted = self._cheap(lp.solution, context.gap_above(lp.bound))
        wanted &= node.columns.allowed(self.limits)
        if without_cycles and node.pool is not None:
            wanted &= node.columns.visits(self.problem.customers).max(axis=1) <= 1
        elif without_cycles:
            wanted &= context.neighbourhoods.permits(node.columns)
        basis, first_cut = master.basis(), len(self.problem.static.row_lower)
        needed = ~basis.rows
        needed[:first_cut] = True
        needed[first_cut:] |= np.array([cut.branch or cut.terms != () for cut in node.cuts], bool)
        node.cuts = tuple(compress(node.cuts, needed[first_cut:]))
        node.basis = Basis(basis.columns, basis.rows[needed])
        node.duals, self._wanted = lp.solution.row_duals[needed], wanted

    def _cheap(self, solution: Solution, gap: float) -> np.ndarray:
        reduced, most = solution.reduced, self._most_columns
        limit = np.partition(reduced, most)[most] if len(reduced) > most else math.inf
        return ~self.master.barred & (reduced <= max(min(limit, gap), 1e-6))

    @property
    def _most_columns(self) -> int:
        return 60 + COLUMNS_A_CUSTOMER * self.problem.customers + 2 * len(self.node.cuts)

    def reload(self) -> None:
        """Hand the node to HiGHS with only the wanted columns, and those that its basis needs."""
        node, first, wanted = self.node, self.master.first_route, self._wanted
        kept = wanted.copy()
        if node.basis:
            basic = np.zeros(len(kept), bool)
            basic[: len(node.basis.columns) - first] = node.basis.columns[first:]
            kept |= basic
            columns = np.concatenate([node.basis.columns[:first], basic[kept]])
            node.basis = Basis(columns, node.basis.rows)
        node.columns = node.columns[kept]
        self.master.load(node, self.context.weight, self.penalty, ~wanted[kept])

    def solve(self, thorough: bool = False, may_give_up: bool = False) -> NodeLp | None:
        """Raise the node's bound as far as its LP can. None means that the node is done with.

        Giving up on a round of pricing that is too hard raises `TooHard`.
        """
        self._most_work = self.hard_work if may_give_up else math.inf
        while lp := self._generate(self.context.weight, thorough):
            if lp.solution.artificial <= FEASIBLE:
                return lp
            # Against a plan's cost, a dearer penalty mostly prunes it, and prices much faster.
            if self.context.run.plan is None or self.penalty > FIRST_PENALTY:
                self._reprice(0.0, 1.0)
                if self._generate(0.0) is None:
                    return None
            self.penalty *= 30
            if self.penalty > LAST_PENALTY:
                raise LpFailure
            self._reprice(self.context.weight, self.penalty)
        return None

    def estimate(self) -> NodeLp | None:
        """As `solve`, but with light pricing, and giving up where feasibility is in doubt."""
        self._most_work = math.inf
        lp = self._generate(self.context.weight, thorough=False, light=True)
        return lp if lp and lp.solution.artificial <= FEASIBLE else None

    def _generate(
        self, weight: float, thorough: bool = True, light: bool = False
    ) -> NodeLp | None:
        node, master, added = self.node, self.master, False
        smoothing, cleaned_at = Smoothing(master, node.duals if weight else None), math.inf
        while True:
            self.context.check_clock()
            solution = master.solve()
            if weight == 0 and solution.value <= FEASIBLE:
                return NodeLp(solution, 0.0, np.empty(0), False)
            stalled = added and not master.moved
            crowded = len(node.columns) > self._most_columns + SPARE_COLUMNS
            # Dropping columns while the value stands still could go round in circles.
            if crowded and weight and solution.value < cleaned_at - 1e-3:
                master.keep(self._cheap(solution, math.inf))
                cleaned_at, solution = solution.value, master.solve()
            if weight and node.pool is None and not stalled and self._add_smoothed(smoothing, solution):
                added = True
                continue
            bound, reduced = static_bound(master, solution.row_duals)
            if node.pool is not None:
                priced = self.pricer.scan(node.pool, master.duals(solution.row_duals))
            else:
                self.prepare_pricing(solution.row_duals)
                work = self.pricer.space.work
                with self.pricer.space.limited(self._most_work):
                    priced = self._label(solution, weight, light)
                self.last_work = self.pricer.space.work - work
                found = priced.columns.reduced_costs(self.pricer.duals)
                smoothing.learn(solution, solution.row_duals, found)
            bound += lagrangian_term(master, priced.least_reduced)
            if self._prunes(bound, weight):
                return None
            # Columns that do not move the LP differ from it by no more than its tolerance.
            if not len(priced.columns) or stalled:
                return NodeLp(solution, bound, reduced, priced.exact)
            if weight and not thorough and self._near_enough(solution, bound):
                return NodeLp(solution, bound, reduced, priced.exact, converged=False)
            self.context.columns += len(priced.columns)
            master.add(priced.columns)
            added = True

    def _add_smoothed(self, smoothing: Smoothing, solution: Solution) -> bool:
        """Price quickly at smoothed duals, and say whether that gave the LP a column."""
        if (duals := smoothing.duals(solution)) is None:
            return False
        self.prepare_pricing(duals)
        columns = self._label_from_first_stage(self._first_stage + 1).columns
        found = columns.reduced_costs(self.pricer.duals)
        estimate = smoothing.learn(solution, duals, found)
        at_lp = columns.reduced_costs(self.master.duals(solution.row_duals))
        smoothing.steer(solution, estimate, at_lp[found.argmin()] if len(found) else 0.0)
        if len(columns := columns[at_lp < IMPROVING]):
            self.context.columns += len(columns)
            self.master.add(columns)
        return len(columns) > 0

    def _label(self, solution: Solution, weight: float, light: bool) -> PricingResult:
        """Heavy pricing may outlast the time limit, so a node with a poor bound first raises it."""
        poor = solution.value > 0 and self.node.bound * weight <= POOR * solution.value
        if light or not weight or not poor:
            return self._label_from_first_stage(LIGHT if light else STAGES)
        priced = self._label_from_first_stage(LIGHT)
        enough = priced.exact or len(priced.columns) > 0
        if not priced.exact and self.pricer.space.work > self._shrink_at:
            self.bound_by_shrunken_duals(solution, weight)
            self.prepare_pricing(solution.row_duals)
            self._shrink_at = 3 * self.pricer.space.work
        return priced if enough else self.pricer.label(range(LIGHT, STAGES))

    def _label_from_first_stage(self, stages: int) -> PricingResult:
        """Where the LP is the dearer part, better columns save more than they cost."""
        pricer, first, work = self.pricer, self._first_stage, self.pricer.space.work
        priced = pricer.label(range(first, first + 1))
        share = (pricer.space.work - work) / self.master.usual_work
        self._first_stage += (share < CHEAP and first < STAGES - 2) - (share > DEAR and first > 0)
        if len(priced.columns) or priced.exact or first + 1 >= stages:
            return priced
        return pricer.label(range(first + 1, stages))

    def bound_by_shrunken_duals(self, solution: Solution, weight: float) -> None:
        """Smaller duals prove less, but leave few routes to look at. Bisect for the best share."""
        low, high = max(self.node.bound * weight / solution.value, 0.0), 1.0
        for _ in range(BISECTIONS):
            share = (low + high) / 2
            self.prepare_pricing(duals := share * solution.row_duals)
            term = lagrangian_term(self.master, self.pricer.least_within(self._beam))
            self._prunes(static_bound(self.master, duals)[0] + term, weight)
            low, high = (low, share) if term < -1e-6 else (share, high)
        self._beam = min(2 * self._beam, LAST_BEAM)

    def prepare_pricing(self, row_duals: np.ndarray) -> None:
        memory = self.context.neighbourhoods.memory
        self.pricer.prepare(self.master.duals(row_duals), self.limits, memory)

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
