"""All the distances of an instance at once, for the kernels and the models."""

import numpy as np
from numpy.typing import NDArray

from coldroute.instances.model import Instance

EARTH_RADIUS_KM = 6371.0088


def distance_matrix(instance: Instance) -> NDArray[np.float64]:
    """Rounded kilometres between `instance.nodes`, with zeros on the diagonal."""
    if instance.distance.metric == "matrix":
        km = np.array(instance.distance.matrix, dtype=np.float64)
    else:
        x = np.array([node.x for node in instance.nodes], dtype=np.float64)
        y = np.array([node.y for node in instance.nodes], dtype=np.float64)
        km = np.empty((len(x), len(x)))
        row = _great_circle_row if instance.distance.metric == "haversine" else _straight_row
        # Row by row, so that a large case never holds a second matrix.
        for origin in range(len(x)):
            km[origin] = row(x, y, origin)
    if instance.distance.rounding == "nearest":
        km += 0.5
        np.floor(km, out=km)
    elif instance.distance.rounding == "truncate_1":
        km *= 10
        km += 1e-9
        np.floor(km, out=km)
        km /= 10
    np.fill_diagonal(km, 0.0)
    return km


def _straight_row(x: NDArray, y: NDArray, origin: int) -> NDArray:
    return np.sqrt((x - x[origin]) ** 2 + (y - y[origin]) ** 2)


def _great_circle_row(x: NDArray, y: NDArray, origin: int) -> NDArray:
    lon, lat = np.radians(x), np.radians(y)
    across = np.cos(lat) * np.cos(lat[origin]) * np.sin((lon - lon[origin]) / 2) ** 2
    chord = np.sin((lat - lat[origin]) / 2) ** 2 + across
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(chord, 1.0)))
