"""What a solve returns."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Self

from coldroute.instances.instance import Instance
from coldroute.instances.objectives import UNITS, Objective
from coldroute.plans.evaluation import Evaluation
from coldroute.plans.evaluator import evaluate
from coldroute.plans.feeds import supply_schedules
from coldroute.plans.number_format import format_value
from coldroute.plans.plan import Plan
from coldroute.plans.status import Moment, Stage, Status, relative_gap
from coldroute.plans.text import VERDICTS, describe_plan, describe_skipped, format_gap, with_notices


@dataclass(frozen=True, repr=False)
class Result:
    """A checked plan, if there is one, and what is proved about it. `solve` returns one.

    `print` gives the text of `coldroute solve`. A figure that does not exist is None.

    Attributes
    ----------
    status : {"optimal", "feasible", "infeasible", "unknown"}
        "optimal" has a bound within a millionth of the value, and "infeasible" is proved.
    plan : Plan
        The best one found, and `evaluation` its costs and schedules.
    cost : float
        The full cost, whatever the objective.
    value, bound, gap : float
        Of the objective, so in kilometres or minutes when distance or time was minimised.
    seconds : float
        The time taken. `stages` splits it, and `history` has the value and bound over it.
    notices, warnings : tuple of str
        What to know about the solve, and about the input.
    reasons : tuple of str
        Why there is no plan, and which changes would give one.
    facts : dict
        Counts such as "iterations" and "nodes".

    Examples
    --------
    >>> cr.solve("shanghai-8")
    <Result for 'shanghai-8': optimal, cost 1898.4141, bound 1898.4141, gap 0.00%>
    """

    instance: Instance
    status: Status
    plan: Plan | None
    evaluation: Evaluation | None
    value: float | None = None
    bound: float | None = None
    objective: Objective = "cost"
    method: str = ""
    seconds: float = 0.0
    stages: tuple[Stage, ...] = ()
    history: tuple[Moment, ...] = ()
    notices: tuple[str, ...] = ()
    facts: dict[str, Any] = field(default_factory=dict)
    reasons: tuple[str, ...] = ()

    @classmethod
    def of(cls, run: Any, instance: Instance, method: str, objective: Objective = "cost") -> Self:
        """Internal: the state of a `runtime.run.Run`, priced by the instance that the user gave."""
        plan = replace(run.plan, instance=instance.name) if run.plan else None
        return cls(
            instance=instance,
            status=run.status,
            plan=plan,
            evaluation=evaluate(instance, plan) if plan else None,
            value=run.cost if plan else None,
            bound=run.bound,
            objective=objective,
            method=method,
            seconds=run.elapsed,
            stages=tuple(run.stages),
            history=tuple(run.history),
            notices=tuple(run.notices),
            facts={"seed": run.settings.seed, **run.facts},
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was doubtful in the input."""
        return self.instance.origin.warnings

    @property
    def cost(self) -> float | None:
        return self.evaluation.cost if self.evaluation else None

    @property
    def gap(self) -> float | None:
        """(value - bound) / value: the most that a better plan could save."""
        return relative_gap(self.value, self.bound)

    def to_dict(self) -> dict[str, Any]:
        """The result as the plain data of a plan file."""
        plan = self.plan or Plan((), (), self.instance.name)
        checked = self.evaluation.to_dict() if self.evaluation else {}
        supply = supply_schedules(self.instance, self.evaluation) if self.evaluation else []
        return {
            **plan.to_dict(),
            "status": self.status,
            **{key: checked.get(key) for key in ("cost", "costs", "satisfaction", "freshness")},
            "bound": self.bound,
            "gap": self.gap,
            "objective": self.objective,
            "value": self.value,
            "km": checked.get("km"),
            "minutes": checked.get("minutes"),
            "skipped": checked.get("skipped", []),
            "warnings": list(self.warnings),
            "notices": list(self.notices),
            "reasons": list(self.reasons),
            "provenance": {
                "method": self.method,
                "seconds": self.seconds,
                **self.facts,
                "stages": [asdict(stage) for stage in self.stages],
                "history": [asdict(moment) for moment in self.history],
            },
            "schedules": checked.get("schedules", []),
            "supply_schedules": supply,
        }

    def __str__(self) -> str:
        return with_notices(describe_result(self), self.notices)

    def __repr__(self) -> str:
        parts: list[str] = [self.status]
        if self.cost is not None:
            parts.append(f"cost {format_value(self.cost)}")
        if self.value is not None and self.objective != "cost":
            parts.append(f"{self.objective} {format_value(self.value)} {UNITS[self.objective]}")
        if self.bound is not None:
            parts.append(f"bound {format_value(self.bound, self.value)}")
        if self.gap is not None:
            parts.append(f"gap {self.gap:.2%}")
        return f"<Result for {self.instance.name!r}: {', '.join(parts)}>"


def describe_result(result: Result) -> str:
    lines = [*describe_verdict(result), *result.reasons]
    if result.evaluation:
        lines += ["", *describe_plan(result.instance, result.evaluation)]
    return "\n".join(lines)


def describe_verdict(result: Result) -> Iterator[str]:
    unit = f" {UNITS[result.objective]}".rstrip()
    yield f"status    {VERDICTS[result.status]}"
    if result.cost is not None:
        yield f"cost      {format_value(result.cost)}"
    if result.value is not None and result.objective != "cost":
        yield f"{result.objective:<10}{format_value(result.value)}{unit}"
    if result.bound is not None:
        yield f"bound     {format_value(result.bound, result.value)}{unit}"
    elif result.plan:
        yield "bound     none"
    if result.gap is not None:
        yield f"gap       {format_gap(result.gap)}"
    if result.evaluation and result.evaluation.skipped:
        yield f"skipped   {describe_skipped(result.evaluation)}"
    yield f"elapsed   {result.seconds:.1f} s"
