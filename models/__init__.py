"""Pyomo formulations, and plans to variables and back. Builds, never solves."""
