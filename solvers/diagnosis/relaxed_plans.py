"""The smallest changes that give an instance a plan, found by solving loosened copies of it."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from coldroute.instances.errors import InputError
from coldroute.instances.instance import Instance
from coldroute.plans.evaluator import evaluate
from coldroute.plans.plan import Plan
from coldroute.runtime.run import Run
from coldroute.solvers.diagnosis.infeasibility_proofs import obstacles
from coldroute.solvers.diagnosis.relaxable_limits import Limit, relaxable_limits

Solve = Callable[[Instance, float], Run]
Setting = dict[Limit, int]
_MOST_REMEDIES = 4
NOTHING_NEEDED = "A further search found a plan within all limits; solve again with more time."


@dataclass
class _Bisection:
    """`plan` is feasible at step `enough`. None was found at `failed`, or exists at `refuted`."""

    limit: Limit
    plan: Plan
    enough: int
    failed: int = 0
    refuted: int | None = None
    seconds: float = 0.0

    @property
    def effort(self) -> float:
        """Time spent, counted short for floors and fleets, which planners ask about first."""
        return self.seconds / (4 if self.limit.ceiling or self.limit.counts_vehicles else 1)

    @property
    def is_open(self) -> bool:
        return self.enough - self.failed > 1


def remedies(instance: Instance, seconds: float, solve: Solve) -> list[str]:
    """Sentences, each naming a change under which a checked plan was found.

    `solve` should stop at its first plan. A limit is called the best possible only when proved.
    """
    trials = _Trials(instance, seconds, solve)
    options = relaxable_limits(instance)
    bisections: list[_Bisection] = []
    for number, limit in enumerate(options):
        if len(bisections) < _MOST_REMEDIES:
            # With each remedy in hand, making it small matters more than finding another.
            share = (2 + len(bisections)) * (len(options) - number + 2)
            plan, _ = trials.attempt({limit: limit.steps}, share)
            if plan:
                bisections.append(
                    _Bisection(limit, plan, trials.least(plan, {}, limit, limit.steps))
                )
    if not bisections:
        return _joint_remedy(trials, options)
    while trials.remaining and (
        unsettled := [bisection for bisection in bisections if bisection.is_open]
    ):
        _bisect(trials, min(unsettled, key=lambda bisection: bisection.effort), share=4)
    if any(bisection.enough == 0 for bisection in bisections):
        return [NOTHING_NEEDED]
    for bisection in bisections:
        if bisection.limit.ceiling and bisection.enough == 1 and trials.attempt({}, share=2)[1]:
            bisection.refuted = 0
    return [_sentence(instance, bisection) for bisection in bisections]


def least_step(
    instance: Instance, limit: Limit, plan: Plan, seconds: float, solve: Solve
) -> tuple[Plan, int]:
    """The lowest step at which a plan is found, with that plan. `plan` suits the highest."""
    trials = _Trials(instance, seconds, solve)
    bisection = _Bisection(limit, plan, trials.least(plan, {}, limit, limit.steps))
    while trials.remaining and bisection.is_open:
        _bisect(trials, bisection, share=4)
    return bisection.plan, bisection.enough


class _Trials:
    """Solves and checks under loosened limits, within one budget of time."""

    def __init__(self, instance: Instance, seconds: float, solve: Solve) -> None:
        self.instance, self.solve = instance, solve
        self.deadline = time.monotonic() + seconds

    @property
    def remaining(self) -> float:
        return max(self.deadline - time.monotonic(), 0.0)

    def loosened(self, setting: Setting) -> Instance:
        changes = [limit.overrides(step) for limit, step in setting.items() if step]
        return self.instance.changed({k: v for change in changes for k, v in change.items()})

    def attempt(self, setting: Setting, share: float) -> tuple[Plan | None, bool]:
        """A plan, if one is found in this share of the time left; and whether none can exist."""
        if not self.remaining:
            return None, False
        try:
            instance = self.loosened(setting)
            if obstacles(instance):
                return None, True
            run = self.solve(instance, self.remaining / share)
        except InputError:  # The loosened copy is past what the format or the method allows.
            return None, False
        return run.plan, run.status == "infeasible"

    def least(self, plan: Plan, others: Setting, limit: Limit, enough: int) -> int:
        """The lowest step at which `plan` itself stays feasible."""
        too_few = -1
        while enough - too_few > 1 and time.monotonic() < self.deadline + 0.5:
            step = (enough + too_few) // 2
            if evaluate(self.loosened(others | {limit: step}), plan).feasible:
                enough = step
            else:
                too_few = step
        return enough


def _bisect(trials: _Trials, bisection: _Bisection, share: float) -> None:
    limit = bisection.limit
    one_more = limit.counts_vehicles and bisection.failed == 0
    step = 1 if one_more else (bisection.failed + bisection.enough) // 2
    before = trials.remaining
    plan, refuted = trials.attempt({limit: step}, share)
    bisection.seconds += before - trials.remaining
    if plan:
        bisection.plan, bisection.enough = plan, trials.least(plan, {}, limit, step)
    else:
        bisection.failed = step
        bisection.refuted = step if refuted else bisection.refuted


def _sentence(instance: Instance, bisection: _Bisection) -> str:
    limit, refuted = bisection.limit, bisection.refuted
    sentence = f"There is a plan with {limit.advice(bisection.enough)}"
    violations = evaluate(instance, bisection.plan).violations
    late = [violation.subject for violation in violations if violation.rule == "late"]
    if 0 < len(late) <= 5:
        sentence += f"; it misses the present windows only at {', '.join(late)}"
    if refuted is not None and limit.ceiling:
        sentence += f"; {limit.ceiling(refuted)}"
    elif refuted == bisection.enough - 1 and limit.counts_vehicles:
        sentence += ", and none with fewer"
    elif bisection.enough > 1 and refuted != bisection.enough - 1:
        sentence += "; a smaller change may do"
    return sentence + "."


def _joint_remedy(trials: _Trials, options: list[Limit]) -> list[str]:
    """No one change helps: make them all, then take back as many as possible."""
    setting = {limit: limit.steps for limit in options}
    plan, _ = trials.attempt(setting, share=2)
    if plan is None:
        return []
    for number, limit in enumerate(reversed(options)):
        if trials.least(plan, setting, limit, setting[limit]) == 0:
            setting[limit] = 0
        elif other := trials.attempt(setting | {limit: 0}, share=len(options) - number + 2)[0]:
            plan, setting[limit] = other, 0
    for limit in (limit for limit in options if setting[limit]):
        failed, setting[limit] = 0, trials.least(plan, setting, limit, setting[limit])
        while setting[limit] - failed > 1 and trials.remaining:
            step = (failed + setting[limit]) // 2
            if other := trials.attempt(setting | {limit: step}, share=6)[0]:
                plan, setting[limit] = other, trials.least(other, setting, limit, step)
            else:
                failed = step
    # Of two changes to the same field, the later one holds.
    made = {(*limit.overrides(step),): limit for limit, step in setting.items() if step}
    changes = [limit.advice(setting[limit]) for limit in made.values()]
    return [f"There is a plan with {' and '.join(changes)}." if changes else NOTHING_NEEDED]
