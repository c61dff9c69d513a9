"""The set-partitioning model with supply trips.

Each moment at which a listed trip ends a drop has a row, which balances the satellite's stock. A
van draws on the row of the last moment by which it is due. The trucks, the vans and each
satellite's calls are counted by variables, on which to branch.
"""

import math
from collections.abc import Sequence

import highspy
import numpy as np
from numpy.typing import ArrayLike

from coldroute.heuristics.ialns import params
from coldroute.heuristics.ialns.columns import Columns, merged
from coldroute.heuristics.ialns.loop.route_pool import ENTRY
from coldroute.heuristics.ialns.scheduled.neighbour_routes import PRICE, latest_departures
from coldroute.heuristics.ialns.trip_choice.trip_list import Trip
from coldroute.heuristics.kernels.bases import FOREVER, UNLIMITED
from coldroute.heuristics.kernels.penalty_weights import typical_cost
from coldroute.heuristics.kernels.problem import Problem
from coldroute.instances.tolerance import TOLERANCE
from coldroute.runtime.highs import new_highs

UNSERVED = 3.0
"""What leaving out a customer who must be served costs, in vehicles."""
NO_ROW = -1
Bounds = tuple[np.ndarray, np.ndarray]


class Master:
    """Its variables are the counts, the trips, the skips, the flows of goods and the routes.

    The counts begin with those of the `fleets`. If it `counts_vans`, each satellite's follow.
    """

    def __init__(self, problem: Problem, trips: Sequence[Trip], counts_vans: bool = False) -> None:
        self.problem, self.trips, rules = problem, trips, problem.rules
        self._sides = [(1.0, 1.0)] * params.size_of(problem)
        self._variables: list[tuple[float, float, dict[int, float]]] = []
        self._counted: list[list[int]] = [[] for _ in problem.bases]
        """By home, the rows that count its vehicles."""
        self._add_counts()
        self.fleets = len(self._variables)
        for site in np.unique(problem.bases["site"][rules.depots :]) if counts_vans else ():
            self._count_vehicles(problem.bases["site"] == site, UNLIMITED)
        self._moments = {
            site: np.unique([d.ready for trip in trips for d in trip.drops if d.satellite == site])
            for site in sorted({int(site) for trip in trips for site in trip.drops["satellite"]})
        }
        calls = {site: self._add_count(UNLIMITED) for site in self._moments}
        self._throughput = np.full(rules.bases, NO_ROW)
        self._add_throughputs()
        self.counts = len(self._variables)
        self._stock = {site: self._new_rows(len(own), 0, 0) for site, own in self._moments.items()}
        self._floor = self._new_rows(1, -math.inf, min(rules.allowance, rules.nodes))
        rooms = self._add_trips(calls)
        self.first_skip = len(self._variables)
        self._add_skips()
        self._first_flow = len(self._variables)
        self._add_flows(rooms)
        self.columns = Columns(np.zeros(0, ENTRY), np.zeros(0, np.int64))
        self.first_route, self.highs = len(self._variables), self._new_model()

    def first_bounds(self) -> Bounds:
        """On the counts, the trips and the skips."""
        upper = np.array([most for _, most, _ in self._variables[: self._first_flow]], float)
        return np.zeros(len(upper)), upper

    def bounds_for(self, fleets: np.ndarray, trips: Sequence[int]) -> Bounds:
        bounds = self.first_bounds()
        for side in bounds:
            side[: self.fleets], side[self.counts : self.first_skip] = fleets, trips
        return bounds

    def skips_of(self, route: int) -> np.ndarray:
        stops = self.columns.select(np.array([route])).stops
        return stops - self.problem.rules.bases + self.first_skip

    def restrict(self, lower: np.ndarray, upper: np.ndarray) -> None:
        """Bound the first variables."""
        self.highs.changeColsBounds(len(lower), np.arange(len(lower), dtype=np.int32), lower, upper)

    def solve(self, seconds: float) -> int:
        """Return the work done, in pivots."""
        self.highs.setOptionValue("time_limit", self.highs.getRunTime() + seconds)
        self.highs.run()
        return max(self.highs.getInfoValue("simplex_iteration_count")[1], 0) + 10

    def stock_rows(self, columns: Columns) -> np.ndarray:
        """A truck's route has NO_ROW, and so does a van's whose goods cannot be in on time."""
        problem, entries = self.problem, columns.entries
        due, sites = entries["departure"].copy(), problem.bases["site"][entries["home"]]
        if problem.rules.plain:
            latest_departures(problem, *columns, due)
        rows = np.full(len(entries), NO_ROW)
        for site, moments in self._moments.items():
            own = sites == site
            passed = np.searchsorted(moments, due[own] + TOLERANCE / 2)
            rows[own] = np.where(passed, self._stock[site] + passed - 1, NO_ROW)
        return rows

    def add(self, columns: Columns) -> None:
        (entries, stops), each = columns, np.arange(len(columns.entries))
        homes, width = entries["home"], max(map(len, self._counted))
        counted = np.array([own + [NO_ROW] * (width - len(own)) for own in self._counted])
        parts: list[tuple[ArrayLike, ...]] = [
            (np.repeat(each, entries["length"]), stops - self.problem.rules.bases, 1.0),
            (each, self.stock_rows(columns), -entries["load"]),
            (each, self._throughput[homes], entries["load"]),
            (each, self._floor, entries["dissatisfaction"]),
            *((each, rows[homes], 1.0) for rows in counted.T),
        ]
        owners, rows, values = np.concatenate([np.broadcast_arrays(*p) for p in parts], axis=1)
        kept = np.flatnonzero((rows != NO_ROW) & (np.abs(values) > 1e-9))
        kept = kept[np.argsort(owners[kept], kind="stable")]
        starts = np.searchsorted(owners[kept], each).astype(np.int32)
        bounds = np.zeros(len(each)), np.full(len(each), math.inf)
        matrix = len(kept), starts, rows[kept].astype(np.int32), values[kept]
        self.highs.addCols(len(each), self._costs(entries), *bounds, *matrix)
        self.columns = merged([self.columns, columns])

    def keep(self, kept: np.ndarray) -> None:
        """Drop the other routes."""
        dropped = (np.flatnonzero(~kept) + self.first_route).astype(np.int32)
        self.highs.deleteCols(len(dropped), dropped)
        self.columns = self.columns.select(np.flatnonzero(kept))

    def reduced_costs(self, columns: Columns, rows: np.ndarray, duals: np.ndarray) -> np.ndarray:
        """`rows` are the columns' `stock_rows`."""
        (entries, stops), rules = columns, self.problem.rules
        homes, duals = entries["home"], np.r_[duals, 0.0]
        reduced = self._costs(entries) - duals[self._floor] * entries["dissatisfaction"]
        reduced -= np.add.reduceat(duals[stops - rules.bases], entries["start"])
        reduced -= np.array([duals[own].sum() for own in self._counted])[homes]
        reduced += entries["load"] * (duals[rows] - duals[self._throughput[homes]])
        return np.where((rows == NO_ROW) & (homes >= rules.depots), math.inf, reduced)

    def prices(self, duals: np.ndarray) -> np.ndarray:
        """For pricing. A van pays as if it were in no hurry."""
        rules, duals = self.problem.rules, np.r_[duals, 0.0]
        prices = np.zeros(rules.nodes, PRICE)
        prices["visit"][rules.bases :] = -duals[: rules.nodes - rules.bases]
        for home, (price, base) in enumerate(zip(prices, self.problem.bases, strict=False)):
            price.visit = -duals[self._counted[home]].sum()
            price.unit = base.handling_cost - duals[self._throughput[home]]
            if base.site in self._stock:
                price.unit += duals[self._stock[base.site] + len(self._moments[base.site]) - 1]
            elif home >= rules.depots:
                price.visit = FOREVER
        return prices

    def _costs(self, entries: np.ndarray) -> np.ndarray:
        handling = self.problem.bases["handling_cost"][entries["home"]]
        return entries["cost"] + entries["load"] * handling

    def _new_rows(self, count: int, lower: float, upper: float) -> int:
        self._sides += [(lower, upper)] * count
        return len(self._sides) - count

    def _add_count(self, most: int) -> int:
        row = self._new_rows(1, 0, 0)
        self._variables.append((0.0, math.inf if most >= UNLIMITED else most, {row: -1.0}))
        return row

    def _count_vehicles(self, homes: np.ndarray, most: int) -> None:
        row = self._add_count(most)
        for home in np.flatnonzero(homes):
            self._counted[home].append(row)

    def _add_counts(self) -> None:
        rules, bases = self.problem.rules, self.problem.bases
        self._count_vehicles(np.arange(rules.bases) < rules.depots, rules.trucks)
        self._count_vehicles(np.arange(rules.bases) >= rules.depots, rules.vans)
        for field, limit in (("first_of_kind", "count"), ("site", "vehicles")):
            for home in np.unique(bases[field]):
                if bases[home][limit] < UNLIMITED or (rules.mixed and limit == "count"):
                    self._count_vehicles(bases[field] == home, bases[home][limit])

    def _add_throughputs(self) -> None:
        """A satellite that costs something to open has a count for that."""
        demand = self.problem.customers["demand"].sum()
        for site in self._moments:
            base = self.problem.bases[site]
            if base.opening_cost or base.throughput < demand:
                most = min(base.throughput, demand)
                row = self._new_rows(1, -math.inf, 0.0 if base.opening_cost else most)
                self._throughput[site : site + base.types] = row
                if base.opening_cost:
                    self._variables.append((base.opening_cost, 1.0, {row: -most}))

    def _add_trips(self, calls: dict[int, int]) -> int:
        """Return the first of the rows that hold their capacities."""
        variables, first = self._variables, self._new_rows(len(self.trips), -math.inf, 0)
        demand = self.problem.customers["demand"].sum()
        for row, trip in enumerate(self.trips, first):
            counted = [*self._counted[trip.home], *(calls[s] for s in trip.drops["satellite"])]
            room = {row: -min(self.problem.bases[trip.home].capacity, demand)}
            variables.append((trip.cost, math.inf, dict.fromkeys(counted, 1.0) | room))
        return first

    def _add_flows(self, rooms: int) -> None:
        variables = self._variables
        for row, trip in enumerate(self.trips, rooms):
            for drop in trip.drops:
                moment = np.searchsorted(self._moments[drop.satellite], drop.ready)
                stock = self._stock[drop.satellite] + moment
                variables.append((drop.unit_cost, math.inf, {row: 1.0, stock: 1.0}))
        for site, moments in self._moments.items():
            for row in range(self._stock[site], self._stock[site] + len(moments) - 1):
                variables.append((0.0, math.inf, {row: -1.0, row + 1: 1.0}))

    def _add_skips(self) -> None:
        unserved = UNSERVED * typical_cost(self.problem)
        for row, customer in enumerate(self.problem.customers[self.problem.rules.bases :]):
            optional = customer.skip_cost < FOREVER
            rows = {row: 1.0} | ({self._floor: 1.0} if optional and customer.soft else {})
            self._variables.append((customer.skip_cost if optional else unserved, math.inf, rows))

    def _new_model(self) -> highspy.Highs:
        highs, nothing = new_highs(presolve="off"), np.zeros(0, np.int32)
        lower, upper = np.array(self._sides, float).T.copy()
        highs.addRows(len(lower), lower, upper, 0, nothing, nothing, np.zeros(0))
        costs, uppers, columns = zip(*self._variables, strict=True)
        starts = np.cumsum([0, *map(len, columns)], dtype=np.int32)
        rows = np.array([row for column in columns for row in column], np.int32)
        values = np.array([value for column in columns for value in column.values()])
        bounds = np.zeros(len(costs)), np.array(uppers, float)
        highs.addCols(len(costs), np.array(costs), *bounds, len(rows), starts[:-1], rows, values)
        return highs
