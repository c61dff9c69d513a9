"""The loop at one node: generate columns, eliminate and enumerate, cut, and branch."""

import math
from dataclasses import replace
from functools import cached_property, partial

from coldroute.solvers.routes.branching.candidates import candidate_branches
from coldroute.solvers.routes.branching.clusters import Clusters
from coldroute.solvers.routes.branching.rules import Branch, fleet_is_fractional, load_branches
from coldroute.solvers.routes.branching.strong_branching import BranchingHistory, strongest_children
from coldroute.solvers.routes.column_generation import ColumnGeneration, Goal, NodeLp
from coldroute.solvers.routes.context import USUAL_GAP, Context
from coldroute.solvers.routes.cuts.capacity import capacity_cuts
from coldroute.solvers.routes.cuts.dispatch import dispatch_cuts
from coldroute.solvers.routes.cuts.precedence import precedence_cuts, timely_call_cuts
from coldroute.solvers.routes.cuts.rank_one import rank_one_cuts
from coldroute.solvers.routes.cuts.supply import opening_cuts
from coldroute.solvers.routes.cuts.unloading import unloading_cuts
from coldroute.solvers.routes.data.column_pool import Columns
from coldroute.solvers.routes.data.cut import RANK_ONE, STATIC, Cut
from coldroute.solvers.routes.data.node import Node
from coldroute.solvers.routes.master.support import Support
from coldroute.solvers.routes.pricing.labeller import TooHard
from coldroute.solvers.routes.primal.diving import dive
from coldroute.solvers.routes.primal.plan_recovery import offer_plan, overloads
from coldroute.solvers.routes.primal.rounding import rounded
from coldroute.solvers.routes.reduction import Reducer

WORTHWHILE_ROUND = 0.03
"""A round of cuts tails off when it closes less than this share of the gap."""
TAILING_ROUNDS = 2
OPENING_ROUNDS = 50
FLAT_ROUNDS = 3
"""Slack cuts stay after so many rounds without a rise. A degenerate LP could else ask for the same
ones in turn, for ever."""
PATIENCE = 10
"""After so many vain searches for capacity cuts, only one in so many is made."""
MOST_RANK_ONE = 300
SLOW_PRICING = 3e8
"""No rank-1 cut is added once a round of pricing takes so much work."""
SHORT_ROUTE = 7.5
"""Heavy pricing rests on bounds that leave out those cuts' duals, which it can bear only up to so
many stops a route."""
FIRST_COLUMNS = 500
"""Of a pool that a search for covers has left."""
DIVING_SHARE, DIVING_BESIDE_SEARCH = 0.15, 0.03
"""Of the LP's solves."""
FIRST_DIVE = 20
"""Beside a search, the first dive waits as if one of so many solves had gone before."""


def _has_short_routes(support: Support) -> bool:
    skipped = support.variables[support.problem.static.of("skipped")].sum()
    return support.problem.customers - skipped <= SHORT_ROUTE * support.shares.sum()


