"""The pool of feasible routes that a search meets in good solutions."""

from typing import NamedTuple

import numpy as np

from coldroute.heuristics.ialns.loop import kernel
from coldroute.heuristics.kernels.problem import Problem
from coldroute.heuristics.kernels.records import Record, layout, new_record
from coldroute.heuristics.kernels.route_cost import improves
from coldroute.heuristics.kernels.solution import Solution, leaves_together
from coldroute.runtime.kernels.arguments import by_reference

# Routes with one `key` are interchangeable, and only the cheapest is kept. `merit` is the value of
# the best solution that held one of them. The stops begin at `start`.
ENTRY = layout("cost merit departure load dissatisfaction", "key home start length")
FILLED = layout("", "entries stops")
ENTRIES = 1 << 15
_MIX = 0x2545F4914F6CDD1D


@by_reference
class Pool(NamedTuple):
    entries: np.ndarray
    stops: np.ndarray
    table: np.ndarray
    """Entries by the low bits of their keys. A clash only lets a route be logged twice."""
    filled: Record


def new_pool(problem: Problem) -> Pool:
    spare = 2 * problem.rules.nodes
    entries, stops = np.zeros(ENTRIES + spare, ENTRY), np.zeros(16 * ENTRIES + spare, np.int64)
    return Pool(entries, stops, np.zeros(4 * ENTRIES, np.int64), new_record(FILLED))


@kernel
def is_full(problem: Problem, pool: Pool) -> bool:
    """Whether the routes of one more solution might not fit."""
    room = min(len(pool.entries) - pool.filled.entries, len(pool.stops) - pool.filled.stops)
    return room < problem.rules.nodes


@kernel
def _scrambled(number: int) -> int:
    bits = (number + 1) * _MIX
    bits = (bits ^ (bits >> 29)) * _MIX
    return bits ^ (bits >> 32)


@kernel
def log_route(problem: Problem, solution: Solution, pool: Pool, index: int, merit: float) -> None:
    rules, route, filled = problem.rules, solution.routes[index], pool.filled
    if route.length == 0 or route.overload + route.time_warp > 0:
        return
    key, node = _scrambled(route.home), rules.nodes + index
    for place in range(route.length):
        node = pool.stops[filled.stops + place] = solution.visits[node].next
        key += _scrambled(node)
    if rules.allowance < rules.nodes:
        key = _scrambled(key + int(8 * route.dissatisfaction))
    if leaves_together(rules, route.home):
        key = _scrambled(key + int(route.departure / rules.step + 0.5))
    slot = key & (len(pool.table) - 1)
    entry = pool.entries[pool.table[slot]]
    if pool.table[slot] < filled.entries and entry.key == key:
        entry.merit = min(entry.merit, merit)
        if not improves(route.cost, entry.cost):
            return
        for place in range(route.length):
            pool.stops[entry.start + place] = pool.stops[filled.stops + place]
    else:
        pool.table[slot], entry = filled.entries, pool.entries[filled.entries]
        entry.key, entry.merit, entry.home = key, merit, route.home
        entry.start, entry.length, entry.load = filled.stops, route.length, route.load
        filled.entries += 1
        filled.stops += route.length
    entry.cost, entry.departure = route.cost, route.departure
    entry.dissatisfaction = route.dissatisfaction
