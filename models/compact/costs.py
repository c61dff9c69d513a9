"""The objective. A leg or stop costs so much if it is made, plus so much for each unit on board."""

from typing import Any

import pyomo.environ as pyo

from coldroute.instances.arrays.vehicle_types import RUNNING_TERMS, VehicleType
from coldroute.models.aliases import Linear, Model
from coldroute.models.compact import scope
from coldroute.models.compact.network import Network
from coldroute.models.compact.tours import drop_digits
from coldroute.plans.evaluation import COST_TERMS


def define_costs(m: Model, net: Network) -> None:
    _rule_out_dear_choices(m, net)
    costs = _CostTerms()
    _charge_routes(m, net, costs)
    _charge_penalties(m, net, costs)
    (_charge_tours if scope.has_tours(net.instance) else _charge_shuttles)(m, net, costs)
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
    prices += [(fleet.fixed_cost, m.routes[b]) for b, fleet in net.fleets.items()]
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

    def leg(self, fleet: VehicleType, km: float, driven: Any, load: Any) -> None:
        for term in RUNNING_TERMS:
            flat, per_unit = fleet.per_km([term])
            self.add(term, flat * km, driven)
            self.add(term, per_unit * km, load)
        self.add("spoilage", fleet.spoilage_driving(km), load)

    def stop(self, fleet: VehicleType, minutes: float, times: Any, load: Any) -> None:
        """The running costs of `times` stops of so many minutes, with their `load` left summed."""
        for term in RUNNING_TERMS:
            flat, per_unit = fleet.per_stop(minutes, [term])
            self.add(term, flat, times)
            self.add(term, per_unit, load)


def _charge_routes(m: Model, net: Network, costs: _CostTerms) -> None:
    for b, fleet in net.fleets.items():
        costs.add("fixed", fleet.fixed_cost, m.vehicles[b])
    for k, i, j in net.arcs:
        fleet, driven = net.carriers[k].fleet, m.drive[k, i, j]
        load = m.load_on[k, i, j] if j in net.customers else 0
        costs.leg(fleet, net.km(i, j), driven, load)
        # The load left after the stop at i is the load on the arc out of it.
        costs.stop(fleet, net.service(i), driven, load)
        costs.add("spoilage", fleet.spoilage_unloading(net.service(i)), load)


def _charge_penalties(m: Model, net: Network, costs: _CostTerms) -> None:
    for i, rates in zip(net.customers, net.arrays.customers, strict=True):
        for variable, rate in ((m.early, "early"), (m.late, "late"), (m.is_late, "late_fixed")):
            if i in variable:
                costs.add("penalty", float(rates[rate]), variable[i])


def _charge_shuttles(m: Model, net: Network, costs: _CostTerms) -> None:
    for d, s in m.LANES:
        costs.leg(net.truck, net.km(d, s), m.shuttles[d, s], m.shipped[d, s])
        costs.stop(net.truck, 60 / net.truck.unloading_rate, m.shipped[d, s], 0)
        costs.leg(net.truck, net.km(s, d), m.shuttles[d, s], 0)


def _charge_tours(m: Model, net: Network, costs: _CostTerms) -> None:
    for t, i, j in m.tour_drive:
        load = m.tour_load[t, i, j] if j in m.SATELLITES else 0
        costs.leg(net.truck, net.km(i, j), m.tour_drive[t, i, j], load)
    digits = drop_digits(net) if scope.drops_cost_by_load(net.instance) else []
    for t, s in m.drop:
        drop_times_left = sum(size * m.held[t, s, p] for p, size in enumerate(digits))
        lost = sum(m.decayed[t, s, p] for p in range(len(digits)) if (t, s, p) in m.decayed)
        costs.stop(net.truck, 60 / net.truck.unloading_rate, m.drop[t, s], drop_times_left)
        costs.add("spoilage", net.instance.product.price, lost)
