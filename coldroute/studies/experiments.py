"""Comparing methods and sweeping fields: cases by methods by seeds."""

import itertools
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from coldroute.api import InstanceSource, as_instance
from coldroute.instances.errors import InputError
from coldroute.instances.instance import Instance
from coldroute.instances.loader import load
from coldroute.instances.objectives import UNITS, Objective
from coldroute.instances.output_files import check_outputs
from coldroute.runtime.run import Settings
from coldroute.solvers.methods import find_method
from coldroute.solvers.solve import check_settings
from coldroute.studies.cases import Case, cell_of
from coldroute.studies.runner import Interrupted, Watcher, run_tasks
from coldroute.studies.study import Study
from coldroute.studies.tasks import Task

MOST_RUNS = 100_000
Instances = InstanceSource | Iterable[InstanceSource]


def compare(
    instances: Instances,
    methods: str | Iterable[str] = ("greedy", "ialns", "exact"),
    **options: Any,
) -> Study:
    """Run each method on each instance. The options are those of `sweep`."""
    return sweep(instances, {}, methods, **options)


def sweep(
    instances: Instances,
    values: Mapping[str, Iterable[Any]],
    methods: str | Iterable[str] = "exact",
    *,
    seeds: int | Iterable[int] = 1,
    time_limit: float = 60.0,
    iterations: int | None = None,
    objective: Objective = "cost",
    formulation: str = "auto",
    prove: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    folder: str | PathLike[str] | None = None,
    fresh: bool = False,
    watcher: Watcher | None = None,
    _outputs: Iterable[Path] = (),
) -> Study:
    """Run each method on each instance, for every combination of the fields' `values`.

    `seeds` is a count from 0 or the seeds themselves. `prove` gives one more run of `exact` that
    many seconds a case, for a bound. With a `folder`, runs are saved there and reused. On Ctrl-C
    the study so far is returned, with `complete` false.
    """
    methods = list(dict.fromkeys([methods] if isinstance(methods, str) else methods))
    seeds = range(seeds) if isinstance(seeds, int) else list(dict.fromkeys(map(int, seeds)))
    sources = [instances] if isinstance(instances, Instance | str | PathLike) else list(instances)
    grid = {field: _listed(field, choices) for field, choices in values.items()}
    _check_size({"instances": sources, "methods": methods, "seeds": seeds, **grid})
    for method in methods:
        find_method(method)
    for limit, seed in ((time_limit, min(seeds)), (prove or 0, max(seeds))):
        check_settings(Settings(limit, iterations, seed, formulation=formulation))
    if formulation != "auto" and "exact" not in methods and not prove:
        raise InputError("formulation: only exact uses one, and it is not among the methods")
    if objective not in UNITS:
        raise InputError(f"objective: {objective!r} is not one of {', '.join(UNITS)}")
    options = {"time_limit": time_limit, "iterations": iterations, "objective": objective}
    proof = {"time_limit": prove, "objective": objective, "formulation": formulation}
    cases = []
    for name, instance in _named(sources):
        for combination in itertools.product(*grid.values()):
            setting = dict(zip(grid, combination, strict=True))
            label = ", ".join([name, *(f"{k}={cell_of(v)}" for k, v in setting.items())])
            task = partial(Task, _varied(instance, setting, label), label=label)
            runs = {
                m: [task(m, s, _suited(options, m, formulation)) for s in seeds] for m in methods
            }
            cases.append(Case(name, setting, runs, task("exact", 0, proof) if prove else None))
    study = Study(tuple(cases), (), objective)
    # Only now are all inputs known, since a swept value can name a table.
    check_outputs(_outputs, study.inputs)
    # Proofs take longest, so they go first, and no core is left with one at the end.
    tasks = sorted(study.tasks, key=lambda task: task.method != "exact")
    try:
        outcomes = run_tasks(
            tasks, folder=folder, fresh=fresh, workers=workers, scheduler=scheduler, watcher=watcher
        )
    except Interrupted as stop:
        outcomes = stop.outcomes
    return replace(study, outcomes=tuple(outcomes))


def _suited(options: dict[str, Any], method: str, formulation: str) -> dict[str, Any]:
    return options | {"formulation": formulation} if method == "exact" else options


def _listed(field: str, choices: Iterable[Any]) -> list[Any]:
    if isinstance(choices, str) or not isinstance(choices, Iterable):
        raise InputError(f"{field}: give a list of values, not {choices!r}")
    # NumPy's numbers become Python's, which the instance and the table expect.
    plain = [choice.tolist() if hasattr(choice, "tolist") else choice for choice in choices]
    return list({json.dumps(choice, default=str): choice for choice in plain}.values())


def _check_size(axes: Mapping[str, Sequence[Any]]) -> None:
    runs = 1
    for name, axis in axes.items():
        if not axis:
            raise InputError(f"{name}: give at least one")
        runs *= len(axis[: MOST_RUNS + 1])
    if runs > MOST_RUNS:
        raise InputError(f"a study holds at most {MOST_RUNS:,} runs; split this one")


def _named(sources: Sequence[InstanceSource]) -> list[tuple[str, Instance]]:
    """Each instance with a name that tells it from the others."""
    named: dict[str, Instance] = {}
    for instance in map(as_instance, sources):
        stem = instance.name or "unnamed"
        names = itertools.chain([stem], (f"{stem} ({number})" for number in itertools.count(2)))
        named[next(name for name in names if name not in named)] = instance
    return list(named.items())


def _varied(instance: Instance, setting: dict[str, Any], label: str) -> Instance:
    if not setting:
        return instance
    overrides = {field: value for field, value in setting.items() if field != "first"}
    first = setting.get("first")
    try:
        if "first" in setting and (type(first) is not int or first < 1):
            raise InputError(f"first: {first!r} is not a count of customers")
        varied = load(instance.to_dict(), overrides=overrides, first=first)
    except InputError as error:
        raise InputError(error.faults, label) from None
    old, new = instance.origin, varied.origin
    warnings = tuple(dict.fromkeys(old.warnings + new.warnings))
    return varied.with_origin(replace(old, files=old.files + new.files, warnings=warnings))
