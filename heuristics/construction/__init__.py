"""First plans, built greedily."""

from coldroute.heuristics.construction.starts import greedy, greedy_2opt, kmedoids

__all__ = ["greedy", "greedy_2opt", "kmedoids"]
