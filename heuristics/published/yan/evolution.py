"""Yan et al.'s three-part chromosome, with its crossovers, mutations and decoding (section 4)."""

from typing import NamedTuple

import numpy as np

from coldroute.heuristics.construction.route_builder import assign_bases
from coldroute.heuristics.kernels.records import Record
from coldroute.heuristics.kernels.rng import below, uniform
from coldroute.heuristics.kernels.solution import NOWHERE
from coldroute.heuristics.published.shared import kernel_group
from coldroute.heuristics.published.shared.chromosomes import follow_order, move_gene, place_of
from coldroute.heuristics.state.search_state import Best, SearchState, evaluate_state, update_best
from coldroute.runtime.kernels.arguments import by_reference

kernel = kernel_group("hybrid-GA", __file__)

CROSSOVER = 0.8
MUTATION = 0.1


@by_reference
class Population(NamedTuple):
    """Chromosomes, one a row."""

    turns: np.ndarray
    """The satellites, in the order in which they are chosen and supplied."""
    order: np.ndarray
    opened: np.ndarray
    """How many of the satellites are chosen."""
    cost: np.ndarray


@by_reference
class Scratch(NamedTuple):
    """Indexed by node. `no_cuts` stays false, as these chromosomes never end a route by choice."""

    homes: np.ndarray
    places: np.ndarray
    no_cuts: np.ndarray


@kernel
def two_point_crossover(
    one: np.ndarray, other: np.ndarray, first: int, last: int, child: np.ndarray
) -> None:
    """`one` with the genes of `other` from `first` to `last`, repaired so that none repeats."""
    for place in range(len(one)):
        child[place] = one[place]
    for place in range(first, last + 1):
        child[place_of(child, other[place])] = child[place]
        child[place] = other[place]


@kernel
def cycle_crossover(
    one: np.ndarray, other: np.ndarray, start: int, places: np.ndarray, child: np.ndarray
) -> None:
    """The genes of `one` on the cycle through `start`, and those of `other` elsewhere."""
    for place in range(len(one)):
        places[one[place]], child[place] = place, other[place]
    place = start
    while child[place] != one[place]:
        child[place] = one[place]
        place = places[other[place]]


@kernel
def _decode(state: SearchState, genes: Population, row: int, scratch: Scratch) -> float:
    """Send each customer to the nearest chosen satellite with room, and cut routes in order."""
    problem, usage, turns = state.problem, state.solution.usage, genes.turns[row]
    for turn in range(len(turns)):
        usage[problem.rules.depots + turn].sequence = turns[turn]
        usage[turns[turn]].closed, usage[turns[turn]].new_truck = turn >= genes.opened[row], False
    for customer in genes.order[row]:
        scratch.homes[customer] = NOWHERE
    assign_bases(state, genes.order[row], scratch.homes)
    follow_order(state, genes.order[row], scratch.homes, scratch.no_cuts)
    # A load that does not fit on the last truck gets a new one, unless splitting it is cheaper.
    capacity = room = problem.bases[0].capacity
    for satellite in turns:
        base_use = usage[satellite]
        base_use.closed, base_use.new_truck = False, base_use.load > room
        room = ((capacity if base_use.new_truck else room) - base_use.load) % capacity
    whole = evaluate_state(state, False)
    for satellite in turns if problem.rules.tours else turns[:0]:
        if usage[satellite].new_truck:
            usage[satellite].new_truck = False
            split = evaluate_state(state, False)
            usage[satellite].new_truck, whole = split >= whole, min(whole, split)
    return evaluate_state(state, False)


@kernel
def evaluate_chromosome(
    state: SearchState, best: Best, genes: Population, row: int, scratch: Scratch
) -> None:
    genes.cost[row] = _decode(state, genes, row, scratch)
    update_best(state, best)


@kernel
def _roulette(rng: Record, cost: np.ndarray) -> int:
    """A row, with a chance in proportion to 1 / cost."""
    total, row = 0.0, 0
    for value in cost:
        total += 1 / max(value, 1e-9)
    left = uniform(rng) * total - 1 / max(cost[0], 1e-9)
    while left > 0 and row + 1 < len(cost):
        row += 1
        left -= 1 / max(cost[row], 1e-9)
    return row


@kernel
def breed(
    state: SearchState,
    best: Best,
    parents: Population,
    children: Population,
    rows: np.ndarray,
    scratch: Scratch,
) -> None:
    rng, satellites, customers = state.rng, parents.turns.shape[1], parents.order.shape[1]
    for row in rows:
        one = _roulette(rng, parents.cost)
        other = _roulette(rng, parents.cost) if uniform(rng) < CROSSOVER else one
        turns, order = children.turns[row], children.order[row]
        start = below(rng, customers)
        cycle_crossover(parents.order[one], parents.order[other], start, scratch.places, order)
        if uniform(rng) < MUTATION:
            move_gene(order, below(rng, customers), below(rng, customers))
        if satellites:
            ends = below(rng, satellites), below(rng, satellites)
            two_point_crossover(
                parents.turns[one], parents.turns[other], min(ends), max(ends), turns
            )
            children.opened[row] = parents.opened[other]
            if uniform(rng) < MUTATION:
                first, second = below(rng, satellites), below(rng, satellites)
                turns[first], turns[second] = turns[second], turns[first]
            if uniform(rng) < MUTATION:
                children.opened[row] = 1 + below(rng, satellites)
        evaluate_chromosome(state, best, children, row, scratch)
