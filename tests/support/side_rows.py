"""Seeded random rows of a user's, and the optimum under them by trying every plan.

A row is a function of `m`, which is a Pyomo model or a plan's `Counts`.
"""

import math
import random
from collections import Counter
from itertools import pairwise, permutations, product
from types import SimpleNamespace
from unittest.mock import patch

import pyomo.environ as pyo

import coldroute as cr
from coldroute.instances.arrays.distances import distance_matrix
from coldroute.instances.tolerance import TOLERANCE
from coldroute.models.compact import unsupported_options
from coldroute.plans.plan import Plan, SupplyTrip
from coldroute.solvers import user_route_model
from coldroute.solvers.routes import branch_and_price
from support import differential
from support.every_plan import MOST_SPARE, EveryPlan
from support.fleet_options import varied_case
from support.plain_cases import plain_case
from support.random_cases import random_case

METHODS = [*(name for name in differential.METHODS if "routes" in name), "warm start", "compact"]
OUTCOMES = "proved", "open"
OWN_VALUES = list(product(range(2), range(4)))
"""Of the user's variables `switch` and `level`."""


def small_case(seed, customers=4):
    """One whose costs add up over arcs gets a customer more, unless it has satellites."""
    if seed % 3 == 0:
        instance = plain_case(seed, strained=False)
        return cr.load(
            instance.to_dict(),
            first=min(customers + (not instance.satellites), len(instance.customers)),
        )
    instance = random_case(seed, customers, linear=seed % 3 == 1)
    return varied_case(instance, seed) if seed % 4 == 0 else instance


def counts_of(instance, plan):
    """The quantities of a plan under a model's names. It shares no code with the product."""
    m = SimpleNamespace(**{name: Counter() for name in FAMILIES})
    demand = {customer.id: customer.demand for customer in instance.customers}
    m.skipped.update(demand.keys() - {stop for route in plan.routes for stop in route.stops})
    for trip in (*plan.routes, *plan.supply):
        base = instance.bases[instance.index[trip.base]]
        kind = instance.fleet_at(base, trip.type).id or f"{instance.vehicle_at(base)}s"
        m.type_vehicles[kind] += 1
        m.vehicles[base.id] += 1
        if isinstance(trip, SupplyTrip):
            m.supply_trips[base.id] += 1
            continue
        m.routes[base.id] += 1
        m.used[base.id] = 1
        m.leg.update(pairwise((base.id, *trip.stops, base.id)))
        m.same_route.update(permutations(trip.stops, 2))
        m.served_from.update((stop, base.id) for stop in trip.stops)
        m.served_by.update((stop, kind) for stop in trip.stops)
        m.handled[base.id] += sum(demand[stop] for stop in trip.stops)
    return m


FAMILIES = {
    "leg": 5, "same_route": 5, "served_from": 3, "served_by": 1, "skipped": 2, "used": 2,
    "handled": 2, "routes": 2, "vehicles": 1, "supply_trips": 1, "type_vehicles": 1,
}  # fmt: skip
"""How often each is drawn."""


def indices(instance):
    customers, depots, satellites = (
        [place.id for place in places]
        for places in (instance.customers, instance.depots, instance.satellites)
    )
    bases, vans = depots + satellites, instance.van_types if satellites else ()
    types = [t.id or "trucks" for t in instance.truck_types] + [t.id or "vans" for t in vans]
    return {
        "leg": list(permutations(customers + bases, 2)),
        "same_route": list(permutations(customers, 2)),
        "served_from": list(product(customers, bases)),
        "served_by": list(product(customers, types)),
        "skipped": [customer.id for customer in instance.customers if customer.optional],
        "used": satellites,
        "handled": satellites,
        "routes": bases,
        "vehicles": bases,
        "supply_trips": depots if satellites else [],
        "type_vehicles": types,
    }


def total(m, terms):
    return sum(c * (getattr(m, name) if i is None else getattr(m, name)[i]) for c, name, i in terms)


def random_rows(instance, plans, seed):
    """(lower, terms, upper) that another plan mostly obeys, and the cheapest does not."""
    rng, choices, rows = random.Random(f"rows {seed}"), indices(instance), []
    best, other = (counts_of(instance, plan) for plan in (plans[0][1], rng.choice(plans)[1]))
    for m in (best, other):
        m.switch, m.level = rng.choice(OWN_VALUES)
    names = [name for name in FAMILIES if choices[name]]

    def term(sizes):
        (name,) = rng.choices(names, [FAMILIES[name] for name in names])
        differing = [i for i in choices[name] if getattr(best, name)[i] != getattr(other, name)[i]]
        index = rng.choice(differing if differing and rng.random() < 0.7 else choices[name])
        return rng.choice(sizes), name, index

    for _ in range(rng.randint(1, 3)):
        count = rng.choice([1, 1, 2, 3, 8])
        terms = [term([1] if count == 1 else [1, 1, -1, 2, -3, 0.7]) for _ in range(count)]
        if rng.random() < 0.25:
            # Then nearly every order of the same stops counts differently.
            terms = [(rng.choice([0.5, 1, 2, -1]), "leg", leg) for leg in choices["leg"]]
        if count > 1 and rng.random() < 0.4:
            terms.append((rng.choice([-2, -1, 1]), rng.choice(["switch", "level"]), None))
        usual, limit = total(best, terms), total(other, terms) + (rng.random() < 0.05)
        sides = (None, limit) if limit < usual else (limit, None)
        lower, upper = (limit, limit) if rng.random() < 0.25 else sides
        rows.append((lower, terms, upper))
    price, name, index = term([-9, 4, 25])
    # A reward for trucks would ask for spare ones without end.
    price = abs(price) if name in ("vehicles", "supply_trips", "type_vehicles") else price
    surcharge = [(price, name, index), (rng.choice([-6, 11]), "level", None)]
    return rows, surcharge if rng.random() < 0.2 else []


