"""Cuts that make the vans of a satellite leave at the same time on average.

Let f(t) rise evenly from 0 to 1 over the departures that a node allows, and let D be f of the
dispatch time. Summing the `leave_together` rows of a customer with the weights f and 1 - f gives

    the sum of f(t) x over its routes <= D,  and that of (1 - f(t)) x <= 1 - D.

A route's cost is mostly convex in its departure, so mixing an early and a late copy gains nothing.
"""

import numpy as np

from coldroute.solvers.routes.cuts import VIOLATED
from coldroute.solvers.routes.data.cut import DELAY, LEAD, Cut, pattern_of
from coldroute.solvers.routes.data.node import Node
from coldroute.solvers.routes.master.support import Support


def dispatch_cuts(node: Node, support: Support) -> list[Cut]:
    problem, cuts = support.problem, []
    firsts, widths = node.departure_spans()
    for base, variable in problem.static.variable["dispatch_time"].items():
        shares = support.shares * (support.bases == base)
        delayed = shares * (support.ticks - firsts[base]) / widths[base]
        delays = delayed @ support.visits
        leads = support.assigned[base] - delays
        # A tick is a small part of a wide span.
        least = VIOLATED * min(1.0, 10 / widths[base])
        if delays.max() + leads.max() <= 1 + least:
            continue
        # Within these limits, a row of each kind is violated.
        mean = np.clip(delayed.sum() / shares.sum(), 1 - leads.max(), delays.max())
        for kind, excess, upper, sign in (
            (DELAY, delays - mean, 0.0, -1.0),
            (LEAD, leads - (1 - mean), 1.0, 1.0),
        ):
            terms = ((variable, sign),)
            cuts += [
                Cut(kind, pattern_of([i], len(excess)), upper=upper, base=base, terms=terms)
                for i in np.flatnonzero(excess > -least).tolist()
            ]
    return cuts
