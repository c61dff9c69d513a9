"""The `ialns` method: ruin and recreate under annealing, with recombination of pooled routes."""

from coldroute.heuristics.ialns.method import greedy_start, ialns, prepare, search, with_removals

__all__ = ["greedy_start", "ialns", "prepare", "search", "with_removals"]
