"""Wilcoxon's signed-rank test, and Holm's correction for making several tests."""

import itertools
import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

MOST_EXACT = 100


class SignedRanks(NamedTuple):
    """The sums of the ranks of the positive and the negative differences, and the two-sided p."""

    positive: float
    negative: float
    p: float


def signed_rank_test(differences: Sequence[float]) -> SignedRanks:
    """Zeros are dropped, and differences of one size share their mean rank."""
    ordered = sorted((d for d in differences if d), key=abs)
    # Ranks are doubled, which keeps the mean ranks whole.
    ranks: list[int] = []
    for _, group in itertools.groupby(ordered, key=abs):
        size = len(list(group))
        ranks += [2 * len(ranks) + size + 1] * size
    positive = sum(rank for rank, d in zip(ranks, ordered, strict=True) if d > 0)
    negative = sum(ranks) - positive
    tail = _exact_tail if len(ranks) <= MOST_EXACT else _normal_tail
    return SignedRanks(
        positive / 2, negative / 2, min(2 * tail(ranks, min(positive, negative)), 1.0)
    )


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjusted values, which bound the chance of any false finding among the tests."""
    adjusted, floor = [1.0] * len(p_values), 0.0
    for done, place in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        floor = adjusted[place] = max(floor, min((len(p_values) - done) * p_values[place], 1.0))
    return adjusted


def _exact_tail(ranks: list[int], most: int) -> float:
    """The share of all choices of signs whose positive ranks sum to at most `most`."""
    ways = [1] + [0] * most
    for rank in ranks:
        for total in range(most, rank - 1, -1):
            ways[total] += ways[total - rank]
    return sum(ways) / 2 ** len(ranks)


def _normal_tail(ranks: list[int], most: int) -> float:
    """The variance of the ranks as they are allows for ties. No continuity correction is made."""
    spread = math.sqrt(sum(rank * rank for rank in ranks)) / 2
    return math.erfc(-NormalDist(sum(ranks) / 2, spread).zscore(most) / math.sqrt(2)) / 2
