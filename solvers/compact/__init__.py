"""Solving the compact model."""

from coldroute.solvers.compact.prover import prove

__all__ = ["prove"]
