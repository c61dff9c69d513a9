"""The operators that several of the papers use, and the way a published method is run."""

from collections.abc import Callable
from pathlib import Path

from coldroute.heuristics.construction.initial_solutions import new_context
from coldroute.heuristics.construction.route_builder import SOURCES
from coldroute.heuristics.state.search_context import SearchContext
from coldroute.instances.errors import UnsupportedError
from coldroute.instances.instance import Instance
from coldroute.instances.model import has_optional
from coldroute.instances.supply_clock import needs_schedule
from coldroute.runtime.kernels.group import KernelGroup
from coldroute.runtime.kernels.warm_up import WarmUp
from coldroute.runtime.run import Run


def kernel_group(name: str, file: str) -> KernelGroup:
    """A group for the kernels in `file`, which may call those in its folder and in this one."""
    return KernelGroup(name, *SOURCES, Path(__file__).parent, Path(file).parent)


kernel = kernel_group("operators", __file__)


def unsupported_options(instance: Instance) -> list[str]:
    """What the case uses that none of the papers has."""
    used = {
        "vehicle types": len(instance.fleets) > 1 + bool(instance.satellites)
        or any(fleet.bases for fleet in instance.fleets)
        or any(customer.vehicle_types for customer in instance.customers),
        "road times (durations)": instance.distance.durations,
        "optional customers (skip_cost)": has_optional(instance),
        "timed transfer": instance.timed,
        "synchronised transfer with tours, traffic or an unloading rate": instance.synchronised
        and needs_schedule(instance),
    }
    return [option for option, in_use in used.items() if in_use]


def perform(
    run: Run,
    name: str,
    group: KernelGroup,
    recipe: Callable[[SearchContext], None],
    warm_up: int = 1,
) -> None:
    """Follow a recipe, after compiling it with `warm_up` iterations on a tiny case."""
    if options := unsupported_options(run.instance):
        raise UnsupportedError(
            f"{name}: its paper has no {' or '.join(options)}; use ialns or exact"
        )
    if run.settings.workers > 1:
        run.notice(f"{name} searches on one core, as published, so the other workers stay idle.")
    context = new_context(run)
    WarmUp(group.name, group, lambda trial: recipe(SearchContext(trial)), warm_up).load(run)
    recipe(context)
    context.hand_over(name)


def decline_start(run: Run, name: str) -> None:
    if run.start is not None:
        run.notice(
            f"{name} builds its own plans. The starting plan only stands as the one to beat."
        )
