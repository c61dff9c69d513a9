"""What a report is about, and the few lines that sum it up."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from pydantic import TypeAdapter, ValidationError

from coldroute.instances.errors import InputError
from coldroute.instances.fields import Amount
from coldroute.instances.instance import Instance
from coldroute.instances.model import has_optional
from coldroute.instances.objectives import UNITS, Objective
from coldroute.plans.evaluator import evaluate
from coldroute.plans.files import file_name, saved_document
from coldroute.plans.fleet_usage import names_echelons
from coldroute.plans.front import Front
from coldroute.plans.number_format import format_cost
from coldroute.plans.plan import Plan
from coldroute.plans.result import Result
from coldroute.plans.sources import PlanSource
from coldroute.plans.status import Moment
from coldroute.plans.text import count, format_gap
from coldroute.plots.scene import Scene
from coldroute.solvers.completion import with_completion

_MOMENT = TypeAdapter(tuple[Amount, Amount | None, Amount | None])


@dataclass(frozen=True)
class Subject:
    """One plan, which is point number `point` of `front` if there is one.

    With `from_file`, the history is only what a plan file claims, and nothing is proved.
    """

    result: Result
    scene: Scene
    front: Front | None = None
    point: int = 1
    from_file: bool = False
    saved_warnings: tuple[str, ...] = ()
    chosen: str | None = None

    @classmethod
    def of(cls, outcome: Result | Front, point: int | None = None) -> "Subject":
        if isinstance(outcome, Result):
            if point is not None:
                raise InputError("point: only a front has points to choose from")
            subject = cls(outcome, Scene.of(outcome))
        elif not outcome.points:
            raise InputError("the front has no plan to report")
        elif point is not None and not 1 <= point <= len(outcome):
            raise InputError(f"point: {point} is not from 1 to {len(outcome)}")
        else:
            chosen = outcome[(point or 1) - 1]
            subject = cls(chosen, Scene.of(chosen), outcome, point or 1)
        if subject.result.plan is None:
            raise InputError(f"there is no plan to report; the status is {outcome.status}")
        return subject

    @classmethod
    def read(cls, instance: Instance, source: PlanSource, point: int | None = None) -> "Subject":
        """A plan, or a front's file, checked anew. It may break rules."""
        name, chosen = file_name(source), None
        saved = saved_document(name) if name else {}
        if "front" in saved and "routes" not in saved:
            subject = cls.of(_front_of(instance, saved["front"], str(source)), point)
        else:
            instance, (plan, chosen, _) = with_completion(instance, source)
            subject = cls.of(_with_history(_checked(instance, plan), saved), point)
        listed = saved["warnings"] if isinstance(saved.get("warnings"), list) else []
        texts = tuple(text for text in listed if isinstance(text, str))
        return replace(subject, from_file=True, saved_warnings=texts, chosen=chosen)

    @property
    def warnings(self) -> list[str]:
        """Those of the input as it is now, what was chosen, and those that the file records."""
        present = self.result.warnings
        past = [text for text in self.saved_warnings if text not in present]
        chosen = [self.chosen] if self.chosen else []
        return [*present, *chosen, *(f"When the plan was made: {text}" for text in past)]

    @property
    def title(self) -> str:
        return self.result.instance.name or "Delivery plan"

    @property
    def verdict(self) -> str:
        result, violations = self.result, self.scene.checked.violations
        if violations:
            return f"Infeasible: {count(len(violations), 'violation')}"
        least = "" if result.objective == "cost" else f" in {result.objective}"
        if result.status == "optimal":
            return f"Proved optimal{' for its freshness' if self.front else least}"
        if result.gap is not None:
            return f"Feasible, within {format_gap(result.gap)} of the optimum{least}"
        return "Feasible"

    def figures(self) -> Iterator[tuple[str, float, str]]:
        """The name, value and text of each headline figure."""
        result, checked = self.result, self.scene.checked
        yield "Total cost", checked.cost, format_cost(checked.cost)
        if result.bound is not None:
            unit = UNITS[result.objective]
            name = f"Lower bound ({unit})" if unit else "Lower bound"
            yield name, result.bound, format_cost(result.bound, result.value)
        vans = sum(trip.kind == "van" for trip in self.scene.trips)
        trucks = len(self.scene.trips) - vans
        yield "Trucks" if names_echelons(result.instance) else "Vehicles", trucks, f"{trucks:,}"
        if result.instance.satellites:
            yield "Vans", vans, f"{vans:,}"
        if has_optional(result.instance):
            yield "Skipped customers", len(checked.skipped), f"{len(checked.skipped):,}"
        yield "Kilometres", checked.km, f"{checked.km:,.1f}"
        if any(customer.soft for customer in result.instance.customers):
            yield "Satisfaction", checked.satisfaction, f"{checked.satisfaction:.1%}"
        # Where nothing decays, the mean would only say how much is skipped.
        decays = any(fleet.decay_driving for fleet in result.instance.fleets)
        if checked.freshness < 1 and (decays or not checked.skipped):
            yield "Freshness", checked.freshness, f"{checked.freshness:.2%}"


def _checked(instance: Instance, plan: Plan) -> Result:
    evaluation = evaluate(instance, plan)
    status: Any = "feasible" if evaluation.feasible else "unknown"
    return Result(instance, status, plan, evaluation, evaluation.cost)


def _front_of(instance: Instance, entries: Any, source: str) -> Front:
    try:
        plans = TypeAdapter(list[Plan]).validate_python(entries)
        points = [_checked(instance, plan) for plan in plans]
    except ValidationError as error:
        places = [(".".join(map(str, ("front", *e["loc"]))), e["msg"]) for e in error.errors()]
        raise InputError([f"{place}: {cause}" for place, cause in places[:20]], source) from None
    except InputError as error:
        raise InputError(error.faults, source) from None
    for number, point in enumerate(points, 1):
        if point.evaluation and (violations := point.evaluation.violations):
            raise InputError(f"plan {number} of the front is infeasible: {violations[0]}", source)
    return Front(instance, tuple(sorted(points, key=lambda point: point.cost or 0.0)), "feasible")


def _with_history(result: Result, saved: dict[str, Any]) -> Result:
    """Add the course of the solve, if the file has one and its plan still costs what it says."""
    try:
        record = saved["provenance"]
        rows = [
            _MOMENT.validate_python((m["seconds"], m["cost"], m["bound"]))
            for m in record["history"]
        ]
        seconds = _MOMENT.validate_python((record["seconds"], None, None))[0]
        objective: Objective = saved["objective"]
        unchanged = math.isclose(saved["cost"], result.cost or 0.0, rel_tol=1e-9)
        if objective not in UNITS or not unchanged or result.status != "feasible":
            return result
    except (LookupError, TypeError, ValueError, OverflowError):
        return result
    history = tuple(Moment(*row) for row in rows)
    return replace(result, history=history, seconds=seconds, objective=objective)
