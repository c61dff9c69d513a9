"""The step in which loads or costs come."""

import numpy as np


def common_unit(amounts: np.ndarray) -> float | None:
    """The largest number of at most six decimals of which all amounts are multiples."""
    millionths = np.asarray(amounts, dtype=float) * 1e6
    whole = np.rint(millionths)
    if not whole.any() or np.abs(whole).max() > 1e15 or np.abs(millionths - whole).max() > 1e-5:
        return None
    return float(np.gcd.reduce(whole.astype(np.int64))) / 1e6
