"""Branch and bound on several cores. The least bound of the nodes left is valid at any moment."""

import heapq
import itertools
import math
import threading
from collections.abc import Callable, Sequence
from typing import Protocol

from coldroute.solvers.routes.context import Context, OutOfTime
from coldroute.solvers.routes.data.node import Node
from coldroute.solvers.routes.master.linear_program import LpFailure

Solve = Callable[[Node], list[Node] | None]
"""Raises a node's bound, and returns its children. None if it can solve no more nodes."""

REPORT_SECONDS = 0.2
ALONE_SECONDS = 0.5
"""A shorter proof would be over before a helper had started."""


class Helper(Protocol):
    """Solves nodes on another core, once started."""

    running: bool
    """Whether it would start at once."""

    def start(self) -> bool: ...
    def solve(self, node: Node) -> list[Node] | None: ...
    def close(self) -> None: ...


class Tree:
    def __init__(self, context: Context, root: Node, most_bytes: int) -> None:
        self.context, self.run, self.root = context, context.run, root
        self.nodes, self._began = 0, context.run.elapsed
        self._most_bytes, self._bytes = most_bytes, root.nbytes
        self._ordered_for = context.run.cost, context.order.lag
        self._numbers = itertools.count()
        self._waiting = [(root.bound, next(self._numbers), root)]
        self._held: list[list[Node]] = []
        """Each thread's own stack; it works on the last node."""
        self._closed = math.inf
        """The least bound of the nodes that are done with."""
        self._changed = threading.Condition()
        self._errors: list[BaseException] = []
        self._reported = -math.inf
        context.on_bound = self._maybe_report

    def search(self, solve: Solve, helpers: Sequence[Helper] = ()) -> None:
        threads = [self._thread(self._help, helper) for helper in helpers]
        try:
            self._guarded(self._work, solve)
        finally:
            self._stop()
            for helper in helpers:
                helper.close()
            self._report()
        if self._errors:
            raise self._errors[0]
        for thread in threads:
            thread.join()

    def _thread(self, job: Callable, argument: object) -> threading.Thread:
        thread = threading.Thread(target=self._guarded, args=(job, argument), daemon=True)
        thread.start()
        return thread

    def _guarded(self, job: Callable, argument: object) -> None:
        try:
            job(argument)
        except BaseException as error:
            if not isinstance(error, OutOfTime):
                self._errors.append(error)
            self._stop()

    def _stop(self) -> None:
        with self._changed:
            self.context.stopped = True
            self._changed.notify_all()

    def _help(self, helper: Helper) -> None:
        """Search until the tree has nodes to spare. Then two threads keep the helper busy.

        Under heavy pricing one does, since a node could wait behind another for the whole run.
        """

        def early() -> bool:
            backlog = len(self._waiting) > 1 and self.run.elapsed > self._began + ALONE_SECONDS
            return not ((self._waiting if helper.running else backlog) or self.context.stopped)

        self._wait_while(early)
        if self.context.stopped or not helper.start():
            return
        second = None if self.context.order.heavy else self._thread(self._work, helper.solve)
        self._work(helper.solve)
        if second:
            second.join()

    def _work(self, solve: Solve) -> None:
        stack: list[Node] = []
        with self._changed:
            self._held.append(stack)
        while node := self._take(stack):
            if (children := self._children(solve, node)) is None:
                with self._changed:
                    self._release(stack, 0)
                return
            self._put_back(stack, children)

    def _children(self, solve: Solve, node: Node) -> list[Node] | None:
        if node.bound >= self.context.cutoff:
            return []
        self.nodes += not node.visited
        node.visited = True
        try:
            return solve(node)
        except LpFailure:
            return []

    def _wait_while(self, waiting: Callable[[], bool]) -> None:
        """A thread that has no node to solve searches instead, if no other does."""
        search = self.context.search
        while waiting():
            if not (search and search.turn(waiting, now=True)):
                with self._changed:
                    self._changed.wait_for(lambda: not waiting(), REPORT_SECONDS)

    def _take(self, stack: list[Node]) -> Node | None:
        self._wait_while(lambda: not stack and self._idle())
        with self._changed:
            while not stack and self._idle():
                self._changed.wait()
            if not stack and self._waiting:
                stack.append(heapq.heappop(self._waiting)[2])
                self._bytes -= stack[0].nbytes
                self._reorder()
            return stack[-1] if stack and not self.context.stopped else None

    def _idle(self) -> bool:
        """Whether no node waits, although one that is being solved may yet have children."""
        with self._changed:
            return not (self._waiting or self.context.stopped) and any(self._held)

    def _put_back(self, stack: list[Node], children: list[Node]) -> None:
        with self._changed:
            node = stack.pop()
            if not children:
                self._closed = min(self._closed, node.bound)
            # Going deep finds a first plan soonest, and needs next to no memory.
            stack += sorted(
                children, key=lambda child: -child.forecast.gain if child.forecast else 0
            )
            plunges = bool(children) and not self.context.order.can_wait(node)
            self._release(stack, len(stack) if self._bytes > self._most_bytes else int(plunges))
        self._maybe_report()

    def _release(self, stack: list[Node], keep: int) -> None:
        while len(stack) > keep:
            node = stack.pop(0)
            self._bytes += node.nbytes
            heapq.heappush(
                self._waiting, (self.context.order.priority(node), -next(self._numbers), node)
            )
        self._reorder()
        self._changed.notify_all()

    def _reorder(self) -> None:
        context = self.context
        if self._ordered_for != (self.run.cost, context.order.lag):
            self._ordered_for = self.run.cost, context.order.lag
            self._waiting = sorted(
                (context.order.priority(node), k, node) for _, k, node in self._waiting
            )
        # Without room for more, no node may wait.
        roomy = self._waiting and self._bytes <= self._most_bytes
        context.order.least = self._waiting[0][0] if roomy else math.inf

    def _maybe_report(self) -> None:
        if self.run.elapsed >= self._reported + REPORT_SECONDS:
            self._report()

    def _report(self) -> None:
        context, run = self.context, self.run
        with self._changed:
            self._reported = run.elapsed
            held = [node.bound for stack in self._held for node in stack]
            waiting = min((node.bound for *_, node in self._waiting), default=math.inf)
            # Routes and counts that only a dearer plan could use were dropped along the way.
            dropped = min(context.cutoff, context.problem.cutoff)
            bound = min(self._closed, waiting, *held, dropped)
            left = len(self._waiting) + len(held)
        root = min(self.root.bound, dropped)
        run.facts = run.facts | {
            "root_bound": float(root) if math.isfinite(root) else None,
            "nodes": self.nodes,
            "columns": context.columns,
        }
        if bound >= 0 or run.cost == 0 or not (held or self._waiting):
            run.offer_bound(float(bound))
        run.progress(f"{self.nodes:,} nodes, {left:,} open")
