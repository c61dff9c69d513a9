"""The `ialns` method: ruin and recreate under annealing, with recombination of pooled routes."""

from coldroute.heuristics.ialns.method import ialns, prepare, search, start_seconds, with_removals

__all__ = ["ialns", "prepare", "search", "start_seconds", "with_removals"]
