"""Dominance: a label is dropped when another, at the same stop, ends at least as well.

Being earlier or having come farther is not free. An earlier vehicle may pay for earliness later,
and each unit still to be delivered pays for the way so far. The dominant label must be cheaper
by the most that these can cost it.
"""

import math
from typing import NamedTuple

import numpy as np

from coldroute.solvers.routes.data import kernel
from coldroute.solvers.routes.data.bitsets import total_of
from coldroute.solvers.routes.data.records import Duals, Network
from coldroute.solvers.routes.pricing.extension import PATH_MIXER

SAME_TIME = 1e-9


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
    same_departure: bool
    with_freshness: bool


class Store(NamedTuple):
    """`labels[:size]` are kept. They are chained by stop and bucket, or by hash in an enumeration.

    The heads past those that have a `lowest` chain the rigid labels, by a hash of their time.
    """

    labels: np.ndarray
    size: int
    heads: np.ndarray
    lowest: np.ndarray
    marks: np.ndarray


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
    return most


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
    while place >= 0:
        rival = store.labels[place]
        if rival.reduced <= need and rival.stop == label.stop and not rival.memory & ~label.memory:
            worst = rival.reduced + dominance_margin(net, rules, rival, label)
            if worst <= label.reduced + 1e-10:
                worst += total_of(rival.subsets & ~label.subsets, duals.subset_duals, 0)
                if worst <= label.reduced + 1e-10:
                    return True
        place = rival.next
    return False


@kernel
def filter_dominated(
    net: Network, duals: Duals, rules: Rules, store: Store, extended: np.ndarray, order: np.ndarray
) -> int:
    """Keep those of `extended[order]`, cheapest first, that none beats. Return the new size."""
    labels, size, buckets = store.labels, store.size, len(rules.slopes)
    hashed = len(store.heads) - len(store.lowest)
    for k in range(len(order)):
        label = extended[order[k]]
        row, own = label.stop * (buckets + 1), time_bucket(rules, label.time)
        room, dominated, chain = net.terms.capacity - label.load, False, row + own
        rigid = label.time < rules.rigid_until
        if rigid:
            key = (np.uint64(1e3 * label.time + 0.5) * PATH_MIXER + np.uint64(row)) * PATH_MIXER
            chain = len(store.lowest) + np.int64(key >> np.uint64(32)) % hashed
        for bucket in range(own, own - 1 if rigid else -1, -1):
            ends = rules.origin + (bucket + 1) * rules.width
            need = label.reduced + 1e-10
            if bucket < own:
                need -= (label.time - ends) * slope_at(rules, bucket, room)
                if ends < rules.rigid_until or store.lowest[row + buckets] > need:
                    break
            if rigid or store.lowest[row + bucket] <= need:
                head = store.heads[chain if rigid else row + bucket]
                dominated = dominated_in_chain(net, duals, rules, store, head, label, need)
                if dominated:
                    break
        if not dominated:
            labels[size] = label
            labels[size].next, store.heads[chain] = store.heads[chain], size
            if not rigid:
                store.lowest[chain] = min(store.lowest[chain], label.reduced)
                store.lowest[row + buckets] = min(store.lowest[row + buckets], label.reduced)
            size += 1
    return size
