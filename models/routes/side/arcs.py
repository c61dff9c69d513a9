"""Side constraints as coefficients on arcs, and as arcs that no plan may use.

Arrays are by subfleet, stop and next stop. The last stop stands for the subfleet's base.
"""

from typing import Any

import numpy as np

from coldroute.instances.arrays import InstanceArrays
from coldroute.models.routes.side.constraints import Domain, Quantity, Terms

ON_ARCS = ("leg", "served_from", "served_by")
"""The families for which the master has no variable."""


class Arcs:
    def __init__(self, arrays: InstanceArrays) -> None:
        self.instance = instance = arrays.instance
        self.demand = arrays.customers["demand"]
        stops, bases = len(self.demand) + 1, [instance.bases[s.base] for s in arrays.subfleets]
        self.shape = len(bases), stops, stops
        self.keys = [
            (base.id, instance.vehicle_at(base), subfleet.vehicle.id)
            for base, subfleet in zip(bases, arrays.subfleets, strict=True)
        ]
        """By subfleet: its base, its echelon and its type."""

    def stop(self, place: str) -> int:
        return max(self.instance.index[place] - len(self.instance.bases), -1)

    def subfleets_of(self, *key: Any) -> list[int]:
        """Those of a base, of a type, or of both."""
        return [k for k, own in enumerate(self.keys) if key in (own, own[:1], own[1:])]

    def of(self, quantity: Quantity) -> tuple[Any, ...]:
        """An index of the arcs that a quantity counts."""
        family, index = quantity
        if family in ("routes", "type_routes"):
            return self.subfleets_of(*index), -1, slice(-1)
        if family != "leg":
            return self.subfleets_of(*index[1:]), slice(None), self.stop(index[0])
        bases = [place for place in index if self.stop(place) < 0]
        return self.subfleets_of(bases[0]) if bases else slice(None), *map(self.stop, index)

    def coefficients(self, terms: Terms) -> np.ndarray:
        weights = np.zeros(self.shape)
        for quantity, coefficient in terms.items():
            if quantity.family == "handled":
                weights[self.subfleets_of(*quantity.key), :, :-1] += coefficient * self.demand
            else:
                weights[self.of(quantity)] += coefficient
        return weights

    def allowed(self, domains: dict[Quantity, Domain]) -> np.ndarray:
        """Those of the plans within these bounds, if they serve the `required` customers."""
        allowed = np.ones(self.shape, bool)
        for quantity, (lower, upper, _) in domains.items():
            family, stops = quantity.family, self._customers(quantity)
            if family in (*ON_ARCS, "routes", "type_routes") and upper == 0:
                allowed[self.of(quantity)] = False
            elif family == "used" and upper == 0:
                allowed[self.subfleets_of(*quantity.key)] = False
            elif family == "skipped" and lower > 0:
                allowed[:, :, stops[0]] = False
            elif family == "same_route" and upper == 0:
                allowed[:, stops, stops[::-1]] = False
            elif family in ON_ARCS and lower > 0:
                own = self.coefficients({quantity: 1.0}) > 0
                first, last = map(self.stop, quantity.key) if family == "leg" else (-1, stops[0])
                allowed[:, first] &= own[:, first] | (first < 0)
                allowed[:, :, last] &= own[:, :, last] | (last < 0)
        # A subfleet calls only where it can both arrive and leave.
        allowed &= ~np.eye(self.shape[1], dtype=bool)
        calls = np.any(allowed, axis=1) & np.any(allowed, axis=2)
        return allowed & calls[:, :, None] & calls[:, None, :]

    def required(self, domains: dict[Quantity, Domain]) -> set[int]:
        """The customers whom no plan within these bounds skips."""
        return {
            stop
            for quantity, (lower, upper, _) in domains.items()
            if (upper == 0 if quantity.family == "skipped" else lower > 0)
            for stop in self._customers(quantity)
        }

    def _customers(self, quantity: Quantity) -> list[int]:
        family, index = quantity
        named = {"leg": 2, "same_route": 2, "served_from": 1, "served_by": 1, "skipped": 1}
        return [stop for stop in map(self.stop, index[: named.get(family, 0)]) if stop >= 0]
