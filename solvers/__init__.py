"""Running HiGHS, warm starts, bounds and proofs, fronts, and the table of methods."""
