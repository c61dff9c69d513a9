"""A subfleet's routes as a shortest path problem with resources, where they are one."""

import math
from typing import NamedTuple

import numpy as np

from coldroute.solvers.routes.data.graph import SubfleetGraph

LONGEST_CYCLE = 2_000
"""Every arc must use this share of the resource, or a cycle of them could go on for ever."""


class Resources(NamedTuple):
    """The cost and the consumption of each arc, and each stop's window, the base last."""

    costs: np.ndarray
    consumption: np.ndarray
    opens: np.ndarray
    closes: np.ndarray
    timed: bool
    reversible: bool
    """Whether a route is as good backwards."""

    @property
    def horizon(self) -> float:
        return float(self.closes[-1])

    @property
    def slack(self) -> float:
        """Sums are made in several orders, so each limit is widened by their rounding."""
        return 4 * len(self.opens) * math.ulp(self.horizon)


def resources_of(graph: SubfleetGraph) -> Resources | None:
    """None where a cost depends on the clock or the load, or the departure is a choice."""
    legs, stops, periods, _, terms, _ = graph.net
    by_clock = any(stops[field].any() for field in ("early", "late", "late_fixed", "soft"))
    by_load = legs["carry"].any() or stops["carry"].any()
    ageing = terms.decay and (terms.age_price or terms.share or terms.max_age < math.inf)
    limited = min(terms.range, terms.max_duration) < math.inf
    too_early = (stops["earliest"] > stops["wait_for"]).any()
    chosen = graph.first_tick < graph.last_tick and not graph.monotone
    if by_clock or by_load or ageing or limited or too_early or chosen or len(periods):
        return None
    costs, departure = legs["cost"] + stops["cost"], graph.opens
    opens, closes = np.maximum(stops["wait_for"] - departure, 0.0), stops["deadline"] - departure
    minutes = stops["service"][:, None] + legs["minutes"]
    if timed := bool(minutes.any() or opens.any()):
        back = (closes + minutes[:, -1])[graph.arcs[:, -1]].max(initial=0.0)
        closes[-1], consumption = min(terms.closes - departure, back), minutes
    else:
        # Half of a demand on the way in and half on the way out make both directions alike.
        opens = stops["demand"] / 2
        closes, consumption = terms.capacity - opens, opens[:, None] + opens
    least = consumption[:-1, :-1][graph.arcs[:-1, :-1]].min(initial=math.inf)
    if not 0 < closes[-1] < min(least * LONGEST_CYCLE, 1e6):
        return None
    reversible = not timed and bool((legs["cost"] == legs["cost"].T).all())
    return Resources(costs, consumption, opens, closes, timed, reversible)
