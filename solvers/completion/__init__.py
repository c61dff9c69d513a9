"""Completing a plan: bases, types, departures and supply for routes whose stops are given.

Only a plan that needs the kernels or a MILP imports them.
"""

from dataclasses import replace
from typing import NamedTuple

from coldroute.instances.errors import warn
from coldroute.instances.input_files import errors_in
from coldroute.instances.instance import Instance
from coldroute.instances.objectives import Objective, priced_for
from coldroute.plans.departures import timed_alone, tries_every_departure
from coldroute.plans.evaluator import evaluate
from coldroute.plans.files import file_name, on_readers_step, read_plan, with_file
from coldroute.plans.incomplete import IncompletePlan, open_decisions
from coldroute.plans.plan import Plan
from coldroute.plans.sources import PlanSource


class Completion(NamedTuple):
    plan: Plan
    chosen: str | None = None
    """A line on what was chosen, if anything was."""
    stated: float | None = None
    """The cost that the plan's file states."""


def complete(instance: Instance, given: PlanSource) -> Plan:
    """A `Plan` as it is; lists of stops, plain data or a file with what they leave open chosen."""
    return completion_of(instance, given).plan


def completion_of(
    instance: Instance, given: PlanSource, objective: Objective = "cost"
) -> Completion:
    if isinstance(given, Plan):
        return Completion(given)
    (plan, stated), chosen = read_plan(given, instance), None
    if isinstance(plan, IncompletePlan):
        with errors_in(file_name(given)):
            full, proved = _chosen(priced_for(instance, objective), plan)
        notes: list[str] = []
        if any(route.departure is not None for route in plan.routes):
            full = on_readers_step(full, instance, notes)
        for note in notes:
            warn(note, file_name(given))
        chosen = _describe(instance, plan, full, proved, objective)
        plan = full
    cost = evaluate(instance, plan).cost if len(set(stated)) > 1 else 0.0
    return Completion(plan, chosen, min(stated, key=lambda own: abs(own - cost), default=None))


def with_completion(
    instance: Instance, given: PlanSource, objective: Objective = "cost"
) -> tuple[Instance, Completion]:
    """Also the instance, with the plan's file and warnings added to its origin."""
    if isinstance(given, Plan):
        return instance, Completion(given)
    return with_file(instance, given, lambda: completion_of(instance, given, objective))


def _chosen(instance: Instance, given: IncompletePlan) -> tuple[Plan, bool]:
    """The plan, and whether it is proved that no other choice is better."""
    if not given.routes:
        return Plan((), given.supply, given.instance or instance.name), True
    if not instance.rules.min_satisfaction and (plan := timed_alone(instance, given)):
        return plan, tries_every_departure(instance)
    from coldroute.solvers.completion.stages import best_completion

    plan, proved = best_completion(instance, given)
    return replace(plan, instance=given.instance or instance.name), proved


def _describe(
    instance: Instance, given: IncompletePlan, plan: Plan, proved: bool, objective: Objective
) -> str | None:
    if not (kinds := list(open_decisions(instance, given, plan))):
        return None
    what = f"{', '.join(kinds[:-1])} and {kinds[-1]}" if len(kinds) > 1 else kinds[0]
    broken = {violation.rule for violation in evaluate(instance, plan).violations}
    if not broken:
        how = f"at the least {objective}" if proved else "without proof that none are better"
    else:
        found = "exists" if proved or broken & {"unserved", "repeated"} else "was found"
        how = f"to break the rules least, since no feasible choice {found}"
    return f"The {what} were chosen for these stops, {how}."
