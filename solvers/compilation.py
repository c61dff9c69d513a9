"""Compiling the kernels of every method, ahead of any solve."""

from coldroute.heuristics import ialns
from coldroute.heuristics.construction.initial_solutions import two_opt_warm_up
from coldroute.heuristics.published.sun import pool
from coldroute.heuristics.published.wang import neighbourhoods
from coldroute.heuristics.published.yan import evolution
from coldroute.heuristics.published.yang import alns
from coldroute.plans.archive import Archive
from coldroute.runtime.kernels.warm_up import compile_side_by_side, tiny_run, warm_up
from coldroute.runtime.run import Listener, Run
from coldroute.solvers.completion.homes import completion_warm_up
from coldroute.solvers.methods import FRONT_METHODS, METHODS
from coldroute.solvers.routes import warm_up as proof


def compile_everything(listener: Listener) -> None:
    search, *start = ialns.warm_ups()
    steps = [search, *proof.warm_ups(), *start, two_opt_warm_up, _sun, _yang, _yan, _wang]
    steps.append(completion_warm_up)
    compile_side_by_side(Run(tiny_run().instance, listener=listener), steps)


def _try(run: Run, *methods: str) -> None:
    for method in methods:
        METHODS[method].load()(Run(run.instance, run.settings))


@warm_up("Sun et al.", pool.kernel)
def _sun(run: Run) -> None:
    _try(run, "ialns-plain", "ialns-paper")


@warm_up("Yang and Jiang", alns.kernel)
def _yang(run: Run) -> None:
    _try(run, "aco", "ga", "alns-aco")


@warm_up("Yan et al.", evolution.kernel)
def _yan(run: Run) -> None:
    _try(run, "hybrid-ga")


@warm_up("Wang et al.", neighbourhoods.kernel)
def _wang(run: Run) -> None:
    for method in ("st-nsga2", "st-vnsga"):
        FRONT_METHODS[method].load()(Run(run.instance, run.settings), Archive(run.instance))
