"""All that stays the same throughout a proof."""

import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from coldroute.instances.arrays import InstanceArrays
from coldroute.instances.arrays.common_unit import common_unit
from coldroute.instances.instance import Instance
from coldroute.models.routes.model import build_route_model
from coldroute.models.routes.supply import trip_kinds
from coldroute.plans.plan import Route
from coldroute.solvers.routes.data.bucket_grid import build_grid
from coldroute.solvers.routes.data.column_pool import Columns
from coldroute.solvers.routes.data.graph import build_graph
from coldroute.solvers.routes.data.records import Duals, Limits
from coldroute.solvers.routes.data.resources import resources_of
from coldroute.solvers.routes.data.route_cost import move_within, retime
from coldroute.solvers.routes.data.static_rows import StaticRows


class Problem:
    """What only plans dearer than `cutoff` could use is left out."""

    def __init__(
        self,
        instance: Instance,
        min_freshness: float | None = None,
        cutoff: float = math.inf,
        check_clock: Callable[[], None] = lambda: None,
    ) -> None:
        self.instance, self.cutoff = instance, cutoff
        self.customers = len(instance.customers)
        self.depots = len(instance.depots)
        self.with_freshness = min_freshness is not None
        arrays, bases = InstanceArrays(instance), len(instance.bases)
        self.truck, self.between = arrays.truck, arrays.km[bases:, bases:]
        self.kinds = trip_kinds(arrays, cutoff)

        def each_base() -> Iterator[int]:
            for place in range(bases):
                check_clock()
                yield place

        front = self.with_freshness
        self.graphs = [build_graph(arrays, b, self.kinds, front, cutoff) for b in each_base()]
        self.resources = [resources_of(graph) for graph in self.graphs]
        """By base: None where the labels must go forward only, and need a grid."""
        self.grids = {
            b: build_grid(self.graphs[b], bases) for b in each_base() if not self.resources[b]
        }
        self.reversible = all(plain and plain.reversible for plain in self.resources)
        self.counts_cost = bool(instance.satellites or instance.trucks.fixed_cost)
        self.arcs = np.array([graph.arcs for graph in self.graphs])
        ticks = np.array([(graph.first_tick, graph.last_tick) for graph in self.graphs])
        self._departures = np.column_stack([ticks, -(-np.diff(ticks) // 8)])
        self.demand = self.graphs[0].net.stops["demand"][:-1]
        dispatching = [
            b for b, g in enumerate(self.graphs) if g.synchronised and g.first_tick < g.last_tick
        ]
        self.static = StaticRows(
            build_route_model(instance, self.kinds, (), min_freshness), dispatching
        )
        for name, fleet in (("trucks", instance.trucks), ("vans", instance.vans)):
            # The Lagrangian bound charges each vehicle that a plan might have.
            if fleet and fleet.fixed_cost and math.isfinite(most := cutoff / fleet.fixed_cost):
                place = self.static.of(name)
                self.static.upper[place] = np.minimum(
                    self.static.upper[place], math.floor(most * (1 + 1e-9)) * 1.0
                )
        self.cost_step = self._cost_step()
        """Every plan's cost is a multiple of this, unless it is zero."""
        truck = [instance.trucks.capacity] if math.isfinite(instance.trucks.capacity) else []
        unit = common_unit(np.append(self.demand, truck)) or 0.0
        self.load_step = unit if unit >= 1e-3 else 0.0
        """Some optimal plan's drops are multiples of this, unless it is zero."""

    def route(self, columns: Columns, r: int) -> Route:
        instance, record = self.instance, columns.records[r]
        base = instance.bases[record["base"]]
        stops = tuple(instance.customers[stop].id for stop in columns.stops(r))
        departure = round(int(record["tick"]) * instance.rules.dispatch_step, 9)
        return Route(instance.vehicle_at(base), base.id, departure, stops)

    def columns(self, routes: Iterable[Route]) -> Columns:
        """Those of `routes` that can be driven, priced."""
        instance, bases = self.instance, len(self.graphs)
        routes = [route for route in dict.fromkeys(routes) if route.stops]
        columns = Columns.blank(len(routes), max((len(r.stops) for r in routes), default=1))
        for record, stops, route in zip(columns.records, columns.routes, routes, strict=True):
            record["base"], record["length"] = instance.index[route.base], len(route.stops)
            graph = self.graphs[record["base"]]
            tick = route.departure / instance.rules.dispatch_step
            record["tick"] = min(max(round(tick), graph.first_tick), graph.last_tick)
            stops[: len(route.stops)] = [instance.index[stop] - bases for stop in route.stops]
        return self._retimed(columns, columns.records["tick"])

    def moved_within(self, columns: Columns, limits: Limits) -> Columns:
        """The routes that the limits allow, each at the nearest departure that they do."""
        out, size = Columns(*map(np.empty_like, columns.arrays)), 0
        for base in np.flatnonzero(limits.arcs[:, -1].any(axis=1)).tolist():
            size = move_within(
                self.graphs[base].net, base, limits, columns.arrays, out.arrays, size
            )
        return Columns(out.records[:size], out.routes[:size])

    def at_best_departures(
        self, columns: Columns, duals: Duals, limits: Limits | None = None
    ) -> Columns:
        """As far as a local search finds them. Without limits, the dispatch cuts do not count."""
        columns = Columns(columns.records.copy(), columns.routes)
        spans, delays = self._departures[columns.records["base"]], duals.delays
        if limits:
            start = columns.records["base"], columns.routes[:, 0]
            spans[:, 0], spans[:, 1] = limits.earliest[start], limits.latest[start]
            spans[:, 2] = (spans[:, 1] - spans[:, 0] + 7) // 8
        prices = duals.weight, float(duals.satisfaction), float(duals.staleness)
        for base in np.flatnonzero(
            delays.any(axis=1) if limits else self._departures[:, 2]
        ).tolist():
            own = delays[base] * bool(limits)
            retime(self.graphs[base].net, base, (*prices, own), columns.arrays, spans)
        return columns

    def _retimed(self, columns: Columns, ticks: np.ndarray) -> Columns:
        """The columns that are feasible at these departures, priced there."""
        bases = columns.records["base"]
        return Columns.joined(
            [
                graph.priced(place, columns[bases == place], ticks[bases == place])
                for place, graph in enumerate(self.graphs)
            ]
        )

    def _cost_step(self) -> float:
        static = self.static
        amounts = [static.cost[static.integer]]
        if static.cost[~static.integer].any():
            return 0.0
        for graph in self.graphs:
            legs, stops, periods, terms = graph.net
            by_clock = any(stops[field].any() for field in ("early", "late", "late_fixed"))
            by_load = legs["carry"].any() or stops["carry"].any()
            if by_clock or by_load or len(periods) or terms.age_price:
                return 0.0
            amounts += [legs["cost"][graph.arcs], stops["cost"], np.array([terms.fixed_cost])]
        step = common_unit(np.concatenate(amounts)) or 0.0
        return step if step >= 1e-3 else 0.0
