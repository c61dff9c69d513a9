"""The conflicts between fields that are each valid alone."""

import math
from collections.abc import Iterator
from itertools import pairwise

from coldroute.instances.clock import format_clock
from coldroute.instances.faults import MATRICES, NODE_KINDS, Fault, Path
from coldroute.instances.fleet_conflicts import emission_conflicts, type_conflicts
from coldroute.instances.limits import MAX_TRAFFIC_PERIODS
from coldroute.instances.model import InstanceFields, Node


def conflicts(instance: InstanceFields) -> Iterator[Fault]:
    places = [*_ids(instance), *_coordinates(instance), *_matrices(instance)]
    yield from places
    for check in (_hours, _traffic, type_conflicts, _echelons):
        yield from check(instance)
    yield from emission_conflicts(instance, has_distances=not places)


def placed_nodes(instance: InstanceFields) -> Iterator[tuple[Path, Node]]:
    for kind in NODE_KINDS:
        for number, node in enumerate(getattr(instance, kind)):
            yield (kind, number), node


def _ids(instance: InstanceFields) -> Iterator[Fault]:
    owners: dict[str, Path] = {}
    for path, node in placed_nodes(instance):
        kind, number = owners.setdefault(node.id, path)
        if (kind, number) != path:
            other = f"{str(kind)[:-1]} number {int(number) + 1}"
            yield Fault((*path, "id"), f"is a duplicate: {other} has the same id")


def _coordinates(instance: InstanceFields) -> Iterator[Fault]:
    metric = instance.distance.metric
    unplaced = all((node.x, node.y) == (None, None) for node in instance.nodes)
    if unplaced and instance.distance.durations is not None and metric != "matrix":
        cause = "is missing, and the nodes have no coordinates; durations alone give no kilometres"
        yield Fault(("distance", "matrix"), cause, tuple((kind,) for kind in NODE_KINDS))
        return
    swapped = []
    for path, node in placed_nodes(instance):
        if node.x is None or node.y is None:
            if metric != "matrix" or (node.x, node.y) != (None, None):
                for axis in (axis for axis in "xy" if getattr(node, axis) is None):
                    yield Fault((*path, axis), "is missing", (("distance",),))
        elif metric == "haversine" and (abs(node.x) > 180 or abs(node.y) > 90):
            if abs(node.x) <= 90 and abs(node.y) <= 180:
                cause = f"latitude {node.y:g} is beyond 90, so latitude and longitude seem swapped"
                swapped.append(Fault((*path, "y"), f"{cause}; x is longitude and y latitude"))
            else:
                axis = "x" if abs(node.x) > 180 else "y"
                cause = f"({node.x:g}, {node.y:g}) is not a longitude and latitude in degrees"
                yield Fault((*path, axis), cause)
    if len(swapped) == len(instance.nodes):
        yield Fault(swapped[0].path, f"{swapped[0].cause} (all {len(swapped)} nodes are like this)")
    else:
        yield from swapped


def _matrices(instance: InstanceFields) -> Iterator[Fault]:
    metric, path = instance.distance.metric, ("distance", "matrix")
    if instance.distance.matrix is None and metric == "matrix":
        yield Fault(path, "is missing, though the metric is 'matrix'")
    elif instance.distance.matrix is not None and metric != "matrix":
        yield Fault(path, f"would be ignored under the metric {metric!r}; remove one of the two")
    size = len(instance.nodes)
    order = f"there are {size} nodes (depots, then satellites, then customers)"
    for name in MATRICES:
        if (matrix := getattr(instance.distance, name)) is None:
            continue
        if len(matrix) != size:
            fits = name == "durations" and len(instance.distance.matrix or ()) == size
            other = f"distance.matrix has {size} and " * fits
            yield Fault(("distance", name), f"has {len(matrix)} rows, but {other}{order}")
            continue
        for number, (row, node) in enumerate(zip(matrix, instance.nodes, strict=True)):
            if len(row) != size:
                cause = f"the row of {node.id} has {len(row)} values, but {order}"
                yield Fault(("distance", name, number), cause)


def show_window(start: float, end: float) -> str:
    exact = all(math.isinf(clock) or clock == round(clock) for clock in (start, end))
    return f"{format_clock(start)}-{format_clock(end)}" if exact else f"minute {start:g} to {end:g}"


def _reversed(start: float, end: float) -> str:
    overnight = f"; if it runs past midnight, end it at {format_clock(end + 1440)}"
    advice = overnight if start - end >= 8 * 60 and start < 1440 else ""
    return f"{show_window(start, end)} is reversed: it ends before it starts{advice}"


def _hours(instance: InstanceFields) -> Iterator[Fault]:
    for kind in ("depots", "satellites"):
        for number, base in enumerate(getattr(instance, kind)):
            if base.closes < base.opens:
                yield Fault((kind, number, "closes"), _reversed(base.opens, base.closes))
    for number, customer in enumerate(instance.customers):
        (first, last), (earliest, latest) = customer.window, customer.acceptable
        window, acceptable = ("customers", number, "window"), ("customers", number, "acceptable")
        if last < first:
            yield Fault(window, _reversed(first, last))
        if customer.soft and latest < earliest:
            yield Fault(acceptable, _reversed(earliest, latest))
        elif first <= last and (first < earliest or latest < last):
            windows = show_window(earliest, latest), show_window(first, last)
            cause = "{} must contain the preferred window {}".format(*windows)
            if "window" not in customer.model_fields_set:
                cause = "is given without a preferred `window`; for a hard window, give only that"
            yield Fault(acceptable, cause, (window,))


def _traffic(instance: InstanceFields) -> Iterator[Fault]:
    if len(instance.traffic) > MAX_TRAFFIC_PERIODS:
        yield Fault(("traffic",), f"has more than the limit of {MAX_TRAFFIC_PERIODS} periods")
        return
    periods = []
    for number, period in enumerate(instance.traffic):
        if period.end < period.start:
            yield Fault(("traffic", number), _reversed(period.start, period.end))
        elif period.end == period.start:
            yield Fault(("traffic", number), "ends at the minute that it starts")
        else:
            periods.append((period.start, period.end, number))
    for (start, end, before), (next_start, next_end, number) in pairwise(sorted(periods)):
        if next_start < end:
            cause = f"{show_window(next_start, next_end)} overlaps {show_window(start, end)}"
            yield Fault(("traffic", number), cause, (("traffic", before),))


def _echelons(instance: InstanceFields) -> Iterator[Fault]:
    if instance.satellites and instance.vans is None:
        yield Fault(("vans",), "is missing, and satellites need vans")
