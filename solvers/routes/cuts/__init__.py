"""Separation of inequalities that every plan satisfies and the LP's solution does not."""

VIOLATED = 0.02
