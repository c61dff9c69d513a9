"""Time windows of a run of stops, joined in constant time (Vidal et al., 2013)."""

from typing import NamedTuple

from coldroute.heuristics.kernels import kernel
from coldroute.heuristics.kernels.records import Record
from coldroute.heuristics.kernels.route_cost import excess, on_grid


class Segment(NamedTuple):
    """Begun in [earliest, latest], the run takes `duration` and is late by `warp` in all."""

    duration: float
    warp: float
    earliest: float
    latest: float


@kernel
def joined(first: Segment, drive: float, second: Segment) -> Segment:
    reach = first.duration - first.warp + drive
    wait = max(second.earliest - reach - first.latest, 0.0)
    warp = max(first.earliest + reach - second.latest, 0.0)
    return Segment(
        first.duration + second.duration + drive + wait,
        first.warp + second.warp + warp,
        max(second.earliest - reach, first.earliest) - wait,
        min(second.latest - reach, first.latest) + warp,
    )


@kernel
def call_at(customer: Record) -> Segment:
    return Segment(customer.service, 0.0, customer.ready, customer.latest)


@kernel
def head_of(visit: Record) -> Segment:
    return Segment(visit.head_duration, visit.head_warp, visit.head_earliest, visit.head_latest)


@kernel
def tail_of(visit: Record) -> Segment:
    return Segment(visit.tail_duration, visit.tail_warp, visit.tail_earliest, visit.tail_latest)


@kernel
def set_head(visit: Record, segment: Segment) -> None:
    visit.head_duration, visit.head_warp, visit.head_earliest, visit.head_latest = segment


@kernel
def set_tail(visit: Record, segment: Segment) -> None:
    visit.tail_duration, visit.tail_warp, visit.tail_earliest, visit.tail_latest = segment


@kernel
def departure_near(rules: Record, base: Record, trip: Segment, wish: float) -> float:
    """The departure nearest to `wish` that adds no lateness, and no waiting if that can be."""
    unhurried = trip.earliest + rules.step - 2 * rules.grace
    return on_grid(rules, base, min(max(wish, unhurried), trip.latest))


@kernel
def time_warp_of(base: Record, trip: Segment, departure: float) -> float:
    duration = trip.duration + max(trip.earliest - departure, 0.0)
    return excess(trip.warp) + excess(duration - base.max_duration)
