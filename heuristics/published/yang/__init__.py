"""Yang and Jiang (2024): ALNS from an ant colony's best plan, and their two baselines."""

import numpy as np

from coldroute.heuristics.construction.starts import build_start
from coldroute.heuristics.construction.workshop import Workshop
from coldroute.heuristics.kernels.copying import copy_solution
from coldroute.heuristics.published import shared
from coldroute.heuristics.published.shared import chromosomes, decline_start, perform
from coldroute.heuristics.published.shared.annealing import new_annealing
from coldroute.heuristics.published.shared.removal import new_notes
from coldroute.heuristics.published.yang import alns, colony
from coldroute.plans.run import Run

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


def _aco(shop: Workshop) -> None:
    colony.run_colony(shop, shop.run.settings.iterations)


def _alns_aco(shop: Workshop) -> None:
    run, iterations = shop.run, shop.run.settings.iterations
    if not shop.adopt_start():
        if iterations is None:
            with run.within(COLONY_SHARE * run.remaining):
                colony.run_colony(shop, COLONY_ROUNDS)
        else:
            colony.run_colony(shop, min(max(iterations, 1), COLONY_ROUNDS))
        shop.rescue()
    if not shop.serves_everybody:
        return
    copy_solution(shop.best.solution, shop.desk.solution)
    annealing = new_annealing(
        shop, FIRST_TEMPERATURE, removals=5, insertions=3, weight=FIRST_WEIGHT
    )
    notes = new_notes(shop)
    with shop.stage("ALNS"):
        for done in shop.iterations(iterations):
            alns.iterate(shop.desk, shop.best, annealing, notes, done)


def _ga(shop: Workshop) -> None:
    if not shop.adopt_start():
        build_start(shop, "greedy")
    parents = chromosomes.founder(shop)
    if parents is None:
        return
    with shop.stage("GA"):
        for _ in shop.iterations(shop.run.settings.iterations, "generations"):
            both = parents.joined(chromosomes.offspring(shop, parents))
            rows = np.unique(both.values[:, chromosomes.COST].round(7), return_index=True)[1]
            parents = both.rows(rows[: chromosomes.POPULATION])
