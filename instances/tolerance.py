"""The one tolerance, which the evaluator, the formulations and the kernels all grant."""

TOLERANCE = 1.0005e-6
"""Every limit holds to within a millionth of its unit.

The last digit is for binary rounding: 5 - 4.999999 is a little over 1e-6 in one order of
arithmetic and a little under it in another, and all sides must give the same verdict.
"""
ROUNDING = 1e-12
"""Costs that differ by less than this share are one cost, summed in two orders."""
