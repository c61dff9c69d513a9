"""Sharing out the trucks' room among the vans that leave after their drops: a maximum flow."""

from collections import deque
from typing import NamedTuple

import numpy as np

NOISE = 1e-9


class Flow(NamedTuple):
    amounts: np.ndarray
    """By truck and load."""
    short: np.ndarray
    """The loads on the sink's side of a minimum cut: their trucks cannot hold them all."""


def maximum_flow(rooms: np.ndarray, loads: np.ndarray, feeds: np.ndarray) -> Flow:
    """`feeds` says by truck and load which can bring which. Edmonds and Karp's algorithm."""
    free, amounts = rooms.tolist(), [[0.0] * len(loads) for _ in rooms]
    suppliers = [np.flatnonzero(own).tolist() for own in feeds.T]
    short = np.zeros(len(loads), bool)
    for load, missing in enumerate(loads.tolist()):
        while missing > NOISE and not short[load]:
            path, reached = _path_to_room(load, suppliers, amounts, free)
            if not path:
                short[reached] = True
                continue
            relieved = (amounts[truck][old] for truck, _, old in path[1:])
            moved = min(missing, free[path[0][0]], *relieved)
            free[path[0][0]], missing = free[path[0][0]] - moved, missing - moved
            for truck, new, old in path:
                amounts[truck][new] += moved
                amounts[truck][old] -= moved * (old != new)
    return Flow(np.array(amounts).reshape(len(rooms), len(loads)), short)


def _path_to_room(
    load: int, suppliers: list[list[int]], amounts: list[list[float]], free: list[float]
) -> tuple[list[tuple[int, int, int]], list[int]]:
    """Steps of a truck, a load that it takes on and one that it gives up; and the loads reached."""
    paths: dict[int, list[tuple[int, int, int]]] = {load: []}
    waiting, seen = deque([load]), set()
    while waiting:
        new = waiting.popleft()
        for truck in suppliers[new]:
            if free[truck] > NOISE:
                return [(truck, new, new), *paths[new]], []
            for old, amount in enumerate(() if truck in seen else amounts[truck]):
                if amount > NOISE and old not in paths:
                    paths[old] = [(truck, new, old), *paths[new]]
                    waiting.append(old)
            seen.add(truck)
    return [], list(paths)
