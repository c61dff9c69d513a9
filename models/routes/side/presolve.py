"""Bound tightening on side constraints (Savelsbergh, 1994).

It turns most simple rows into limits on single quantities, which the proof enforces without a dual.
It also bounds the user's variables, as the Lagrangian bound requires.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator

from coldroute.instances.errors import InputError
from coldroute.instances.tolerance import TOLERANCE
from coldroute.models.routes.side.constraints import (
    OWN,
    Domain,
    Quantity,
    Row,
    SideConstraints,
    extremes,
)

ROUNDS = 20
NOISE = 1e-9
"""What rounding may have added to a bound, or to a whole number."""

Domains = dict[Quantity, Domain]


class Contradiction(Exception):
    """No plan obeys the row of this name, together with the others."""


def presolved(side: SideConstraints) -> SideConstraints:
    """Constraints that the same plans obey at the same surcharge. The rows hold the tolerance."""
    domains = {q: _within(d, d.lower, d.upper, q.key[0]) for q, d in side.domains.items()}
    rows = [_with_tolerance(row, domains) for row in side.rows]
    for _ in range(ROUNDS):
        before = dict(domains)
        for row in rows:
            _propagate(row, domains)
        rows = [row for row in (_reduced(row, domains) for row in rows) if row.terms]
        used = rows_by_quantity(rows)
        for quantity in side.of(OWN):
            price = side.surcharge.get(quantity, 0.0)
            domains[quantity] = as_far_as_needed(quantity, price, used.get(quantity, []), domains)
        rows = [_with_smaller_big_ms(row, domains) for row in rows]
        if domains == before:
            break
    unbounded = [q for q in side.of(OWN) if math.isinf(domains[q].upper - domains[q].lower)]
    if unbounded:
        cause = "needs finite bounds, because the proof's own bound rests on them"
        raise InputError(f"{quantity.key[0]} {cause}" for quantity in unbounded)
    return SideConstraints(tuple(rows), domains, side.surcharge)


def rows_by_quantity(rows: list[Row] | tuple[Row, ...]) -> dict[Quantity, list[Row]]:
    found = defaultdict(list)
    for row in rows:
        for quantity in row.terms:
            found[quantity].append(row)
    return dict(found)


def as_far_as_needed(quantity: Quantity, price: float, rows: list[Row], domains: Domains) -> Domain:
    """Dual bound tightening: no variable need go on in a direction in which all its rows hold."""
    lower, upper, integer = domains[quantity]
    highest, lowest = -math.inf, math.inf
    for row in rows:
        others = dict(row.terms)
        coefficient = others.pop(quantity)
        least, most = extremes(others, domains)
        for limit, worst, sign in ((row.lower, least, 1), (row.upper, most, -1)):
            if math.isfinite(limit) and sign * coefficient > 0:
                highest = max(highest, (limit - worst) / coefficient)
            elif math.isfinite(limit):
                lowest = min(lowest, (limit - worst) / coefficient)
    if integer:
        # No allowance for noise here: beside a big-M, a billionth calls for a whole unit.
        highest, lowest = _rounded_up(highest, 0.0), -_rounded_up(-lowest, 0.0)
    if price >= 0 and (enough := max(highest, lower)) > -math.inf:
        upper = min(upper, enough)
    if price <= 0 and (enough := min(lowest, upper)) < math.inf:
        lower = max(lower, enough)
    if not (price or rows) and math.isinf(upper - lower):
        lower = upper = 0.0
    return Domain(lower, upper, integer)


def _rounded_up(value: float, noise: float = NOISE) -> float:
    return float(math.ceil(value - noise)) if math.isfinite(value) else value


def _within(domain: Domain, lower: float, upper: float, name: str) -> Domain:
    if domain.integer:
        lower, upper = _rounded_up(lower), -_rounded_up(-upper)
    lower, upper = max(lower, domain.lower), min(upper, domain.upper)
    if lower > upper + NOISE * abs(upper):
        raise Contradiction(name)
    return Domain(min(lower, upper), upper, domain.integer)


def _with_tolerance(row: Row, domains: Domains) -> Row:
    lower, upper = row.lower - TOLERANCE, row.upper + TOLERANCE
    if all(domains[q].integer and c == round(c) for q, c in row.terms.items()):
        lower, upper = _rounded_up(lower), -_rounded_up(-upper)
    return row._replace(lower=lower, upper=upper)


def _propagate(row: Row, domains: Domains) -> None:
    least, most = extremes(row.terms, domains)
    noise = _noise(row, domains)
    if max(least, row.lower) > min(most, row.upper) + noise:
        raise Contradiction(row.name)
    lows, highs = (list(_others(row, domains, side)) for side in (min, max))
    for (quantity, coefficient), low, high in zip(row.terms.items(), lows, highs, strict=True):
        ends = (row.lower - high - noise) / coefficient, (row.upper - low + noise) / coefficient
        domains[quantity] = _within(domains[quantity], min(ends), max(ends), row.name)


def _noise(row: Row, domains: Domains) -> float:
    """What rounding can add to a sum of its terms."""
    sizes = [abs(c * end) for q, c in row.terms.items() for end in domains[q][:2]]
    return 4 * len(sizes) * math.ulp(max((s for s in sizes if s < math.inf), default=0.0))


def _others(row: Row, domains: Domains, side: Callable[..., float]) -> Iterator[float]:
    """By term: the extreme of all the others' sum."""
    ends = [side(c * domains[q].lower, c * domains[q].upper) for q, c in row.terms.items()]
    infinite = [end for end in ends if math.isinf(end)]
    total = math.fsum(end for end in ends if math.isfinite(end))
    for end in ends:
        if len(infinite) > math.isinf(end):
            yield infinite[0]
        else:
            yield total if math.isinf(end) else total - end


def _reduced(row: Row, domains: Domains) -> Row:
    """Without its fixed terms and the sides that always hold. A row that is done has no terms."""
    fixed = {q for q in row.terms if domains[q].lower == domains[q].upper}
    constant = math.fsum(row.terms[q] * domains[q].lower for q in fixed)
    terms = {q: c for q, c in row.terms.items() if q not in fixed}
    (least, most), noise = extremes(terms, domains), 2 * _noise(row, domains)
    lower, upper = row.lower - constant, row.upper - constant
    if least > upper + noise or most < lower - noise:
        raise Contradiction(row.name)
    lower = -math.inf if least >= lower - noise else lower
    upper = math.inf if most <= upper + noise else upper
    return Row(row.name, terms if (lower, upper) != (-math.inf, math.inf) else {}, lower, upper)


def _with_smaller_big_ms(row: Row, domains: Domains) -> Row:
    """Coefficient tightening: a binary that switches the row off need do no more than that."""
    if math.isfinite(row.lower) == math.isfinite(row.upper):
        return row
    sign = 1 if math.isfinite(row.upper) else -1
    terms = {quantity: sign * coefficient for quantity, coefficient in row.terms.items()}
    limit = row.upper if sign > 0 else -row.lower
    for quantity in [q for q in terms if q.family == OWN and domains[q] == (0, 1, True)]:
        coefficient = terms.pop(quantity)
        others = extremes(terms, domains)[1]
        if coefficient < 0:
            coefficient = max(coefficient, limit - others) if others > limit else coefficient
        elif others < limit < others + coefficient:
            coefficient, limit = (coefficient - limit) + others, others
        terms[quantity] = coefficient
    terms = {quantity: sign * coefficient for quantity, coefficient in terms.items()}
    return Row(row.name, terms, *((-math.inf, limit) if sign > 0 else (-limit, math.inf)))
