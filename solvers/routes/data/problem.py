"""All that stays the same throughout a proof."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from coldroute.instances.arrays import InstanceArrays
from coldroute.instances.arrays.common_unit import common_unit
from coldroute.instances.instance import Instance
from coldroute.instances.supply_clock import needs_schedule
from coldroute.models.routes.model import build_route_model
from coldroute.models.routes.side.arcs import Arcs
from coldroute.models.routes.side.constraints import SUPPLY, SideConstraints
from coldroute.models.routes.side.master_rows import define_side_rows, for_master
from coldroute.models.routes.side.spare_trips import with_spare_trips
from coldroute.models.routes.supply import trip_kinds
from coldroute.models.routes.timetables import scheduled_kinds
from coldroute.plans.plan import Route
from coldroute.solvers.routes.data.bucket_grid import build_grid
from coldroute.solvers.routes.data.column_pool import Columns
from coldroute.solvers.routes.data.graph import build_graphs
from coldroute.solvers.routes.data.records import Duals, Limits
from coldroute.solvers.routes.data.resources import resources_of
from coldroute.solvers.routes.data.route_cost import move_within, retime
from coldroute.solvers.routes.data.schedule import Schedule, has_even_drops
from coldroute.solvers.routes.data.side_rows import SideRows
from coldroute.solvers.routes.data.static_rows import StaticRows
from coldroute.solvers.routes.data.subfleets import Subfleets


class Problem:
    """What only plans dearer than `cutoff` could use is left out."""

    def __init__(
        self,
        instance: Instance,
        min_freshness: float | None = None,
        cutoff: float = math.inf,
        check_clock: Callable[[], None] = lambda: None,
        side: SideConstraints | None = None,
    ) -> None:
        """`side` is presolved."""
        self.instance, self.cutoff = instance, cutoff
        self.customers = len(instance.customers)
        self.depots = len(instance.depots)
        self.with_freshness = min_freshness is not None
        arrays, bases = InstanceArrays(instance), len(instance.bases)
        self.between = arrays.km[bases:, bases:]
        scheduled = needs_schedule(instance)
        by_depot = bool(side and side.of(SUPPLY))
        self.kinds = (
            scheduled_kinds(arrays, self.with_freshness, cutoff, by_depot)
            if scheduled
            else trip_kinds(arrays, cutoff)
        )
        self.kinds = with_spare_trips(instance, side, self.kinds) if side else self.kinds
        self.graphs = build_graphs(arrays, self.kinds, self.with_freshness, cutoff, check_clock)
        """By subfleet, as are the resources, grids and arcs."""
        self.cell = max((graph.listed.cell for graph in self.graphs if graph.listed), default=0.0)
        """The minutes for which a timed van's departure stands, where they cannot be listed."""
        self.resources = [resources_of(graph) for graph in self.graphs]
        """None where the labels must go forward only, and need a grid."""
        self.grids = {}
        for place, graph in enumerate(self.graphs):
            check_clock()
            if not self.resources[place]:
                self.grids[place] = build_grid(graph, len(self.graphs))
        self.counts_cost = bool(instance.satellites or any(t.fixed_cost for t in arrays.trucks))
        self.arcs = np.array([graph.arcs for graph in self.graphs])
        self.ticks = ticks = np.array(
            [(graph.first_tick, graph.last_tick) for graph in self.graphs]
        )
        self._departures = np.column_stack([ticks, -(-np.diff(ticks) // 8)])
        self._departures[[graph.monotone for graph in self.graphs], 2] = 0
        self.demand = self.graphs[0].net.stops["demand"][:-1]
        self.optional = np.flatnonzero(np.isfinite(arrays.customers["skip_cost"]))
        """The customers that have a `skipped` variable, in its order."""
        dispatching = {
            subfleet.base
            for subfleet, graph in zip(arrays.subfleets, self.graphs, strict=True)
            if graph.synchronised and graph.first_tick < graph.last_tick
        }
        self.with_drops = not has_even_drops(self.kinds)
        """Whether the master has the quantities that the trips drop."""
        model = build_route_model(instance, self.kinds, (), min_freshness, self.with_drops)
        if side:
            side, arcs = for_master(instance, side, self.kinds), Arcs(arrays)
            define_side_rows(model, side, self.kinds, arcs)
        self.static = StaticRows(model, sorted(dispatching))
        self.side = SideRows(side, arcs, self.static) if side else None
        if self.side and not self.side.symmetric:
            self.resources = [own and own._replace(reversible=False) for own in self.resources]
        self.reversible = all(plain and plain.reversible for plain in self.resources)
        self.subfleets = Subfleets(arrays, self.static)
        timing = instance, self.kinds, self.graphs, self.subfleets.bases
        self.schedule = Schedule(*timing) if scheduled else None
        self._limit_to_cutoff()
        self.cost_step = self._cost_step()
        """Every plan's cost is a multiple of this, unless it is zero."""
        trucks = [truck.capacity for truck in arrays.trucks if math.isfinite(truck.capacity)]
        unit = common_unit(np.append(self.demand, trucks)) or 0.0
        self.load_step = unit if unit >= 1e-3 and not scheduled else 0.0
        """Some optimal plan's drops are multiples of this, unless it is zero."""

    def route(self, columns: Columns, r: int) -> Route:
        instance, record = self.instance, columns.records[r]
        base = instance.bases[self.subfleets.bases[record["subfleet"]]]
        vehicle = self.subfleets.vehicles[record["subfleet"]]
        stops = tuple(instance.customers[stop].id for stop in columns.stops(r))
        departure = round(self.graphs[record["subfleet"]].departure(int(record["tick"])), 9)
        return Route(instance.vehicle_at(base), base.id, departure, stops, vehicle.id)

    def columns(self, routes: Iterable[Route]) -> Columns:
        """Those of `routes` that can be driven, priced."""
        instance, bases, subfleets = self.instance, len(self.instance.bases), self.subfleets
        places = {
            (instance.bases[base].id, name): place
            for place, base in enumerate(subfleets.bases)
            for name in (subfleets.vehicles[place].id, *[None] * (not subfleets.mixed[place]))
        }

        def place_of(route: Route) -> int | None:
            return places.get((route.base, route.type), places.get((route.base, None)))

        routes = [r for r in dict.fromkeys(routes) if r.stops and place_of(r) is not None]
        columns = Columns.blank(len(routes), max((len(r.stops) for r in routes), default=1))
        for record, stops, route in zip(columns.records, columns.routes, routes, strict=True):
            record["subfleet"], record["length"] = place_of(route), len(route.stops)
            record["tick"] = self.graphs[record["subfleet"]].tick_at(route.departure)
            stops[: len(route.stops)] = [instance.index[stop] - bases for stop in route.stops]
        return self._retimed(columns, columns.records["tick"])

    def moved_within(self, columns: Columns, limits: Limits) -> Columns:
        """The routes that the limits allow, each at the nearest departure that they do."""
        out, size = Columns(*map(np.empty_like, columns.arrays)), 0
        for place in np.flatnonzero(limits.arcs[:, -1].any(axis=1)).tolist():
            size = move_within(
                self.graphs[place].net, place, limits, columns.arrays, out.arrays, size
            )
        return Columns(out.records[:size], out.routes[:size])

    def at_best_departures(
        self, columns: Columns, duals: Duals, limits: Limits | None = None
    ) -> Columns:
        """As far as a local search finds them. Without limits, the dispatch cuts do not count."""
        columns = Columns(columns.records.copy(), columns.routes)
        spans, delays = self._departures[columns.records["subfleet"]], duals.delays
        if limits:
            start = columns.records["subfleet"], columns.routes[:, 0]
            spans[:, 0], spans[:, 1] = limits.earliest[start], limits.latest[start]
            spans[:, 2] = (spans[:, 1] - spans[:, 0] + 7) // 8
        prices = duals.weight, float(duals.satisfaction), float(duals.staleness)
        for place in np.flatnonzero(
            delays.any(axis=1) if limits else self._departures[:, 2]
        ).tolist():
            own = delays[place] * bool(limits)
            retime(self.graphs[place].net, place, (*prices, own), columns.arrays, spans)
        return columns

    def _retimed(self, columns: Columns, ticks: np.ndarray) -> Columns:
        """The columns that are feasible at these departures, priced there."""
        own = columns.records["subfleet"]
        return Columns.joined(
            [
                graph.postponed(graph.priced(place, columns[own == place], ticks[own == place]))
                for place, graph in enumerate(self.graphs)
            ]
        )

    def _limit_to_cutoff(self) -> None:
        """The Lagrangian bound charges each vehicle that a plan might have."""
        static, instance, subfleets = self.static, self.instance, self.subfleets
        prices = dict(
            zip(subfleets.counts, (v.fixed_cost for v in subfleets.vehicles), strict=True)
        )
        prices = {k: prices[k] for k in static.of("routes_by")}
        for name, types in (("trucks", instance.truck_types), ("vans", instance.van_types)):
            prices[static.of(name)[0]] = min((fleet.fixed_cost for fleet in types), default=0.0)
            counts = static.variable["vehicles"]
            prices |= {counts[fleet.id]: fleet.fixed_cost for fleet in types if fleet.id in counts}
        prices |= {k: float(static.cost[k]) for k in static.of("skipped")}
        for place, price in prices.items():
            if price and math.isfinite(most := self.cutoff / price):
                static.upper[place] = min(static.upper[place], math.floor(most * (1 + 1e-9)) * 1.0)

    def _cost_step(self) -> float:
        static = self.static
        amounts = [static.cost[static.integer]]
        varying = any(
            np.ptp(k.timetable.costs) or np.any(k.timetable.units)
            for k in self.kinds
            if k.timetable
        )
        if static.cost[~static.integer].any() or varying:
            return 0.0
        for graph in self.graphs:
            legs, stops, periods, _, terms, _ = graph.net
            by_clock = any(stops[field].any() for field in ("early", "late", "late_fixed"))
            by_load = legs["carry"].any() or stops["carry"].any()
            if by_clock or by_load or len(periods) or terms.age_price:
                return 0.0
            amounts += [legs["cost"][graph.arcs], stops["cost"], np.array([terms.fixed_cost])]
        step = common_unit(np.concatenate(amounts)) or 0.0
        return step if step >= 1e-3 else 0.0
