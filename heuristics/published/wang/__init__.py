"""Wang et al. (2018): cost against freshness, by clusters, a genetic algorithm and VNS."""

import math
import time
from collections.abc import Callable

import numpy as np

from coldroute.heuristics.construction.drafting import allot, start_afresh
from coldroute.heuristics.construction.medoids import Between, k_medoids
from coldroute.heuristics.construction.space_time import Matrix, spatial_distance
from coldroute.heuristics.construction.starts import drive_greedily
from coldroute.heuristics.construction.workshop import Workshop
from coldroute.heuristics.kernels.solution import NOWHERE
from coldroute.heuristics.kernels.weights import typical_cost
from coldroute.heuristics.published import shared
from coldroute.heuristics.published.shared.chromosomes import (
    BROKEN,
    POPULATION,
    Brood,
    decode,
    encode,
    founder,
    offspring,
)
from coldroute.heuristics.published.wang import neighbourhoods
from coldroute.heuristics.published.wang.distance import space_time_distance
from coldroute.heuristics.published.wang.sorting import best_first, non_dominated
from coldroute.instances.model import Instance
from coldroute.plans.archive import Archive
from coldroute.plans.run import Run

Distance = Callable[[Instance, Matrix], Between]

MOST_CLUSTERS = 50
ARCHIVE_SIZE = 200
SEARCHES = 20
"""How many members of each generation get a neighbourhood search."""
CHECKING_SHARE = 0.25
SECONDS_AFTER_INTERRUPT = 0.7


def st_vnsga(run: Run, archive: Archive) -> None:
    _perform(run, archive, "st-vnsga", space_time_distance, SEARCHES)


def vnsga(run: Run, archive: Archive) -> None:
    _perform(run, archive, "vnsga", spatial_distance, SEARCHES)


def st_nsga2(run: Run, archive: Archive) -> None:
    _perform(run, archive, "st-nsga2", space_time_distance, 0)


def _perform(run: Run, archive: Archive, name: str, distance: Distance, searches: int) -> None:
    def recipe(shop: Workshop) -> None:
        rehearsing = shop.run is not run
        _build_in_clusters(shop, distance)
        _evolve(shop, Archive(shop.run.instance) if rehearsing else archive, searches)

    shared.perform(run, name, neighbourhoods.kernel if searches else shared.kernel, recipe)


def _build_in_clusters(shop: Workshop, distance: Distance) -> None:
    """Eq. 22: as many clusters as full vehicles, and greedy routes within each."""
    instance, customers = shop.run.instance, shop.customers
    loads = sum(c.demand for c in instance.customers) / (instance.vans or instance.trucks).capacity
    with shop.stage("clustered start"):
        between = distance(instance, shop.problem.km)
        rng = np.random.default_rng(shop.run.settings.seed)
        count = min(max(math.ceil(loads), 1), MOST_CLUSTERS)
        cluster = k_medoids(between, np.arange(len(customers)), count, rng)[1]
        homes = shop.by_node(NOWHERE)
        allot(shop.desk, customers, homes)
        start_afresh(shop.desk, homes)
        for group, home in np.unique(np.column_stack([cluster, homes[customers]]), axis=0).tolist():
            if home != NOWHERE:
                members = customers[(cluster == group) & (homes[customers] == home)]
                drive_greedily(shop, home, members, distance is space_time_distance)
        shop.complete()
        shop.repair()


def _evolve(shop: Workshop, archive: Archive, searches: int) -> None:
    run, parents = shop.run, founder(shop)
    if parents is None:
        return
    began = time.monotonic()
    archive.offer(shop.plan_of(shop.best.solution))
    # Each plan of the front is checked here, and again when the result is put together.
    checking = min(3 * ARCHIVE_SIZE * (time.monotonic() - began), CHECKING_SHARE * run.remaining)
    elite, rng = (
        parents.rows(non_dominated(parents.values)),
        np.random.default_rng(run.settings.seed),
    )
    seconds = SECONDS_AFTER_INTERRUPT
    with shop.stage("VNS and GA" if searches else "NSGA-II"):
        try:
            with run.within(run.remaining - checking):
                for _ in shop.iterations(run.settings.iterations, "generations"):
                    children = offspring(shop, parents)
                    if searches:
                        chosen = parents.rows(
                            rng.integers(len(parents.order), size=(2, searches)).min(axis=0)
                        )
                        children = children.joined(_search(shop, chosen, elite))
                    parents, elite = parents.joined(children), elite.joined(children)
                    parents = parents.rows(best_first(parents.values)[:POPULATION])
                    elite = elite.rows(non_dominated(elite.values)[:ARCHIVE_SIZE])
            seconds = max(run.remaining / 2, seconds)
        finally:
            _publish(shop, elite, archive, seconds)


def _search(shop: Workshop, brood: Brood, elite: Brood) -> Brood:
    """Replace each chromosome by what the neighbourhood search makes of it."""
    spans = np.ptp(elite.values[:, :BROKEN], axis=0) if len(elite.order) else np.zeros(2)
    if not spans.all():
        spans = np.array([typical_cost(shop.problem), shop.problem.customers["demand"].max() or 1])
    twin = shop.copy()
    for row in range(len(brood.order)):
        if not shop.run.finished:
            decode(shop.desk, brood, row)
            neighbourhoods.search(shop.desk, shop.best, twin, elite.values, spans[0] / spans[1])
            encode(shop.desk, brood, row)
            decode(shop.desk, brood, row)
    return brood


def _publish(shop: Workshop, elite: Brood, archive: Archive, seconds: float) -> None:
    """Check the plans of the front, the least crowded first, for as long as there is time."""
    deadline = time.monotonic() + seconds
    archive.offer(shop.plan_of(shop.best.solution))
    for row in range(len(elite.order)):
        if row < 2 or time.monotonic() < deadline:
            decode(shop.desk, elite, row)
            archive.offer(shop.plan_of(shop.desk.solution))
