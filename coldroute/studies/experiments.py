"""Comparing methods and sweeping fields: cases by methods by seeds."""

import itertools
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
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
from coldroute.solvers.own.heuristic import Heuristic
from coldroute.solvers.solve import check_settings
from coldroute.studies.cases import Case, cell_of
from coldroute.studies.contestants import Methods, contestants
from coldroute.studies.runner import Interrupted, Watcher, run_tasks
from coldroute.studies.study import Study
from coldroute.studies.tasks import Task

MOST_RUNS = 100_000
Instances = InstanceSource | Iterable[InstanceSource]


def compare(
    instances: Instances,
    methods: Methods = ("greedy", "ialns", "exact"),
    **options: Any,
) -> Study:
    """Run each method on each instance, into one table.

    Parameters
    ----------
    instances : Instance, str, path, or an iterable of these
        The cases.
    methods : method, iterable or mapping, default ("greedy", "ialns", "exact")
        Whatever `solve` takes: a name, a function of your own, "module:function" or a command
        template. A mapping's keys name the rows.
    **options
        Those of `sweep`.

    Returns
    -------
    Study
        A row for each instance and method.

    Raises
    ------
    InputError
        If an instance, a method or an option is bad. A run that fails only gets a note.

    Examples
    --------
    >>> from coldroute.studies import compare
    >>> study = compare("shanghai-8", ["greedy", "exact"])
    >>> [row["method"] for row in study.table.to_records()]
    ['greedy', 'exact']
    >>> def one_truck_each(instance):
    ...     return [[customer.id] for customer in instance.customers]
    >>> compare("plain-8", {"mine": one_truck_each}).table.to_records()[0]["status"]
    'feasible'
    """
    return sweep(instances, {}, methods, **options)


def sweep(
    instances: Instances,
    values: Mapping[str, Iterable[Any]],
    methods: Methods = "exact",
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
    """Run each method on each instance, for every combination of some fields' values.

    On Ctrl-C the study so far is returned, with `complete` false.

    Parameters
    ----------
    instances : Instance, str, path, or an iterable of these
        The cases.
    values : mapping
        The values of each field, by dotted path. The field "first" is the number of customers.
    methods : method, iterable or mapping, default "exact"
        As in `compare`.
    seeds : int or iterable of int, default 1
        A count from 0, or the seeds themselves.
    time_limit : float, default 60
        Seconds for each run.
    iterations : int, optional
        Search for this many iterations. With the same seed the run then repeats, unless the time
        limit cuts in.
    objective : {"cost", "distance", "time"}, default "cost"
        What to minimise. Time is the minutes of driving and unloading.
    formulation : str, default "auto"
        For "exact", as in `solve`.
    prove : float, optional
        Also run "exact" once a case, for this many seconds, to get a bound.
    workers : int, optional
        Runs at a time. By default one a core.
    scheduler : str, optional
        The address of a Dask scheduler to run on.
    folder : str or path, optional
        Where runs are saved, and reused from. By default nothing is saved.
    fresh : bool, default False
        Run again what is already saved.
    watcher : optional
        Hears of progress, through `began(reused, total)`, `finished(outcome)` and `noticed(text)`.

    Returns
    -------
    Study
        A row for each instance, combination and method.

    Raises
    ------
    InputError
        If an instance, a value, a method or an option is bad. A run that fails only gets a note.

    Examples
    --------
    >>> from coldroute.studies import sweep
    >>> study = sweep("shanghai-8", {"vans.fixed_cost": [250, 300]})
    >>> [round(row["best"]) for row in study.table.to_records()]
    [1898, 1998]
    """
    chosen = contestants(methods)
    seeds = range(seeds) if isinstance(seeds, int) else list(dict.fromkeys(map(int, seeds)))
    sources = [instances] if isinstance(instances, Instance | str | PathLike) else list(instances)
    grid = {field: _listed(field, choices) for field, choices in values.items()}
    _check_size({"instances": sources, "methods": list(chosen), "seeds": seeds, **grid})
    for limit, seed in ((time_limit, min(seeds)), (prove or 0, max(seeds))):
        check_settings(Settings(limit, iterations, seed, formulation=formulation))
    if formulation != "auto" and "exact" not in chosen.values() and not prove:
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
                row: [_run_of(task, row, method, seed, options, formulation) for seed in seeds]
                for row, method in chosen.items()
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


def _run_of(
    task: Callable[..., Task],
    name: str,
    method: str | Heuristic,
    seed: int,
    options: dict[str, Any],
    formulation: str,
) -> Task:
    if isinstance(method, Heuristic):
        return task(name, seed, options, own=method)
    return task(method, seed, options | ({"formulation": formulation} if method == "exact" else {}))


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
