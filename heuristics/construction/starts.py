"""The first stage of Sun et al. (sections 4.1 and 4.2), and their two baselines (section 5.2)."""

from typing import Literal

import numpy as np

from coldroute.heuristics.construction.desk import kernel
from coldroute.heuristics.construction.drafting import allot, start_afresh
from coldroute.heuristics.construction.medoids import k_medoids
from coldroute.heuristics.construction.nearest import add_nearest_route, two_opt
from coldroute.heuristics.construction.repair import mend
from coldroute.heuristics.construction.space_time import space_time_distance
from coldroute.heuristics.construction.workshop import Workshop, compile_by_rehearsal
from coldroute.heuristics.kernels.scoring import penalised, score
from coldroute.heuristics.kernels.solution import NOWHERE
from coldroute.plans.run import Run

Start = Literal["kmedoids", "greedy", "greedy-2opt"]
STAGES = {"kmedoids": "k-medoids greedy", "greedy": "greedy", "greedy-2opt": "greedy with 2-opt"}


def kmedoids(run: Run) -> None:
    _construct(run, "kmedoids")


def greedy(run: Run) -> None:
    _construct(run, "greedy")


def greedy_2opt(run: Run) -> None:
    _construct(run, "greedy-2opt")


def _construct(run: Run, start: Start) -> None:
    shop = open_workshop(run)
    build_start(shop, start)
    shop.hand_over(start)


def open_workshop(run: Run) -> Workshop:
    compile_by_rehearsal(run, kernel, _rehearse)
    return Workshop(run)


def _rehearse(run: Run) -> None:
    shop = Workshop(run)
    build_start(shop, "greedy-2opt")
    mend(shop.desk, shop.copy(), shop.best, shop.by_node(0), 0)
    penalised(score(shop.problem, shop.desk.solution), shop.desk.weights)


def build_start(shop: Workshop, start: Start) -> None:
    """Leave the start, repaired if it can be, on the desk and as the best solution."""
    with shop.stage(STAGES[start]):
        homes = _clustered_homes(shop) if start == "kmedoids" else shop.by_node(NOWHERE)
        allot(shop.desk, shop.customers, homes)
        start_afresh(shop.desk, homes)
        # The depots come first, as the customers whom only a truck can reach do in the paper.
        for home in range(shop.rules.bases):
            drive_greedily(shop, home, np.flatnonzero(homes == home), start == "kmedoids")
        if start == "greedy-2opt":
            _untangle(shop)
        shop.complete()
        shop.repair()


def drive_greedily(shop: Workshop, home: int, waiting: np.ndarray, by_time: bool) -> None:
    """Add nearest-neighbour routes from a base until none of `waiting` fits on one."""
    left, before, scratch = len(waiting), None, np.empty(len(waiting))
    while left not in (0, before) and not shop.run.finished:
        before, left = left, add_nearest_route(shop.desk, home, waiting, left, by_time, scratch)


def _clustered_homes(shop: Workshop) -> np.ndarray:
    """As many clusters as there are satellites, or else depots, each at the base nearest to it."""
    rules, homes = shop.rules, shop.by_node(NOWHERE)
    bases = np.arange(rules.depots if rules.bases > rules.depots else 0, rules.bases)
    members = np.flatnonzero(np.isfinite(shop.desk.alone[rules.bases :, bases]).any(axis=1))
    if len(members) and len(bases) > 1:
        between = space_time_distance(shop.run.instance, shop.problem.km)
        rng = np.random.default_rng(shop.run.settings.seed)
        medoids, cluster = k_medoids(between, members, len(bases), rng)
        nearest = shop.problem.km[np.ix_(bases, medoids + rules.bases)].argmin(axis=0)
        homes[members + rules.bases] = bases[nearest[cluster]]
    return homes


def _untangle(shop: Workshop) -> None:
    lengths = shop.desk.solution.routes["length"]
    with shop.run.within(shop.run.remaining / 2):
        for index in np.flatnonzero(lengths > 1).tolist():
            first = failures = 0
            while failures < lengths[index] and not shop.run.finished:
                failures = 0 if two_opt(shop.desk, index, first) else failures + 1
                first = (first + 1) % int(lengths[index])
