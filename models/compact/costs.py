"""The objective. A leg or stop costs so much if it is made, plus so much for each unit on board."""

import math
from typing import Any

import pyomo.environ as pyo

from coldroute.instances.model import Fleet
from coldroute.models.compact import scope
from coldroute.models.compact.network import Network
from coldroute.models.compact.tours import drop_digits
from coldroute.models.kinds import Linear, Model
from coldroute.plans.evaluation import COST_TERMS


def define_costs(m: Model, net: Network) -> None:
    _rule_out_dear_choices(m, net)
    bill = _Bill(net)
    _charge_routes(m, net, bill)
    _charge_penalties(m, net, bill)
    (_charge_tours if scope.has_tours(net.instance) else _charge_shuttles)(m, net, bill)
    for satellite in net.instance.satellites:
        bill.add("handling", satellite.opening_cost, m.used[satellite.id])
        bill.add("handling", satellite.handling_cost, m.handled[satellite.id])

    @m.Expression(COST_TERMS, doc="eq. 1 to 5, with handling and carbon")
    def cost(m: Model, term: str) -> Linear:
        return pyo.quicksum(bill.terms[term])

    # Kept apart from the objective, so that a user's change to that can be told.
    m.true_cost = pyo.quicksum(part for term in COST_TERMS for part in bill.terms[term])
    m.total_cost = pyo.Objective(
        expr=pyo.quicksum(m.cost[term] for term in COST_TERMS), doc="eq. 8"
    )


def _rule_out_dear_choices(m: Model, net: Network) -> None:
    """A price above a known plan's cost is never paid, and would dwarf those that are."""
    instance = net.instance
    prices = [(s.opening_cost, m.used[s.id]) for s in instance.satellites]
    prices += [(instance.fleet_at(b).fixed_cost, m.routes[b.id]) for b in instance.bases]
    for price, choice in prices:
        if price > net.cutoff:
            choice.fix(0)


class _Bill:
    """Collects the linear terms of the seven costs."""

    def __init__(self, net: Network) -> None:
        self.price = net.instance.product.price
        self.terms: dict[str, list[Any]] = {term: [] for term in COST_TERMS}

    def add(self, term: str, rate: float, amount: Any) -> None:
        if rate:
            self.terms[term].append(rate * amount)

    def leg(self, fleet: Fleet, km: float, driven: Any, load: Any) -> None:
        hours = km / fleet.speed
        self.add("transport", fleet.cost_per_km * km + fleet.cost_per_hour * hours, driven)
        cooled = load if fleet.cooling_per_unit else driven
        self.add("refrigeration", fleet.cooling_driving * hours, cooled)
        self.add("spoilage", -self.price * math.expm1(-fleet.decay_driving * hours), load)
        if emissions := fleet.emissions:
            # MEET for 3.5-7.5 t goods vehicles on a flat road (Hickman et al., 1999).
            speed = fleet.speed
            empty_kg = km * (110 + 0.000375 * speed**3 + 8702 / speed) / 1000
            per_unit = (0.27 - 0.00235 * speed - 1.33 / speed) / fleet.capacity
            co2 = empty_kg * driven + empty_kg * per_unit * load
            self.add("carbon", emissions.carbon_price, co2)
            if emissions.fuel_price:
                self.add("transport", emissions.fuel_price / emissions.co2_per_litre, co2)

    def stop(self, fleet: Fleet, hours: Any, unit_hours: Any, lost: Any) -> None:
        """`unit_hours` is the stop's hours times the load left, of which `lost` spoils."""
        self.add("transport", fleet.cost_per_hour, hours)
        cooled = unit_hours if fleet.cooling_per_unit else hours
        self.add("refrigeration", fleet.cooling_unloading, cooled)
        self.add("spoilage", self.price, lost)
        if emissions := fleet.emissions:
            self.add("carbon", emissions.carbon_price * emissions.co2_unloading, hours)


def _charge_routes(m: Model, net: Network, bill: _Bill) -> None:
    for b, base in net.bases.items():
        bill.add("fixed", net.instance.fleet_at(base).fixed_cost, m.vehicles[b])
    for k, i, j in net.arcs:
        fleet, driven = net.carriers[k].fleet, m.drive[k, i, j]
        load = m.load_on[k, i, j] if j in net.customers else 0
        bill.leg(fleet, net.km(i, j), driven, load)
        # The load left after the stop at i is the load on the arc out of it.
        if hours := net.service(i) / 60:
            lost = -math.expm1(-fleet.decay_unloading * hours) * load
            bill.stop(fleet, hours * driven, hours * load, lost)


def _charge_penalties(m: Model, net: Network, bill: _Bill) -> None:
    rates = net.instance.penalties
    for i, customer in net.customers.items():
        weight = customer.demand if rates.per_unit else 1.0
        early = weight * rates.early if customer.soft else rates.waiting
        for variable, rate in (
            (m.early, early / rates.unit_minutes),
            (m.late, weight * rates.late / rates.unit_minutes),
            (m.is_late, weight * rates.late_fixed),
        ):
            if i in variable:
                bill.add("penalty", rate, variable[i])


def _charge_shuttles(m: Model, net: Network, bill: _Bill) -> None:
    trucks = net.instance.trucks
    for d, s in m.LANES:
        bill.leg(trucks, net.km(d, s), m.shuttles[d, s], m.shipped[d, s])
        bill.stop(trucks, 1 / trucks.unloading_rate * m.shipped[d, s], 0, 0)
        bill.leg(trucks, net.km(s, d), m.shuttles[d, s], 0)


def _charge_tours(m: Model, net: Network, bill: _Bill) -> None:
    trucks = net.instance.trucks
    for t, i, j in m.tour_drive:
        load = m.tour_load[t, i, j] if j in m.SATELLITES else 0
        bill.leg(trucks, net.km(i, j), m.tour_drive[t, i, j], load)
    digits = drop_digits(net) if scope.drops_cost_by_load(net.instance) else []
    hours_per_unit = 1 / trucks.unloading_rate
    for t, s in m.drop:
        drop_times_left = sum(size * m.held[t, s, p] for p, size in enumerate(digits))
        lost = sum(m.decayed[t, s, p] for p in range(len(digits)) if (t, s, p) in m.decayed)
        bill.stop(trucks, hours_per_unit * m.drop[t, s], hours_per_unit * drop_times_left, lost)
