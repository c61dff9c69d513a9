"""An LP solution rounded to a partial plan, from which the search can go on."""

from dataclasses import replace

import numpy as np

from coldroute.plans.plan import Plan
from coldroute.runtime.hint import Hint
from coldroute.solvers.routes.data.node import Node
from coldroute.solvers.routes.master.support import Support
from coldroute.solvers.routes.master.trips import supply_trips


def rounded(node: Node, support: Support) -> Hint:
    """The most used routes that do not overlap. A satellite's vans leave at their mean time."""
    problem, values = support.problem, support.variables
    instance, static = problem.instance, problem.static
    served, routes = np.zeros(problem.customers, bool), []
    for r in (-support.shares).argsort(kind="stable"):
        if not (served & (support.visits[r] > 0)).any():
            served |= support.visits[r] > 0
            route, own = problem.route(support.columns, r), support.bases == support.bases[r]
            if problem.graphs[support.subfleets[r]].synchronised:
                tick = round(np.average(support.ticks[own], weights=support.shares[own]))
                route = replace(route, departure=tick * instance.rules.dispatch_step)
            routes.append(route)
    counts = np.ceil(values - 1e-6).astype(int)
    return Hint(
        Plan(tuple(routes), tuple(trip for _, trip in supply_trips(support, node.times))),
        fleets={fleet: int(counts[static.of(fleet)[0]]) for fleet in ("trucks", "vans")},
        calls={satellite: int(counts[k]) for satellite, k in static.variable["calls"].items()},
        routes={base: int(counts[k]) for base, k in static.variable["routes_from"].items()},
    )
