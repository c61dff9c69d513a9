"""How far an outside plan is from the optimum, at most."""

from dataclasses import dataclass
from typing import Any

from coldroute.plans.evaluation import Evaluation
from coldroute.plans.number_format import format_value
from coldroute.plans.result import Result
from coldroute.plans.status import OPTIMALITY_GAP, relative_gap


@dataclass(frozen=True, repr=False)
class Certificate:
    """The verdict on a plan. `gap` returns one.

    Attributes
    ----------
    status : {"optimal", "feasible", "infeasible"}
        Of the plan itself.
    cost : float
        The plan's full cost, and `evaluation` its terms and violations.
    value, bound, gap : float
        Of the objective. The last two are None without a bound.
    best : Result
        The solve behind the bound, with the best plan found. None if the plan breaks a rule.
    warnings : tuple of str
        What was doubtful in the input.

    Examples
    --------
    >>> cr.gap("shanghai-8", cr.solve("shanghai-8").plan)
    <Certificate: optimal, cost 1898.4141, bound 1898.4141, gap 0.00%>
    """

    evaluation: Evaluation
    value: float
    best: Result | None
    warnings: tuple[str, ...] = ()

    @property
    def feasible(self) -> bool:
        return self.evaluation.feasible

    @property
    def cost(self) -> float:
        return self.evaluation.cost

    @property
    def bound(self) -> float | None:
        return self.best.bound if self.best else None

    @property
    def gap(self) -> float | None:
        """(value - bound) / value. It is the true gap when `best` is optimal."""
        return relative_gap(self.value, self.bound)

    @property
    def status(self) -> str:
        """Of the plan itself: "optimal", "feasible", or "infeasible" if it breaks a rule."""
        if not self.feasible:
            return "infeasible"
        return "optimal" if self.gap is not None and self.gap <= OPTIMALITY_GAP else "feasible"

    def to_dict(self) -> dict[str, Any]:
        checked = self.evaluation.to_dict()
        best = self.best.to_dict() if self.best else None
        return {
            "status": self.status,
            **{key: checked[key] for key in ("feasible", "cost", "costs", "violations", "skipped")},
            "chosen": checked["chosen"],
            "value": self.value,
            "bound": self.bound,
            "gap": self.gap,
            "warnings": list(self.warnings),
            "provenance": best["provenance"] if best else None,
            "best": best,
        }

    def __repr__(self) -> str:
        bound = format_value(self.bound or 0.0, self.value)
        proof = "" if self.gap is None else f", bound {bound}, gap {self.gap:.2%}"
        return f"<Certificate: {self.status}, cost {format_value(self.cost)}{proof}>"
