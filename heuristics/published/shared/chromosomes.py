"""A plan as an order of the customers, and the genetic algorithm that breeds such orders."""

from typing import NamedTuple

import numpy as np

from coldroute.heuristics.construction.route_builder import begin, commit, extend, reset_routes
from coldroute.heuristics.kernels.copies import copy_solution
from coldroute.heuristics.kernels.records import Record
from coldroute.heuristics.kernels.rng import below, uniform
from coldroute.heuristics.kernels.route_cost import delivered_freshness
from coldroute.heuristics.kernels.solution import NOWHERE, add_route, list_stops
from coldroute.heuristics.kernels.solution_cost import is_feasible, score
from coldroute.heuristics.published.shared import kernel
from coldroute.heuristics.published.shared.moves import nearby_customer
from coldroute.heuristics.state.search_context import SearchContext
from coldroute.heuristics.state.search_state import Best, SearchState, evaluate_state, update_best
from coldroute.runtime.kernels.arguments import by_reference

POPULATION = 100
CROSSOVER = 0.8
MUTATION = 0.5
COST, STALENESS, BROKEN = range(3)


@by_reference
class Population(NamedTuple):
    """Chromosomes, one a row. `homes` and `cuts` are indexed by node."""

    order: np.ndarray
    homes: np.ndarray
    cuts: np.ndarray
    """Whether a customer starts a new route even if the last one has room."""
    values: np.ndarray
    """Penalised cost, minus the demand-weighted freshness, and 1 if a rule is broken."""

    def rows(self, chosen: np.ndarray) -> "Population":
        return Population(*(part[chosen] for part in self))

    def joined(self, other: "Population") -> "Population":
        return Population(*(np.concatenate(parts) for parts in zip(self, other, strict=True)))


@kernel
def follow_order(
    state: SearchState, order: np.ndarray, homes: np.ndarray, cuts: np.ndarray
) -> None:
    """Serve each base's customers in order, on a new route whenever the next does not fit."""
    problem, solution = state.problem, state.solution
    reset_routes(state, homes)
    for home in range(problem.rules.bases):
        for customer in order:
            if homes[customer] != home:
                continue
            if state.partial.count and not cuts[customer] and extend(state, customer):
                continue
            commit(state)
            begin(state, home)
            if not extend(state, customer):
                # It goes alone all the same, and the penalty counts against the chromosome.
                state.stops[0] = customer
                add_route(problem, solution, state.weights, home, -1.0, state.stops, 1)
        commit(state)


@kernel
def staleness(state: SearchState) -> float:
    problem, solution, fresh = state.problem, state.solution, 0.0
    for index in range(solution.totals.slots):
        route, count = solution.routes[index], list_stops(problem, solution, index, state.stops)
        fresh += delivered_freshness(problem, route.home, route.departure, state.stops, count)
    return -fresh


@kernel
def decode(state: SearchState, population: Population, row: int) -> None:
    """Put a chromosome's plan in the state, and note its values."""
    usage = state.solution.usage
    # The supply plan starts from scratch, so that a chromosome always gives the same plan.
    for home in range(len(usage)):
        usage[home].sequence, usage[home].new_truck = home, False
        usage[home].full_loads = False
    follow_order(state, population.order[row], population.homes[row], population.cuts[row])
    population.values[row, COST] = evaluate_state(state, True)
    population.values[row, STALENESS] = staleness(state)
    population.values[row, BROKEN] = not is_feasible(score(state.problem, state.solution))


@kernel
def encode(state: SearchState, population: Population, row: int) -> None:
    """Write the solution in the state, which must serve everybody, as a chromosome."""
    filled = 0
    for index in range(state.solution.totals.slots):
        for place in range(list_stops(state.problem, state.solution, index, state.stops)):
            customer = population.order[row, filled] = state.stops[place]
            population.homes[row, customer] = state.solution.routes[index].home
            population.cuts[row, customer], filled = place == 0, filled + 1


