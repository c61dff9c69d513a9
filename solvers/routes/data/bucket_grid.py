"""The buckets of time and units of load on which one subfleet's completion bounds are computed."""

import math
from typing import NamedTuple

import numpy as np

from coldroute.instances.arrays.common_unit import common_unit
from coldroute.instances.tolerance import TOLERANCE
from coldroute.solvers.routes.data.graph import SubfleetGraph
from coldroute.solvers.routes.data.records import MOVE

LEVELS = 40
"""About how many units a vehicle holds, unless the demands have a coarser unit of their own."""
BUCKETS_A_WINDOW, WITHOUT_DOMINANCE = 32, 150
"""Finer where all pruning rests on these bounds, since there are none with ng-memory."""
MOST_BUCKETS = 1_500
MOST_CELLS = 8_000_000
"""For all subfleets together."""
BLOCK = 8
"""The buckets that bounds with ng-memory take at once."""
FEWEST_BLOCKS, MOST_BLOCKS, MOST_BLOCK_MOVES = 75, 750, 1_000_000


class BucketGrid(NamedTuple):
    origin: float
    width: float
    buckets: int
    loads: np.ndarray
    """The least true load of any customers who take at least so many units."""
    moves: np.ndarray


def ng_bucket_width(graph: SubfleetGraph) -> float | None:
    """That of bounds with ng-memory, where they suit. A block may not outlast a move."""
    refunds = min(graph.net.legs["carry"].min(), graph.net.rates["carry"].min(initial=0.0)) < 0
    suits = graph.lacks_dominance and graph.never_waits and graph.arcs[:-1, :-1].any()
    if refunds or graph.scheduled or not suits:
        return None
    width = min(graph.shortest_move / (BLOCK + 0.01), graph.span / (BLOCK * FEWEST_BLOCKS))
    return width if width > least_ng_bucket_width(graph) else None


def least_ng_bucket_width(graph: SubfleetGraph) -> float:
    """Narrower buckets would take too much memory."""
    stops = graph.net.stops[:-1]
    windows = np.clip(stops["deadline"] - stops["earliest"], 0.0, graph.span)
    moves = float(windows @ graph.arcs[:-1].sum(axis=1))
    return max(graph.span / MOST_BLOCKS, moves / MOST_BLOCK_MOVES) / BLOCK


