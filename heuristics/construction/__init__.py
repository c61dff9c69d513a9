"""First plans, built greedily."""

from coldroute.heuristics.construction.initial_solutions import greedy, greedy_2opt, kmedoids

__all__ = ["greedy", "greedy_2opt", "kmedoids"]
