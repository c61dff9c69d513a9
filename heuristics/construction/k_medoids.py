"""k-medoids with spread-out seeding (Sun et al., section 4.1), under any distance."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.int64]
Between = Callable[[Indices, Indices], NDArray[np.float64]]
"""The distances from each of some customers to each of some others, as a matrix."""

MOST_ROUNDS = 50
# A larger cluster picks its medoid from a sample, so that no step is quadratic in the customers.
SAMPLE = 400


def k_medoids(
    between: Between, members: Indices, k: int, rng: np.random.Generator
) -> tuple[Indices, Indices]:
    """At most `k` medoids, and for each of `members` the place of its medoid among them."""
    medoids = spread_out_seeds(between, members, k, rng)
    cluster = _nearest(between, members, medoids)
    for _ in range(MOST_ROUNDS):
        moved = np.array(
            [_most_central(between, members[cluster == c], m) for c, m in enumerate(medoids)]
        )
        if np.array_equal(moved, medoids):
            break
        medoids = moved
        cluster = _nearest(between, members, medoids)
    return medoids, cluster


def spread_out_seeds(
    between: Between, members: Indices, k: int, rng: np.random.Generator
) -> Indices:
    """A random member, then again and again the one farthest from all that are chosen."""
    places = [int(rng.integers(len(members)))]
    nearest = np.full(len(members), np.inf)
    while len(places) < min(k, len(members)):
        nearest = np.minimum(nearest, between(members, members[places[-1:]])[:, 0])
        nearest[places[-1]] = -np.inf
        places.append(int(nearest.argmax()))
    return members[places]


def evenly_sampled(members: Indices) -> Indices:
    return members[:: -(-len(members) // SAMPLE)]


def _nearest(between: Between, members: Indices, medoids: Indices) -> Indices:
    blocks = np.array_split(members, -(-len(members) // SAMPLE))
    cluster = np.concatenate([between(block, medoids).argmin(axis=1) for block in blocks])
    # Customers at one address tie, and a medoid must stay in its own cluster.
    cluster[np.searchsorted(members, medoids)] = np.arange(len(medoids))
    return cluster


def _most_central(between: Between, cluster: Indices, medoid: int) -> int:
    sample = evenly_sampled(cluster)
    candidates = np.concatenate([[medoid], sample])
    return int(candidates[between(sample, candidates).sum(axis=0).argmin()])
