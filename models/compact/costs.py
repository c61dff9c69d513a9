"""The objective. A leg or stop costs so much if it is made, plus so much for each unit on board."""

from typing import Any

import pyomo.environ as pyo

from coldroute.instances.arrays.vehicle_types import RUNNING_TERMS, VehicleType
from coldroute.models.aliases import Linear, Model
from coldroute.models.compact import scope
from coldroute.models.compact.network import Leg, Network
from coldroute.models.compact.routing import routes_of
from coldroute.models.compact.tours import drop_digits, tour_types, unloading_tours
from coldroute.plans.evaluation import COST_TERMS


def define_costs(m: Model, net: Network) -> None:
    _rule_out_dear_choices(m, net)
    costs = _CostTerms()
    _charge_routes(m, net, costs)
    _charge_penalties(m, net, costs)
    (_charge_tours if scope.has_numbered_trips(net.instance) else _charge_shuttles)(m, net, costs)
    for satellite in net.instance.satellites:
        costs.add("handling", satellite.opening_cost, m.used[satellite.id])
        costs.add("handling", satellite.handling_cost, m.handled[satellite.id])

    @m.Expression(COST_TERMS, doc="eq. 1 to 5, with handling and carbon")
    def cost(m: Model, term: str) -> Linear:
        return pyo.quicksum(costs.terms[term])

    # Kept apart from the objective, so that a user's change to that can be told.
    m.true_cost = pyo.quicksum(part for term in COST_TERMS for part in costs.terms[term])
    m.total_cost = pyo.Objective(
        expr=pyo.quicksum(m.cost[term] for term in COST_TERMS), doc="eq. 8"
    )


def _rule_out_dear_choices(m: Model, net: Network) -> None:
    """A price above a known plan's cost is never paid, and would dwarf those that are."""
    prices = [(s.opening_cost, m.used[s.id]) for s in net.instance.satellites]
    prices += [(c.fleet.fixed_cost, routes_of(m, net, f)) for f, c in net.subfleets.items()]
    prices += [(net.customers[i].skip_cost or 0.0, m.skipped[i]) for i in m.skipped]
    for price, choice in prices:
        if price > net.cutoff:
            choice.fix(0)


class _CostTerms:
    """Collects the linear terms of the seven costs."""

    def __init__(self) -> None:
        self.terms: dict[str, list[Any]] = {term: [] for term in COST_TERMS}

    def add(self, term: str, rate: float, amount: Any) -> None:
        if rate:
            self.terms[term].append(rate * amount)

    def leg(self, fleet: VehicleType, leg: Leg, driven: Any, load: Any) -> None:
        for term in RUNNING_TERMS:
            flat, per_unit = fleet.driving(leg.km, leg.minutes, [term])
            self.add(term, float(flat), driven)
            self.add(term, float(per_unit), load)
        self.add("spoilage", fleet.spoilage_driving(leg.length), load)

    def stop(self, fleet: VehicleType, minutes: float, times: Any, load: Any) -> None:
        """The running costs of `times` stops of so many minutes, with their `load` left summed."""
        for term in RUNNING_TERMS:
            flat, per_unit = fleet.per_stop(minutes, [term])
            self.add(term, flat, times)
            self.add(term, per_unit, load)


def _charge_routes(m: Model, net: Network, costs: _CostTerms) -> None:
    for v, fleet in net.types.items():
        costs.add("fixed", fleet.fixed_cost, m.type_vehicles[v])
    for k, i, j in net.arcs:
        fleet, driven = net.carriers[k].fleet, m.drive[k, i, j]
        load = m.load_on[k, i, j] if j in net.customers else 0
        costs.leg(fleet, net.leg(fleet, i, j), driven, load)
        # The load left after the stop at i is the load on the arc out of it.
        costs.stop(fleet, net.service(i), driven, load)
        costs.add("spoilage", fleet.spoilage_unloading(net.service(i)), load)


def _charge_penalties(m: Model, net: Network, costs: _CostTerms) -> None:
    fined = {"early": m.early, "late": m.late, "late_fixed": m.is_late, "skip_cost": m.skipped}
    for i, rates in zip(net.customers, net.arrays.customers, strict=True):
        for rate, variable in fined.items():
            if i in variable:
                costs.add("penalty", float(rates[rate]), variable[i])


def _charge_shuttles(m: Model, net: Network, costs: _CostTerms) -> None:
    for f, s in m.LANES:
        truck, d = net.trucks[f].fleet, net.trucks[f].base
        costs.leg(truck, net.leg(truck, d, s), m.shuttles[f, s], m.shipped[f, s])
        costs.stop(truck, net.satellites[s].service, m.shuttles[f, s], 0)
        costs.stop(truck, 60 / truck.unloading_rate, m.shipped[f, s], 0)
        costs.leg(truck, net.leg(truck, s, d), m.shuttles[f, s], 0)


def _charge_tours(m: Model, net: Network, costs: _CostTerms) -> None:
    trucks, unloading = tour_types(net), unloading_tours(net)
    for t, i, j in m.tour_drive:
        load = m.tour_load[t, i, j] if j in m.SATELLITES else 0
        costs.leg(trucks[t], net.leg(trucks[t], i, j), m.tour_drive[t, i, j], load)
    for t, s in m.drop:
        service = net.satellites[s].service
        costs.stop(trucks[t], service, m.calls[t, s], m.load_left[t, s])
        costs.add("spoilage", spoiled := trucks[t].spoilage_unloading(service), m.load_left[t, s])
        digits = drop_digits(net) if t in unloading else []
        drop_times_left = sum(size * m.held[t, s, p] for p, size in enumerate(digits))
        lost = sum(m.decayed[t, s, p] for p in range(len(digits)) if (t, s, p) in m.decayed)
        costs.stop(trucks[t], 60 / trucks[t].unloading_rate, m.drop[t, s], drop_times_left)
        # Only what the service time has left sound can spoil during the unloading.
        costs.add("spoilage", net.instance.product.price - spoiled, lost)
