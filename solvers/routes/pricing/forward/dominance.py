"""Dominance: a label is dropped when another, at the same stop, ends at least as well.

Being earlier or having come farther is not free. An earlier vehicle may pay for earliness later,
and each unit still to be delivered pays for the way so far. The dominant label must be cheaper
by the most that these can cost it.
"""

import math
from typing import NamedTuple

import numpy as np

from coldroute.runtime.kernels.arguments import by_reference
from coldroute.solvers.routes.data import kernel
from coldroute.solvers.routes.data.rank_one_states import lead_of
from coldroute.solvers.routes.data.records import MIXER, Duals, Network
from coldroute.solvers.routes.pricing.forward.records import Store

SAME_TIME = 1e-9


@by_reference
class Rules(NamedTuple):
    weight: float
    rigid_until: float
    """Before this time no price bounds what being earlier costs, so only equal times compare."""
    slopes: np.ndarray
    """By bucket of time: what a minute earlier can cost at the dearest stop, and at all stops."""
    origin: float
    width: float
    least_demand: float
    age_slope: float
    """What leaving a minute earlier can cost for each unit; infinite under a hard limit."""
    delay_slope: float
    lead_slope: float
    """What leaving a minute later, or earlier, can cost in dispatch cuts."""
    same_departure: bool
    with_freshness: bool


@kernel.inline
def time_bucket(rules: Rules, time: float) -> int:
    return int(min(max((time - rules.origin) / rules.width, 0.0), len(rules.slopes) - 1.0))


@kernel.inline
def slope_at(rules: Rules, bucket: int, room: float) -> float:
    stops_left = math.floor(min(room / rules.least_demand, 1e6))
    return min(rules.slopes[bucket, 0] * stops_left, rules.slopes[bucket, 1])


@kernel.inline
def dominance_margin(net: Network, rules: Rules, one: np.record, other: np.record) -> float:
    """The most that the same completion can cost more after `one` than after `other`."""
    lead, room = other.time - one.time, net.terms.capacity - other.load
    if lead < -SAME_TIME or one.load > other.load + 1e-9 or one.idle > other.idle:
        return math.inf
    if one.km > other.km and net.terms.range < math.inf:
        return math.inf
    most = rules.weight * max(one.carry - other.carry, 0.0) * room
    if lead > SAME_TIME:
        if one.time < rules.rigid_until:
            return math.inf
        most += lead * slope_at(rules, time_bucket(rules, one.time), room)
    if one.departure < other.departure and rules.age_slope > 0:
        most += rules.age_slope * (other.departure - one.departure) * max(room, 1e-9)
    delay = one.departure - other.departure
    return most + max(delay * rules.delay_slope, -delay * rules.lead_slope)


@kernel.inline
def dominated_in_chain(
    net: Network,
    duals: Duals,
    rules: Rules,
    store: Store,
    place: int,
    label: np.record,
    need: float,
) -> bool:
    """Whether a label chained from `place`, and cheaper than `need`, beats this one."""
    cuts = duals.rank_one
    while place >= 0:
        rival = store.labels[place]
        if rival.reduced <= need and rival.stop == label.stop and not rival.memory & ~label.memory:
            worst = rival.reduced + dominance_margin(net, rules, rival, label)
            for word in range(len(cuts.firsts) * (worst <= label.reduced + 1e-10)):
                worst += lead_of(cuts, word, rival.states[word], label.states[word])
            if worst <= label.reduced + 1e-10:
                return True
        store.progress[0].work += 3
        place = rival.next
    return False


@kernel
def undominated_chain(
    net: Network, duals: Duals, rules: Rules, store: Store, label: np.record
) -> int:
    """The chain that the label joins, or -1 if a stored label dominates it."""
    buckets, room = len(rules.slopes), net.terms.capacity - label.load
    row, own = label.stop * (buckets + 1), time_bucket(rules, label.time)
    if label.time < rules.rigid_until:
        key = (np.uint64(1e3 * label.time + 0.5) * MIXER + np.uint64(row)) * MIXER
        hashed = len(store.heads) - len(store.lowest)
        chain = len(store.lowest) + int(np.int64(key >> np.uint64(32))) % hashed
        head, need = store.heads[chain], label.reduced + 1e-10
        return -1 if dominated_in_chain(net, duals, rules, store, head, label, need) else chain
    for bucket in range(own, -1, -1):
        ends, need = rules.origin + (bucket + 1) * rules.width, label.reduced + 1e-10
        if bucket < own:
            need -= (label.time - ends) * slope_at(rules, bucket, room)
            if ends < rules.rigid_until or store.lowest[row + buckets] > need:
                break
        if store.lowest[row + bucket] <= need:
            head = store.heads[row + bucket]
            if dominated_in_chain(net, duals, rules, store, head, label, need):
                return -1
    store.lowest[row + own] = min(store.lowest[row + own], label.reduced)
    store.lowest[row + buckets] = min(store.lowest[row + buckets], label.reduced)
    return row + own
