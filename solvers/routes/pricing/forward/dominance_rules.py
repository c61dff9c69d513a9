"""The rates at which being earlier can cost a label more, which `dominance` allows for."""

import math

import numpy as np

from coldroute.solvers.routes.data.graph import SubfleetGraph
from coldroute.solvers.routes.data.records import Duals
from coldroute.solvers.routes.pricing.forward.dominance import Rules

TIME_BUCKETS = 96


class DominanceRules:
    def __init__(self, graph: SubfleetGraph) -> None:
        stops, self._terms = graph.net.stops[:-1], graph.net.terms
        origin = graph.opens
        width = max((stops["deadline"] + stops["service"]).max() - origin, 1.0) / TIME_BUCKETS
        begins = origin + width * np.arange(TIME_BUCKETS)
        self._ahead = (stops["first"] > begins[:, None]) & graph.serves
        power, earliness = stops["early_power"], np.maximum(stops["first"] - origin, 1e-9)
        self._early_slopes = stops["early"] * power * earliness ** np.maximum(power - 1, 0)
        ramp = stops["first"] - np.maximum(stops["earliest"], stops["wait_for"])
        self._ramps = np.divide(stops["soft"], ramp, out=np.zeros(len(ramp)), where=ramp > 0)
        steep = (power < 1) & (stops["early"] > 0)
        self._ramps_end = float(stops["first"][self._ramps > 0].max(initial=0.0))
        self._rules = Rules(
            weight=1.0,
            rigid_until=float(max(graph.rigid_until, stops["first"][steep].max(initial=0.0))),
            slopes=self._slopes(self._early_slopes),
            origin=origin,
            width=width,
            least_demand=max(stops["demand"].min(), 1e-300),
            age_slope=self._age_slope(self._terms.age_price),
            delay_slope=0.0,
            lead_slope=0.0,
            same_departure=graph.synchronised or graph.scheduled,
            with_freshness=self._terms.share > 0,
        )

    def for_pricing(self, duals: Duals) -> Rules:
        age_price = duals.weight * self._terms.age_price + duals.staleness * self._terms.share
        slopes = self._slopes(duals.weight * self._early_slopes + duals.satisfaction * self._ramps)
        age_slope = self._age_slope(age_price)
        delay, lead = (
            float(np.maximum(sign * duals.delays, 0.0).sum() / self._terms.step) for sign in (1, -1)
        )
        return self._rules._replace(
            weight=duals.weight,
            slopes=slopes,
            age_slope=age_slope,
            delay_slope=delay,
            lead_slope=lead,
        )

    def for_enumeration(self) -> Rules:
        """By true costs. Satisfaction and freshness have no price here, so they may not fall."""
        rules = self._rules
        return rules._replace(
            rigid_until=max(rules.rigid_until, self._ramps_end),
            age_slope=math.inf if rules.with_freshness else rules.age_slope,
        )

    def _slopes(self, by_stop: np.ndarray) -> np.ndarray:
        ahead = self._ahead * by_stop
        return np.stack([ahead.max(axis=1), ahead.sum(axis=1)], axis=1)

    def _age_slope(self, price: float) -> float:
        terms = self._terms
        limited = min(terms.max_age, terms.max_duration) < math.inf
        return math.inf if limited else price * terms.decay
