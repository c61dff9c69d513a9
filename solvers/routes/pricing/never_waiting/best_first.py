"""Cyclic best-first search over paths (Kao, Sewell and Jacobson, 2009).

Each cycle extends the most promising path of each length, so n cycles are much like a beam of n,
and enough of them are exact. When memory runs short, each path is searched depth first instead.
"""

import math

import numpy as np

from coldroute.solvers.routes.data import kernel
from coldroute.solvers.routes.pricing.labeller import WORK_AT_ONCE
from coldroute.solvers.routes.pricing.never_waiting.extension import extend
from coldroute.solvers.routes.pricing.never_waiting.records import Frontier, Subproblem

CROWDED = 0.6
"""The share of the memory that the heaps may take."""
WORK_A_PATH = 400


@kernel.inline
def _merged(paths: np.ndarray, one: int, other: int) -> int:
    """The root of two skew heaps made one (Sleator and Tarjan, 1986)."""
    root = above = -1
    while one >= 0 and other >= 0:
        if paths[other].bound < paths[one].bound:
            one, other = other, one
        if above < 0:
            root = one
        else:
            paths[above].left = one
        above, one = one, paths[one].right
        paths[above].right = paths[above].left
    if above < 0:
        return max(one, other)
    paths[above].left = max(one, other)
    return root


@kernel
def _begin(problem: Subproblem, frontier: Frontier, ticks: tuple, cutoff: float) -> None:
    """The empty path, at each departure in the range `ticks`."""
    terms, progress, path = problem.net.terms, frontier.progress[0], frontier.paths[0]
    progress.timings = 0
    for tick in range(ticks[0], ticks[1], ticks[2]):
        timing, progress.timings = frontier.timings[progress.timings], progress.timings + 1
        timing.time, timing.carry, timing.tick = tick * terms.step, 0.0, tick
        timing.reduced = problem.duals.weight * terms.fixed_cost - problem.duals.route
        timing.bound = -math.inf
    path.bound, path.load, path.km, path.memory = -math.inf, 0.0, 0.0, 0
    path.stop, path.length, path.idle = len(problem.net.stops) - 1, 0, 0
    path.first, path.count = 0, progress.timings
    path.parent = path.left = path.right = -1
    for word in range(len(problem.duals.rank_one.initial)):
        path.states[word] = problem.duals.rank_one.initial[word]
    for length in range(len(frontier.heaps)):
        frontier.heaps[length] = -1 if length else 0
    progress.cutoff, progress.skipped, progress.paths = cutoff, math.inf, 1
    progress.kept = progress.length = progress.routes = progress.cycles = 0


@kernel.inline
def _next_length(frontier: Frontier, length: int) -> int:
    """The least from `length` on with a path below the cutoff, or -1."""
    for at in range(length, len(frontier.heaps)):
        top = frontier.heaps[at]
        if top >= 0 and frontier.paths[top].bound < frontier.progress[0].cutoff:
            return at
    return -1


@kernel
def _step_best_first(problem: Subproblem, frontier: Frontier) -> None:
    progress, paths, heaps = frontier.progress[0], frontier.paths, frontier.heaps
    place, size, length = heaps[progress.length], progress.paths, progress.length
    crowded = size > CROWDED * len(paths) or progress.timings > CROWDED * len(frontier.timings)
    # A path stays in its heap while its children are searched depth first, and so bounds them.
    if paths[place].count:
        extend(problem, frontier, place)
        if crowded and progress.paths > size:
            progress.kept = size
            return
    heaps[length] = _merged(paths, paths[place].left, paths[place].right)
    for child in range(size, progress.paths):
        paths[child].left = paths[child].right = -1
        heaps[length + 1] = _merged(paths, heaps[length + 1], child)
    progress.length += 1


@kernel.inline
def _step_depth_first(problem: Subproblem, frontier: Frontier) -> None:
    progress = frontier.progress[0]
    path = frontier.paths[progress.paths - 1]
    if path.count and path.bound < progress.cutoff:
        extend(problem, frontier, progress.paths - 1)
    else:
        progress.paths, progress.timings = progress.paths - 1, path.first
        progress.kept *= progress.paths > progress.kept


@kernel
def search(
    problem: Subproblem, frontier: Frontier, ticks: tuple, cutoff: float, cycles: int
) -> bool:
    """Go on for a while, and say whether it has ended. A stride in `ticks` starts it anew."""
    progress = frontier.progress[0]
    progress.work = 0
    if ticks[2]:
        _begin(problem, frontier, ticks, cutoff)
    while progress.work < WORK_AT_ONCE:
        progress.work += WORK_A_PATH
        if progress.kept:
            _step_depth_first(problem, frontier)
            continue
        progress.length = _next_length(frontier, progress.length)
        if progress.length < 0:
            progress.length, progress.cycles = _next_length(frontier, 0), progress.cycles + 1
        if progress.length < 0 or progress.cycles >= cycles:
            return True
        _step_best_first(problem, frontier)
    return False
