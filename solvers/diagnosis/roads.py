"""The shortest ways to and from a base, and how long they take in traffic."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from coldroute.instances.arrays import InstanceArrays, Legs, Subfleet
from coldroute.instances.arrays.distances import coordinates, distances_from, durations_from
from coldroute.instances.arrays.shortest_paths import from_sources
from coldroute.instances.arrays.vehicle_types import VehicleType
from coldroute.instances.tolerance import TOLERANCE

Vector = NDArray[np.float64]
Ways = Literal["direct", "shortest", "free"]
SLACK = 10 * TOLERANCE
"""A limit counts as broken only by this much, well clear of the evaluator's tolerance."""


class Roads:
    """The ways to and from a base. The shortest may pass other stops; a free one has no length.

    The fewest kilometres and the fewest minutes need not lie on the same way.
    """

    def __init__(self, arrays: InstanceArrays, ways: Ways) -> None:
        self.arrays, self.instance, self.ways = arrays, arrays.instance, ways
        self._points = coordinates(self.instance)
        self._known: dict[tuple[int, int, bool], Legs] = {}

    def between(self, subfleet: Subfleet, stops: slice) -> tuple[Legs, Legs]:
        """The way out to each of `stops` and the way back, which an open route leaves out."""
        distance = self.instance.distance
        out = self._way(subfleet.base, stops, inbound=False)
        if not subfleet.vehicle.returns:
            return out, Legs(*np.zeros((2, len(out.km))))
        symmetric = distance.matrix is None and distance.durations is None
        return out, self._way(subfleet.base, stops, inbound=not symmetric)

    def _way(self, base: int, stops: slice, inbound: bool) -> Legs:
        if (key := (base, stops.start, inbound)) not in self._known:
            km = self._one_measure(base, stops, inbound, timed=False)
            timed = self.instance.distance.durations
            lengths = self._one_measure(base, stops, inbound, timed=True) if timed else km
            self._known[key] = Legs(km, lengths)
        return self._known[key]

    def _one_measure(self, base: int, stops: slice, inbound: bool, timed: bool) -> Vector:
        if self.ways == "free":
            return np.zeros(len(self.instance.nodes))[stops]
        if self.ways == "shortest":
            matrix = self.arrays.lengths if timed else self.arrays.km
            matrix = matrix.T if inbound else matrix
            return from_sources(matrix[base, stops], matrix[stops, stops])
        if timed:
            return durations_from(self.instance, base, inbound=inbound)[stops]
        return distances_from(self.instance, base, self._points, inbound=inbound)[stops]


class Traffic:
    """Driving times for one type. Leaving later never arrives earlier, so stops only delay."""

    def __init__(self, vehicle: VehicleType) -> None:
        ends, factors = np.reshape(vehicle.factors, (-1, 2)).T
        paces, self.pace = vehicle.speed * factors / 60, vehicle.speed / 60
        self.fastest = paces.max(initial=self.pace)
        self._edges = np.append(0.0, ends[:-1])
        self._odometer = np.append(0.0, np.cumsum(np.diff(self._edges) * paces[:-1]))

    def arrival(self, clock: Vector | float, length: Vector) -> Vector:
        edges, odometer = self._edges, self._odometer
        before = np.interp(clock, edges, odometer) + np.maximum(clock - edges[-1], 0) * self.pace
        goal = before + length
        return np.interp(goal, odometer, edges) + np.maximum(goal - odometer[-1], 0) / self.pace
