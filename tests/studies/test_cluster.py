import os
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

import coldroute as cr
from coldroute.studies import cluster, compare
from coldroute.studies.runner import Interrupted, Watcher, run_tasks
from coldroute.studies.tasks import Task
from support import ROOT
from support.study_jobs import JOB, has_ended, marks, process_of, wait_for

pytest.importorskip("distributed", reason="the dask extra is not installed")

WORKER = """
import asyncio, sys
from distributed import Worker

async def work():
    loopback = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    async with Worker(sys.argv[1], nthreads=1, local_directory=sys.argv[2], **loopback) as worker:
        await worker.finished()

asyncio.run(work())
"""


@pytest.fixture(scope="module")
def local_cluster(tmp_path_factory):
    """A scheduler on loopback, and a function that brings its workers up to two."""
    from distributed import LocalCluster

    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    workers = []

    def staffed():
        command = [sys.executable, "-c", WORKER, local.scheduler_address]
        paths = os.environ | {"PYTHONPATH": str(ROOT / "tests")}
        while sum(worker.poll() is None for worker in workers) < 2:
            folder = tmp_path_factory.mktemp("worker")
            workers.append(subprocess.Popen([*command, folder], env=paths))
        wait_for(lambda: len(local.scheduler.workers) == 2)
        return local.scheduler_address

    with LocalCluster(n_workers=0, host="127.0.0.1", scheduler_kwargs=quiet) as local:
        yield staffed
        for worker in workers:
            worker.kill()
            worker.wait()


@pytest.fixture
def scheduler(local_cluster):
    return local_cluster()


def figures(study):
    return [row | {"seconds": None} for row in study.table.to_records()]


def test_ctrl_c_ends_the_runs_on_the_cluster(scheduler, tmp_path):
    processes = []

    class Impatient(Watcher):
        def finished(self, outcome):
            processes.append(process_of(wait_for(lambda: marks(tmp_path, "hang"))[0]))
            raise KeyboardInterrupt

    case, options = cr.load("rush-8"), {"folder": str(tmp_path)}
    tasks = [Task(case, method, 0, options, JOB) for method in ("fine", "hang")]
    with pytest.raises(Interrupted):
        run_tasks(tasks, scheduler=scheduler, watcher=Impatient())
    wait_for(lambda: has_ended(processes[0]))
    assert len(marks(tmp_path, "hang")) == 1


def test_a_cluster_gives_the_local_table_even_if_a_worker_is_killed(scheduler, tmp_path):
    study = {
        "instances": ["shanghai-8", "yan-30"],
        "methods": "ialns",
        "seeds": 3,
        "iterations": 500,
    }
    local = compare(**study, workers=1)
    assert [row["plans"] for row in figures(local)] == [3, 3]
    assert figures(compare(**study, scheduler=scheduler)) == figures(local)

    held = Task(cr.load("rush-8"), "hang", 0, {"folder": str(tmp_path)}, JOB)
    with ThreadPoolExecutor() as pool:
        running = pool.submit(run_tasks, [held, *local.tasks], scheduler=scheduler)
        try:
            process = process_of(wait_for(lambda: marks(tmp_path, "hang"))[0])
            process.parent().kill()
            wait_for(lambda: has_ended(process))
        finally:
            (tmp_path / "go").touch()
        first, *outcomes = running.result()
    assert (first.error, len(marks(tmp_path, "hang"))) == (None, 2)
    assert figures(replace(local, outcomes=tuple(outcomes))) == figures(local)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell")
def test_own_heuristics_run_on_workers_that_lack_their_files(scheduler, tmp_path):
    (tmp_path / "parts.py").write_text("STOPS = [[f'C{n}'] for n in range(1, 9)]")
    (tmp_path / "mine.py").write_text("def go(case):\n    import parts\n    return parts.STOPS")
    (tmp_path / "go.sh").write_text('for n in $(seq 8); do echo "Route #$n: $n"; done > "$2"')

    class Remover(Watcher):
        def began(self, reused, total):
            for file in tmp_path.iterdir():
                file.unlink()

    methods = [f"{tmp_path}/mine.py:go", f"sh '{tmp_path}/go.sh' {{instance}} {{plan}}"]
    methods.append(lambda instance: [[customer.id] for customer in instance.customers])
    study = compare("plain-8", methods, scheduler=scheduler, watcher=Remover())
    assert [row["plans"] for row in figures(study)] == [1, 1, 1]


def test_a_scheduler_that_does_not_answer_is_bad_input(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(cr.InputError, match="no Dask scheduler answers"):
            compare("rush-8", "greedy", scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
