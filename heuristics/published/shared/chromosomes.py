"""A plan as an order of the customers, and the genetic algorithm that breeds such orders."""

from typing import NamedTuple

import numpy as np

from coldroute.heuristics.construction.desk import Best, Desk, remember, settle
from coldroute.heuristics.construction.drafting import begin, commit, extend, start_afresh
from coldroute.heuristics.construction.workshop import Workshop
from coldroute.heuristics.kernels.copying import copy_solution
from coldroute.heuristics.kernels.pricing import delivered_freshness
from coldroute.heuristics.kernels.records import Record
from coldroute.heuristics.kernels.rng import below, uniform
from coldroute.heuristics.kernels.scoring import is_feasible, score
from coldroute.heuristics.kernels.solution import NOWHERE, add_route, list_stops
from coldroute.heuristics.published.shared import kernel
from coldroute.heuristics.published.shared.moves import nearby_customer

POPULATION = 100
CROSSOVER = 0.8
MUTATION = 0.5
COST, STALENESS, BROKEN = range(3)


class Brood(NamedTuple):
    """Chromosomes, one a row. `homes` and `cuts` are indexed by node."""

    order: np.ndarray
    homes: np.ndarray
    cuts: np.ndarray
    """Whether a customer starts a new route even if the last one has room."""
    values: np.ndarray
    """Penalised cost, minus the demand-weighted freshness, and 1 if a rule is broken."""

    def rows(self, chosen: np.ndarray) -> "Brood":
        return Brood(*(part[chosen] for part in self))

    def joined(self, other: "Brood") -> "Brood":
        return Brood(*(np.concatenate(parts) for parts in zip(self, other, strict=True)))


@kernel.inner
def follow_order(desk: Desk, order: np.ndarray, homes: np.ndarray, cuts: np.ndarray) -> None:
    """Serve each base's customers in order, on a new route whenever the next does not fit."""
    problem, solution = desk.problem, desk.solution
    start_afresh(desk, homes)
    for home in range(problem.rules.bases):
        for customer in order:
            if homes[customer] != home:
                continue
            if desk.draft.count and not cuts[customer] and extend(desk, customer):
                continue
            commit(desk)
            begin(desk, home)
            if not extend(desk, customer):
                # It goes alone all the same, and the penalty counts against the chromosome.
                desk.stops[0] = customer
                add_route(problem, solution, desk.weights, home, -1.0, desk.stops, 1)
        commit(desk)


@kernel.inner
def staleness(desk: Desk) -> float:
    problem, solution, fresh = desk.problem, desk.solution, 0.0
    for index in range(solution.totals.slots):
        route, count = solution.routes[index], list_stops(problem, solution, index, desk.stops)
        fresh += delivered_freshness(problem, route.home, route.departure, desk.stops, count)
    return -fresh


@kernel
def decode(desk: Desk, brood: Brood, row: int) -> None:
    """Put a chromosome's plan on the desk, and note its values."""
    stations = desk.solution.stations
    # The supply plan starts from scratch, so that a chromosome always gives the same plan.
    for home in range(len(stations)):
        stations[home].in_turn, stations[home].cut, stations[home].peel = home, False, False
    follow_order(desk, brood.order[row], brood.homes[row], brood.cuts[row])
    brood.values[row, COST] = settle(desk, True)
    brood.values[row, STALENESS] = staleness(desk)
    brood.values[row, BROKEN] = not is_feasible(score(desk.problem, desk.solution))


@kernel
def encode(desk: Desk, brood: Brood, row: int) -> None:
    """Write the solution on the desk, which must serve everybody, as a chromosome."""
    filled = 0
    for index in range(desk.solution.totals.slots):
        for place in range(list_stops(desk.problem, desk.solution, index, desk.stops)):
            customer = brood.order[row, filled] = desk.stops[place]
            brood.homes[row, customer] = desk.solution.routes[index].home
            brood.cuts[row, customer], filled = place == 0, filled + 1


@kernel.inner
def move_gene(genes: np.ndarray, source: int, target: int) -> None:
    """Move a gene to just before the one at `target`."""
    gene, way = genes[source], 1 if target > source else -1
    target -= target > source
    for place in range(source, target, way):
        genes[place] = genes[place + way]
    genes[target] = gene


@kernel.inner
def place_of(genes: np.ndarray, gene: int) -> int:
    place = 0
    while genes[place] != gene:
        place += 1
    return place


@kernel.inner
def tournament(rng: Record, size: int) -> int:
    """The better of two, in a brood that is sorted from best to worst."""
    return min(below(rng, size), below(rng, size))


@kernel.inner
def _cross(desk: Desk, parents: Brood, children: Brood, row: int) -> None:
    """Order crossover: a stretch of one parent stays in place, and the other fills the rest."""
    size, rng = parents.order.shape[1], desk.rng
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


@kernel.inner
def _mutate(desk: Desk, brood: Brood, row: int) -> None:
    """Start or end a route at a customer, change its base, or move it next to a neighbour."""
    order, homes, cuts = brood.order[row], brood.homes[row], brood.cuts[row]
    place, kind = below(desk.rng, len(order)), below(desk.rng, 5)
    customer = order[place]
    other = nearby_customer(desk, customer)
    home = below(desk.rng, desk.problem.rules.bases) if kind == 1 else homes[other]
    if kind == 0:
        cuts[customer] = not cuts[customer]
    elif home >= desk.problem.rules.depots or desk.problem.customers[customer].direct:
        homes[customer] = home
        if kind > 1 and other != customer:
            if place + 1 < len(order):
                cuts[order[place + 1]] |= cuts[customer]
            cuts[customer] = kind == 2 and cuts[other]
            cuts[other] &= kind != 2
            move_gene(order, place, place_of(order, other) + (kind != 2))


@kernel
def breed(desk: Desk, best: Best, parents: Brood, children: Brood, row: int, shakes: int) -> None:
    """Make a child, with `shakes` mutations beyond the usual chance of one."""
    _cross(desk, parents, children, row)
    for _ in range(shakes + (uniform(desk.rng) < MUTATION)):
        _mutate(desk, children, row)
    decode(desk, children, row)
    remember(desk, best)


def founder(shop: Workshop) -> Brood | None:
    """The best solution as a brood of one, unless it leaves a customer out."""
    if not shop.serves_everybody:
        return None
    order, homes = shop.customers[None].copy(), shop.by_node(NOWHERE)[None]
    brood = Brood(order, homes, np.zeros(homes.shape, np.bool_), np.zeros((1, 3)))
    copy_solution(shop.best.solution, shop.desk.solution)
    encode(shop.desk, brood, 0)
    decode(shop.desk, brood, 0)
    return brood


def offspring(shop: Workshop, parents: Brood) -> Brood:
    """A generation of children. Those of a lone founder are mutated more, the later the more."""
    children, born = parents.rows(np.zeros(POPULATION, np.int64)), 0
    while born < POPULATION and not shop.run.finished:
        shakes = (
            born * len(shop.customers) // (4 * POPULATION) + 1 if len(parents.order) == 1 else 0
        )
        breed(shop.desk, shop.best, parents, children, born, shakes)
        born += 1
    return children.rows(np.arange(born))