def build_grid(graph: SubfleetGraph, subfleets: int) -> BucketGrid:
    """Also writes each stop's units into the graph."""
    stops, capacity = graph.net.stops[:-1], graph.net.terms.capacity
    origin, served = graph.opens, stops[graph.serves]
    unit = common_unit(served["demand"]) or 0.0
    unit = unit if unit * 1.6 * LEVELS >= capacity else capacity / LEVELS
    stops["units"] = np.maximum(np.rint(np.minimum(stops["demand"], capacity) / unit), 1)
    loads = _least_loads(stops[graph.serves], capacity)

    latest = max(served["deadline"].max(initial=origin), graph.departure(graph.last_tick))
    span = latest - origin + TOLERANCE
    opening = np.maximum(origin + graph.soonest[:-1][graph.serves], served["earliest"])
    window = (served["deadline"] - opening).sum() / max(len(served), 1)
    most = max(min(MOST_BUCKETS, MOST_CELLS // (subfleets * len(stops) * len(loads))), 1)
    alone = graph.lacks_dominance and not ng_bucket_width(graph)
    parts = WITHOUT_DOMINANCE if alone else BUCKETS_A_WINDOW
    width = max(window / parts, span / most, 1e-3)
    buckets = int(span / width) + 1
    return BucketGrid(origin, width, buckets, loads, moves_on_grid(graph, origin, width, buckets))


def moves_on_grid(graph: SubfleetGraph, origin: float, width: float, buckets: int) -> np.ndarray:
    stops = range(len(graph.arcs))
    return np.concatenate([_moves(graph, i, origin, width, buckets) for i in stops])


def _least_loads(stops: np.ndarray, capacity: float) -> np.ndarray:
    """A knapsack, so that rounding the demands to units loses no route."""
    loads = np.full(stops["units"].sum() + 1, math.inf)
    loads[0] = 0.0
    for units, demand in zip(stops["units"], stops["demand"], strict=True):
        loads[units:] = np.minimum(loads[units:], loads[:-units] + demand)
    loads = np.minimum.accumulate(loads[::-1])[::-1]
    return loads[loads <= capacity] * (1 - 1e-12)


def _moves(graph: SubfleetGraph, i: int, origin: float, width: float, buckets: int) -> np.ndarray:
    """For each arc out of stop i, the runs of buckets in which it is driven alike."""
    stops, terms = graph.net.stops, graph.net.terms
    goals = np.flatnonzero(graph.arcs[i])
    ends = (np.array([stops[i]["earliest"], stops[i]["deadline"]]) - origin) / width
    opens, closes = (
        np.clip(ends + np.array([-1 - 2 * TOLERANCE / width, 2]), 0, buckets).astype(int).tolist()
    )
    edges = (
        np.arange(min(opens, closes), closes + 1) if i < len(stops) - 1 else np.arange(buckets + 1)
    )
    leaves = origin + width * edges + stops[i]["service"]
    arrivals, minutes, cost, carry = _drive(graph, i, goals, leaves)
    deadlines = np.append(stops["deadline"][:-1], terms.closes)[goals, None]
    shifts = np.minimum((arrivals - origin) / width - edges, 1e9)
    nearest, farthest = np.floor(shifts[:, :-1] + 1e-9), np.floor(shifts[:, 1:] + 1 - 1e-9)
    reached = arrivals[:, :-1] <= deadlines
    # A move covers two buckets of arrival. Where traffic thickens, a leg needs several moves.
    parts = []
    while reached.any():
        figures = np.stack([nearest, minutes + stops[i]["service"], cost, carry])
        alike = np.abs(np.diff(figures)) <= 1e-11 * np.abs(figures[..., 1:])
        same = reached[:, 1:] & reached[:, :-1] & alike.all(axis=0)
        arc, first = np.nonzero(reached & ~np.pad(same, ((0, 0), (1, 0))))
        moves = np.zeros(len(arc), MOVE)
        moves["origin"], moves["goal"], moves["first"] = i, goals[arc], edges[first]
        moves["last"] = edges[np.nonzero(reached & ~np.pad(same, ((0, 0), (0, 1))))[1]]
        moves["shift"], moves["minutes"], moves["cost"], moves["carry"] = figures[:, arc, first]
        parts.append(moves)
        nearest = nearest + 2
        reached &= (nearest <= farthest) & (goals < len(stops) - 1)[:, None]
        reached &= origin + width * (nearest + edges[:-1]) <= deadlines
    return np.concatenate([np.zeros(0, MOVE), *parts])


def _drive(
    graph: SubfleetGraph, i: int, goals: np.ndarray, leaves: np.ndarray
) -> tuple[np.ndarray, ...]:
    """Arrivals by leg and time of leaving; the least minutes, cost and carry between such times."""
    legs, periods, terms = graph.net.legs[i, goals], graph.net.periods, graph.net.terms
    rates, shape = graph.net.rates, (len(legs), len(leaves) - 1)
    if not len(periods):
        figures = (np.broadcast_to(legs[f][:, None], shape) for f in ("minutes", "cost", "carry"))
        return (leaves + legs["minutes"][:, None], *figures)
    rates = (rates[i * len(graph.arcs) + goals] if len(rates) > 1 else rates).T[:, :, None]
    usual, factors = legs["minutes"][:, None], periods["factor"]
    far = max(leaves[-1], periods["until"][-2]) + usual.max(initial=0.0) / factors[-1] + 1
    clocks = np.concatenate([[-1.0], periods["until"][:-1], [far]])
    # Progress is counted in the minutes that it would take without traffic.
    progress = np.concatenate([[0.0], np.cumsum(np.diff(clocks) * factors)])
    begins = np.interp(leaves, clocks, progress)
    starts, ends = progress[:-1, None, None], progress[1:, None, None]
    sure = np.maximum(np.minimum(begins[:-1] + usual, ends) - np.maximum(begins[1:], starts), 0.0)
    rest, touched = usual - sure.sum(axis=0), (ends > begins[:-1]) & (starts <= begins[1:] + usual)

    def least(rates: np.ndarray) -> np.ndarray:
        """The stretch that every departure in a bucket drives, and the rest at its best rate."""
        return (sure * rates).sum(axis=0) + rest * np.where(touched, rates, math.inf).min(axis=0)

    minutes = least(1 / factors[:, None, None])
    cost = legs["cost"][:, None] + least(rates["surcharge"])
    carry = least(rates["carry"]) - terms.leg_price * np.expm1(-terms.decay * minutes)
    return np.interp(begins + usual, progress, clocks), minutes, cost, carry
