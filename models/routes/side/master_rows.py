"""Side constraints in the master: their variables, and all of each row that is not on arcs."""

import math
from collections.abc import Sequence
from dataclasses import replace

import pyomo.core as pyo

from coldroute.instances.errors import InputError
from coldroute.instances.instance import Instance
from coldroute.instances.model import InstanceFields
from coldroute.instances.supply_clock import needs_schedule
from coldroute.models.aliases import Linear, Model
from coldroute.models.aliases import Row as Relation
from coldroute.models.routes.side.arcs import ON_ARCS, Arcs
from coldroute.models.routes.side.constraints import (
    OWN,
    Domain,
    Quantity,
    Row,
    SideConstraints,
    extremes,
)
from coldroute.models.routes.side.presolve import as_far_as_needed, rows_by_quantity
from coldroute.models.routes.trip_kind import TripKind

SUPPLY = "type_supply_trips"
SURCHARGE = Quantity(OWN, ())
VARIABLES = {"used": "open", "handled": "handled", "skipped": "skipped", "routes": "routes_from"}
"""The master's names for these families."""


def _drives(instance: InstanceFields, kind: TripKind, subfleet: Quantity) -> bool:
    return (instance.bases[kind.depot].id, "truck", kind.truck.id) == subfleet.key


def _spare_trips(side: SideConstraints) -> dict[Quantity, float]:
    """By subfleet: the most supply trips that the rows can ask for, whether or not loads do."""
    rows, prices = rows_by_quantity(side.rows), side.surcharge
    return {
        f: as_far_as_needed(f, prices.get(f, 0.0), rows.get(f, []), side.domains).upper
        for f in side.domains
        if f.family == SUPPLY
    }


def refuse_unlisted_trips(
    instance: Instance, written: SideConstraints, side: SideConstraints
) -> None:
    """`side` is what the presolve has made of the rows as `written`."""
    rows, faults = rows_by_quantity(written.rows), []
    listable = not needs_schedule(instance) and any(c.demand for c in instance.customers)
    for subfleet, most in _spare_trips(side).items():
        names = ", ".join(row.name for row in rows.get(subfleet, ())) or "the objective"
        trips = f"supply trips from {subfleet.key[0]}"
        if most and not listable:
            faults.append(
                f"{names} may ask for more {trips} than the loads need, which the route model"
                " cannot price where supply has a schedule or nothing to carry"
            )
        elif most == math.inf:
            faults.append(f"{names} may ask for any number of {trips}; give them an upper limit")
    if faults:
        raise InputError(faults)


def with_spare_trips(
    instance: Instance, side: SideConstraints, kinds: Sequence[TripKind]
) -> list[TripKind]:
    """A truck with nothing to carry does best on a way with one drop."""
    asked = _spare_trips(side)

    def most(kind: TripKind) -> int:
        single = len(kind.drops) == 1 or not kind.path
        return kind.most + int(
            sum(n for f, n in asked.items() if single and _drives(instance, kind, f))
        )

    return [replace(kind, most=most(kind)) for kind in kinds]


def for_master(
    instance: Instance, side: SideConstraints, kinds: Sequence[TripKind]
) -> SideConstraints:
    """With rows in place of the surcharge and of the bounds on supply trips, and all rows scaled.

    The surcharge counts from its least value, so that no cost is negative.
    """
    rows, domains = list(side.rows), dict(side.domains)
    for quantity in (q for q in side.domains if q.family == SUPPLY):
        lower, upper, _ = domains[quantity]
        most: float = sum(kind.most for kind in kinds if _drives(instance, kind, quantity))
        if lower > 0 or upper < most:
            rows.append(Row("", {quantity: 1.0}, lower, upper))
        domains[quantity] = Domain(lower, max(min(upper, most), lower), True)
    if side.surcharge:
        least, most = (
            extremes(side.surcharge, side.domains)[0],
            extremes(side.surcharge, domains)[1],
        )
        domains[SURCHARGE] = Domain(0.0, most - least, False)
        rows.append(Row("", side.surcharge | {SURCHARGE: -1.0}, -math.inf, least))
    return SideConstraints(tuple(map(_scaled, rows)), domains, {})


def _scaled(row: Row) -> Row:
    sizes = [abs(coefficient) for coefficient in row.terms.values()]
    scale = 2.0 ** -round(math.log2(min(sizes) * max(sizes)) / 2)
    terms = {quantity: scale * coefficient for quantity, coefficient in row.terms.items()}
    return Row(row.name, terms, scale * row.lower, scale * row.upper)


def pairs_of(side: SideConstraints) -> list[Quantity]:
    return [quantity for quantity in side.domains if quantity.family == "same_route"]


def define_side_rows(
    m: Model, side: SideConstraints, kinds: Sequence[TripKind], arcs: Arcs
) -> None:
    """`side` is as `for_master` returns it."""
    instance, domains, pairs = arcs.instance, side.domains, pairs_of(side)
    own = [quantity for quantity in domains if quantity.family == OWN]
    whole, real = ([q for q in own if domains[q].integer == kind] for kind in (True, False))
    m.own_whole = pyo.Var(range(len(whole)), within=pyo.Integers)
    m.own_real = pyo.Var(range(len(real)))
    m.same_route = pyo.Var(range(len(pairs)), within=pyo.Binary)
    m.pair_routes = pyo.Var(range(len(pairs)), bounds=(0, 2), doc="routes that serve either")
    variables = dict(
        zip(
            [*whole, *real, *pairs],
            [*m.own_whole.values(), *m.own_real.values(), *m.same_route.values()],
            strict=True,
        )
    )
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
            return sum(m.trips[p] for p in m.TRIPS if _drives(instance, kinds[p], quantity))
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
