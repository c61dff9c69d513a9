"""The graph on which one subfleet's routes are priced, preprocessed for the kernels."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from coldroute.instances.arrays import CUSTOMER, InstanceArrays, Subfleet
from coldroute.instances.arrays.shortest_paths import from_sources
from coldroute.instances.arrays.vehicle_types import VehicleType
from coldroute.instances.model import Satellite
from coldroute.instances.supply_clock import needs_schedule
from coldroute.instances.tolerance import TOLERANCE
from coldroute.models.routes.roads import Roads, roads_among
from coldroute.models.routes.trip_kind import TripKind
from coldroute.solvers.routes.data.column_pool import Columns
from coldroute.solvers.routes.data.departures import Departures, tick_from, timed_departures
from coldroute.solvers.routes.data.records import LEG, PERIOD, STOP, Network, Terms
from coldroute.solvers.routes.data.route_cost import postpone, retime
from coldroute.solvers.routes.data.traffic import rates_of

LONG_ROUTE = 12
"""In average orders that a vehicle holds."""


@dataclass(frozen=True)
class SubfleetGraph:
    """A subfleet, with the arcs and the departure ticks that an optimal plan may need."""

    net: Network
    arcs: np.ndarray
    first_tick: int
    last_tick: int
    soonest: np.ndarray
    """The fewest minutes from the base to each stop."""
    quickest: np.ndarray
    """The fewest minutes of each leg."""
    synchronised: bool
    rigid_until: float
    """Before this time, being earlier can make a route infeasible or change its driving."""
    scheduled: bool
    """Whether its vans wait for supply that needs a schedule."""
    listed: Departures | None
    """Those of timed vans. The others' ticks count dispatch steps."""

    @property
    def monotone(self) -> bool:
        """Whether its vans leave as late as they can."""
        return bool(self.listed and self.listed.monotone)

    @property
    def opens(self) -> float:
        return self.departure(self.first_tick)

    def departure(self, tick: int) -> float:
        return float(self.listed.clocks[tick]) if self.listed else tick * self.net.terms.step

    def tick_at(self, clock: float) -> int:
        """That of a departure, or else the nearest that it has."""
        tick = round(clock / self.net.terms.step)
        if self.listed:
            tick = int(self.listed.clocks.searchsorted(clock + TOLERANCE, "right")) - 1
        return min(max(tick, self.first_tick), self.last_tick)

    @property
    def serves(self) -> np.ndarray:
        return np.any(self.arcs[:, :-1], axis=0)

    @property
    def span(self) -> float:
        """The minutes from the first departure to the last start of a service, at least one."""
        latest = self.net.stops["deadline"][:-1][self.serves].max(initial=0.0)
        return max(float(latest) - self.opens, 1.0)

    @property
    def shortest_move(self) -> float:
        """The fewest minutes from one customer's start to another's."""
        minutes = (self.net.stops["service"][:, None] + self.quickest)[:-1, :-1]
        return float(minutes[self.arcs[:-1, :-1]].min(initial=math.inf))

    @property
    def lacks_dominance(self) -> bool:
        """Whether only labels of equal times compare, and the load hardly keeps routes short."""
        demands, terms = self.net.stops["demand"][:-1][self.serves], self.net.terms
        orders = demands.sum() * min(LONG_ROUTE / max(len(demands), 1), 1.0)
        return self.rigid_until > self.opens and terms.capacity >= orders

    @property
    def never_waits(self) -> bool:
        return not self.net.stops["wait_for"].any()

    def priced(self, place: int, columns: Columns, ticks: np.ndarray | int) -> Columns:
        """The columns that can be driven by this subfleet at these departures, priced there."""
        columns.records["subfleet"], columns.records["tick"] = place, ticks
        fixed = np.zeros((len(columns), 3), np.int64)
        retime(self.net, place, (1.0, 0.0, 0.0, np.zeros(len(self.arcs))), columns.arrays, fixed)
        return columns[np.isfinite(columns.records["cost"])]

    def postponed(self, columns: Columns, latest: np.ndarray | None = None) -> Columns:
        """Monotone routes move to the last tick at the same cost, within `latest` by first stop."""
        if self.monotone:
            latest = np.full(len(self.arcs), self.last_tick) if latest is None else latest
            postpone(self.net, columns.arrays, latest)
        return columns


def build_graphs(
    arrays: InstanceArrays,
    kinds: Sequence[TripKind],
    for_front: bool,
    cutoff: float,
    check_clock: Callable[[], None],
) -> list[SubfleetGraph]:
    """Types that leave together each get the departures that any of them may need."""

    def build(subfleet: Subfleet, last_tick: int = 0) -> SubfleetGraph:
        check_clock()
        return _build_graph(arrays, subfleet, kinds, for_front, cutoff, last_tick)

    alone = [(subfleet, build(subfleet)) for subfleet in arrays.subfleets]
    graphs = []
    for subfleet, graph in alone:
        last = max(other.last_tick for beside, other in alone if beside.base == subfleet.base)
        short = graph.synchronised and graph.last_tick < last
        graphs.append(build(subfleet, last) if short else graph)
    return graphs


