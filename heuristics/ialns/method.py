"""The entry points of the search."""

import random
from collections.abc import Callable

import numpy as np

from coldroute.heuristics.construction import kmedoids
from coldroute.heuristics.construction.initial_solutions import construction_warm_up
from coldroute.heuristics.ialns import cross_exchange, scheduled
from coldroute.heuristics.ialns.columns import columns_of
from coldroute.heuristics.ialns.layout_trials import LayoutTrials
from coldroute.heuristics.ialns.layouts import Layout
from coldroute.heuristics.ialns.loop import kernel
from coldroute.heuristics.ialns.loop.ruin import OPERATORS
from coldroute.heuristics.ialns.neighbours import nearest_customers
from coldroute.heuristics.ialns.params import LAYOUT_SIZES
from coldroute.heuristics.ialns.rounds import Search
from coldroute.heuristics.ialns.scheduled.neighbour_routes import (
    latest_departures,
    new_pricing,
    pool_neighbours,
)
from coldroute.heuristics.ialns.user_operators import Removal, UserOperators, name_of
from coldroute.heuristics.kernels.plan_conversion import named_routes
from coldroute.heuristics.kernels.problem import build_problem
from coldroute.heuristics.schedule.planner import schedule_warm_up, timed_run
from coldroute.heuristics.state.search_context import repair_warm_up
from coldroute.instances.errors import InputError
from coldroute.instances.instance import Instance
from coldroute.instances.model import has_optional
from coldroute.instances.supply_clock import needs_schedule
from coldroute.runtime.kernels.warm_up import WarmUp, compile_side_by_side, warm_up
from coldroute.runtime.run import Run

POOLED_ROUTES = 2000
MOST_CLUSTERED = 1500


def ialns(run: Run) -> None:
    """Build a start unless the run has one, then search until the time or iterations are spent."""
    _start_and_search(run, None)


def with_removals(*removals: Removal, every: int = 20) -> Callable[[Run], None]:
    """Make a method for `coldroute.solve`: "ialns" with removal operators of your own.

    Parameters
    ----------
    *removals : callable
        Each takes the instance, the present plan and a `random.Random`, and returns the ids of the
        customers to remove. The plan may break rules.
    every : int, default 20
        Every so many iterations go to one of them, in turn.

    Returns
    -------
    callable
        The method. Its result counts each operator's success in `facts["operators"]`.

    Raises
    ------
    InputError
        If no function is given, or `every` is no whole number from 1.

    Examples
    --------
    >>> from coldroute.heuristics.ialns import with_removals
    >>> def first_route(instance, plan, rng):
    ...     return plan.routes[0].stops
    >>> result = cr.solve("shanghai-12", with_removals(first_route, every=10), iterations=100)
    >>> result.facts["operators"]["first_route"]["tried"]
    10
    """
    if not removals or not all(map(callable, removals)):
        raise InputError("with_removals: give one or more functions (instance, plan, rng) -> ids")
    if not isinstance(every, int) or every < 1:
        raise InputError(f"with_removals: every must be a whole number from 1, not {every!r}")

    def method(run: Run) -> None:
        _start_and_search(run, UserOperators(run.instance, removals, every))

    method.__name__ = "+".join(["ialns", *map(name_of, removals)])
    return method


def search(
    run: Run, *, iterations: int | None = None, seed: int | None = None, workers: int | None = None
) -> None:
    """Search from the run's best plan, for `iterations` on each worker or else for its time."""
    prepare(run)
    seed = run.settings.seed if seed is None else seed
    _search(run, iterations, seed, workers or run.settings.workers, None)


def prepare(run: Run) -> None:
    """Compile the kernels, or load them from the cache."""
    for step in _own_warm_ups(run.instance):
        step.load(run)


def warm_ups(instance: Instance | None = None) -> list[WarmUp]:
    """Those of the search and of its greedy start, for this instance or for any."""
    return [*_own_warm_ups(instance), repair_warm_up, construction_warm_up]


def _own_warm_ups(instance: Instance | None) -> list[WarmUp]:
    if instance and needs_schedule(instance):
        return [_scheduled_warm_up, schedule_warm_up]
    layouts = instance is None or (
        instance.satellites
        and instance.rules.supply == "shuttle"
        and len(instance.customers) in LAYOUT_SIZES
        and len(instance.fleets) == 2
        and not has_optional(instance)
    )
    steps = [_warm_up, _exchange_warm_up] if layouts else [_warm_up]
    return steps if instance else [*steps, _scheduled_warm_up, schedule_warm_up]


def greedy_start(run: Run) -> None:
    """Run `kmedoids` for a tenth of the time, or for more of a very short run."""
    with run.within(max(run.remaining / 10, min(run.remaining / 2, 0.2))):
        kmedoids(run)


def _start_and_search(run: Run, own: UserOperators | None) -> None:
    settings = run.settings
    greedy = settings.warm_start and not run.start and len(run.instance.customers) <= MOST_CLUSTERED
    compile_side_by_side(run, warm_ups(run.instance) if greedy else [])
    prepare(run)
    if greedy:
        greedy_start(run)
    with run.stage("IALNS"):
        _search(run, settings.iterations, settings.seed, settings.workers, own)


def _search(
    run: Run, iterations: int | None, seed: int, workers: int, own: UserOperators | None
) -> None:
    if run.finished:
        return
    engine = Search(run, iterations, seed, workers, own)
    try:
        engine.explore(run.plan or run.start)
    finally:
        engine.best.offer(now=True)
        _record(run, engine)


def _record(run: Run, engine: Search) -> None:
    known = dict.fromkeys(run.pool)
    routes = engine.good_routes(POOLED_ROUTES)
    found = dict.fromkeys(named_routes(engine.instance, engine.problem, routes))
    run.pool = list(found | known)[:POOLED_ROUTES]
    done = engine.annealer.iterations
    run.facts["iterations"] = run.facts.get("iterations", 0) + done
    run.facts["iterating_seconds"] = run.facts.get("iterating_seconds", 0.0) + engine.budget.busy
    if engine.own:
        names = [*OPERATORS, *map(name_of, engine.own.removals)]
        counts = ("tried", "accepted", "improved", "best")
        run.facts["operators"] = {
            name: {c: sum(int(w.data.outcomes[c][row]) for w in engine.chains) for c in counts}
            for row, name in enumerate(names)
        }


@warm_up("search", kernel)
def _warm_up(run: Run) -> None:
    """The second search starts from the plan of the first."""
    for _ in range(2):
        _search(run, 1, 0, 1, None)


@warm_up("scheduled search", scheduled.kernel)
def _scheduled_warm_up(run: Run) -> None:
    """Its case is too small for the LP, whose kernels are therefore called apart."""
    _warm_up.call(run := timed_run(run))
    problem = build_problem(run.instance)
    pricing = new_pricing(problem, nearest_customers(problem))
    nothing = columns_of(pricing.pool)
    pool_neighbours(problem, pricing, *nothing, 0.0)
    latest_departures(problem, *nothing, np.zeros(0))


@warm_up("cross-exchange", cross_exchange.kernel)
def _exchange_warm_up(run: Run) -> None:
    problem = build_problem(run.instance)
    trials = LayoutTrials(problem, nearest_customers(problem), random.Random(0))
    trials.chain(Layout((0, 1), (0, 2)), [], scale=1.0, temperature=1.0, iterations=1).iterate(1)
    trials.pool.priced({})
