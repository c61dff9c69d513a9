"""The operators that several of the papers use, and the way a published method is run."""

from collections.abc import Callable
from pathlib import Path

from coldroute.heuristics.compiling import KernelGroup
from coldroute.heuristics.construction.desk import SOURCES
from coldroute.heuristics.construction.starts import open_workshop
from coldroute.heuristics.construction.workshop import Workshop, compile_by_rehearsal
from coldroute.plans.run import Run


def kernel_group(name: str, file: str) -> KernelGroup:
    """A group for the kernels in `file`, which may call those in its folder and in this one."""
    return KernelGroup(name, *SOURCES, Path(__file__).parent, Path(file).parent, allocates=False)


kernel = kernel_group("operators", __file__)


def perform(
    run: Run, name: str, group: KernelGroup, recipe: Callable[[Workshop], None], rehearsal: int = 1
) -> None:
    """Follow a recipe, after compiling it with `rehearsal` iterations on a tiny case."""
    if run.settings.workers > 1:
        run.notice(f"{name} searches on one core, as published, so the other workers stay idle.")
    shop = open_workshop(run)
    compile_by_rehearsal(run, group, lambda trial: recipe(Workshop(trial)), rehearsal)
    recipe(shop)
    shop.hand_over(name)


def decline_start(run: Run, name: str) -> None:
    if run.start is not None:
        run.notice(
            f"{name} builds its own plans. The starting plan only stands as the one to beat."
        )
