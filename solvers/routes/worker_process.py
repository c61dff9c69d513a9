"""Solving nodes in a child process. Threads would spend most of a node waiting for each other."""

import gc
import threading
import time
from collections.abc import Callable

from coldroute.plans.plan import Plan
from coldroute.runtime.child_process import ChildProcess, Inbox, Reply
from coldroute.runtime.run import Run
from coldroute.solvers.routes import start_worker
from coldroute.solvers.routes.context import Context, OutOfTime
from coldroute.solvers.routes.data.node import Node
from coldroute.solvers.routes.node_solver import NodeSolver
from coldroute.solvers.routes.warm_up import load_compiled

SLOW_SECONDS = 0.5


class WorkerProcess:
    """Several threads may hand it nodes, which it solves in that order."""

    def __init__(self, context: Context, child: ChildProcess | None = None) -> None:
        """`child` is one from `start_worker`, which has had time for its imports."""
        self.context, self._child, self.running = context, child, child is not None
        self._sending, self._receiving = threading.Lock(), threading.Lock()
        self._starting, self._closed = threading.Lock(), False
        self._shared: Plan | None = None

    def start(self) -> bool:
        """Wait until the child is ready."""
        context, run, cache = self.context, self.context.run, self.context.cache
        with self._starting:
            self._child = self._child or (None if self._closed else start_worker())
        if self._child is None or next(self._child.replies, None) is None:
            return False
        setting = context.problem, context.most_labels, context.weight, context.enumerable
        deadline = time.time() + run.remaining
        self._child.send((run.settings, deadline, *setting, cache.routes(), cache.shortfall))
        return next(self._child.replies, None) is not None

    def solve(self, node: Node) -> list[Node] | None:
        """As a `NodeSolver` does. None if the child is gone, or its own clock has run out."""
        assert self._child
        context, run = self.context, self.context.run
        with self._sending:
            with run.lock:
                best = (run.plan, run.evaluation) if run.plan is not self._shared else None
                self._shared = run.plan
            self._child.send((node, best, run.bound, context.order.least))
            self._receiving.acquire()
        try:
            while isinstance(answer := next(self._child.replies, None), float):
                node.bound = answer
                context.on_bound()
        finally:
            self._receiving.release()
        if answer is None:
            return None
        bound, children, plans, columns = answer
        node.bound, context.columns = bound, context.columns + columns
        for plan in plans:
            run.offer(plan)
        if isinstance(children, OutOfTime):
            return None
        if isinstance(children, Exception):
            raise children
        return children

    def close(self) -> None:
        with self._starting:
            self._closed = True
            if self._child:
                self._child.close()


class _Copy(Run):
    """Only the parent's run can tell which plans count, so this one just collects them."""

    found: list[Plan]

    def offer(self, plan: Plan) -> bool:
        self.found.append(plan)
        return False


def _bound_reporter(node: Node, reply: Reply) -> Callable[[], None]:
    """The time limit may come before a slow node ends, so its bound is sent as it rises."""
    due = time.monotonic() + SLOW_SECONDS

    def report() -> None:
        if time.monotonic() > due:
            reply(float(node.bound))

    return report


def serve(inbox: Inbox, reply: Reply) -> None:
    gc.set_threshold(200_000)
    load_compiled()
    reply("imported")
    settings, deadline, problem, most_labels, weight, enumerable, routes, shortfall = inbox.get()
    run = _Copy(problem.instance, settings)
    context = Context(run, problem, most_labels, weight=weight)
    context.cache.add(routes)
    context.enumerable, context.cache.shortfall = enumerable, shortfall
    solver = NodeSolver(context)
    reply("ready")
    with run.within(deadline - time.time()):
        while True:
            node, best, bound, context.order.least = inbox.get()
            run.plan, run.evaluation = best or (run.plan, run.evaluation)
            run.offer_bound(bound or 0.0)
            run.found, context.columns = [], 0
            context.on_bound = _bound_reporter(node, reply)
            try:
                outcome: list[Node] | Exception = solver(node)
            except Exception as error:
                outcome = error
            reply((node.bound, outcome, run.found, context.columns))
