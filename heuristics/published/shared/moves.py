"""Small moves of served customers. They change the links only; the caller refreshes the routes."""

from coldroute.heuristics.kernels.rng import below
from coldroute.heuristics.kernels.solution import link, unlink
from coldroute.heuristics.published.shared import kernel
from coldroute.heuristics.state.search_state import SearchState


@kernel
def random_customer(state: SearchState) -> int:
    rules = state.problem.rules
    return rules.bases + below(state.rng, rules.nodes - rules.bases)


@kernel
def nearby_customer(state: SearchState, customer: int) -> int:
    """The nearest of a few random others, or `customer` itself if the draws find no other."""
    rules, km, nearest = state.problem.rules, state.problem.km, customer
    for _ in range(2 + below(state.rng, 1 + (rules.nodes - rules.bases) // 4)):
        other = random_customer(state)
        if other != customer and (
            nearest == customer or km[customer, other] < km[customer, nearest]
        ):
            nearest = other
    return nearest


@kernel
def may_join(state: SearchState, customer: int, visit: int) -> bool:
    """Whether the vehicle that makes `visit` may call on `customer`."""
    home = state.solution.routes[state.solution.visits[visit].route].home
    return home >= state.problem.rules.depots or state.problem.customers[customer].direct


@kernel
def relocate(state: SearchState, customer: int, after: int) -> None:
    if customer != after and may_join(state, customer, after):
        unlink(state.solution, customer)
        link(state.solution, customer, after)


@kernel
def exchange(state: SearchState, one: int, other: int) -> None:
    if one == other or not (may_join(state, one, other) and may_join(state, other, one)):
        return
    before = state.solution.visits[one].previous
    relocate(state, one, other)
    if before != other:
        relocate(state, other, before)
