"""The `ialns` method: ruin and recreate under annealing, with recombination of pooled routes."""

from coldroute.heuristics.ialns.method import (
    greedy_start,
    ialns,
    prepare,
    search,
    warm_ups,
    with_removals,
)

__all__ = ["greedy_start", "ialns", "prepare", "search", "warm_ups", "with_removals"]
