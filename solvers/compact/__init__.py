"""Solving the compact model."""

from coldroute.solvers.compact.proving import prove

__all__ = ["prove"]
