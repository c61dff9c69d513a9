"""The distances of an instance in bulk, for the kernels and the models."""

import numpy as np
from numpy.typing import NDArray

from coldroute.instances.model import Instance

EARTH_RADIUS_KM = 6371.0088


def distance_matrix(instance: Instance) -> NDArray[np.float64]:
    """Rounded kilometres between `instance.nodes`, with zeros on the diagonal."""
    points = coordinates(instance)
    km = np.empty((len(instance.nodes), len(instance.nodes)))
    # Row by row, so that a large case never holds a second matrix.
    for origin in range(len(km)):
        km[origin] = distances_from(instance, origin, points)
    return km


def coordinates(instance: Instance) -> NDArray[np.float64]:
    """A row of x and a row of y, with 0 for a node that has none."""
    return np.array([(node.x or 0.0, node.y or 0.0) for node in instance.nodes]).T.copy()


def distances_from(
    instance: Instance, origin: int, points: NDArray[np.float64], *, inbound: bool = False
) -> NDArray[np.float64]:
    """One row of the matrix, or with `inbound` one column. `points` are the `coordinates`."""
    matrix = instance.distance.matrix
    if matrix is not None:
        km = np.array([row[origin] for row in matrix] if inbound else matrix[origin], np.float64)
    elif instance.distance.metric == "haversine":
        km = _great_circle_row(points[0], points[1], origin)
    else:
        km = _straight_row(points[0], points[1], origin)
    if instance.distance.rounding == "nearest":
        km = np.floor(km + 0.5)
    elif instance.distance.rounding == "truncate_1":
        km = np.floor(km * 10 + 1e-9) / 10
    km[origin] = 0.0
    return km


def _straight_row(x: NDArray, y: NDArray, origin: int) -> NDArray:
    return np.sqrt((x - x[origin]) ** 2 + (y - y[origin]) ** 2)


def _great_circle_row(x: NDArray, y: NDArray, origin: int) -> NDArray:
    lon, lat = np.radians(x), np.radians(y)
    across = np.cos(lat) * np.cos(lat[origin]) * np.sin((lon - lon[origin]) / 2) ** 2
    chord = np.sin((lat - lat[origin]) / 2) ** 2 + across
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(chord, 1.0)))
