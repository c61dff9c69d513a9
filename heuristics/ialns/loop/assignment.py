"""The assignment problem, by shortest augmenting paths (Jonker and Volgenant, 1987)."""

import math
from typing import NamedTuple

import numpy as np

from coldroute.heuristics.ialns.loop import kernel
from coldroute.heuristics.kernels.records import layout
from coldroute.runtime.kernels.arguments import by_reference

# A column's `owner` is its row, and `via` the column before it on a path. The last is a spare.
COLUMN = layout("price row_price distance", "owner via", "reached")
NOBODY = -1


@by_reference
class Assignment(NamedTuple):
    costs: np.ndarray
    columns: np.ndarray


def new_assignment(most: int) -> Assignment:
    return Assignment(np.zeros((most, most)), np.zeros(most + 1, COLUMN))


@kernel
def assign(assignment: Assignment, size: int) -> float:
    """Give each of the first columns an owner, at the least sum of costs. Return that sum.

    It is infinite, and the owners mean nothing, if every way uses an infinite cost.
    """
    costs, columns = assignment.costs, assignment.columns
    for column in range(size + 1):
        columns[column].price, columns[column].row_price, columns[column].owner = 0.0, 0.0, NOBODY
    for row in range(size):
        for column in range(size + 1):
            columns[column].distance, columns[column].reached = math.inf, False
        here, columns[size].owner = size, row
        while columns[here].owner != NOBODY:
            columns[here].reached, owner = True, columns[here].owner
            step, nearest = math.inf, size
            for column in range(size):
                entry = columns[column]
                if not entry.reached:
                    reduced = costs[owner, column] - columns[owner].row_price - entry.price
                    if reduced < entry.distance:
                        entry.distance, entry.via = reduced, here
                    if entry.distance < step:
                        step, nearest = entry.distance, column
            if step == math.inf:
                return step
            for column in range(size + 1):
                entry = columns[column]
                if entry.reached:
                    columns[entry.owner].row_price += step
                    entry.price -= step
                else:
                    entry.distance -= step
            here = nearest
        while here != size:
            columns[here].owner, here = columns[columns[here].via].owner, columns[here].via
    total = 0.0
    for column in range(size):
        total += costs[columns[column].owner, column]
    return total
