"""Cuts that tie a satellite's customers to its opening and its supply."""

import numpy as np

from coldroute.instances.tolerance import TOLERANCE
from coldroute.solvers.routes.cuts import VIOLATED
from coldroute.solvers.routes.data.cut import ASSIGNED, Cut, pattern_of
from coldroute.solvers.routes.master.support import Support


def opening_cuts(support: Support) -> list[Cut]:
    """A satellite serves no more of a customer than it is open, or than trucks call for an order.

    Where every customer orders something, the model's own rows give the second part.
    """
    problem = support.problem
    ordered = problem.demand > TOLERANCE
    families = {"open": np.ones(len(ordered))} | ({} if ordered.all() else {"calls": ordered})
    cuts = []
    for name, customers in families.items():
        for base, limit in enumerate(problem.static.of(name).tolist(), problem.depots):
            excess = support.assigned[base] * customers - support.variables[limit]
            cuts += [
                Cut(
                    ASSIGNED,
                    pattern_of([i], len(excess)),
                    upper=0.0,
                    base=base,
                    terms=((limit, -1.0),),
                )
                for i in (-excess).argsort()[:10]
                if excess[i] > VIOLATED
            ]
    return cuts
