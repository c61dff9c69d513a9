"""Route enumeration: all elementary routes whose reduced cost lies within the gap."""

import math

import numpy as np

from coldroute.solvers.routes.data import kernel
from coldroute.solvers.routes.data.column_pool import Columns, RoutePool
from coldroute.solvers.routes.data.records import Network
from coldroute.solvers.routes.pricing.dominance import Rules, Store, dominance_margin
from coldroute.solvers.routes.pricing.extension import PATH_MIXER, mark_path
from coldroute.solvers.routes.pricing.labelling import Labeller
from coldroute.solvers.routes.pricing.pricer import Pricer


@kernel.inline
def same_stops(store: Store, one: np.record, other: np.record) -> bool:
    """Keys can collide, so the stops themselves are compared. Both labels have equally many."""
    mark_path(store.labels, one.parent, store.marks, True)
    place = other.parent
    while store.labels[place].parent >= 0 and store.marks[store.labels[place].stop]:
        place = store.labels[place].parent
    mark_path(store.labels, one.parent, store.marks, False)
    return store.labels[place].parent < 0


@kernel
def filter_enumerated(
    net: Network, rules: Rules, store: Store, extended: np.ndarray, order: np.ndarray
) -> int:
    """As `filter_dominated`, but among routes with the same stops, and by true cost and service."""
    labels, size, base = store.labels, store.size, len(net.stops) - 1
    for k in range(len(order)):
        label = extended[order[k]]
        group = label.key + np.uint64(label.stop)
        if rules.same_departure:
            group = group * PATH_MIXER + np.uint64(1e3 * label.departure)
        if label.stop < base and label.time < rules.rigid_until:
            group = group * PATH_MIXER + np.uint64(1e3 * label.time + 0.5)
        slot = ((group * PATH_MIXER) >> np.uint64(32)) % np.uint64(len(store.heads))
        place, dominated = store.heads[slot], False
        while place >= 0 and not dominated:
            rival = labels[place]
            if (
                rival.key == label.key
                and rival.stop == label.stop
                and rival.satisfaction >= label.satisfaction - 1e-12
                and (rival.staleness <= label.staleness + 1e-15 or not rules.with_freshness)
                and (rival.departure == label.departure or not rules.same_departure)
            ):
                worst = rival.cost + (
                    dominance_margin(net, rules, rival, label) if rival.stop < base else 0
                )
                dominated = worst <= label.cost * (1 + 1e-14) and same_stops(store, rival, label)
            place = rival.next
        if not dominated:
            labels[size] = label
            labels[size].next, store.heads[slot] = store.heads[slot], size
            size += 1
    return size


def enumerate_routes(pricer: Pricer, gap: float, most_labels: int) -> RoutePool | None:
    """The undominated routes at the prepared duals, unless they take more than `most_labels`."""
    found: list[Columns] = []
    for labeller in pricer.labellers:
        if labeller.least < gap:
            used = _enumerate_base(labeller, gap, most_labels, pricer.with_freshness, found)
            if used is None:
                return None
            most_labels -= used
    return RoutePool.of(Columns.joined(found))


def _enumerate_base(
    labeller: Labeller, gap: float, most: int, with_freshness: bool, found: list[Columns]
) -> int | None:
    """Add one base's routes to `found`, and return the labels that it took."""
    labels, graph = labeller.space.labels, labeller.graph
    most = min(most, len(labels))
    if labeller.last_tick - labeller.first_tick >= most:
        return None
    first, size = 0, labeller.initial_labels(1)
    rules = labeller.dominance_rules(enumerating=True, with_freshness=with_freshness)
    while first < size:
        extended, dropped = labeller.extend_level(first, size, gap, most - size, enumerating=True)
        if dropped < math.inf:
            return None
        heads, first = np.full(2 * len(extended) + 1, -1, np.int32), size
        for piece in labeller.pieces(extended["cost"].argsort()):
            store = Store(labels, size, heads, np.empty(0), labeller.space.marks)
            size = filter_enumerated(graph.net, rules, store, extended, piece)
        level = labels[first:size]
        if len(closed := np.flatnonzero(level["stop"] == len(graph.arcs) - 1)):
            found.append(labeller.columns_of(level.take(closed)))
            level["bound"][closed] = math.inf
    return size
