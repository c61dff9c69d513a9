"""From finished runs to a table: the published figure, the rerun, and the optimum or a bound."""

import statistics
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from coldroute.instances.instance import Instance
from coldroute.plans.archive import Archive
from coldroute.plans.front import Front
from coldroute.plans.result import Result
from coldroute.plans.status import is_proved
from coldroute.studies.papers.design import Design, Entry
from coldroute.studies.papers.runs import Runs
from coldroute.studies.summary import best_bound, summarise
from coldroute.studies.tables import Column, Table
from coldroute.studies.tasks import FRONT, Outcome, Task

Row = dict[str, Any]
STYLES = {"satisfaction": ".2%", "freshness": ".2%", "hypervolume": ".1%", "gap": ".2%"}
TEXT = ("case", "variant", "against")


class Scorer:
    """Holds all of a study's outcomes, since each run on a case tells of its best plan."""

    def __init__(self, outcomes: Sequence[Outcome]) -> None:
        self._by_key = {outcome.task.key: outcome for outcome in outcomes}
        self._by_case: dict[tuple[Instance, str], list[Outcome]] = {}
        for outcome in self._by_key.values():
            aim = outcome.task.options.get("objective", "cost")
            self._by_case.setdefault((outcome.task.instance, aim), []).append(outcome)

    def row(self, entry: Entry, runs: Runs, design: Design, comparable: bool) -> Row:
        """`comparable` is false when the case was cut, and so is not the paper's."""
        everything = self._by_case.get((entry.instance, entry.objective), [])
        cheapest = [_cheapest(outcome) for outcome in everything]
        bound, known = best_bound(cheapest), summarise(cheapest).best
        reruns = self._outcomes(runs.reruns)
        rerun = summarise([_cheapest(outcome) for outcome in reruns], bound)
        tuned = summarise(self._outcomes(runs.tuned))
        costs_only = design.always_cost and entry.objective != "cost"
        best = rerun.best_run.document if rerun.best_run else {}
        shown = "cost" if costs_only else "value"
        proved = known is not None and is_proved(known, bound)
        row: Row = {
            "case": entry.case,
            "variant": entry.variant,
            "published": entry.published if comparable else None,
            "rerun": best.get(shown),
            "mean": rerun.mean if rerun.runs > 1 and not costs_only else None,
            "ialns": tuned.best_run.document[shown] if tuned.best_run else None,
            "optimum": known if proved and not costs_only else None,
            "bound": None if proved or costs_only else bound,
            "gap": None if costs_only else rerun.best_gap,
            "seconds": rerun.seconds,
        }
        for name, figure in entry.also_published.items():
            row |= {f"published {name}": figure if comparable else None, name: best.get(name)}
        if runs.reruns[0].function == FRONT:
            row |= _hypervolume(entry.instance, reruns, everything)
        return row

    def failures(self, runs: Iterable[Runs]) -> list[str]:
        tasks = {task.key: task for each in runs for part in each for task in part}
        return [
            f"{o.task} {o.status}: {o.error}" for o in self._outcomes(tasks.values()) if o.error
        ]

    def _outcomes(self, tasks: Iterable[Task]) -> list[Outcome]:
        return [self._by_key[task.key] for task in tasks if task.key in self._by_key]


def _points(outcome: Outcome) -> list[Outcome]:
    if outcome.task.function != FRONT:
        return [outcome]
    return [Outcome(outcome.task, point) for point in outcome.document.get("front", [])]


def _cheapest(outcome: Outcome) -> Outcome:
    """A front's first plan. Its bound holds for all plans only if the front is complete."""
    if outcome.task.function != FRONT or not outcome.document.get("front"):
        return outcome
    first = outcome.document["front"][0]
    return Outcome(
        outcome.task, first if outcome.document.get("complete") else first | {"bound": None}
    )


def _front_of(instance: Instance, outcomes: Iterable[Outcome]) -> Front:
    archive = Archive(instance)
    for point in (point for outcome in outcomes for point in _points(outcome)):
        if point.plan:
            archive.offer(point.plan)
    points = tuple(Result(instance, "feasible", *entry) for entry in archive.entries)
    return Front(instance, points, "feasible")


def _hypervolume(instance: Instance, reruns: list[Outcome], everything: list[Outcome]) -> Row:
    if not reruns:
        return {}
    best = _front_of(instance, everything)
    shares = [_front_of(instance, [outcome]).hypervolume(against=best) for outcome in reruns]
    exact = any(outcome.document.get("complete") for outcome in everything)
    return {"hypervolume": statistics.fmean(shares), "against": "exact" if exact else "best known"}


def tabulate(title: str, rows: list[Row], notes: list[str]) -> Table:
    """Leave out the empty columns, and close with each variant's means where it has many cases."""
    names = [
        name
        for name in dict.fromkeys(name for row in rows for name in row)
        if name == "rerun" or any(row.get(name) is not None for row in rows)
    ]
    variants: dict[str, list[Row]] = {}
    for row in rows:
        variants.setdefault(row["variant"], []).append(row)
    means = [_means(variant, group, names) for variant, group in variants.items() if len(group) > 1]
    columns = [Column(n, "" if n in TEXT else STYLES.get(n.split()[-1], ".2f")) for n in names]
    cells = [[row.get(name) for name in names] for row in [*rows, *means]]
    return Table(columns, cells, title, notes, names=2)


def _means(variant: str, rows: list[Row], names: list[str]) -> Mapping[str, Any]:
    whole = [n for n in names if n not in TEXT and all(row.get(n) is not None for row in rows)]
    means = {name: statistics.fmean(row[name] for row in rows) for name in whole}
    return {"case": "mean", "variant": variant, **means}
