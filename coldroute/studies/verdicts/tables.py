"""The three tables of a verdict: by case, by method, and by rival."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import fmean, median

from coldroute.plans.status import OPTIMALITY_GAP
from coldroute.plans.text import count
from coldroute.studies.tables import Column, Table
from coldroute.studies.verdicts.scores import ScoredCase
from coldroute.studies.verdicts.significance import MOST_EXACT, holm, signed_rank_test

SIGNIFICANCE = 0.05
_INTEGRAL, _SECONDS = Column("primal integral", ".3f"), Column("seconds", ".2f")


def case_table(cases: Sequence[ScoredCase], title: str, notes: Sequence[str]) -> Table:
    figure = ".4e" if any(0 < (case.reference or 0) < 1 for case in cases) else ".2f"
    columns = [
        Column("instance"), Column("method"), Column("status"), Column("plans", "d"),
        Column("best", figure), Column("reference", figure), Column("against"),
        Column("mean gap", ".2%"), _INTEGRAL, _SECONDS,
    ]  # fmt: skip
    faulty = any(score.summary.faults for case in cases for score in case.scores.values())
    rows = []
    for case in cases:
        for method, (_, summary, gap, integral, _) in case.scores.items():
            measures = (None, None) if case.against == "no plan exists" else (gap, integral)
            row = [case.name, method, summary.status, summary.plans, summary.best, case.reference]
            rows.append(
                [*row, case.against, *measures, summary.seconds, *[summary.faults] * faulty]
            )
    return Table(columns + [Column("faults")] * faulty, rows, title, notes, 2)


def method_table(
    cases: Sequence[ScoredCase], methods: Sequence[str], title: str, notes: Sequence[str]
) -> Table:
    """Gaps to optima, to bounds and to best plans have a column each, since they differ in kind."""
    kinds = {
        "gap to optima": [case for case in cases if case.against == "optimum"],
        "gap to bounds": [case for case in cases if case.against == "bound"],
        "gap to best plans": [case for case in cases if case.against not in ("optimum", "bound")],
    }
    kinds = {heading: group for heading, group in kinds.items() if group}
    columns = [Column("method"), *(Column(name, "d") for name in ("runs", "failed", "optimal"))]
    columns += [*(Column(name, ".2%") for name in (*kinds, "worst gap")), _INTEGRAL, _SECONDS]
    rows = []
    for method in methods if cases else ():
        scores = [case.scores[method] for case in cases]
        runs = [run for score in scores for run in score.outcomes]
        seconds = [run.seconds for run in runs if run.seconds is not None]
        rows.append([
            method,
            len(runs),
            sum(run.value is None for run in runs),
            sum(score.summary.status == "optimal" for score in scores),
            *(fmean(case.scores[method].gap for case in group) for group in kinds.values()),
            max(score.gap for score in scores),
            fmean(score.integral for score in scores),
            fmean(seconds) if seconds else None,
        ])  # fmt: skip
    split = ", ".join(f"{heading[7:]} for {len(group)}" for heading, group in kinds.items())
    legend = [
        f"A gap is (value - reference) / value, against {split} of {count(len(cases), 'case')}.",
        "A failed run gave no feasible plan in time. Its gap is 100%, and it is in every mean.",
    ]
    return Table(columns, rows, title, [*notes, *legend] if cases else notes)


def rival_table(cases: Sequence[ScoredCase], methods: Sequence[str], notes: Sequence[str]) -> Table:
    """Seeds are averaged first: runs on one case are not independent evidence."""
    own, *rivals = methods if cases else methods[:1]
    differences = [
        [_snapped(case.scores[own].gap - case.scores[rival].gap) for case in cases]
        for rival in rivals
    ]
    tests = list(map(signed_rank_test, differences))
    rows = []
    for rival, ds, test, p in zip(
        rivals, differences, tests, holm([t.p for t in tests]), strict=True
    ):
        counts = sum(d < 0 for d in ds), ds.count(0), sum(d > 0 for d in ds)
        side = "better" if test.negative > test.positive else "worse"
        finding = side if p < SIGNIFICANCE else "not significant"
        rows.append([rival, *counts, median(ds), min(test[:2]), test.p, p, finding])
    columns = [
        Column("rival"), Column("wins", "d"), Column("ties", "d"), Column("losses", "d"),
        Column("median difference", "+.2%"), Column("W", "g"), Column("p", ".3g"),
        Column("Holm p", ".3g"), Column("finding"),
    ]  # fmt: skip
    title = f"{own} against each rival: Wilcoxon signed-rank test on each case's mean gap"
    untied = [len(ds) - ds.count(0) for ds in differences]
    return Table(columns, rows, title, [*notes, *_test_notes(untied)])


def run_notes(cases: Sequence[ScoredCase]) -> Iterator[str]:
    """One line for each kind of trouble of each method, however many cases it was on."""
    found: dict[tuple[str, str], list[tuple[str, str]]] = defaultdict(list)
    for case in cases:
        for method, score in case.scores.items():
            for remark in (remark for run in score.outcomes for remark in run.remarks):
                kind, _, cause = " ".join(remark.split()).partition(": ")
                found[method, kind].append((case.name, cause))
    for (method, kind), runs in found.items():
        name, cause = runs[0]
        example = ", as" * (len(runs) > 1)
        yield f"{method}: {count(len(runs), 'run')} {kind}{example} on {name}: {cause}"


def _snapped(difference: float) -> float:
    """Costs are equal to within a millionth, and rounding noise must not break a tie."""
    return 0.0 if abs(difference) <= OPTIMALITY_GAP else round(difference, 9)


def _test_notes(untied: list[int]) -> Iterator[str]:
    if not untied:
        return
    kind = "exact" if max(untied) <= MOST_EXACT else f"normal above {MOST_EXACT} untied cases"
    yield f"p is two-sided and {kind}. A finding needs a Holm p below {SIGNIFICANCE}."
    if 2 / 2 ** min(untied) >= SIGNIFICANCE:
        yield "With fewer than 6 untied cases, no difference can be significant."
