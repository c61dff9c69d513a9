"""Side constraints in the master: their variables, and all of each row that is not on arcs."""

import math
from collections.abc import Sequence

import pyomo.core as pyo

from coldroute.instances.instance import Instance
from coldroute.models.aliases import Linear, Model
from coldroute.models.aliases import Row as Relation
from coldroute.models.routes.side.arcs import ON_ARCS, Arcs
from coldroute.models.routes.side.constraints import (
    OWN,
    SUPPLY,
    Domain,
    Quantity,
    Row,
    SideConstraints,
    extremes,
)
from coldroute.models.routes.side.spare_trips import drives
from coldroute.models.routes.trip_kind import TripKind

SURCHARGE = Quantity(OWN, ())
VARIABLES = {"used": "open", "handled": "handled", "skipped": "skipped", "routes": "routes_from"}
"""The master's names for these families."""


def for_master(
    instance: Instance, side: SideConstraints, kinds: Sequence[TripKind]
) -> SideConstraints:
    """With rows in place of the surcharge and of the bounds on supply trips, and all rows scaled.

    The surcharge counts from its least value, so that no cost is negative.
    """
    rows, domains = list(side.rows), dict(side.domains)
    for quantity in side.of(SUPPLY):
        lower, upper, _ = domains[quantity]
        most: float = sum(kind.most for kind in kinds if drives(instance, kind, quantity))
        if lower > 0 or upper < most:
            rows.append(Row("", {quantity: 1.0}, lower, upper))
        domains[quantity] = Domain(lower, max(min(upper, most), lower), True)
    if side.surcharge:
        least, most = side.least_surcharge, extremes(side.surcharge, domains)[1]
        domains[SURCHARGE] = Domain(0.0, most - least, False)
        rows.append(Row("", side.surcharge | {SURCHARGE: -1.0}, -math.inf, least))
    return SideConstraints(tuple(map(_scaled, rows)), domains, {})


def _scaled(row: Row) -> Row:
    sizes = [abs(coefficient) for coefficient in row.terms.values()]
    scale = 2.0 ** -round(math.log2(min(sizes) * max(sizes)) / 2)
    terms = {quantity: scale * coefficient for quantity, coefficient in row.terms.items()}
    return Row(row.name, terms, scale * row.lower, scale * row.upper)


def define_side_rows(
    m: Model, side: SideConstraints, kinds: Sequence[TripKind], arcs: Arcs
) -> None:
    """`side` is as `for_master` returns it."""
    instance, domains, pairs = arcs.instance, side.domains, side.of("same_route")
    own = side.of(OWN)
    whole, real = ([q for q in own if domains[q].integer == kind] for kind in (True, False))
    m.own_whole = pyo.Var(range(len(whole)), within=pyo.Integers)
    m.own_real = pyo.Var(range(len(real)))
    m.same_route = pyo.Var(range(len(pairs)), within=pyo.Binary)
    m.pair_routes = pyo.Var(range(len(pairs)), bounds=(0, 2), doc="routes that serve either")
    new = [*m.own_whole.values(), *m.own_real.values(), *m.same_route.values()]
    variables = dict(zip([*whole, *real, *pairs], new, strict=True))
    for quantity in domains:
        family, index = quantity
        if family in VARIABLES:
            variables[quantity] = m.component(VARIABLES[family])[index[0]]
        elif family == "type_routes":
            mixed = (index[0], index[2]) in m.SUBFLEETS
            variables[quantity] = m.routes_by[index[::2]] if mixed else m.routes_from[index[0]]
    for quantity, variable in variables.items():
        lower, upper, _ = domains[quantity]
        variable.setlb(lower if variable.lb is None else max(lower, variable.lb))
        variable.setub(upper if variable.ub is None else min(upper, variable.ub))
    for customer in (instance.customers[stop].id for stop in arcs.required(domains)):
        if customer in m.OPTIONAL:
            m.skipped[customer].setub(0)

    def amount(quantity: Quantity) -> Linear:
        if quantity.family == SUPPLY:
            return sum(m.trips[p] for p in m.TRIPS if drives(instance, kinds[p], quantity))
        return 0 if quantity.family in ON_ARCS else variables[quantity]

    @m.Expression(range(len(side.rows)))
    def side_terms(m: Model, k: int) -> Linear:
        return pyo.quicksum(c * amount(quantity) for quantity, c in side.rows[k].terms.items())

    @m.Constraint(range(len(side.rows)), doc="The user's rows")
    def side_row(m: Model, k: int) -> Relation:
        return side.rows[k].lower, m.side_terms[k], side.rows[k].upper

    @m.Constraint(range(len(pairs)), doc="Two customers who share a route need one route fewer")
    def count_pair_routes(m: Model, k: int) -> Relation:
        skipped = sum(m.skipped[i] for i in pairs[k].key if i in m.OPTIONAL)
        return m.pair_routes[k] + m.same_route[k] + skipped <= 2

    if SURCHARGE in variables:
        m.cost.expr += variables[SURCHARGE]
