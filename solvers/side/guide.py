"""Side constraints in the form in which the search follows them."""

import math
from collections.abc import Iterator

import numpy as np

from coldroute.instances.arrays import InstanceArrays
from coldroute.instances.instance import Instance
from coldroute.instances.model import Base
from coldroute.instances.tolerance import TOLERANCE
from coldroute.models.routes.side.arcs import ON_ARCS, Arcs
from coldroute.models.routes.side.constraints import (
    OWN,
    SUPPLY,
    Domain,
    Quantity,
    Row,
    SideConstraints,
    extremes,
)
from coldroute.runtime.guide import Guide

SUMS_OF_ARCS = (*ON_ARCS, "routes", "type_routes", "handled")
ROUNDING = 1e-9
ANYTHING = Domain(0.0, math.inf, False)


def guide_for(
    instance: Instance, side: SideConstraints, values: dict[Quantity, float] | None = None
) -> Guide:
    """`side` is presolved. The user's variables keep their `values`, or else suit each row."""
    arrays = InstanceArrays(instance)
    arcs, pairs = Arcs(arrays), side.of("same_route")
    allowed = arcs.allowed(side.domains)
    rows = [_visible(arcs, row, side, values) for row in (*side.rows, *_bounds(instance, side))]
    rows = [row for row in rows if row.terms]
    classes, arc_weights = _arc_weights(arcs, allowed, rows)
    weights = {
        "same_route": np.zeros((len(pairs), len(rows) + 1)),
        "used": np.zeros((len(instance.bases), len(rows) + 1)),
        SUPPLY: np.zeros((len(instance.bases), len(rows) + 1)),
    }
    sides = np.zeros((2, len(rows) + 1))
    for k, row in enumerate(rows, 1):
        skipping = sum(c for q, c in row.terms.items() if q.family == "skipped")
        sides[:, k] = row.lower - skipping, row.upper - skipping
        for q, c in row.terms.items():
            if q.family in weights:
                place = pairs.index(q) if q.family == "same_route" else instance.index[q.key[0]]
                weights[q.family][place, k] += c
    return Guide(
        instance=_narrowed(instance, arrays, arcs, allowed, side),
        serves=np.any(allowed[:, :, :-1], axis=1),
        arcs=classes,
        arc_weights=arc_weights,
        pairs=np.array([[arcs.stop(i) for i in pair.key] for pair in pairs], int).reshape(-1, 2),
        pair_weights=weights["same_route"],
        used_weights=weights["used"],
        trip_weights=weights[SUPPLY],
        lower=sides[0] - ROUNDING,
        upper=sides[1] + ROUNDING,
        steers=bool(rows),
    )


def _bounds(instance: Instance, side: SideConstraints) -> Iterator[Row]:
    """As rows, those that neither the arcs nor the narrowed instance enforce."""
    satellites = {satellite.id for satellite in instance.satellites}
    for quantity, (lower, upper, _) in side.domains.items():
        family, index = quantity
        if family in (OWN, "skipped", *ON_ARCS):
            continue
        narrowed = family in ("used", "handled", "routes") and index[0] in satellites
        barred = family in ("routes", "type_routes") and upper == 0
        free = upper >= (1 if family == "same_route" else len(instance.customers))
        if lower or not (narrowed or barred or free):
            yield Row("", {quantity: 1.0}, lower, upper)


def _visible(
    arcs: Arcs, row: Row, side: SideConstraints, values: dict[Quantity, float] | None
) -> Row:
    """Without what a solution does not show, and in units of its largest coefficient."""

    def is_hidden(q: Quantity) -> bool:
        return q.family == OWN or (q.family == SUPPLY and len(arcs.subfleets_of(q.key[0])) > 1)

    hidden = {q: c for q, c in row.terms.items() if is_hidden(q)}
    least, most = extremes(hidden, side.domains)
    if values is not None:
        least = most = sum(c * values.get(q, 0.0) for q, c in hidden.items())
    terms = {q: c for q, c in row.terms.items() if q not in hidden}
    unit = max(map(abs, terms.values()), default=1.0)
    terms = {q: c / unit for q, c in terms.items()}
    return Row(row.name, terms, (row.lower - most) / unit, (row.upper - least) / unit)


def _arc_weights(arcs: Arcs, allowed: np.ndarray, rows: list[Row]) -> tuple[np.ndarray, np.ndarray]:
    """Each arc's class, and the weights of the classes."""

    def weights_in(row: Row) -> np.ndarray:
        weights = arcs.coefficients(
            {q: c for q, c in row.terms.items() if q.family in SUMS_OF_ARCS}
        )
        for quantity, coefficient in row.terms.items():
            if quantity.family == "skipped":
                weights[:, :, arcs.stop(*quantity.key)] -= coefficient
        return weights.ravel()

    classes, table = (~allowed).ravel().astype(np.int64), np.array([[0.0], [1.0]])
    for row in rows:
        values, places = np.unique(weights_in(row), return_inverse=True)
        both, classes = np.unique(classes * len(values) + places, return_inverse=True)
        table = np.column_stack([table[both // len(values)], values[both % len(values)]])
    return classes.reshape(arcs.shape), table


def _narrowed(
    instance: Instance,
    arrays: InstanceArrays,
    arcs: Arcs,
    allowed: np.ndarray,
    side: SideConstraints,
) -> Instance:
    """With roads closed, customers required and satellites limited. It is not validated again."""
    required = arcs.required(side.domains)
    fields: dict[str, object] = {}
    fields["customers"] = tuple(
        customer.model_copy(update={"skip_cost": None}) if stop in required else customer
        for stop, customer in enumerate(instance.customers)
    )
    fields["satellites"] = tuple(_limited(base, side) for base in instance.satellites)
    if any(q.family == "leg" and d.lower == d.upper for q, d in side.domains.items()):
        km = np.where(_closed_roads(arrays, allowed), math.inf, arrays.km)
        matrix = tuple(map(tuple, km.tolist()))
        changes = {"metric": "matrix", "matrix": matrix, "rounding": "none"}
        fields["distance"] = instance.distance.model_copy(update=changes)
    return instance.model_copy(update=fields)


def _limited(satellite: Base, side: SideConstraints) -> Base:
    used, routes, load = (
        side.domains.get(Quantity(family, (satellite.id,)), ANYTHING).upper
        for family in ("used", "routes", "handled")
    )
    most = min(
        routes if used else 0, math.inf if satellite.vehicles is None else satellite.vehicles
    )
    vehicles = int(most) if most < math.inf else None
    capacity = min(getattr(satellite, "capacity", math.inf), max(load - TOLERANCE, 0.0))
    return satellite.model_copy(update={"vehicles": vehicles, "capacity": capacity})


def _closed_roads(arrays: InstanceArrays, allowed: np.ndarray) -> np.ndarray:
    """By node and node: those that are barred to every subfleet that calls at both ends."""
    bases, nodes = len(arrays.instance.bases), len(arrays.km)
    barred, driven = np.zeros((2, nodes, nodes), bool)
    for subfleet, own in zip(arrays.subfleets, allowed, strict=True):
        places, calls = [*range(bases, nodes), subfleet.base], own.any(axis=0)
        barred[np.ix_(places, places)] |= np.outer(calls, calls)
        driven[np.ix_(places, places)] |= own
    return barred & ~driven & ~np.eye(nodes, dtype=bool)