class NodeSolver:
    def __init__(self, context: Context) -> None:
        self.context, self.problem, self.history = context, context.problem, BranchingHistory()
        self.generation = ColumnGeneration(context)
        self.master, self.pricer = self.generation.master, self.generation.pricer
        self.reducer = Reducer(self.generation)
        self._vain_tries = 0
        self._diving_solves = 0.0

    def __call__(self, node: Node) -> list[Node]:
        """Raise the node's bound, and return its children. Without any, that bound is final.

        A node that can wait comes back as its own only child.
        """
        context, generation = self.context, self.generation
        if not node.count_forced_loads(self.problem):
            node.bound = math.inf
            return []
        lp = generation.solve(Goal.BRANCH) if self.master.enter(node) else None
        context.order.heavy = self.pricer.heavy
        if node.forecast:
            self.history.learn(node.forecast, lp.solution.value if lp else math.inf)
        self._before_cuts, self._robust_only, node.forecast = -math.inf, True, None
        self._opening_rounds, self._flat_rounds, self._highest = 0, 0, -math.inf
        while lp:
            support = Support(self.problem, node.columns, lp.solution)
            offer_plan(context.run, node, support)
            if context.search and node.bound < context.cutoff and not fleet_is_fractional(support):
                context.search.follow(partial(rounded, node, support))
            if node.bound >= context.cutoff:
                break
            node.estimate = max(lp.solution.value / context.weight, node.bound)
            if context.order.can_wait(node):
                generation.purge(lp)
                return [node]
            if lp.estimated and context.order.is_due_for_bound(node):
                lp = generation.solve()
                continue
            gap = context.gap_above(lp.solution.value if lp.estimated else lp.bound)
            changed, cuts = self._tighten(node, support, lp, gap)
            if node.bound == math.inf:
                break
            if changed or cuts:
                lp = self._solve_with(node, cuts)
            elif lp.estimated and self._needs_bound(node, lp, gap):
                lp = self._solve_again(Goal.BOUND)
            elif candidates := self._candidates(node, support, gap):
                return self._split(node, support, candidates, gap)
            elif not lp.converged:
                lp = self._solve_again(Goal.OPTIMUM)
            elif overloads(node, support) and (candidates := load_branches(node, support)):
                return self._split(node, support, candidates, gap)
            else:
                break
        return []

    def _candidates(self, node: Node, support: Support, gap: float) -> list[Branch]:
        if branch := self._cluster_branch(node, support):
            return [branch]
        return candidate_branches(node, support, gap / self.context.weight)

    def _cluster_branch(self, node: Node, support: Support) -> Branch | None:
        """Rank-1 cuts would do the same work, but with duals too large for heavy pricing.

        Long routes leave a cluster and come back at little cost, so there it gains nothing.
        """
        suits = self.pricer.heavy and _has_short_routes(support)
        due = suits and not fleet_is_fractional(support)
        return self._clusters.branch(node, support) if due else None

    @cached_property
    def _clusters(self) -> Clusters:
        return Clusters(self.problem.between)

    def _needs_bound(self, node: Node, lp: NodeLp, gap: float) -> bool:
        lags = self.context.order.needs_bound(node)
        return gap <= 0 or lags or self.reducer.expects_pool(node, lp, gap)

    def _solve_again(self, goal: Goal) -> NodeLp | None:
        self.master.reload()
        return self.generation.solve(goal)

    def _tighten(
        self, node: Node, support: Support, lp: NodeLp, gap: float
    ) -> tuple[bool, list[Cut]]:
        """Reduce the node. Say if that rules out the LP's solution, and which cuts would."""
        value = lp.solution.value
        paying = (
            value - self._before_cuts > WORTHWHILE_ROUND * min(gap, USUAL_GAP * abs(value)) + 1e-6
        )
        coarse = fleet_is_fractional(support) or bool(self._cluster_branch(node, support))
        if lp.estimated:
            enumerated = self.generation.single_route.enumerate(lp.solution)
        else:
            enumerated = self.reducer.reduce(node, lp, gap, coarse)
        if not lp.estimated and self.reducer.keep_covers(node, lp, gap):
            self._start_from_pool(node)
            return True, []
        cycles = support.columns[support.columns.cycles()]
        # A wider memory is for good, and a branch on the fleet or a pool may do away with the need.
        premature = self.pricer.heavy and (
            coarse or (lp.estimated and self.reducer.expects_pool(node, lp, gap))
        )
        if cycles and not (enumerated or premature) and node.tailing < TAILING_ROUNDS:
            self._forbid(cycles)
        self._purge(lp)
        new = self._supply_cuts(node, support)
        self._opening_rounds += bool(new)
        new += unloading_cuts(self.problem, node, support.variables)
        new = [cut for cut in new if cut not in node.cuts]
        # While a fleet or a cluster is fractional, branching on it gains more than these cuts do.
        if not (new or enumerated or coarse):
            node.tailing += not (paying or self._robust_only)
            self._robust_only &= paying
            new, self._before_cuts = self._route_cuts(node, support), value
        if enumerated:
            node.cuts = tuple(cut.with_full_memory() for cut in node.cuts)
            self._before_cuts, node.tailing = -math.inf, 0
        return enumerated or not self.master.permits(support.columns).all(), new

    def _purge(self, lp: NodeLp) -> None:
        value = lp.solution.value
        risen = value - 1e-9 * abs(value) > self._highest
        self._flat_rounds = 0 if risen else self._flat_rounds + 1
        self._highest = max(self._highest, value)
        self.generation.purge(lp, keep_cuts=self._flat_rounds >= FLAT_ROUNDS)

    def _supply_cuts(self, node: Node, support: Support) -> list[Cut]:
        """A whole solution that breaks a rule must be cut off, however many rounds that takes."""
        due = self._opening_rounds < OPENING_ROUNDS
        cuts = opening_cuts(support) if due else []
        if node.times and (due or support.whole):
            cuts += precedence_cuts(support, node.times, support.whole)
            cuts += timely_call_cuts(support, node.times) if due else []
        return cuts

    def _start_from_pool(self, node: Node) -> None:
        """The LP's columns would let it ignore what has left the pool."""
        assert node.pool is not None
        node.columns = node.pool.columns[node.pool.live[:FIRST_COLUMNS]]
        node.cuts = tuple(cut for cut in node.cuts if cut.branch or cut.kind == STATIC)
        node.basis = node.duals = None
        self._before_cuts, node.tailing = -math.inf, 0
        if not len(node.pool) and node.required(self.problem).any():
            node.bound = math.inf

    def _route_cuts(self, node: Node, support: Support) -> list[Cut]:
        if node.tailing >= TAILING_ROUNDS:
            return []
        known = set(node.cuts)
        new = self._capacity_cuts(support) + dispatch_cuts(node, support)
        new = [cut for cut in new if cut not in known]
        self._robust_only &= len(new) >= 5
        held = [cut.denominator - 1 for cut in node.cuts if cut.kind == RANK_ONE]
        labelling = node.pool is None
        work = self.generation.exact_work
        bearable = _has_short_routes(support) or not self.pricer.heavy
        quick = not labelling or (work < SLOW_PRICING and bearable)
        if not self._robust_only and quick and len(held) < MOST_RANK_ONE:
            bits = self.pricer.cut_bits - sum(held) if labelling else 2**30
            new += rank_one_cuts(support, node.cuts, bits, limited=labelling)
        return [cut for cut in new if cut not in known]

    def _capacity_cuts(self, support: Support) -> list[Cut]:
        """Short routes seldom violate any."""
        self._vain_tries += 1
        if self._vain_tries > PATIENCE and self._vain_tries % PATIENCE:
            return []
        if cuts := capacity_cuts(support):
            self._vain_tries = 0
        return cuts

    def _solve_with(self, node: Node, cuts: list[Cut]) -> NodeLp | None:
        """Rank-1 cuts that slow the pricing too much are rolled back (Pecin et al., 2017)."""
        generation, before = self.generation, replace(node)
        node.cuts = (*node.cuts, *cuts)
        self.master.reload()
        try:
            return generation.solve(Goal.BRANCH, any(cut.kind == RANK_ONE for cut in cuts))
        except TooHard:
            node.cuts, node.columns, node.basis = before.cuts, before.columns, before.basis
            node.duals = before.duals
            node.tailing = TAILING_ROUNDS
            return generation.solve() if self.master.enter(node) else None

    def _split(
        self, node: Node, support: Support, branches: list[Branch], gap: float
    ) -> list[Node]:
        start = node.child()
        children = strongest_children(self.generation, branches, gap, self.history)
        if not fleet_is_fractional(support):
            self._maybe_dive(start)
        return children

    def _maybe_dive(self, node: Node) -> None:
        """Effort is counted in LP solves, not seconds, so that a run can be repeated.

        That would not limit heavy pricing, so there the search has to do.
        """
        solves, run = self.master.solves, self.context.run
        searched = run.plan and run.settings.warm_start and run.settings.iterations is None
        share, spent = (DIVING_BESIDE_SEARCH, FIRST_DIVE) if searched else (DIVING_SHARE, 0)
        if not (searched and self.pricer.heavy) and spent + self._diving_solves <= share * solves:
            cost = self.context.run.cost
            dive(self.generation, node)
            improved = self.context.run.cost < cost
            self._diving_solves += (self.master.solves - solves) * (0.5 if improved else 1)

    def _forbid(self, cycles: Columns) -> None:
        neighbourhoods = self.context.neighbourhoods
        neighbourhoods.forbid_cycles(cycles, self.pricer.holds if self.pricer.heavy else None)
        if not neighbourhoods.permits(cycles).all():
            self.context.cache.keep(neighbourhoods.permits)
