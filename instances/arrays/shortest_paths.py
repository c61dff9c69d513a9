"""Shortest paths on a full matrix, in which a detour may be shorter than the direct leg."""

from collections.abc import Iterable

import numpy as np


def from_sources(direct: np.ndarray, legs: np.ndarray) -> np.ndarray:
    """Dijkstra's algorithm. Each row of `direct` holds one source's own legs to the nodes."""
    km = np.array(direct, ndmin=2)
    rows, settled = np.arange(len(km)), np.zeros(km.shape)
    for _ in legs:
        nearest = (km + settled).argmin(axis=1)
        settled[rows, nearest] = np.inf
        np.minimum(km, km[rows, nearest, None] + legs[nearest], out=km)
    return km.reshape(direct.shape)


def between_all(legs: np.ndarray, through: Iterable[int]) -> np.ndarray:
    """Floyd and Warshall's algorithm, passing only `through` these nodes."""
    for via in through:
        legs = np.minimum(legs, legs[:, via, None] + legs[via])
    return legs
