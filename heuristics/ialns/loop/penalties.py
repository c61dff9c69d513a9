"""Penalty weights that follow the search, so that it stays near the edge of the feasible."""

from coldroute.heuristics.ialns.loop import kernel
from coldroute.heuristics.ialns.loop.workspace import Workspace
from coldroute.heuristics.kernels.records import Record
from coldroute.heuristics.kernels.solution_cost import Score, is_feasible

REVIEW_PERIOD = 100
LIGHTEST, HEAVIEST = 1e-3, 1e5
SELDOM = 0.2
"""Of the iterations in which the rules should be kept."""


@kernel
def _adapted(weight: float, first: float, broken: int, work: Workspace) -> float:
    # A chain can dodge between rules and keep each of them often, but never all at once.
    params = work.params
    wanted = params.feasible_share * REVIEW_PERIOD
    stuck = work.state.feasible < SELDOM * wanted
    if broken > (SELDOM * wanted if stuck else REVIEW_PERIOD - wanted):
        return min(weight * params.rise, first * HEAVIEST)
    return weight if stuck else max(weight * params.fall, first * LIGHTEST)


@kernel
def review_weights(weights: Record, first: Record, work: Workspace, held: Score) -> None:
    """Make dearer each rule that the chain mostly breaks, and cheaper each that it keeps."""
    state = work.state
    state.overloaded += held.overload > 0
    state.overdue += held.time_warp > 0
    state.overfleet += held.fleet > 0
    state.short += held.shortfall > 0
    state.feasible += is_feasible(held)
    if state.iteration % REVIEW_PERIOD == 0:
        weights.overload = _adapted(weights.overload, first.overload, state.overloaded, work)
        weights.time_warp = _adapted(weights.time_warp, first.time_warp, state.overdue, work)
        weights.shortfall = _adapted(weights.shortfall, first.shortfall, state.short, work)
        fleet = _adapted(weights.fleet, first.fleet, state.overfleet, work)
        weights.fleet = max(fleet, first.fleet)
        state.overloaded = state.overdue = state.overfleet = state.short = state.feasible = 0
