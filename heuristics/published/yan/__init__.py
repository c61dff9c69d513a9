"""Yan et al. (2020): a genetic algorithm that chooses satellites and routes together."""

import numpy as np

from coldroute.heuristics.construction.workshop import Workshop
from coldroute.heuristics.kernels.solution import NOWHERE
from coldroute.heuristics.published.shared import decline_start, perform
from coldroute.heuristics.published.yan.evolution import (
    Population,
    Scratch,
    appraise,
    breed,
    kernel,
)
from coldroute.plans.run import Run

SIZE = 100
GENERATIONS = 500
"""The length of one of the paper's runs. It makes thirty, and reports the best."""


def hybrid_ga(run: Run) -> None:
    decline_start(run, "hybrid-ga")
    perform(run, "hybrid-ga", kernel, _evolve)


def _evolve(shop: Workshop) -> None:
    run, rng = shop.run, np.random.default_rng(shop.run.settings.seed)
    # A large case looks at the clock several times a generation.
    broods = np.array_split(np.arange(SIZE), 1 + len(shop.customers) // 100)
    scratch = Scratch(shop.by_node(NOWHERE), shop.by_node(0), shop.by_node(False))
    with shop.stage("hybrid GA"):
        parents = _random_population(shop, rng, scratch)
        shop.rescue()
        for generation in shop.iterations(run.settings.iterations, "generations"):
            if generation and generation % GENERATIONS == 0:
                parents = _random_population(shop, rng, scratch)
            children = Population(*(part.copy() for part in parents))
            for rows in broods:
                if not run.finished:
                    breed(shop.desk, shop.best, parents, children, rows, scratch)
            _keep_the_best(parents, children)
            parents = children


def _random_population(shop: Workshop, rng: np.random.Generator, scratch: Scratch) -> Population:
    satellites = np.arange(shop.rules.depots, shop.rules.bases)
    turns, order = (
        rng.permuted(np.tile(genes, (SIZE, 1)), axis=1) for genes in (satellites, shop.customers)
    )
    opened = 1 + rng.integers(max(len(satellites), 1), size=SIZE)
    population = Population(turns, order, opened, np.full(SIZE, np.inf))
    for row in range(SIZE):
        if not shop.run.finished:
            appraise(shop.desk, shop.best, population, row, scratch)
    return population


def _keep_the_best(parents: Population, children: Population) -> None:
    """Chances of 1 / cost hardly differ, so a roulette wheel alone would soon lose the best."""
    best, worst = parents.cost.argmin(), children.cost.argmax()
    for old, new in zip(parents, children, strict=True):
        new[worst] = old[best]
