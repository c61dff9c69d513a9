"""Dropping a partial route when another, at the same stop, ends at least as well in every way.

Being earlier or having come farther is not free. An earlier vehicle may pay for earliness later,
and each unit still to be delivered pays for the way so far. The dominant label must be cheaper
by the most that these can cost it.
"""

import math
from typing import NamedTuple

import numpy as np

from coldroute.solvers.routes.kernels import kernel
from coldroute.solvers.routes.kernels.bits import total_of
from coldroute.solvers.routes.kernels.extending import PATH_MIXER, mark_path
from coldroute.solvers.routes.kernels.records import Network, Prices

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
    """`labels[:size]` are kept. They are chained by stop and bucket, or by hash in a listing.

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
def handicap(net: Network, rules: Rules, one: np.record, other: np.record) -> float:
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
def beaten_in_chain(
    net: Network,
    prices: Prices,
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
            worst = rival.reduced + handicap(net, rules, rival, label)
            if worst <= label.reduced + 1e-10:
                worst += total_of(rival.subsets & ~label.subsets, prices.subset_tolls, 0)
                if worst <= label.reduced + 1e-10:
                    return True
        place = rival.next
    return False


@kernel
def sift_priced(
    net: Network, prices: Prices, rules: Rules, store: Store, born: np.ndarray, order: np.ndarray
) -> int:
    """Keep those of `born[order]`, cheapest first, that none beats. Return the new size."""
    labels, size, buckets = store.labels, store.size, len(rules.slopes)
    hashed = len(store.heads) - len(store.lowest)
    for k in range(len(order)):
        label = born[order[k]]
        row, own = label.stop * (buckets + 1), time_bucket(rules, label.time)
        room, beaten, chain = net.terms.capacity - label.load, False, row + own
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
                beaten = beaten_in_chain(net, prices, rules, store, head, label, need)
                if beaten:
                    break
        if not beaten:
            labels[size] = label
            labels[size].next, store.heads[chain] = store.heads[chain], size
            if not rigid:
                store.lowest[chain] = min(store.lowest[chain], label.reduced)
                store.lowest[row + buckets] = min(store.lowest[row + buckets], label.reduced)
            size += 1
    return size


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
def sift_listed(
    net: Network, rules: Rules, store: Store, born: np.ndarray, order: np.ndarray
) -> int:
    """As `sift_priced`, but among routes with the same stops, and by true cost and service."""
    labels, size, base = store.labels, store.size, len(net.stops) - 1
    for k in range(len(order)):
        label = born[order[k]]
        group = label.key + np.uint64(label.stop)
        if rules.same_departure:
            group = group * PATH_MIXER + np.uint64(1e3 * label.departure)
        if label.stop < base and label.time < rules.rigid_until:
            group = group * PATH_MIXER + np.uint64(1e3 * label.time + 0.5)
        slot = ((group * PATH_MIXER) >> np.uint64(32)) % np.uint64(len(store.heads))
        place, beaten = store.heads[slot], False
        while place >= 0 and not beaten:
            rival = labels[place]
            if (
                rival.key == label.key
                and rival.stop == label.stop
                and rival.satisfaction >= label.satisfaction - 1e-12
                and (rival.staleness <= label.staleness + 1e-15 or not rules.with_freshness)
                and (rival.departure == label.departure or not rules.same_departure)
            ):
                worst = rival.cost + (
                    handicap(net, rules, rival, label) if rival.stop < base else 0
                )
                beaten = worst <= label.cost * (1 + 1e-14) and same_stops(store, rival, label)
            place = rival.next
        if not beaten:
            labels[size] = label
            labels[size].next, store.heads[slot] = store.heads[slot], size
            size += 1
    return size
