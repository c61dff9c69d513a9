"""What every adaptive large neighbourhood search has: roulette wheels and annealing."""

import math
from typing import NamedTuple

import numpy as np

from coldroute.heuristics.kernels.copies import copy_solution
from coldroute.heuristics.kernels.records import Record, layout, new_record
from coldroute.heuristics.kernels.rng import below, uniform
from coldroute.heuristics.kernels.route_cost import improves
from coldroute.heuristics.kernels.solution import Solution
from coldroute.heuristics.kernels.solution_cost import penalised, score
from coldroute.heuristics.published.shared import kernel
from coldroute.heuristics.state.search_context import SearchContext
from coldroute.heuristics.state.search_state import Best, SearchState, update_best
from coldroute.runtime.kernels.arguments import by_reference

COOLING = 0.995
FROZEN = 1e-6
"""At this share of the first temperature nothing moves any more, so the annealing starts again."""
MOST_REMOVED = 30
MOST_WORK = 2e7
"""Stops that an iteration may drive through while it prices insertions."""
NEW_BEST, IMPROVED, ACCEPTED, REJECTED = range(4)

OPERATOR = layout("weight score", "uses")
TEMPERATURES = layout("first now")


@by_reference
class Annealing(NamedTuple):
    accepted: Solution
    cooling: Record
    removals: np.ndarray
    insertions: np.ndarray


def new_annealing(
    context: SearchContext, temperature: float, removals: int, insertions: int, weight: float
) -> Annealing:
    """Start from the solution in the state, with each operator at the same weight."""
    cooling = new_record(TEMPERATURES, first=temperature, now=temperature)
    return Annealing(
        context.copy(), cooling, new_wheel(removals, weight), new_wheel(insertions, weight)
    )


def new_wheel(operators: int, weight: float) -> np.ndarray:
    wheel = np.zeros(operators, OPERATOR)
    wheel["weight"] = weight
    return wheel


@kernel
def select_operator(rng: Record, wheel: np.ndarray) -> int:
    """Choose an operator in proportion to its weight. One without any weight goes first."""
    total, chosen, unweighted = 0.0, 0, 0
    for index in range(len(wheel)):
        total += wheel[index].weight
        if wheel[index].weight == 0:
            unweighted += 1
            chosen = index if below(rng, unweighted) == 0 else chosen
        elif not unweighted and uniform(rng) * total < wheel[index].weight:
            chosen = index
    wheel[chosen].uses += 1
    return chosen


@kernel
def update_weights(wheel: np.ndarray, reaction: float, forget: bool) -> None:
    """Move each used operator's weight towards its mean score."""
    for index in range(len(wheel)):
        operator = wheel[index]
        if operator.uses:
            operator.weight += reaction * (operator.score / operator.uses - operator.weight)
        if forget:
            operator.score, operator.uses = 0.0, 0


@kernel
def most_removed(state: SearchState) -> int:
    """Fewer where routes are very long, so that an iteration never outlasts a time limit."""
    work = 1.0
    for index in range(state.solution.totals.slots):
        work += state.solution.routes[index].length ** 2
    return min(MOST_REMOVED, 1 + int(math.sqrt(MOST_WORK / work)))


@kernel
def removal_size(state: SearchState) -> int:
    """Between a tenth and three tenths of the customers, within limits."""
    served = state.solution.totals.served
    most = min(max(3 * served // 10, 4), most_removed(state), served)
    return most - below(state.rng, most - max(most // 3, 1) + 1)


@kernel
def accept_or_undo(state: SearchState, annealing: Annealing, best: Best, value: float) -> int:
    """Keep or undo the evaluated solution in the state, cool down, and return the outcome."""
    cooling = annealing.cooling
    rise = value - penalised(score(state.problem, annealing.accepted), state.weights)
    outcome = REJECTED
    if update_best(state, best):
        outcome = NEW_BEST
    elif improves(value, value - rise):
        outcome = IMPROVED
    elif uniform(state.rng) < math.exp(-rise / cooling.now):
        outcome = ACCEPTED
    if outcome == REJECTED:
        copy_solution(annealing.accepted, state.solution)
    else:
        copy_solution(state.solution, annealing.accepted)
    cooling.now = cooling.now * COOLING if cooling.now > FROZEN * cooling.first else cooling.first
    return outcome
