"""Sun et al. (2024): k-medoids and greedy, then an adaptive large neighbourhood search."""

import math
from functools import partial

from coldroute.heuristics.construction.initial_solutions import build_start
from coldroute.heuristics.kernels.solution_cost import score
from coldroute.heuristics.published.shared import perform
from coldroute.heuristics.published.shared.alns import Annealing, new_annealing, new_wheel
from coldroute.heuristics.published.shared.removal import new_scratch
from coldroute.heuristics.published.sun import iteration, pool
from coldroute.heuristics.state.search_context import SearchContext
from coldroute.runtime.run import Run

TOLERATED_RISE = 0.02
"""At first, a plan that is dearer by this share is accepted half of the time."""
SOLVER_SECONDS = 1.5
"""Ctrl-C waits for the solver, so a solve must be short."""
ALWAYS_SHORT = 100
"""Up to this many customers the limit on nodes sees to that, and the clock can stay out of it."""


def ialns_paper(run: Run) -> None:
    perform(run, "ialns-paper", pool.kernel, partial(_search, recombining=True), pool.PERIOD)


def ialns_plain(run: Run) -> None:
    perform(run, "ialns-plain", iteration.kernel, partial(_search, recombining=False))


def _search(context: SearchContext, recombining: bool) -> None:
    run, state = context.run, context.state
    if not context.adopt_start():
        build_start(context, "kmedoids")
    if not context.serves_everybody:
        return
    temperature = TOLERATED_RISE * score(context.problem, state.solution).cost / math.log(2)
    annealing = new_annealing(context, temperature or 1.0, removals=4, insertions=4, weight=0.0)
    swapping, scratch = iteration.Swapping(new_wheel(2, 0.0), context.copy()), new_scratch(context)
    routes = pool.new_pool(context.problem)
    with context.stage("IALNS with recombination" if recombining else "IALNS"):
        for done in context.iterations(run.settings.iterations):
            iteration.iterate(state, context.best, annealing, swapping, scratch)
            if recombining:
                pool.pool_routes(state, routes, swapping.before)
                if (done + 1) % pool.PERIOD == 0:
                    _recombine(context, annealing, routes)


def _recombine(context: SearchContext, annealing: Annealing, routes: pool.Pool) -> None:
    from coldroute.heuristics.published.sun.set_partitioning import choose_routes

    state, facts = context.state, context.run.facts
    earlier = routes.filled.columns
    pool.pool_routes(state, routes, state.solution)
    present = range(earlier, routes.filled.columns)
    pool.pool_random_routes(state, routes)
    pool.price_columns(state, routes)
    seconds = context.run.remaining
    if len(context.customers) > ALWAYS_SHORT or context.run.settings.iterations is None:
        seconds = min(seconds, SOLVER_SECONDS)
    chosen = choose_routes(context.problem, routes, present, seconds)
    better = chosen is not None and pool.adopt(
        state, context.best, annealing.accepted, routes, chosen
    )
    facts["recombinations"] = facts.get("recombinations", 0) + 1
    facts["better_recombinations"] = facts.get("better_recombinations", 0) + better
    routes.filled.columns = routes.filled.stops = 0
