"""`coldroute check`."""

from dataclasses import replace

import typer

from coldroute.cli import options
from coldroute.cli.terminal import print_json, say
from coldroute.plans.evaluation import Evaluation
from coldroute.plans.evaluator import evaluate
from coldroute.plans.feeds import supply_schedules
from coldroute.plans.number_format import format_value
from coldroute.plans.stated_cost import cost_notice
from coldroute.plans.text import count, describe_instance, describe_plan, describe_skipped
from coldroute.solvers.completion import completion_of


def check(
    source: options.InstanceArgument,
    plan: options.PlanArgument,
    overrides: options.Overrides = None,
    first: options.First = None,
    as_json: options.AsJson = False,
) -> None:
    """Price any plan, and name every rule that it breaks."""
    instance = options.open_instance(source, overrides, first)
    given, chosen, stated = completion_of(instance, plan)
    evaluation = replace(evaluate(instance, given), chosen=chosen)
    notice = cost_notice(instance, given, stated, evaluation.cost)
    if as_json:
        supply = {"supply_schedules": supply_schedules(instance, evaluation)}
        print_json(evaluation.to_dict() | supply | {"stated_cost": stated, "cost_notice": notice})
    else:
        say(describe_instance(instance))
        say_verdict(evaluation)
        if notice:
            say(notice)
        say("\n".join(["", *describe_plan(instance, evaluation)]))
    if not evaluation.feasible:
        raise typer.Exit(1)


def say_verdict(evaluation: Evaluation) -> None:
    if evaluation.chosen:
        say(evaluation.chosen)
    if evaluation.feasible:
        skips = f" It skips {describe_skipped(evaluation)}." * bool(evaluation.skipped)
        say(f"The plan is feasible and costs {format_value(evaluation.cost)}.{skips}")
        return
    say(f"The plan is infeasible, with {count(len(evaluation.violations), 'violation')}:")
    for violation in evaluation.violations:
        say(f"  {violation}")