@kernel
def move_gene(genes: np.ndarray, source: int, target: int) -> None:
    """Move a gene to just before the one at `target`."""
    gene, way = genes[source], 1 if target > source else -1
    target -= target > source
    for place in range(source, target, way):
        genes[place] = genes[place + way]
    genes[target] = gene


@kernel
def place_of(genes: np.ndarray, gene: int) -> int:
    place = 0
    while genes[place] != gene:
        place += 1
    return place


@kernel
def tournament(rng: Record, size: int) -> int:
    """The better of two, in a population that is sorted from best to worst."""
    return min(below(rng, size), below(rng, size))


@kernel
def _cross(state: SearchState, parents: Population, children: Population, row: int) -> None:
    """Order crossover: a stretch of one parent stays in place, and the other fills the rest."""
    size, rng = parents.order.shape[1], state.rng
    one, other = tournament(rng, len(parents.order)), tournament(rng, len(parents.order))
    first, last = below(rng, size), below(rng, size)
    first, last = (
        (min(first, last), max(first, last)) if uniform(rng) < CROSSOVER else (0, size - 1)
    )
    homes, cuts = children.homes[row], children.cuts[row]
    for node in range(len(homes)):
        homes[node] = NOWHERE
    for place in range(first, last + 1):
        customer = children.order[row, place] = parents.order[one, place]
        homes[customer], cuts[customer] = parents.homes[one, customer], parents.cuts[one, customer]
    place = 0
    for customer in parents.order[other]:
        if homes[customer] == NOWHERE:
            place = last + 1 if place == first else place
            children.order[row, place], place = customer, place + 1
            homes[customer] = parents.homes[other, customer]
            cuts[customer] = parents.cuts[other, customer]


@kernel
def _mutate(state: SearchState, population: Population, row: int) -> None:
    """Start or end a route at a customer, change its base, or move it next to a neighbour."""
    order, homes, cuts = population.order[row], population.homes[row], population.cuts[row]
    place, kind = below(state.rng, len(order)), below(state.rng, 5)
    customer = order[place]
    other = nearby_customer(state, customer)
    home = below(state.rng, state.problem.rules.bases) if kind == 1 else homes[other]
    if kind == 0:
        cuts[customer] = not cuts[customer]
    elif home >= state.problem.rules.depots or state.problem.customers[customer].direct:
        homes[customer] = home
        if kind > 1 and other != customer:
            if place + 1 < len(order):
                cuts[order[place + 1]] |= cuts[customer]
            cuts[customer] = kind == 2 and cuts[other]
            cuts[other] &= kind != 2
            move_gene(order, place, place_of(order, other) + (kind != 2))


@kernel
def breed(
    state: SearchState, best: Best, parents: Population, children: Population, row: int, shakes: int
) -> None:
    """Make a child, with `shakes` mutations beyond the usual chance of one."""
    _cross(state, parents, children, row)
    for _ in range(shakes + (uniform(state.rng) < MUTATION)):
        _mutate(state, children, row)
    decode(state, children, row)
    update_best(state, best)


def initial_population(context: SearchContext) -> Population | None:
    """The best solution as a population of one, unless it leaves a customer out."""
    if not context.serves_everybody:
        return None
    order, homes = context.customers[None].copy(), context.by_node(NOWHERE)[None]
    population = Population(order, homes, np.zeros(homes.shape, np.bool_), np.zeros((1, 3)))
    copy_solution(context.best.solution, context.state.solution)
    encode(context.state, population, 0)
    decode(context.state, population, 0)
    return population


def offspring(context: SearchContext, parents: Population) -> Population:
    """A generation of children. Those of a lone parent are mutated more, the later the more."""
    children, born = parents.rows(np.zeros(POPULATION, np.int64)), 0
    while born < POPULATION and not context.run.finished:
        shakes = (
            born * len(context.customers) // (4 * POPULATION) + 1 if len(parents.order) == 1 else 0
        )
        breed(context.state, context.best, parents, children, born, shakes)
        born += 1
    return children.rows(np.arange(born))
