"""Small moves of served customers. They change the links only; the caller refreshes the routes."""

from coldroute.heuristics.construction.desk import Desk
from coldroute.heuristics.kernels.rng import below
from coldroute.heuristics.kernels.solution import link, unlink
from coldroute.heuristics.published.shared import kernel


@kernel.inner
def random_customer(desk: Desk) -> int:
    rules = desk.problem.rules
    return rules.bases + below(desk.rng, rules.nodes - rules.bases)


@kernel.inner
def nearby_customer(desk: Desk, customer: int) -> int:
    """The nearest of a few random others, or `customer` itself if the draws find no other."""
    rules, km, nearest = desk.problem.rules, desk.problem.km, customer
    for _ in range(2 + below(desk.rng, 1 + (rules.nodes - rules.bases) // 4)):
        other = random_customer(desk)
        if other != customer and (
            nearest == customer or km[customer, other] < km[customer, nearest]
        ):
            nearest = other
    return nearest


@kernel.inner
def may_join(desk: Desk, customer: int, visit: int) -> bool:
    """Whether the vehicle that makes `visit` may call on `customer`."""
    home = desk.solution.routes[desk.solution.visits[visit].route].home
    return home >= desk.problem.rules.depots or desk.problem.customers[customer].direct


@kernel.inner
def relocate(desk: Desk, customer: int, after: int) -> None:
    if customer != after and may_join(desk, customer, after):
        unlink(desk.solution, customer)
        link(desk.solution, customer, after)


@kernel.inner
def exchange(desk: Desk, one: int, other: int) -> None:
    if one == other or not (may_join(desk, one, other) and may_join(desk, other, one)):
        return
    before = desk.solution.visits[one].previous
    relocate(desk, one, other)
    if before != other:
        relocate(desk, other, before)
