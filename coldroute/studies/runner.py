"""Running the tasks of a study, and resuming it."""

from collections.abc import Iterable
from contextlib import closing
from os import PathLike

from coldroute.instances.errors import InputError
from coldroute.runtime.cores import usable_cores
from coldroute.studies.cluster import perform_on_cluster
from coldroute.studies.local import perform_locally
from coldroute.studies.store import Store
from coldroute.studies.tasks import Outcome, Task


class Watcher:
    """Hears how a study goes. This one ignores it all."""

    def began(self, reused: int, total: int) -> None: ...
    def finished(self, outcome: Outcome) -> None: ...
    def noticed(self, text: str) -> None: ...


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a study. `outcomes` are the runs that had finished."""

    def __init__(self, outcomes: list[Outcome]) -> None:
        super().__init__()
        self.outcomes = outcomes


def run_tasks(
    tasks: Iterable[Task],
    *,
    folder: str | PathLike[str] | None = None,
    fresh: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    watcher: Watcher | None = None,
) -> list[Outcome]:
    """An outcome for each task, in order. Equal tasks run once; one that fails spares the rest.

    Each finished run is saved in `folder` at once, and reused from there unless `fresh` is set.
    """
    if workers is not None and scheduler is not None:
        raise InputError("workers: a Dask cluster brings its own; give workers or scheduler")
    if workers is not None and workers < 1:
        raise InputError(f"workers: {workers} is less than 1")
    tasks, watcher = list(tasks), watcher or Watcher()
    store = Store(folder) if folder is not None else None
    distinct = {task.key: task for task in tasks}
    known = {
        key: saved
        for key, task in distinct.items()
        if store and not fresh and (saved := store.find(task))
    }
    watcher.began(len(known), len(distinct))
    missing = [task for key, task in distinct.items() if key not in known]

    def outcomes() -> list[Outcome]:
        found = [(task, known[task.key]) for task in tasks if task.key in known]
        return [Outcome(task, o.document, o.error, o.refused, o.reused) for task, o in found]

    if not missing:
        return outcomes()
    if scheduler is None:
        replies = perform_locally(missing, workers or usable_cores(), watcher.noticed)
    else:
        replies = perform_on_cluster(missing, scheduler, watcher.noticed)
    try:
        with closing(replies):
            for task, reply in replies:
                known[task.key] = Outcome(task, **reply)
                if store:
                    store.save(known[task.key])
                watcher.finished(known[task.key])
    except KeyboardInterrupt:
        raise Interrupted(outcomes()) from None
    return outcomes()
