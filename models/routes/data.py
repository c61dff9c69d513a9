"""What the route model is built from, and sums over its columns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pyomo.core as pyo

from coldroute.instances.instance import Instance
from coldroute.models.aliases import Linear, Model
from coldroute.models.routes.trip_kind import TripKind
from coldroute.plans.plan import Route


@dataclass(frozen=True)
class Column:
    """`satisfaction` sums over soft stops; `staleness` is what the plan's freshness loses."""

    route: Route
    cost: float
    load: float
    satisfaction: float
    staleness: float


@dataclass(frozen=True)
class RouteData:
    instance: Instance
    kinds: Sequence[TripKind]
    columns: Sequence[Column]
    min_freshness: float | None
    with_drops: bool


def total(m: Model, columns: Sequence[Column], weight: Callable[[Column], float]) -> Linear:
    return pyo.quicksum(w * m.use[r] for r, c in enumerate(columns) if (w := float(weight(c))))


def at_most(number: int, limit: int | None) -> int:
    return number if limit is None else min(number, limit)
