"""Stand-ins for a solve, which let a test decide when and how a study's runs end."""

import os
import signal
import time
from pathlib import Path

import psutil

from coldroute.runtime.run import Run
from coldroute.solvers.solver_process import SolverProcess

JOB = f"{__name__}:job"


def job(instance, method, seed, folder):
    """Leave a mark that names this process, then act as `method` says."""
    folder = Path(folder)
    first_try = not list(folder.glob(f"{method}-{seed}-*"))
    if method == "parent":
        with SolverProcess(Run(instance)):
            mark(folder, method, seed)
            time.sleep(600)
    mark(folder, method, seed)
    if method == "raise":
        raise ZeroDivisionError("no luck")
    if method == "die" or (method == "die-once" and first_try):
        os.kill(os.getpid(), signal.SIGKILL)
    while method == "hang" and not (folder / "go").exists():
        time.sleep(0.02)
    return {"status": "unknown", "seed": seed}


def mark(folder, method, seed):
    (folder / f"{method}-{seed}-{time.time_ns()}-{os.getpid()}").touch()


def marks(folder, method):
    return sorted(Path(folder).glob(f"{method}-[0-9]*"))


def process_of(mark):
    return psutil.Process(int(mark.name.rsplit("-", 1)[1]))


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def wait_for(condition):
    """The patience only keeps a broken test from hanging."""
    for _ in range(9000):
        if answer := condition():
            return answer
        time.sleep(0.02)
    raise AssertionError("it never happened")
