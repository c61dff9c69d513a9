"""Each method's runs on one case, measured against the best that is proved of it."""

import math
from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import Literal, NamedTuple

from coldroute.plans.status import OPTIMALITY_GAP, is_proved
from coldroute.studies.cases import Line
from coldroute.studies.summary import Summary, summarise
from coldroute.studies.tasks import Outcome
from coldroute.studies.verdicts.bounds import Proof
from coldroute.studies.verdicts.measures import performance_ratio, primal_gap, primal_integral

Against = Literal["optimum", "bound", "best plan", "refuted bound", "no plan exists"]


class Score(NamedTuple):
    """`gap` and `integral` are means over all the runs, with a plan or not."""

    outcomes: list[Outcome]
    summary: Summary
    gap: float
    integral: float
    ratios: list[float]


class ScoredCase(NamedTuple):
    """`reference` is what gaps are measured from, and `against` says what that is."""

    name: str
    reference: float | None
    against: Against
    scores: dict[str, Score]
    faults: list[str]


def score_case(lines: Sequence[Line], stored: Sequence[Proof], horizon: float) -> ScoredCase:
    runs = [outcome for line in lines for outcome in line.outcomes]
    proofs = [*stored, *(Proof.of(run, horizon, str(run.task)) for run in runs)]
    name, faults = lines[0].case.name, list(_refutations(proofs))
    reference, against = _reference(proofs, refuted=bool(faults))
    best = min((run.value for run in runs if run.value is not None), default=None)
    scores = {
        line.method: Score(
            line.outcomes,
            summarise(line.outcomes, reference if against in ("optimum", "bound") else None),
            fmean(primal_gap(run.value, reference) for run in line.outcomes),
            fmean(primal_integral(run.history, reference, horizon) for run in line.outcomes),
            [performance_ratio(run.value, best) for run in line.outcomes],
        )
        for line in lines
    }
    return ScoredCase(name, reference, against, scores, [f"{name}: {text}" for text in faults])


def _reference(proofs: Sequence[Proof], refuted: bool) -> tuple[float | None, Against]:
    best = min((proof.value for proof in proofs if proof.value is not None), default=None)
    bound = max((proof.bound for proof in proofs if proof.bound is not None), default=None)
    if refuted or bound is None:
        return best, "refuted bound" if refuted else "best plan"
    if bound == math.inf:
        return None, "no plan exists"
    return (best, "optimum") if best is not None and is_proved(best, bound) else (bound, "bound")


def _refutations(proofs: Sequence[Proof]) -> Iterator[str]:
    plans = [(proof.value, proof.source) for proof in proofs if proof.value is not None]
    value, finder = min(plans, default=(math.inf, ""))
    for proof in proofs:
        if proof.bound is not None and proof.bound > value * (1 + OPTIMALITY_GAP) + 1e-12:
            claim = "proof that there is none" if proof.bound == math.inf else "bound"
            figure = f" of {proof.bound:.10g}" * math.isfinite(proof.bound)
            yield (
                f"a checked plan of {value:.10g} ({finder}) refutes the {claim}{figure}"
                f" ({proof.source}). The bound or the evaluator is wrong; please report it."
            )
