"""The smallest changes that give an instance a plan, found by solving loosened copies of it."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from coldroute.instances.errors import InputError
from coldroute.instances.model import Instance
from coldroute.plans.evaluator import evaluate
from coldroute.plans.plan import Plan
from coldroute.plans.run import Run
from coldroute.solvers.diagnosis.levers import Lever, levers
from coldroute.solvers.diagnosis.proofs import obstacles

Solve = Callable[[Instance, float], Run]
Setting = dict[Lever, int]
_MOST_REMEDIES = 4
_NOTHING_NEEDED = "A further search found a plan within all limits; solve again with more time."


@dataclass
class _Bracket:
    """`plan` is feasible at notch `enough`. None was found at `failed`, or exists at `refuted`."""

    lever: Lever
    plan: Plan
    enough: int
    failed: int = 0
    refuted: int | None = None
    seconds: float = 0.0

    @property
    def effort(self) -> float:
        """Time spent, counted short for floors and fleets, which planners ask about first."""
        return self.seconds / (4 if self.lever.ceiling or self.lever.counts_vehicles else 1)

    @property
    def is_open(self) -> bool:
        return self.enough - self.failed > 1


def remedies(instance: Instance, seconds: float, solve: Solve) -> list[str]:
    """Sentences, each naming a change under which a checked plan was found.

    `solve` should stop at its first plan. A limit is called the best possible only when proved.
    """
    trials = _Trials(instance, seconds, solve)
    options = levers(instance)
    brackets: list[_Bracket] = []
    for number, lever in enumerate(options):
        if len(brackets) < _MOST_REMEDIES:
            # With each remedy in hand, making it small matters more than finding another.
            share = (2 + len(brackets)) * (len(options) - number + 2)
            plan, _ = trials.attempt({lever: lever.notches}, share)
            if plan:
                brackets.append(_Bracket(lever, plan, trials.least(plan, {}, lever, lever.notches)))
    if not brackets:
        return _joint_remedy(trials, options)
    while trials.remaining and (unsettled := [bracket for bracket in brackets if bracket.is_open]):
        _narrow(trials, min(unsettled, key=lambda bracket: bracket.effort), share=4)
    if any(bracket.enough == 0 for bracket in brackets):
        return [_NOTHING_NEEDED]
    for bracket in brackets:
        if bracket.lever.ceiling and bracket.enough == 1 and trials.attempt({}, share=2)[1]:
            bracket.refuted = 0
    return [_sentence(instance, bracket) for bracket in brackets]


class _Trials:
    """Solves and checks under loosened limits, within one budget of time."""

    def __init__(self, instance: Instance, seconds: float, solve: Solve) -> None:
        self.instance, self.solve = instance, solve
        self.deadline = time.monotonic() + seconds

    @property
    def remaining(self) -> float:
        return max(self.deadline - time.monotonic(), 0.0)

    def loosened(self, setting: Setting) -> Instance:
        changes = [lever.overrides(notch) for lever, notch in setting.items() if notch]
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

    def least(self, plan: Plan, others: Setting, lever: Lever, enough: int) -> int:
        """The lowest notch at which `plan` itself stays feasible."""
        too_few = -1
        while enough - too_few > 1 and time.monotonic() < self.deadline + 0.5:
            notch = (enough + too_few) // 2
            if evaluate(self.loosened(others | {lever: notch}), plan).feasible:
                enough = notch
            else:
                too_few = notch
        return enough


def _narrow(trials: _Trials, bracket: _Bracket, share: float) -> None:
    lever = bracket.lever
    one_more = lever.counts_vehicles and bracket.failed == 0
    notch = 1 if one_more else (bracket.failed + bracket.enough) // 2
    before = trials.remaining
    plan, refuted = trials.attempt({lever: notch}, share)
    bracket.seconds += before - trials.remaining
    if plan:
        bracket.plan, bracket.enough = plan, trials.least(plan, {}, lever, notch)
    else:
        bracket.failed = notch
        bracket.refuted = notch if refuted else bracket.refuted


def _sentence(instance: Instance, bracket: _Bracket) -> str:
    lever, refuted = bracket.lever, bracket.refuted
    sentence = f"There is a plan with {lever.advice(bracket.enough)}"
    violations = evaluate(instance, bracket.plan).violations
    late = [violation.subject for violation in violations if violation.rule == "late"]
    if 0 < len(late) <= 5:
        sentence += f"; it misses the present windows only at {', '.join(late)}"
    if refuted is not None and lever.ceiling:
        sentence += f"; {lever.ceiling(refuted)}"
    elif refuted == bracket.enough - 1 and lever.counts_vehicles:
        sentence += ", and none with fewer"
    elif bracket.enough > 1 and refuted != bracket.enough - 1:
        sentence += "; a smaller change may do"
    return sentence + "."


def _joint_remedy(trials: _Trials, options: list[Lever]) -> list[str]:
    """No one change helps: make them all, then take back as many as possible."""
    setting = {lever: lever.notches for lever in options}
    plan, _ = trials.attempt(setting, share=2)
    if plan is None:
        return []
    for number, lever in enumerate(reversed(options)):
        if trials.least(plan, setting, lever, setting[lever]) == 0:
            setting[lever] = 0
        elif other := trials.attempt(setting | {lever: 0}, share=len(options) - number + 2)[0]:
            plan, setting[lever] = other, 0
    for lever in (lever for lever in options if setting[lever]):
        failed, setting[lever] = 0, trials.least(plan, setting, lever, setting[lever])
        while setting[lever] - failed > 1 and trials.remaining:
            notch = (failed + setting[lever]) // 2
            if other := trials.attempt(setting | {lever: notch}, share=6)[0]:
                plan, setting[lever] = other, trials.least(other, setting, lever, notch)
            else:
                failed = notch
    changes = [lever.advice(notch) for lever, notch in setting.items() if notch]
    return [f"There is a plan with {' and '.join(changes)}." if changes else _NOTHING_NEEDED]
