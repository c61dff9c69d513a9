"""A proof that shares its nodes with a child process."""

import pickle
import queue
import threading
from types import SimpleNamespace

import pytest

import coldroute as cr
from coldroute.runtime.run import Run, Settings
from coldroute.solvers.routes import worker_process
from coldroute.solvers.routes.branch_and_price import prove
from coldroute.solvers.routes.branching import tree
from coldroute.solvers.routes.context import Context
from coldroute.solvers.routes.data.column_pool import Columns
from coldroute.solvers.routes.data.node import Node
from coldroute.solvers.routes.data.problem import Problem
from coldroute.solvers.routes.data.records import COLUMN
from coldroute.solvers.routes.node_solver import NodeSolver
from coldroute.solvers.routes.worker_process import WorkerProcess


@pytest.fixture(scope="module")
def alone():
    prove(run := Run(cr.generate(14, satellites=3, seed=1), Settings(time_limit=600)))
    assert run.status == "optimal" and run.facts["nodes"] > 20
    return run


def prove_with_helper(instance, monkeypatch, after_a_node):
    """The main thread stands back once there are nodes to spare, until the child has had some."""
    answers, started = [], []
    solve, own, start = WorkerProcess.solve, NodeSolver.__call__, WorkerProcess.start
    enough = threading.Event()

    def counted(self, node):
        answers.append(solve(self, node))
        if answers[-1] is None or len(answers) == 6 or self.context.order.least == float("inf"):
            enough.set()
        after_a_node(self, len(answers))
        return answers[-1]

    def patient(self, node):
        if started or node.depth > 3:
            assert enough.wait(120)
        return own(self, node)

    monkeypatch.setattr(tree, "ALONE_SECONDS", 0.0)
    monkeypatch.setattr(WorkerProcess, "start", lambda self: started.append(self) or start(self))
    monkeypatch.setattr(WorkerProcess, "solve", counted)
    monkeypatch.setattr(NodeSolver, "__call__", patient)
    prove(run := Run(instance, Settings(time_limit=600, workers=2)))
    assert started[0]._child.process.poll() is not None
    return run, answers


def test_a_helper_leads_to_the_same_optimum(alone, monkeypatch):
    run, answers = prove_with_helper(alone.instance, monkeypatch, lambda *_: None)
    assert len(answers) > 2 and any(answers[1:])
    assert run.status == "optimal" and run.cost == pytest.approx(alone.cost)


def test_the_nodes_of_a_helper_that_dies_are_not_lost(alone, monkeypatch):
    def kill(worker, answers):
        if answers == 1:
            worker._child.process.kill()
            worker._child.process.wait()

    run, answers = prove_with_helper(alone.instance, monkeypatch, kill)
    assert None in answers
    assert run.status == "optimal" and run.cost == pytest.approx(alone.cost)


def test_a_slow_node_s_bound_is_known_before_it_ends(alone, monkeypatch):
    """The child's loop runs in a thread here, so that every node can count as slow."""
    monkeypatch.setattr(worker_process, "SLOW_SECONDS", -1.0)
    inbox, replies = queue.SimpleQueue(), queue.SimpleQueue()
    threading.Thread(target=worker_process.serve, args=(inbox, replies.put), daemon=True).start()
    child = SimpleNamespace(
        send=lambda message: inbox.put(pickle.loads(pickle.dumps(message))),
        replies=iter(replies.get, None),
    )
    problem = Problem(alone.instance)
    context = Context(Run(alone.instance, Settings(time_limit=600)), problem, 100_000)
    root, seen = Node.root(problem, problem.columns([])), []
    context.on_bound = lambda: seen.append(root.bound)
    worker = WorkerProcess(context, child)
    assert worker.start() and worker.solve(root)
    assert seen == sorted(seen) and 0 < seen[-1] <= root.bound <= alone.cost


@pytest.mark.parametrize("count", [0, 3])
def test_columns_keep_their_kind_of_record_through_a_pipe(count):
    (columns := Columns.blank(count, 2)).records["tick"] = 7
    copy = pickle.loads(pickle.dumps(columns))
    assert copy.records.dtype is COLUMN and copy.records.tolist() == columns.records.tolist()
