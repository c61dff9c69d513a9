"""The optimum and the front of a tiny case by exhaustion, priced by the evaluator alone.

Every route is driven at every departure. Routes are then combined base by base, dropping only
those partial plans that another beats on cost, satisfaction and freshness at once.
"""

import math
from collections import Counter, defaultdict
from functools import cache
from itertools import permutations, product
from typing import NamedTuple

from coldroute.instances.tolerance import TOLERANCE
from coldroute.plans.evaluator import evaluate
from coldroute.plans.plan import Drop, Plan, Route, SupplyTrip
from coldroute.plans.supply_trips import drive_supply
from coldroute.plans.trips import drive_route

# No further stop can repair these, whereas a detour can shorten the way home.
LASTING = {"early", "late", "min_freshness", "direct", "capacity", "opens", "vehicle_types"}


class Part(NamedTuple):
    """Some routes, with what they cost and how much satisfaction and freshness they lose."""

    cost: float = 0.0
    displeasure: float = 0.0
    staleness: float = 0.0
    routes: tuple = ()
    supply: tuple = ()

    def plus(self, other):
        return Part(*(mine + theirs for mine, theirs in zip(self, other, strict=True)))


def brute_force(instance, overload=0.0):
    """(cost, plan) of an optimal plan, or None when no plan is feasible.

    A full supply truck carries `overload` more than its capacity.
    """
    plans = Exhaustion(instance, False, overload).plans()
    return next(((evaluation.cost, plan) for evaluation, plan in plans), None)


def brute_force_front(instance):
    """The non-dominated (cost, freshness) pairs, from the cheapest to the freshest."""
    front = []
    for evaluation, _ in Exhaustion(instance, with_freshness=True).plans():
        if front and evaluation.freshness <= front[-1][1] + 1e-12:
            continue
        if front and evaluation.cost <= front[-1][0] + 1e-9 * max(evaluation.cost, 1):
            front.pop()
        front.append((evaluation.cost, evaluation.freshness))
    return front