def _build_graph(
    arrays: InstanceArrays,
    subfleet: Subfleet,
    kinds: Sequence[TripKind],
    for_front: bool,
    cutoff: float,
    shared_last_tick: int,
) -> SubfleetGraph:
    instance, place, vehicle = arrays.instance, subfleet.base, subfleet.vehicle
    base, nodes = instance.bases[place], [*range(len(instance.bases), len(instance.nodes)), place]
    terms, closes = _terms(arrays, subfleet, for_front), subfleet.closes
    periods, driven = np.array(vehicle.factors, PERIOD), roads_among(arrays, vehicle, nodes, cutoff)
    roads, legs = driven.usable, _legs(driven, terms)
    stops, listed = _stops(arrays, vehicle), None
    if instance.timed and isinstance(base, Satellite):
        listed = timed_departures(instance, place, kinds, for_front)
        # A van that leaves within a cell does no better than one that leaves at its start, if all
        # windows open that much sooner.
        for edge in ("wait_for", "earliest", "first") if not listed.monotone else ():
            stops[edge] = np.maximum(stops[edge] - listed.cell, 0.0)
    ages = terms.decay > 0 and (terms.age_price > 0 or terms.max_age < math.inf or for_front)
    ages = ages or terms.max_duration < math.inf
    windows = (stops["first"] > 0).any() or np.isfinite(stops["last"]).any()
    if not (ages or windows or len(periods) or terms.closes < math.inf):
        # Where no clock matters, stopping it lets more partial routes be compared.
        legs["minutes"] = stops["service"] = 0.0

    factors = [1.0] + [period.factor for period in instance.traffic]
    quickest, slowest = legs["minutes"] / max(factors), legs["minutes"] / min(factors)
    # A stop that no road leads to or from gets no arc, so any finite figure will do for it.
    stops["home"] = _shortest(legs["km"].T, roads.T)
    soonest = _shortest(quickest + stops["service"][:, None], roads)
    synchronised = instance.synchronised and isinstance(base, Satellite)
    readies = [ready for kind in kinds if synchronised for ready in _readies(kind, place)]
    opens = base.opens
    if readies and (stops["demand"][:-1] > TOLERANCE).all():
        opens = max(opens, min(readies))
    never_waits = instance.rules.wait_until == "never"
    rigid_until = max([0.0, *periods["until"][:-1], *(stops["earliest"] if never_waits else ())])
    sensitive = _sensitive_until(stops, ages, never_waits) - soonest
    first_tick = tick_from(opens, terms.step)
    useful = max([opens, *sensitive, *periods["until"][:-1], *readies])
    possible = min((stops["latest"] - soonest)[:-1].max(), closes)
    last_tick = math.ceil(useful / terms.step)
    if possible < useful:
        last_tick = math.floor((possible + TOLERANCE) / terms.step)
    last_tick = max(last_tick, first_tick, shared_last_tick)
    clocks = listed.clocks if listed else np.empty(0)
    first, last = clocks[[0, -1]] if listed else (first_tick * terms.step, last_tick * terms.step)
    first_tick, last_tick = (0, len(clocks) - 1) if listed else (first_tick, last_tick)

    horizon = max(last, stops["wait_for"].max())
    horizon += (stops["service"] + slowest.max(axis=0)).sum()
    way_home = stops["service"] + _shortest(quickest.T, roads.T)
    stops["deadline"] = np.minimum(stops["latest"], np.minimum(horizon, closes - way_home))
    stops["deadline"] += TOLERANCE
    if _km_a_minute(legs) * max(factors) * _longest_drive(legs, stops, opens) <= vehicle.range:
        terms = terms._replace(range=math.inf)
    net = Network(legs, stops, periods, rates_of(vehicle, legs, periods), terms, clocks)
    arcs = _arcs(arrays, subfleet, net, first + soonest, quickest, slowest)
    arcs &= roads & _connected(roads)
    scheduled = needs_schedule(instance) and isinstance(base, Satellite)
    timing = synchronised, rigid_until, scheduled, listed
    return SubfleetGraph(net, arcs, first_tick, last_tick, soonest, quickest, *timing)


def _readies(kind: TripKind, place: int) -> list[float]:
    """The soonest and the latest that its goods can be ready there."""
    if place not in kind.drops or not (table := kind.timetable):
        return [kind.ready] * (kind.path == (place,))
    return [table.ready[0, list(kind.drops).index(place)], table.latest]


