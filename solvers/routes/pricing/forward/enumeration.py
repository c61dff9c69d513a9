"""Dominance in an enumeration: among routes with the same stops, by true cost and service."""

import numpy as np

from coldroute.solvers.routes.data import kernel
from coldroute.solvers.routes.data.records import MIXER, Network
from coldroute.solvers.routes.pricing.forward.dominance import Rules, dominance_margin
from coldroute.solvers.routes.pricing.forward.extension import mark_path
from coldroute.solvers.routes.pricing.forward.records import Store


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
def enumerated_chain(net: Network, rules: Rules, store: Store, label: np.record) -> int:
    """The chain that the label joins, or -1 if one of its own length dominates it."""
    base, group = len(net.stops) - 1, label.key + np.uint64(label.stop)
    if rules.same_departure:
        group = group * MIXER + np.uint64(1e3 * label.departure)
    if label.stop < base and label.time < rules.rigid_until:
        group = group * MIXER + np.uint64(1e3 * label.time + 0.5)
    chain = int(np.int64((group * MIXER) >> np.uint64(32))) % len(store.heads)
    place = store.heads[chain]
    while place >= store.progress[0].level_end:
        rival = store.labels[place]
        if (
            rival.key == label.key
            and rival.stop == label.stop
            and rival.satisfaction >= label.satisfaction - 1e-12
            and (rival.staleness <= label.staleness + 1e-15 or not rules.with_freshness)
            and (rival.departure == label.departure or not rules.same_departure)
        ):
            margin = dominance_margin(net, rules, rival, label) if rival.stop < base else 0.0
            if rival.cost + margin <= label.cost * (1 + 1e-14) and same_stops(store, rival, label):
                return -1
        place = rival.next
    return chain
