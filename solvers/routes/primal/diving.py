"""Diving: a plan from a node's LP solution, by rounding one decision after another.

The tree reaches whole plans only at great depth. A dive gets there in a few steps, because it
fixes a dispatch time or a whole route at once. It proves nothing.
"""

import numpy as np

from coldroute.solvers.routes.branching import rules
from coldroute.solvers.routes.branching.rules import FRACTIONAL, Changes
from coldroute.solvers.routes.column_generation import ColumnGeneration
from coldroute.solvers.routes.cuts.precedence import precedence_cuts
from coldroute.solvers.routes.data.node import Node
from coldroute.solvers.routes.master.support import Support
from coldroute.solvers.routes.primal.plan_recovery import offer_plan

DEAD_ENDS = 8
NEARLY_CHOSEN = 0.9


def dive(generation: ColumnGeneration, start: Node) -> None:
    context = generation.context
    stack, dead_ends = [start.child()], 0
    while stack and dead_ends < DEAD_ENDS:
        node = stack.pop()
        options: list[Changes] = []
        if generation.master.enter(node) and (lp := generation.estimate()):
            support = Support(context.problem, node.columns, lp.solution)
            offer_plan(context.run, node, support)
            generation.purge(lp)
            late = precedence_cuts(support, node.times, support.whole) if node.times else []
            late = [cut for cut in late if cut not in node.cuts]
            options = [{"cuts": (*node.cuts, *late)}] if late else _roundings(node, support)
        stack += [node.child(**changes) for changes in reversed(options)]
        dead_ends += not options


def _roundings(node: Node, support: Support) -> list[Changes]:
    """The ways on, the likeliest first."""
    names = (*rules.side_counts(support.problem), *rules.FLEET, *rules.SUPPLY)
    if count := next(rules.count_branches(node, support, names, FRACTIONAL), None):
        down, up = count.sides()
        place = int(np.flatnonzero(up["lower"] != node.lower)[0])
        return [up, down] if support.variables[place] % 1 > 0.3 else [down, up]
    if any(rules.dispatch_branches(node, support, FRACTIONAL)):
        return _narrowed_dispatch(node, support)
    partial = np.flatnonzero(support.shares < 1 - FRACTIONAL)
    order = [
        r for r in partial[(-support.shares[partial]).argsort()] if support.visits[r].max() == 1
    ]
    sure = np.flatnonzero((support.shares > NEARLY_CHOSEN) & (support.visits.max(axis=1) == 1))
    options = [_with_routes(node, support, [*sure, r]) for r in order[:2]]
    changing = [o for o in options if any((o[key] != getattr(node, key)).any() for key in o)]
    if not changing and (timed := next(rules.departure_branches(node, support, FRACTIONAL), None)):
        return list(timed.sides())
    return changing


def _narrowed_dispatch(node: Node, support: Support) -> list[Changes]:
    """Shrink each satellite's interval to a third of its vans' spread, around their mean."""
    earliest, latest = node.earliest.copy(), node.latest.copy()
    for place in range(support.problem.depots, len(earliest)):
        if (own := support.bases == place).any():
            ticks = support.ticks[own]
            mean, reach = round(np.average(ticks, weights=support.shares[own])), np.ptp(ticks) // 6
            earliest[place] = np.maximum(earliest[place], mean - reach)
            latest[place] = np.minimum(latest[place], mean + reach)
    if (earliest == node.earliest).all() and (latest == node.latest).all():
        return list(next(rules.dispatch_branches(node, support, FRACTIONAL)).sides())
    return [{"earliest": earliest, "latest": latest}]


def _with_routes(node: Node, support: Support, chosen: list[int]) -> Changes:
    serves, follows = node.serves.copy(), node.follows.copy()
    for r in chosen:
        stops = support.columns.stops(r)
        serves[:, stops] = False
        serves[support.subfleets[r], stops] = True
        follows[stops] = follows[:, stops] = False
        follows[[-1, *stops], [*stops, -1]] = True
    served = np.flatnonzero(support.visits[chosen].any(axis=0)).tolist()
    upper = node.upper_serving(support.problem, served)
    return {"serves": serves, "follows": follows, "upper": upper}