def value_under(instance, plan, cost, rows, surcharge):
    """With the best values of the user's variables. Infinite if none let the plan obey."""
    m, values = counts_of(instance, plan), [math.inf]
    for m.switch, m.level in OWN_VALUES:
        if all(
            (lower is None or total(m, terms) >= lower - TOLERANCE)
            and (upper is None or total(m, terms) <= upper + TOLERANCE)
            for lower, terms, upper in rows
        ):
            values.append(cost + total(m, surcharge))
    return min(values)


def model_with(instance, formulation, rows, surcharge):
    m = cr.build(instance, formulation)
    m.switch, m.level = pyo.Var(within=pyo.Binary), pyo.Var(within=pyo.Integers, bounds=(0, 3))
    m.sums = pyo.Expression(range(len(rows)), rule=lambda m, k: total(m, rows[k][1]))
    m.own = pyo.Constraint(
        m.sums.index_set(), rule=lambda m, k: (rows[k][0], m.sums[k], rows[k][2])
    )
    m.total_cost.expr += total(m, surcharge)
    return m


def proved_by(method, model, time_limit):
    """`solve_model` with no warm start, by the steps of that differential method."""

    def prove(run, side):
        whole = branch_and_price.prove
        with patch.object(branch_and_price, "prove", lambda run: whole(run, side=side)):
            steps = differential.METHODS[method]
            (branch_and_price.prove if steps is whole else steps)(run)

    with patch.object(user_route_model, "prove_by_routes", prove):
        return cr.solve_model(model, warm_start=False, time_limit=time_limit, workers=1)


def compare(seed, methods, time_limit=60, customers=4):
    """The optimum, and by method "proved", "open", "refused", or what is wrong."""
    instance = small_case(seed, customers)
    if not (plans := EveryPlan(instance).plans()):
        return math.inf, {}
    rows, surcharge = random_rows(instance, [p for p in plans if not _has_spare(p[1])], seed)
    values = [value_under(instance, plan, cost, rows, surcharge) for cost, plan in plans]
    optimum = min(values)
    verdicts = {}
    for method in methods:
        compact = method in ("compact", "textbook")
        spare = optimum < math.inf and _has_spare(plans[values.index(optimum)][1])
        if compact and (unsupported_options(instance) or spare):
            continue
        model = model_with(instance, method if compact else "routes", rows, surcharge)
        try:
            if compact or method == "warm start":
                result = cr.solve_model(
                    model, warm_start=not compact, time_limit=time_limit, workers=1
                )
            else:
                result = proved_by(method, model, time_limit)
        except cr.InputError as error:
            verdicts[method] = "refused" if "supply trips" in str(error) else str(error)
            continue
        verdicts[method] = _verdict(instance, result, optimum, rows, surcharge)
    return optimum, verdicts


def _has_spare(plan):
    return any(not any(drop.quantity for drop in trip.drops) for trip in plan.supply)


def _verdict(instance, result, optimum, rows, surcharge):
    if result.plan is None:
        wrong = result.status == "infeasible" and optimum < math.inf
        return f"infeasible against {optimum}" if wrong else OUTCOMES[result.status == "unknown"]
    value = value_under(instance, result.plan, result.cost, rows, surcharge)
    bound = result.bound
    if surcharge and "a bound of" in result.notices[-1]:
        bound = float(result.notices[-1].split("a bound of ")[1].split(". ")[0].replace(",", ""))
    margin = 1e-6 * abs(result.cost) + 0.01 * bool(surcharge)
    if value == math.inf or not cr.check(instance, result.plan).feasible:
        return "a plan that breaks a row"
    # Only more spare trips than were tried can beat the optimum.
    if (
        value < optimum - margin
        and sum(_has_spare(Plan((), (t,))) for t in result.plan.supply) <= MOST_SPARE
    ):
        return f"a plan of {value} against {optimum}"
    if bound is not None and bound > optimum + margin:
        return f"a bound of {bound} against {optimum}"
    return OUTCOMES[bound is None or bound < value - margin]


def with_row(instance, row, formulation="routes"):
    model = cr.build(instance, formulation)
    model.own = pyo.Constraint(rule=row)
    return model


def rows_against(instance, plan):
    """By name: a row that cuts off the plan, and the instance that says the same, if one can."""
    longest, *others = sorted(plan.routes, key=lambda route: -len(route.stops))
    (a, b), data = longest.stops[:2], instance.to_dict()
    km = distance_matrix(instance).tolist()
    km[instance.index[a]][instance.index[b]] = None
    closed_road = instance.changed({"distance": {"metric": "matrix", "matrix": km}})
    rows = {
        "leg[a, b] == 0": (lambda m: m.leg[a, b] == 0, closed_road),
        "same_route[a, b] == 0": (lambda m: m.same_route[a, b] == 0, None),
    }
    if others:
        c = min(
            (route.stops[0] for route in others),
            key=lambda c: km[instance.index[b]][instance.index[c]],
        )
        rows["same_route[a, b] == 1"] = (lambda m: m.same_route[b, c] == 1, None)
    if s := next((route.base for route in plan.routes if route.vehicle == "van"), None):
        kept = [satellite for satellite in data["satellites"] if satellite["id"] != s]
        rows["used[s] == 0"] = (lambda m: m.used[s] == 0, instance.changed({"satellites": kept}))
    return rows
