"""Brute force, each formulation from nothing, the search and the quick proofs on one case."""

import math
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from unittest.mock import patch

from coldroute.heuristics.ialns import ialns
from coldroute.instances.supply_clock import needs_schedule
from coldroute.models.compact import unsupported_options
from coldroute.plans.status import OPTIMALITY_GAP
from coldroute.plans.truckloads import needs_too_many_trips
from coldroute.runtime.run import Listener, Run, Settings
from coldroute.solvers import compact
from coldroute.solvers.diagnosis import obstacles
from coldroute.solvers.routes import (
    branch_and_price,
    cache_pricing,
    node_solver,
    reduction,
    single_route,
)
from coldroute.solvers.routes.branching import clusters
from coldroute.solvers.routes.data import graph
from coldroute.solvers.routes.pricing import ng_memory
from coldroute.solvers.routes.pricing.never_waiting import labeller
from support.brute_force import brute_force
from support.timed_brute_force import timed_brute_force

ITERATIONS = 2000


def quick_proofs(run):
    if obstacles(run.instance):
        run.offer_bound(math.inf)


def by_labelling(run):
    """A tiny case is enumerated at once, which leaves pricing, cuts and arc elimination idle."""
    with patch.object(reduction, "MOST_LABELS", 0), patch.object(ng_memory, "FIRST_SIZE", 2):
        branch_and_price.prove(run)


@contextmanager
def heavy_pricing():
    """Best-first search at once, and any two neighbours as a cluster to branch on."""
    with (
        patch.object(labeller, "HEAVY", -1),
        patch.object(graph, "LONG_ROUTE", 0),
        patch.multiple(clusters, FEWEST_MEMBERS=2, APART=1.0, WIDE=0.0),
    ):
        yield


def by_estimates(run):
    """By labelling, with the cache trusted from the start, and heavy pricing."""
    with patch.object(cache_pricing, "TRUSTED", 2.0), heavy_pricing():
        by_labelling(run)


def by_paths(run):
    """With heavy pricing, which also enumerates, and does so at any gap for a single route.

    Its first stage would be exact on a tiny case, and leave the other steps nothing to do.
    """
    efforts = labeller.EFFORTS[0]._replace(cycles=2, departures=3), *labeller.EFFORTS[1:]
    with (
        heavy_pricing(),
        patch.object(single_route, "NEAR", 1e9),
        patch.object(labeller, "EFFORTS", efforts),
    ):
        branch_and_price.prove(run)


def by_branching(run):
    """Without cuts or a search for covers, and with enumeration only below the first branches."""
    reduce = reduction.Reducer.reduce

    def deep_down(self, node, *lp_and_gap):
        return node.depth > 1 and reduce(self, node, *lp_and_gap)

    with (
        patch.object(node_solver, "TAILING_ROUNDS", 0),
        patch.object(reduction, "MOST_COVERED", 0),
        patch.object(reduction.Reducer, "reduce", deep_down),
    ):
        branch_and_price.prove(run)


METHODS = {
    "routes": branch_and_price.prove,
    "routes by labelling": by_labelling,
    "routes by estimates": by_estimates,
    "routes by branching": by_branching,
    "routes by paths": by_paths,
    "compact": partial(compact.prove, formulation="tightened"),
    "textbook": partial(compact.prove, formulation="textbook"),
    "search": ialns,
    "quick proofs": quick_proofs,
}


@dataclass
class Comparison:
    optimum: float
    """Infinite where there is no plan."""
    outcomes: dict = field(default_factory=dict)
    """By method: "proved", "found" if it has the optimum without a proof, or "open"."""
    seconds: dict = field(default_factory=dict)
    disagreements: list = field(default_factory=list)
    searched: float | None = None
    """The cost that the search reached."""


class HighestBound(Listener):
    """A run withdraws a bound that a later plan refutes, so bounds are noted as they come."""

    value = -math.inf

    def bounded(self, run, bound):
        self.value = max(self.value, bound)


def compare(instance, time_limit=60, methods=METHODS, solver="highs"):
    scheduled = needs_schedule(instance)
    truth = timed_brute_force(instance) if scheduled else brute_force(instance, overload=1e-6)
    # Brute force tries whole drops only, and a fraction may be unloaded just in time.
    beatable = scheduled and any(math.isfinite(t.unloading_rate) for t in instance.truck_types)
    comparison = Comparison(optimum := truth[0] if truth else math.inf)
    for name in methods:
        if name in ("compact", "textbook") and unsupported_options(instance):
            continue
        searches = name == "search"
        if searches and needs_too_many_trips(instance):
            continue
        settings = Settings(
            time_limit, ITERATIONS if searches else None, solver=solver, warm_start=searches
        )
        run = Run(instance, settings, bound := HighestBound())
        METHODS[name](run)
        faults = {
            f"bound {bound.value!r}": bound.value > optimum * (1 + OPTIMALITY_GAP / 2),
            f"plan of {run.cost!r}": run.cost < optimum * (1 - OPTIMALITY_GAP / 2) and not beatable,
            "a refuted bound": bound.value > run.cost * (1 + OPTIMALITY_GAP / 2),
            f"optimal {run.cost!r}": run.status == "optimal"
            and run.cost * (1 - OPTIMALITY_GAP) > optimum,
        }
        comparison.disagreements += [
            f"{name}: {fault} against {optimum!r}" for fault, found in faults.items() if found
        ]
        found = run.plan and run.cost <= optimum * (1 + OPTIMALITY_GAP)
        proved = run.status in ("optimal", "infeasible")
        comparison.outcomes[name] = "proved" if proved else "found" if found else "open"
        comparison.seconds[name] = run.elapsed
        comparison.searched = run.cost if searches else comparison.searched
    return comparison
