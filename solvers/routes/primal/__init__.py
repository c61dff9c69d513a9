"""Primal heuristics: plans from the LP's solutions."""
