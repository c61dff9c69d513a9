"""The rows that count routes by when they leave, and their duals as charges on stops."""

from collections.abc import Sequence

import numpy as np

from coldroute.solvers.routes.data.cut import CARRIED, LEAVING, Cut
from coldroute.solvers.routes.data.problem import Problem
from coldroute.solvers.routes.data.schedule import NEVER
from coldroute.solvers.routes.master.row_kernels import Rows


def spans_of(cuts: Sequence[Cut], bases: int) -> np.ndarray:
    joined = b"".join(cut.spans or bytes(16 * bases) for cut in cuts)
    return np.frombuffer(joined, np.int64).reshape(len(cuts), bases, 2).copy()


def trip_entries(problem: Problem, cuts: Sequence[Cut], first_row: int) -> np.ndarray:
    """Row, variable and coefficient."""
    places, trips = [k for k, cut in enumerate(cuts) if cut.trips], problem.static.of("trips")
    matrix = np.frombuffer(b"".join(cut.trips for cut in cuts)).reshape(len(places), len(trips))
    rows, kinds = np.nonzero(matrix)
    return np.column_stack([first_row + np.array(places)[rows], trips[kinds], matrix[rows, kinds]])


def charges_of(problem: Problem, rows: Rows, duals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By subfleet: the first tick of each segment, and what each stop is charged in it."""
    subfleets, stops = len(problem.graphs), problem.customers + 1
    if not problem.schedule:
        return np.empty((subfleets, 0), np.int64), np.empty((subfleets, 0, stops))
    priced = np.flatnonzero((rows.kinds >= LEAVING) & (duals != 0))
    sizes = np.where(rows.kinds[priced, None] == CARRIED, np.append(problem.demand, 0.0), 1.0)
    prices = -duals[priced, None] * sizes * rows.patterns[:, priced].T
    spans = rows.spans[priced][:, problem.subfleets.bases]
    edges = [sorted({0, *own.ravel().tolist()} - {NEVER}) for own in spans.transpose(1, 0, 2)]
    segments = np.full((subfleets, max(map(len, edges))), NEVER)
    for row, own in zip(segments, edges, strict=True):
        row[: len(own)] = own
    inside = (spans[:, :, :1] <= segments) & (segments < spans[:, :, 1:])
    return segments, np.ascontiguousarray(np.einsum("cfs,ci->fsi", 1.0 * inside, prices))
