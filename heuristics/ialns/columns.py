"""Pooled routes as arrays, outside the kernels."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from coldroute.heuristics.ialns.loop.route_pool import ENTRIES, Pool
from coldroute.heuristics.kernels.plan_conversion import NumberedRoute
from coldroute.heuristics.kernels.problem import Problem


class Columns(NamedTuple):
    entries: np.ndarray
    stops: np.ndarray

    def select(self, chosen: np.ndarray) -> "Columns":
        """A packed copy of the chosen entries."""
        entries = self.entries[chosen]
        lengths = entries["length"]
        starts = np.cumsum(lengths) - lengths
        places = np.repeat(entries["start"] - starts, lengths) + np.arange(lengths.sum())
        entries["start"] = starts
        return Columns(entries, self.stops[places])

    def best(self, count: int) -> "Columns":
        """The cheapest route of each key, for the `count` keys that were in the best solutions."""
        if not len(self.entries):
            return self
        order = np.lexsort((self.entries["cost"], self.entries["key"]))
        keys = self.entries["key"][order]
        firsts = np.flatnonzero(np.r_[True, keys[1:] != keys[:-1]])
        merits = np.minimum.reduceat(self.entries["merit"][order], firsts)
        ranks = np.argsort(merits, kind="stable")[:count]
        columns = self.select(order[firsts[ranks]])
        columns.entries["merit"] = merits[ranks]
        return columns

    def routes(self) -> list[NumberedRoute]:
        stops, fields = self.stops.tolist(), ["home", "departure", "start", "length"]
        rows = self.entries[fields].tolist()
        return [(home, time, stops[start : start + length]) for home, time, start, length in rows]


def columns_of(pool: Pool) -> Columns:
    return Columns(pool.entries[: pool.filled.entries], pool.stops[: pool.filled.stops])


def costs_of(problem: Problem, entries: np.ndarray) -> np.ndarray:
    per_unit = problem.bases["handling_cost"] + problem.bases["unit_supply"]
    return entries["cost"] + entries["load"] * per_unit[entries["home"]]


def merged(parts: Iterable[Columns]) -> Columns:
    entries, stops, offset = [], [], 0
    for part in parts:
        entries.append(part.entries.copy())
        entries[-1]["start"] += offset
        stops.append(part.stops)
        offset += len(part.stops)
    return Columns(np.concatenate(entries, dtype=entries[0].dtype), np.concatenate(stops))


def disjoint_routes(
    ranked: list[NumberedRoute], kinds: Sequence[int], free: list[int], intact: Sequence[float]
) -> list[NumberedRoute]:
    """In a pass for each share, take the routes of which so much is still unserved.

    A route uses up one of the vehicles that are `free` of its home's kind.
    """
    routes, served = [], set[int]()
    for share in intact:
        for home, departure, stops in ranked:
            left = [stop for stop in stops if stop not in served]
            if free[kinds[home]] and len(left) >= share * len(stops):
                routes.append((home, departure, left))
                served.update(left)
                free[kinds[home]] -= 1
    return routes


def thin_out(pool: Pool) -> None:
    """Make room in a full pool by dropping its worse half."""
    columns = columns_of(pool)
    kept = columns.best(ENTRIES // 2)
    kept = kept.select(np.flatnonzero(kept.entries["start"] < len(pool.stops) // 2))
    count = len(kept.entries)
    pool.entries[:count], pool.stops[: len(kept.stops)] = kept
    pool.filled.entries, pool.filled.stops = count, len(kept.stops)
    pool.table[kept.entries["key"] & (len(pool.table) - 1)] = np.arange(count)
