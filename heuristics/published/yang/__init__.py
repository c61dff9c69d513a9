"""Yang and Jiang (2024): ALNS from an ant colony's best plan, and their two baselines."""

import numpy as np

from coldroute.heuristics.construction.initial_solutions import build_start
from coldroute.heuristics.kernels.copies import copy_solution
from coldroute.heuristics.published import shared
from coldroute.heuristics.published.shared import chromosomes, decline_start, perform
from coldroute.heuristics.published.shared.alns import new_annealing
from coldroute.heuristics.published.shared.removal import new_scratch
from coldroute.heuristics.published.yang import alns, colony
from coldroute.heuristics.state.search_context import SearchContext
from coldroute.runtime.run import Run

COLONY_ROUNDS = 400
COLONY_SHARE = 0.25
"""The most of a time limit that the ants get before the search."""
FIRST_TEMPERATURE = 1000.0
FIRST_WEIGHT = 10.0


def alns_aco(run: Run) -> None:
    perform(run, "alns-aco", alns.kernel, _alns_aco)


def aco(run: Run) -> None:
    decline_start(run, "aco")
    perform(run, "aco", colony.kernel, _aco)


def ga(run: Run) -> None:
    perform(run, "ga", shared.kernel, _ga)


def _aco(context: SearchContext) -> None:
    colony.run_colony(context, context.run.settings.iterations)


def _alns_aco(context: SearchContext) -> None:
    run, iterations = context.run, context.run.settings.iterations
    if not context.adopt_start():
        if iterations is None:
            with run.within(COLONY_SHARE * run.remaining):
                colony.run_colony(context, COLONY_ROUNDS)
        else:
            colony.run_colony(context, min(max(iterations, 1), COLONY_ROUNDS))
        context.ensure_feasible()
    if not context.serves_everybody:
        return
    copy_solution(context.best.solution, context.state.solution)
    annealing = new_annealing(
        context, FIRST_TEMPERATURE, removals=5, insertions=3, weight=FIRST_WEIGHT
    )
    scratch = new_scratch(context)
    with context.stage("ALNS"):
        for done in context.iterations(iterations):
            alns.iterate(context.state, context.best, annealing, scratch, done)


def _ga(context: SearchContext) -> None:
    if not context.adopt_start():
        build_start(context, "greedy")
    parents = chromosomes.initial_population(context)
    if parents is None:
        return
    with context.stage("GA"):
        for _ in context.iterations(context.run.settings.iterations, "generations"):
            both = parents.joined(chromosomes.offspring(context, parents))
            rows = np.unique(both.values[:, chromosomes.COST].round(7), return_index=True)[1]
            parents = both.rows(rows[: chromosomes.POPULATION])
