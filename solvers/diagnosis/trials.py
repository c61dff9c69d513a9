"""Trial solves of loosened instances, in the time that a run without a plan has left."""

from contextlib import suppress

from coldroute.heuristics.ialns import ialns, search, warm_ups
from coldroute.instances.errors import InputError
from coldroute.instances.instance import Instance
from coldroute.runtime.run import Run, Settings
from coldroute.solvers.diagnosis.infeasibility_proofs import obstacles
from coldroute.solvers.diagnosis.partial_plans import Methods, partial_plan
from coldroute.solvers.diagnosis.relaxed_plans import NOTHING_NEEDED, remedies

MOST_SECONDS = 15.0
EXTRA_SHARE = 0.06
"""A method that finds nothing uses all its time, so the explanation may take this much more."""
PROVABLE_CUSTOMERS = 50
PARTIAL_SHARE = 0.4
"""Of the time left, at most this goes to the plan that leaves customers out."""


class _Trial(Run):
    """Any plan answers the question."""

    @property
    def finished(self) -> bool:
        return self.plan is not None or super().finished


def find_remedies(run: Run, cause_known: bool) -> list[str]:
    deadline = run.settings.time_limit * (1 + EXTRA_SHARE) + 0.5
    proves = len(run.instance.customers) <= PROVABLE_CUSTOMERS and deadline - run.elapsed > 5
    for instance in (run.instance, *_other_transfers(run.instance)):
        for step in warm_ups(instance):
            step.load(run)
    prove = None
    if proves:
        from coldroute.solvers.routes import branch_and_price

        branch_and_price.prepare(run)
        prove = branch_and_price.prove

    def solve(instance: Instance, seconds: float) -> Run:
        trial = _Trial(instance, Settings(seconds, seed=run.settings.seed))
        with trial.within(min(seconds / 3, 0.02 * len(instance.customers)) if proves else seconds):
            search(trial)
        if prove and not trial.finished:
            prove(trial)
        return trial

    def seconds(most: float) -> float:
        return min(deadline - run.elapsed, most)

    if seconds(MOST_SECONDS) <= 0:
        return []
    run.listener.stage_started(run, "looking for a remedy")
    methods = Methods(solve, ialns, prove, run.settings.seed)
    last = _leaving_out(run, PARTIAL_SHARE * seconds(MOST_SECONDS), methods)
    if NOTHING_NEEDED in last:
        return last
    found = remedies(run.instance, seconds(MOST_SECONDS / (4 if cause_known else 1)), solve)
    return found if NOTHING_NEEDED in found else found + last


def _other_transfers(instance: Instance) -> list[Instance]:
    """Their trials may need other kernels, whose compilation must not use up the trials' time."""
    transfers = ["timed"] * instance.synchronised
    transfers += ["stocked"] * (instance.synchronised or instance.timed)
    others = (instance.rules.model_copy(update={"transfer": name}) for name in transfers)
    copies = (instance.model_copy(update={"rules": rules}) for rules in others)
    return [copy for copy in copies if not obstacles(copy)]


def _leaving_out(run: Run, seconds: float, methods: Methods) -> list[str]:
    """The plan goes into the run's facts, since it is no plan for the instance as given."""
    instance, partial = run.instance, None
    if not all(customer.optional for customer in instance.customers):
        with suppress(InputError):  # The copy is past what the format or the method allows.
            partial = partial_plan(instance, seconds, methods, run.status == "infeasible")
    if partial is None or not partial.left_out:
        return [NOTHING_NEEDED] if partial and not partial.floor else []
    run.facts = run.facts | {"left_out": partial.left_out, "partial_plan": partial.plan.to_dict()}
    return [partial.sentence(instance)]