def _terms(arrays: InstanceArrays, subfleet: Subfleet, for_front: bool) -> Terms:
    instance, vehicle = arrays.instance, subfleet.vehicle
    demands = arrays.customers["demand"].tolist()
    product = instance.product
    decay, total = vehicle.decay_driving / 60, sum(demands)
    capacity = min(vehicle.capacity, total, arrays.throughput[subfleet.base])
    by_age = product.spoilage == "by_age"
    return Terms(
        fixed_cost=float(vehicle.fixed_cost),
        # Loads are summed here in another order than in the evaluator.
        capacity=capacity + TOLERANCE + len(demands) * math.ulp(capacity),
        range=vehicle.range + TOLERANCE,
        closes=subfleet.closes + TOLERANCE,
        max_duration=vehicle.max_duration + TOLERANCE,
        max_age=vehicle.max_age,
        step=float(instance.rules.dispatch_step),
        decay=decay,
        leg_price=0.0 if by_age or not decay else float(product.price),
        age_price=float(product.price) if by_age and decay else 0.0,
        late_power=float(instance.penalties.late_power),
        share=1 / total if for_front and total else 0.0,
        most_idle=demands.count(0),
    )


def _legs(roads: Roads, terms: Terms) -> np.ndarray:
    legs = np.zeros(roads.km.shape, LEG)
    legs["km"], legs["minutes"], legs["cost"] = roads.km, roads.minutes, roads.cost
    legs["carry"] = roads.carry - terms.leg_price * np.expm1(-terms.decay * roads.minutes)
    return legs


def _stops(arrays: InstanceArrays, vehicle: VehicleType) -> np.ndarray:
    stops = np.zeros(len(arrays.customers) + 1, STOP)
    stops["last"] = stops["latest"] = math.inf
    stops["early_power"] = 1.0
    stops["key"] = np.random.default_rng(0).integers(2**64, size=len(stops), dtype=np.uint64)
    for name in set(STOP.names or ()) & set(CUSTOMER.names or ()):
        stops[name][:-1] = arrays.customers[name]
    stops["wait_for"][:-1] = arrays.waits_until
    stops["soft"] *= arrays.instance.rules.min_satisfaction > 0
    for stop in stops:
        stop["cost"], stop["carry"] = vehicle.per_stop(stop["service"])
        stop["carry"] += vehicle.spoilage_unloading(stop["service"])
    return stops


def _sensitive_until(stops: np.ndarray, ages: bool, never_waits: bool) -> np.ndarray:
    """From when on arriving later gains nothing at each stop."""
    until = stops["earliest"] * never_waits + stops["wait_for"] * ages
    return np.where((stops["early"] > 0) | (stops["soft"] > 0), stops["first"], until)


def _shortest(lengths: np.ndarray, roads: np.ndarray, unreached: float = 0.0) -> np.ndarray:
    """From the last node to every other. A detour may be shorter than the direct leg."""
    lengths = np.where(roads, lengths, math.inf)
    best = from_sources(lengths[-1], lengths)
    return np.where(np.isinf(best), unreached, best)


def _connected(roads: np.ndarray) -> np.ndarray:
    """The pairs of stops that can both be reached from the base, and lead back to it."""
    out, back = (_shortest(np.zeros(roads.shape), way, 1.0) for way in (roads, roads.T))
    return np.outer(out + back == 0, out + back == 0)


def _km_a_minute(legs: np.ndarray) -> float:
    """On the fastest leg. Infinite if one takes no time."""
    km, minutes = (legs[field][legs["km"] > 0] for field in ("km", "minutes"))
    return float((km / minutes).max(initial=0.0)) if minutes.all() else math.inf


def _longest_drive(legs: np.ndarray, stops: np.ndarray, opens: float) -> float:
    back = (stops["deadline"] + legs["minutes"][:, -1])[:-1].max()
    return max(float(back - opens), 0.0) + TOLERANCE


def _arcs(
    arrays: InstanceArrays,
    subfleet: Subfleet,
    net: Network,
    arrives: np.ndarray,
    quickest: np.ndarray,
    slowest: np.ndarray,
) -> np.ndarray:
    stops, terms = net.stops, net.terms
    starts = np.maximum(arrives, stops["earliest"] - TOLERANCE)
    served = np.append(subfleet.serves, True)
    served &= (starts <= stops["deadline"]) & (stops["demand"] <= terms.capacity)
    arcs = np.outer(served, served) & ~np.eye(len(stops), dtype=bool)
    arcs &= stops["demand"][:, None] + stops["demand"] <= terms.capacity
    arcs[:, :-1] &= ((starts + stops["service"])[:, None] + quickest <= stops["deadline"])[:, :-1]
    if arrays.instance.rules.wait_until == "never":
        leaves = stops["deadline"] + stops["service"]
        arcs[:-1] &= (leaves[:, None] + slowest >= stops["earliest"] - TOLERANCE)[:-1]
    return arcs