class Exhaustion:
    def __init__(self, instance, with_freshness, overload=0.0):
        self.instance = instance
        self.overload = overload
        self.with_freshness = with_freshness
        self.soft = {c.id for c in instance.customers if c.soft and instance.rules.min_satisfaction}
        self.bearable = len(self.soft) * (1 - instance.rules.min_satisfaction + TOLERANCE)
        self.demand = {c.id: c.demand for c in instance.customers}
        self.required = {c.id for c in instance.customers if not c.optional}
        self.supplies = cache(self._supplies)
        self.vehicles_suffice = cache(self._vehicles_suffice)
        self.priced = cache(lambda trip: drive_supply(instance, trip))

    def plans(self):
        """Checked plans by rising cost, the best of every freshness among them."""
        instance = self.instance
        # A state is: who is served, the vehicles sent so far, and each satellite's need.
        states = {(frozenset(), (), ()): [Part()]}
        for base in instance.bases:
            states = self.with_base(states, base)
        whole = []
        for (served, sent, needs), parts in states.items():
            complete = self.best([part.plus(self.skipping(served)) for part in parts])
            depots = {depot.id for depot in instance.depots}
            if supply := self.supplies(needs, tuple(v for v in sent if v[0] in depots)):
                whole += [part.plus(supply)._replace(displeasure=0.0) for part in complete]
        for part in self.best(whole):
            plan = Plan(part.routes, part.supply, instance.name)
            evaluation = evaluate(instance, plan)
            assert evaluation.feasible, evaluation.violations
            assert math.isclose(evaluation.cost, part.cost, rel_tol=1e-9)
            yield evaluation, plan

    def with_base(self, states, base):
        instance = self.instance
        is_satellite = base in instance.satellites
        offers = self.offers(base)
        grown = defaultdict(list)
        for (served, sent, needs), parts in states.items():
            for (group, vehicles, suppliers), additions in offers.items():
                if served & group or not self.vehicles_suffice(sent + vehicles):
                    continue
                if base is instance.bases[-1] and not self.required <= served | group:
                    continue
                need, handling = (), Part()
                if is_satellite and group:
                    load = math.fsum(self.demand[customer] for customer in group)
                    if load - base.capacity > TOLERANCE:
                        continue
                    need = ((base.id, load if load > TOLERANCE else 0.0, suppliers),)
                    handling = Part(base.opening_cost + base.handling_cost * load)
                grown[served | group, sent + vehicles, needs + need] += [
                    part.plus(handling).plus(addition) for part in parts for addition in additions
                ]
        return {state: kept for state, parts in grown.items() if (kept := self.best(parts))}

    def skipping(self, served):
        left = [customer for customer in self.instance.customers if customer.id not in served]
        displeasure = sum(customer.id in self.soft for customer in left)
        staleness = sum(customer.demand for customer in left) * self.with_freshness
        return Part(math.fsum(customer.skip_cost for customer in left), displeasure, staleness)

    def offers(self, base):
        """What a base can do: (customers, vehicles, trucks that may supply it) -> parts.

        A vehicle is the id of its base and that of its type.
        """
        together = self.instance.synchronised and base in self.instance.satellites
        waves = defaultdict(lambda: defaultdict(list))
        for vehicle in self.vehicles_at(base):
            for schedule in self.feasible_routes(base, vehicle[1], (), self.departures(base)):
                route = schedule.route
                wave = waves[route.departure if together else None]
                wave[frozenset(route.stops), vehicle].append(self.part_of(schedule))
        offers = defaultdict(list, {(frozenset(), (), ()): [Part()]})
        for departure, routes in waves.items():
            suppliers = self.trucks_in_time(base, departure)
            for (group, vehicles), parts in self.partitions(routes).items():
                if group:
                    offers[group, vehicles, suppliers] += parts
        return {key: self.best(parts) for key, parts in offers.items()}

    def vehicles_at(self, *bases):
        types_for = self.instance.types_for
        return [(b.id, fleet.id) for b in bases for fleet in types_for(b) if fleet.stands_at(b)]

    def partitions(self, routes):
        """(customers, vehicles) -> the best ways to serve them with disjoint routes."""
        ways = {(frozenset(), ()): [Part()]}
        for (group, vehicle), options in routes.items():
            options = self.best(options)
            for (served, sent), parts in list(ways.items()):
                if served & group:
                    continue
                if self.vehicles_suffice(more := self.with_one(sent, vehicle)):
                    key = (served | group, more)
                    joined = [part.plus(option) for part in parts for option in options]
                    ways[key] = self.best(ways.get(key, []) + joined)
        return ways

    def departures(self, base):
        """Once everything has opened and the traffic has passed, leaving later gains nothing."""
        instance, step = self.instance, self.instance.rules.dispatch_step
        events = [base.opens, *(c.window[0] for c in instance.customers)]
        events += [period.end for period in instance.traffic]
        first = math.ceil((base.opens - TOLERANCE) / step)
        ticks = set(range(first, math.ceil(max(events) / step) + 1))
        if instance.synchronised and base in instance.satellites:
            for depot, kind in self.vehicles_at(*instance.depots):
                supplied = (
                    self.priced(SupplyTrip(depot, (Drop(base.id, 0),), kind)).unloadings[0].ready
                )
                ticks.add(max(math.ceil((supplied - TOLERANCE) / step), first))
        return [step * tick for tick in sorted(ticks)]

    def feasible_routes(self, base, kind, stops, departures, drop_ends=()):
        vehicle = self.instance.vehicle_at(base)
        for customer in self.demand:
            if customer in stops:
                continue
            longer, still_possible = (*stops, customer), []
            for departure in departures:
                route = Route(vehicle, base.id, departure, longer, kind)
                schedule = drive_route(self.instance, route, drop_ends)
                broken = {violation.rule for violation in schedule.violations}
                if not broken:
                    yield schedule
                if not broken & LASTING:
                    still_possible.append(departure)
                elif broken & {"late", "direct", "capacity", "vehicle_types"}:
                    break
            if still_possible:
                yield from self.feasible_routes(base, kind, longer, still_possible, drop_ends)

    def part_of(self, schedule):
        visits = schedule.visits
        displeasure = sum(1 - v.satisfaction for v in visits if v.customer in self.soft)
        staleness = sum(self.demand[v.customer] * (1 - v.freshness) for v in visits)
        return Part(schedule.cost, displeasure, staleness * self.with_freshness, (schedule.route,))

    def best(self, parts):
        kept = []
        for part in sorted(parts, key=lambda part: part[:3]):
            if part.displeasure <= self.bearable and not any(
                other.displeasure <= part.displeasure and other.staleness <= part.staleness
                for other in reversed(kept)
            ):
                kept.append(part)
        return kept

    def trucks_in_time(self, base, dispatch):
        def in_time(depot, kind):
            shuttle = self.priced(SupplyTrip(depot, (Drop(base.id, 0),), kind))
            return not shuttle.violations and shuttle.unloadings[0].ready - dispatch <= TOLERANCE

        trucks = self.vehicles_at(*self.instance.depots)
        return tuple(truck for truck in trucks if dispatch is None or in_time(*truck))

    def with_one(self, vehicles, vehicle):
        """Only vehicles that a limit counts are listed, so that more states merge."""
        base = self.instance.bases[self.instance.index[vehicle[0]]]
        if base.vehicles is None and self.instance.fleet_at(base, vehicle[1]).count is None:
            return vehicles
        return tuple(sorted((*vehicles, vehicle), key=str))

    def _vehicles_suffice(self, vehicles):
        instance, based = self.instance, Counter(base for base, _ in vehicles)
        for bases in filter(None, (instance.depots, instance.satellites)):
            ids = {base.id for base in bases}
            kinds = Counter(kind for base, kind in vehicles if base in ids)
            if not all(within(kinds[f.id], f.count) for f in instance.types_for(bases[0])):
                return False
        return all(within(based[base.id], base.vehicles) for base in instance.bases)

    def _supplies(self, needs, sent):
        """The cheapest trips that meet `needs` beside the trucks already `sent`, or None."""
        instance = self.instance
        if all(load == 0 for _, load, _ in needs):
            return Part()
        # One truck of each type is spare, so that rounding never decides.
        counts = [(math.inf if t.count is None else t.count + 1, t) for t in instance.truck_types]
        if sum(load for _, load, _ in needs) > sum(n * self.fullest(t) for n, t in counts):
            return None
        options = []
        for depot, kind in self.vehicles_at(*instance.depots):
            if not self.vehicles_suffice(trucks := self.with_one(sent, (depot, kind))):
                continue
            due = {s: load for s, load, suppliers in needs if (depot, kind) in suppliers}
            for drops in self.loadings(due, instance.fleet_at(instance.depots[0], kind)):
                schedule = self.priced(SupplyTrip(depot, drops, kind))
                if schedule.violations:
                    continue
                brought = {drop.satellite: drop.quantity for drop in drops}
                left = tuple((s, left_of(load, brought.get(s, 0)), ok) for s, load, ok in needs)
                if rest := self.supplies(left, trucks):
                    options.append(rest.plus(Part(schedule.cost, supply=(schedule.trip,))))
        return min(options, key=lambda part: part.cost, default=None)

    def fullest(self, truck):
        fullest = truck.capacity + self.overload
        return math.nextafter(fullest, 0) if fullest - truck.capacity > TOLERANCE else fullest

    def loadings(self, needs, truck):
        """The drops of the next trip: all or nothing at each call, but one may fill the truck.

        Shifting goods round a cycle of trips changes the cost concavely, so some optimum is a
        vertex of the transportation problem: a forest, whose trips can be peeled off in this way.
        """
        capacity, fullest = truck.capacity, self.fullest(truck)
        most_calls = len(needs) if self.instance.rules.supply == "tour" else 1
        for length in range(1, most_calls + 1):
            for calls in permutations(needs, length):
                for amounts in product(*({0.0, needs[s]} for s in calls)):
                    options = [amounts]
                    for k, satellite in enumerate(calls):
                        room = fullest - sum(amounts)
                        if amounts[k] == 0 and 0 < room < needs[satellite]:
                            options.append((*amounts[:k], room, *amounts[k + 1 :]))
                    for option in options:
                        if 0 < sum(option) <= capacity + TOLERANCE:
                            yield tuple(map(Drop, calls, option))


def left_of(load, brought):
    """Without the rounding errors of earlier subtractions, which the evaluator forgives."""
    return load - brought if load - brought > 2 * math.ulp(load) else 0.0


def within(count, limit):
    return limit is None or count <= limit
