"""Yan et al. (2020): a genetic algorithm that chooses satellites and routes together."""

import numpy as np

from coldroute.heuristics.kernels.solution import NOWHERE
from coldroute.heuristics.published.shared import decline_start, perform
from coldroute.heuristics.published.yan import evolution
from coldroute.heuristics.state.search_context import SearchContext
from coldroute.runtime.run import Run

SIZE = 100
GENERATIONS = 500
"""The length of one of the paper's runs. It makes thirty, and reports the best."""


def hybrid_ga(run: Run) -> None:
    decline_start(run, "hybrid-ga")
    perform(run, "hybrid-ga", evolution.kernel, _evolve)


def _evolve(context: SearchContext) -> None:
    run, rng = context.run, np.random.default_rng(context.run.settings.seed)
    # A large case looks at the clock several times a generation.
    batches = np.array_split(np.arange(SIZE), 1 + len(context.customers) // 100)
    scratch = evolution.Scratch(*map(context.by_node, (NOWHERE, 0, False)))
    with context.stage("hybrid GA"):
        parents = _random_population(context, rng, scratch)
        context.ensure_feasible()
        for generation in context.iterations(run.settings.iterations, "generations"):
            if generation and generation % GENERATIONS == 0:
                parents = _random_population(context, rng, scratch)
            children = evolution.Population(*(part.copy() for part in parents))
            for rows in batches:
                if not run.finished:
                    evolution.breed(context.state, context.best, parents, children, rows, scratch)
            _keep_the_best(parents, children)
            parents = children


def _random_population(
    context: SearchContext, rng: np.random.Generator, scratch: evolution.Scratch
) -> evolution.Population:
    satellites = np.arange(context.rules.depots, context.rules.bases)
    turns, order = (
        rng.permuted(np.tile(genes, (SIZE, 1)), axis=1) for genes in (satellites, context.customers)
    )
    opened = 1 + rng.integers(max(len(satellites), 1), size=SIZE)
    population = evolution.Population(turns, order, opened, np.full(SIZE, np.inf))
    for row in range(SIZE):
        if not context.run.finished:
            evolution.evaluate_chromosome(context.state, context.best, population, row, scratch)
    return population


def _keep_the_best(parents: evolution.Population, children: evolution.Population) -> None:
    """Chances of 1 / cost hardly differ, so a roulette wheel alone would soon lose the best."""
    best, worst = parents.cost.argmin(), children.cost.argmax()
    for old, new in zip(parents, children, strict=True):
        new[worst] = old[best]
