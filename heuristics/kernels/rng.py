"""An explicit random generator (SplitMix64), so that a seed fixes a search on any thread."""

import numpy as np

from coldroute.heuristics.kernels import kernel
from coldroute.heuristics.kernels.records import Record

RNG = np.dtype((np.record, [("state", np.uint64)]))
_STEP = np.uint64(0x9E3779B97F4A7C15)
_MIX_1 = np.uint64(0xBF58476D1CE4E5B9)
_MIX_2 = np.uint64(0x94D049BB133111EB)


def new_rng(seed: int, stream: int = 0) -> Record:
    state = np.random.SeedSequence([seed % 2**64, stream]).generate_state(1, np.uint64)
    return state.view(RNG)[0]


@kernel
def uniform(rng: Record) -> float:
    """A number in [0, 1)."""
    rng.state += _STEP
    bits = rng.state
    bits = (bits ^ (bits >> np.uint64(30))) * _MIX_1
    bits = (bits ^ (bits >> np.uint64(27))) * _MIX_2
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@kernel
def below(rng: Record, count: int) -> int:
    """An integer in [0, count)."""
    return int(uniform(rng) * count)


@kernel
def shuffle(rng: Record, items: np.ndarray, count: int) -> None:
    """Shuffle the first `count` items."""
    for last in range(count - 1, 0, -1):
        other = below(rng, last + 1)
        items[last], items[other] = items[other], items[last]
