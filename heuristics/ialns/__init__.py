"""The `ialns` method: ruin and recreate under annealing, with recombination of pooled routes."""

from coldroute.heuristics.ialns.method import ialns, prepare, search, with_removals

__all__ = ["ialns", "prepare", "search", "with_removals"]
