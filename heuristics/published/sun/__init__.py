"""Sun et al. (2024): k-medoids and greedy, then an adaptive large neighbourhood search."""

import math
from functools import partial

from coldroute.heuristics.construction.starts import build_start
from coldroute.heuristics.construction.workshop import Workshop
from coldroute.heuristics.kernels.scoring import score
from coldroute.heuristics.published.shared import perform
from coldroute.heuristics.published.shared.annealing import Annealing, new_annealing, new_wheel
from coldroute.heuristics.published.shared.removal import new_notes
from coldroute.heuristics.published.sun import iteration, pool
from coldroute.plans.run import Run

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


def _search(shop: Workshop, recombining: bool) -> None:
    run, desk = shop.run, shop.desk
    if not shop.adopt_start():
        build_start(shop, "kmedoids")
    if not shop.serves_everybody:
        return
    temperature = TOLERATED_RISE * score(shop.problem, desk.solution).cost / math.log(2)
    annealing = new_annealing(shop, temperature or 1.0, removals=4, insertions=4, weight=0.0)
    swapping, notes = iteration.Swapping(new_wheel(2, 0.0), shop.copy()), new_notes(shop)
    routes = pool.new_pool(shop.problem)
    with shop.stage("IALNS with recombination" if recombining else "IALNS"):
        for done in shop.iterations(run.settings.iterations):
            iteration.iterate(desk, shop.best, annealing, swapping, notes)
            if recombining:
                pool.pool_routes(desk, routes, swapping.before)
                if (done + 1) % pool.PERIOD == 0:
                    _recombine(shop, annealing, routes)


def _recombine(shop: Workshop, annealing: Annealing, routes: pool.Pool) -> None:
    from coldroute.heuristics.published.sun.partitioning import choose_routes

    desk, facts = shop.desk, shop.run.facts
    earlier = routes.filled.columns
    pool.pool_routes(desk, routes, desk.solution)
    present = range(earlier, routes.filled.columns)
    pool.pool_random_routes(desk, routes)
    pool.price_columns(desk, routes)
    seconds = shop.run.remaining
    if len(shop.customers) > ALWAYS_SHORT or shop.run.settings.iterations is None:
        seconds = min(seconds, SOLVER_SECONDS)
    chosen = choose_routes(shop.problem, routes, present, seconds)
    better = chosen is not None and pool.adopt(desk, shop.best, annealing.accepted, routes, chosen)
    facts["recombinations"] = facts.get("recombinations", 0) + 1
    facts["better_recombinations"] = facts.get("better_recombinations", 0) + better
    routes.filled.columns = routes.filled.stops = 0
