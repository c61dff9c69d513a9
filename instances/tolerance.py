"""The one tolerance, which the evaluator, the formulations and the kernels all grant."""

TOLERANCE = 1e-6
"""Every limit holds to within this much, in its own unit."""
