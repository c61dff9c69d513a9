"""What the evaluator says of a plan: schedules, costs and violations."""

from dataclasses import asdict, dataclass
from typing import Any

from coldroute.plans.number_format import format_value
from coldroute.plans.plan import Route, SupplyTrip

COST_TERMS = ("fixed", "transport", "refrigeration", "spoilage", "penalty", "handling", "carbon")


@dataclass(frozen=True, slots=True)
class Violation:
    """A broken rule. `subject` is the id of the customer or base, or the fleet, at fault."""

    rule: str
    subject: str
    amount: float
    message: str

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True, slots=True)
class Visit:
    """A stop at a customer. Times are minutes after midnight; `load` is what is left on board."""

    customer: str
    arrival: float
    start: float
    leave: float
    load: float
    satisfaction: float
    freshness: float


@dataclass(frozen=True, slots=True)
class Unloading:
    """A drop with its clock times. The goods are `ready` when it ends."""

    satellite: str
    quantity: float
    arrival: float
    start: float
    ready: float


@dataclass(frozen=True, slots=True)
class Schedule:
    """What a vehicle carries, drives and costs. `minutes` counts all but waiting."""

    load: float
    km: float
    minutes: float
    costs: dict[str, float]
    violations: tuple[Violation, ...]

    @property
    def cost(self) -> float:
        return sum(self.costs.values())

    @property
    def feasible(self) -> bool:
        """Whether it keeps the rules that concern one vehicle alone."""
        return not self.violations


@dataclass(frozen=True, slots=True)
class RouteSchedule(Schedule):
    """Of an open route, which never `returns`, `back` is when it leaves its last stop."""

    route: Route
    visits: tuple[Visit, ...]
    back: float
    returns: bool = True


@dataclass(frozen=True, slots=True)
class SupplySchedule(Schedule):
    """Under stocked transfer it has no clock times, and no `unloadings`.

    `arrival` is that at the first satellite.
    """

    trip: SupplyTrip
    departure: float | None
    arrival: float | None
    back: float | None
    unloadings: tuple[Unloading, ...] = ()


@dataclass(frozen=True, slots=True)
class Evaluation:
    """A plan, priced and checked. `check` returns one.

    Attributes
    ----------
    feasible : bool
        Whether no rule is broken.
    cost : float
        The sum of `costs`.
    costs : dict
        By term: fixed, transport, refrigeration, spoilage, penalty, handling and carbon.
    violations : tuple
        Each has a `rule`, a `subject`, an `amount` and a `message`.
    routes, supply : tuple
        The schedule of each trip, with its `load`, `km` and `cost`. A route's has its `visits`.
    km, minutes : float
        Summed over vehicles. Waiting is left out.
    satisfaction : float
        The mean over soft customers.
    freshness : float
        The mean over customers, weighted by demand.
    skipped : tuple of str
        The optional customers who are on no route. Each counts as 0 in both means.
    chosen : str or None
        Of a plan that lacked decisions, a line on what was chosen for it, and how well.

    Examples
    --------
    >>> evaluation = cr.check("shanghai-8", cr.solve("shanghai-8").plan)
    >>> evaluation.feasible, evaluation.costs["fixed"]
    (True, 1100.0)
    """

    costs: dict[str, float]
    violations: tuple[Violation, ...]
    routes: tuple[RouteSchedule, ...]
    supply: tuple[SupplySchedule, ...]
    satisfaction: float
    freshness: float
    skipped: tuple[str, ...] = ()
    chosen: str | None = None

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def cost(self) -> float:
        return sum(self.costs.values())

    @property
    def km(self) -> float:
        return sum(r.km for r in self.routes) + sum(s.km for s in self.supply)

    @property
    def minutes(self) -> float:
        return sum(r.minutes for r in self.routes) + sum(s.minutes for s in self.supply)

    def to_dict(self) -> dict[str, Any]:
        return {
            "feasible": self.feasible,
            "cost": self.cost,
            "costs": dict(self.costs),
            "km": self.km,
            "minutes": self.minutes,
            "satisfaction": self.satisfaction,
            "freshness": self.freshness,
            "skipped": list(self.skipped),
            "chosen": self.chosen,
            "violations": [asdict(violation) for violation in self.violations],
            "schedules": [
                {
                    "type": schedule.route.type,
                    "base": schedule.route.base,
                    "departure": schedule.route.departure,
                    "back": schedule.back if schedule.returns else None,
                    "end": schedule.back,
                    "load": schedule.load,
                    "km": schedule.km,
                    "visits": [asdict(visit) for visit in schedule.visits],
                }
                for schedule in self.routes
            ],
        }

    def __repr__(self) -> str:
        verdict = "feasible" if self.feasible else f"{len(self.violations)} violations"
        return f"<Evaluation: cost {format_value(self.cost)}, {verdict}>"

    def __str__(self) -> str:
        lines = [f"{'feasible' if self.feasible else 'infeasible'}, cost {format_value(self.cost)}"]
        lines += [
            f"  {term:<14}{format_value(value, self.cost):>14}"
            for term, value in self.costs.items()
        ]
        lines += [f"  skipped: {', '.join(self.skipped)}"] * bool(self.skipped)
        lines += [f"  note: {self.chosen}"] * bool(self.chosen)
        return "\n".join(lines + [f"  violation: {violation}" for violation in self.violations])
