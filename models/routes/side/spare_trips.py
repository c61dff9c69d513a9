"""Supply trips that carry nothing, which a row on the number of trucks can ask for."""

import math
from collections.abc import Sequence
from dataclasses import replace

from coldroute.instances.errors import InputError
from coldroute.instances.instance import Instance
from coldroute.instances.model import InstanceFields
from coldroute.instances.supply_clock import needs_schedule
from coldroute.models.routes.side.constraints import SUPPLY, Quantity, SideConstraints
from coldroute.models.routes.side.presolve import as_far_as_needed, rows_by_quantity
from coldroute.models.routes.trip_kind import TripKind


def drives(instance: InstanceFields, kind: TripKind, subfleet: Quantity) -> bool:
    return (instance.bases[kind.depot].id, "truck", kind.truck.id) == subfleet.key


def _spare_trips(side: SideConstraints) -> dict[Quantity, float]:
    """By subfleet: the most supply trips that the rows can ask for, whether or not loads do."""
    rows, prices = rows_by_quantity(side.rows), side.surcharge
    return {
        f: as_far_as_needed(f, prices.get(f, 0.0), rows.get(f, []), side.domains).upper
        for f in side.of(SUPPLY)
    }


def refuse_unlisted_trips(
    instance: Instance, written: SideConstraints, side: SideConstraints
) -> None:
    """`side` is what the presolve has made of the rows as `written`."""
    rows, faults = rows_by_quantity(written.rows), []
    listable = not needs_schedule(instance) and any(c.demand for c in instance.customers)
    for subfleet, most in _spare_trips(side).items():
        names = ", ".join(row.name for row in rows.get(subfleet, ())) or "the objective"
        trips = f"supply trips from {subfleet.key[0]}"
        if most and not listable:
            faults.append(
                f"{names} may ask for more {trips} than the loads need, which the route model"
                " cannot price where supply has a schedule or nothing to carry"
            )
        elif most == math.inf:
            faults.append(f"{names} may ask for any number of {trips}; give them an upper limit")
    if faults:
        raise InputError(faults)


def with_spare_trips(
    instance: Instance, side: SideConstraints, kinds: Sequence[TripKind]
) -> list[TripKind]:
    """A truck with nothing to carry does best on a way with one drop."""
    asked = _spare_trips(side)

    def most(kind: TripKind) -> int:
        single = len(kind.drops) == 1 or not kind.path
        spare = sum(count for f, count in asked.items() if drives(instance, kind, f))
        return kind.most + int(spare) * single

    return [replace(kind, most=most(kind)) for kind in kinds]
