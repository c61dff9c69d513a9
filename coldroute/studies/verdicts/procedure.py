"""From a heuristic to its verdict: choose the cases, make the runs, find the bounds, and score."""

import warnings
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

from coldroute.instances.errors import InputError
from coldroute.instances.objectives import Objective
from coldroute.runtime.run import Settings
from coldroute.solvers.solve import check_settings
from coldroute.studies.contestants import Methods, contestants
from coldroute.studies.experiments import Instances, compare
from coldroute.studies.runner import Watcher
from coldroute.studies.verdicts.bounds import gather_proofs
from coldroute.studies.verdicts.report import Verdict, output_files
from coldroute.studies.verdicts.scores import score_case
from coldroute.studies.verdicts.selection import select


def verdict(
    method: Methods,
    instances: Instances = "library",
    *,
    rivals: Methods = "ialns",
    seeds: int | Iterable[int] = 1,
    time_limit: float = 10.0,
    iterations: int | None = None,
    objective: Objective = "cost",
    prove: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    folder: str | PathLike[str] | None = None,
    fresh: bool = False,
    watcher: Watcher | None = None,
    _outputs: Iterable[Path] = (),
) -> Verdict:
    """Measure a heuristic against proved optima or bounds, and test it against its rivals.

    A run without a feasible plan counts as a gap of 100%. Ctrl-C gives no verdict, but the finished
    runs stay in `folder`.

    Parameters
    ----------
    method : method, or a mapping of a name to one
        Whatever `solve` takes: a function of your own, "module:function", a command template or a
        built-in name.
    instances : Instance, str, path, or an iterable of these, default "library"
        Also a family of the library such as "joint", a pattern such as "*-20", or a folder.
    rivals : method, iterable or mapping, default "ialns"
        As the methods of `compare`.
    seeds : int or iterable of int, default 1
        A count from 0, or the seeds themselves.
    time_limit : float, default 10
        Seconds for each run, and the horizon of the primal integral.
    iterations : int, optional
        Ends a built-in search after this many iterations.
    objective : {"cost", "distance", "time"}, default "cost"
        What to minimise.
    prove : float, optional
        Seconds of "exact" for each case that is not proved and has not had as long. By default 60,
        and only for cases without a stored bound.
    workers : int, optional
        Runs at a time. By default one a core.
    scheduler : str, optional
        The address of a Dask scheduler to run on.
    folder : str or path, optional
        Where runs and bounds are saved, and reused from. By default nothing is saved.
    fresh : bool, default False
        Run the methods again. Stored bounds are still reused.
    watcher : optional
        As in `sweep`.

    Returns
    -------
    Verdict
        Its tables, and the performance profile.

    Raises
    ------
    InputError
        If an instance, a method or an option is bad.

    Warns
    -----
    RuntimeWarning
        If a checked plan refutes a bound. `Verdict.faults` has each.

    Examples
    --------
    >>> from coldroute.studies import verdict
    >>> def one_truck_each(instance):
    ...     return [[customer.id] for customer in instance.customers]
    >>> found = verdict(one_truck_each, ["plain-8", "plain-12"], iterations=200)
    >>> [(row["rival"], row["losses"], row["p"]) for row in found.tests.to_records()]
    [('ialns', 2, 0.5)]
    """
    check_settings(Settings(time_limit))
    if not time_limit:
        raise InputError("time_limit: the primal integral needs more than 0 seconds")
    if prove is not None and not (isinstance(prove, int | float) and 0 <= prove < float("inf")):
        raise InputError(f"prove: {prove!r} is not a number of seconds from 0 up")
    notes: list[str] = []
    cases, own = select(instances, notes), contestants(method)
    if len(own) != 1:
        raise InputError("method: a verdict is on one method; give the others as rivals")
    running: dict[str, Any] = {"workers": workers, "scheduler": scheduler}
    running |= {"folder": folder, "watcher": watcher}
    # The runs go before the proofs, so that a heuristic's crash shows at once.
    study = compare(
        cases,
        contestants(rivals, beside=own),
        seeds=seeds,
        time_limit=time_limit,
        iterations=iterations,
        objective=objective,
        fresh=fresh,
        _outputs=output_files(_outputs),
        **running,
    )
    if not study.complete:
        raise KeyboardInterrupt
    named = [(case.name, case.tasks[0].instance) for case in study.cases]
    proofs = gather_proofs(named, objective, prove, notes, **running)
    scored = [
        score_case([line for line in study.lines if line.case is case], known, time_limit)
        for case, known in zip(study.cases, proofs, strict=True)
    ]
    found = Verdict(study, scored, notes)
    for fault in found.faults:
        warnings.warn(f"FAULT: {fault}", RuntimeWarning, stacklevel=2)
    return found
