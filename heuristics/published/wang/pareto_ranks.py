"""Non-dominated sorting and crowding distance (Deb et al., 2002), as in Wang et al. eq. 23."""

import moocore
import numpy as np

from coldroute.heuristics.published.shared.chromosomes import BROKEN, COST


def best_first(values: np.ndarray) -> np.ndarray:
    """Distinct rows by rank, then from the least crowded. Those that break a rule come last."""
    rows = _distinct(values)
    broken, rows = rows[values[rows, BROKEN] > 0], rows[values[rows, BROKEN] == 0]
    points = values[rows, :BROKEN]
    ranks = moocore.pareto_rank(points) if len(rows) else rows
    room = np.empty(len(rows))
    for rank in np.unique(ranks):
        room[ranks == rank] = crowding(points[ranks == rank])
    by_penalty = np.argsort(values[broken, COST], kind="stable")
    return np.concatenate([rows[np.lexsort((-room, ranks))], broken[by_penalty]])


def non_dominated(values: np.ndarray) -> np.ndarray:
    """The distinct feasible rows that no other beats, from the least crowded."""
    rows = _distinct(values)
    rows = rows[values[rows, BROKEN] == 0]
    if len(rows):
        rows = rows[moocore.is_nondominated(values[rows, :BROKEN])]
        rows = rows[np.argsort(-crowding(values[rows, :BROKEN]), kind="stable")]
    return rows


def crowding(front: np.ndarray) -> np.ndarray:
    """The scaled distance between each point's two neighbours; infinite at the ends."""
    along, room = np.argsort(front[:, COST]), np.full(len(front), np.inf)
    gaps = np.abs(front[along[2:]] - front[along[:-2]])
    room[along[1:-1]] = (gaps / np.maximum(np.ptp(front, axis=0), 1e-12)).sum(axis=1)
    return room


def _distinct(values: np.ndarray) -> np.ndarray:
    return np.unique(values.round(7), axis=0, return_index=True)[1]
