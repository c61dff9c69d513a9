"""What a cut counts of a route, straight from its definition."""

import numpy as np

from coldroute.solvers.routes.data.cut import ENTRIES


def coefficient(cut, stops):
    pattern = np.frombuffer(cut.pattern, np.int8).tolist()
    if cut.kind == ENTRIES:
        inside = [0, *(pattern[stop] for stop in stops)]
        return sum(inside[k] > inside[k - 1] for k in range(1, len(inside)))
    count = state = 0
    for stop in stops:
        wholes, state = divmod(
            state + max(pattern[stop], 0) if pattern[stop] else 0, cut.denominator
        )
        count += wholes
    return count
