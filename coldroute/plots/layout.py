"""Where each place goes on a flat map with true proportions."""

import math
import statistics
from typing import Any, NamedTuple

from coldroute.instances.instance import Instance
from coldroute.plans.vehicle_costs import km_between

_KM_PER_DEGREE = 111.195
_LANDMARKS = 80
_NO_ROAD = 99_999
"""A leg this long stands for a missing road, and says nothing of where its ends lie."""


class Layout(NamedTuple):
    """Points by id. `kind` is "degrees" (projected to km), "plane", or "sketch"."""

    points: dict[str, tuple[float, float]]
    kind: str
    in_km: bool = True


def lay_out(instance: Instance) -> Layout:
    if not has_coordinates(instance):
        return Layout(_sketch(instance), "sketch")
    given = {node.id: (node.x or 0.0, node.y or 0.0) for node in instance.nodes}
    if not in_degrees(instance):
        return Layout(given, "plane", instance.distance.metric != "matrix")
    x0, y0 = given[instance.depots[0].id]
    squeeze = math.cos(math.radians(statistics.fmean(y for _, y in given.values())))
    points = {
        # The remainder keeps a case that straddles the date line in one piece.
        name: (math.remainder(x - x0, 360) * squeeze * _KM_PER_DEGREE, (y - y0) * _KM_PER_DEGREE)
        for name, (x, y) in given.items()
    }
    return Layout(points, "degrees")


def has_coordinates(instance: Instance) -> bool:
    """A matrix needs none, and some files then give the same one to every place."""
    places = {(node.x, node.y) for node in instance.nodes}
    distinct = len(places) > 1 or instance.distance.metric != "matrix"
    return distinct and all(x is not None and y is not None for x, y in places)


def in_degrees(instance: Instance) -> bool:
    """Beside a road matrix, coordinates are degrees if one unit of them spans tens of km."""
    if instance.distance.metric != "matrix":
        return instance.distance.metric == "haversine"
    places = [(node.x or 0.0, node.y or 0.0) for node in instance.nodes]
    if not has_coordinates(instance) or any(abs(x) > 180 or abs(y) > 90 for x, y in places):
        return False
    ratios = [
        km / units
        for origin, start in zip(instance.nodes[:10], places, strict=False)
        for node, end in zip(instance.nodes, places, strict=True)
        if (units := math.dist(start, end))
        and (km := km_between(instance, origin, node)) < _NO_ROAD
    ]
    return bool(ratios) and 25 < statistics.median_low(ratios) < 500


def _sketch(instance: Instance) -> dict[str, tuple[float, float]]:
    """Points that keep the matrix's distances as well as a plane can: landmark scaling."""
    import numpy as np

    matrix, size = instance.distance.matrix, len(instance.nodes)
    assert matrix is not None
    marks = list(range(0, size, math.ceil(size / _LANDMARKS)))
    squares = _shortest_paths(np.array(matrix, dtype=float), marks) ** 2
    among = squares[:, marks]
    centred = among - among.mean(0) - among.mean(1)[:, None] + among.mean()
    weights, axes = np.linalg.eigh(-centred / 2)
    weights, axes = weights[:-3:-1], axes[:, :-3:-1]
    usable = weights > 1e-9 * max(weights[0], 1e-9)
    scale = np.where(usable, 1 / np.sqrt(np.where(usable, weights, 1)), 0)
    points = (among.mean(1)[:, None] - squares).T @ (axes * scale) / 2
    return {n.id: (float(x), float(y)) for n, (x, y) in zip(instance.nodes, points, strict=True)}


def _shortest_paths(legs: Any, sources: list[int]) -> Any:
    """Km from each source to each place, by roads in either direction."""
    import numpy as np

    from coldroute.instances.arrays.shortest_paths import from_sources

    legs = np.minimum(legs, legs.T)
    np.fill_diagonal(legs, 0)
    km = from_sources(legs[sources], legs)
    # A place that no road reaches goes a little way outside the rest.
    reached = km < (_NO_ROAD if km[km < _NO_ROAD].any() else np.inf)
    return np.where(reached, km, 1.2 * km[reached].max() or 1.0)
