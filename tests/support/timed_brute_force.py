"""The optimum of a tiny case whose supply has a clock, by exhaustion over whole quantities.

Every set of supply trips is tried, each trip at every departure and with every load. With an
`unloading_rate` the best drops may be fractions, so the result is then only an upper bound.
"""

import math
from collections import defaultdict
from functools import cache
from itertools import permutations, product

from coldroute.instances.tolerance import TOLERANCE
from coldroute.plans.evaluator import evaluate
from coldroute.plans.plan import Drop, Plan, SupplyTrip
from support.brute_force import Exhaustion, Part

NOBODY = frozenset()


def timed_brute_force(instance):
    """(cost, plan) of an optimal plan, or None when no plan is feasible."""
    best = TimedExhaustion(instance).cheapest()
    if best is None:
        return None
    plan = Plan(best.routes, best.supply, instance.name)
    evaluation = evaluate(instance, plan)
    assert evaluation.feasible, evaluation.violations
    assert math.isclose(evaluation.cost, best.cost, rel_tol=1e-9)
    return evaluation.cost, plan


def brought_by(drops):
    return sum(quantity for own in drops for _, quantity in own)


class TimedExhaustion(Exhaustion):
    def __init__(self, instance):
        super().__init__(instance, with_freshness=False)
        self.total = round(sum(self.demand.values()))
        events = [b.opens for b in instance.bases] + [c.window[0] for c in instance.customers]
        self.settled = max(events + [period.end for period in instance.traffic])
        """From then on, leaving later gains nothing."""
        self.routes_at, self.vans_fed = cache(self._routes_at), cache(self._vans_fed)

    def cheapest(self):
        instance, best = self.instance, None
        self.cutoff = math.inf
        direct = {(NOBODY, (), ()): [Part()]}
        for depot in instance.depots:
            direct = self.with_base(direct, depot)
        for (drops, trucks), supply in self.supply_plans():
            states = {
                (served, sent + trucks): parts
                for (served, sent, _), parts in direct.items()
                if self.vehicles_suffice(sent + trucks)
            }
            for place, own in enumerate(drops):
                states = states and self.joined(states, self.vans_fed(place, own))
            for (served, _), parts in states.items():
                if self.required <= served:
                    left = self.skipping(served).plus(supply)
                    whole = self.best([part.plus(left) for part in parts]) + [best] * bool(best)
                    best = min(whole, key=lambda part: part.cost, default=None)
                    self.cutoff = best.cost if best else math.inf
        return best

    def joined(self, states, others):
        grown = defaultdict(list)
        for ((served, sent), parts), ((group, more), additions) in product(
            states.items(), others.items()
        ):
            if not served & group and self.vehicles_suffice(sent + more):
                key = served | group, tuple(sorted(sent + more, key=str))
                grown[key] += [part.plus(other) for part in parts for other in additions]
        return {key: self.best(parts) for key, parts in grown.items()}

    def ticks(self, opens, until):
        step = self.instance.rules.dispatch_step
        first = math.ceil((opens - TOLERANCE) / step)
        return [step * tick for tick in range(first, max(math.ceil(until / step), first) + 1)]

    def loaded_trips(self):
        instance, names = self.instance, [s.id for s in self.instance.satellites]
        calls = range(1, len(names) + 1 if instance.rules.supply == "tour" else 2)
        for depot, kind in self.vehicles_at(*instance.depots):
            base = instance.bases[instance.index[depot]]
            room = min(int(instance.fleet_at(base, kind).capacity), self.total)
            for departure in sorted({base.opens, *self.ticks(base.opens, self.settled)}):
                for path in (path for length in calls for path in permutations(names, length)):
                    for amounts in product(range(room + 1), repeat=len(path)):
                        trip = SupplyTrip(depot, tuple(map(Drop, path, amounts)), kind, departure)
                        if sum(amounts) <= room and not self.priced(trip).violations:
                            yield self.priced(trip)

    def supply_plans(self):
        """By each satellite's drops, as (end, quantity), and the trucks: the cheapest trips."""
        names, trips = [s.id for s in self.instance.satellites], defaultdict(list)
        for schedule in sorted(self.loaded_trips(), key=lambda schedule: schedule.cost):
            new = {u.satellite: ((u.ready, u.quantity),) for u in schedule.unloadings}
            own = Part(schedule.cost, supply=(schedule.trip,)), [new.get(s, ()) for s in names]
            trips[schedule.trip.base, schedule.trip.type, schedule.load].append(own)
        by_van = self.required if self.instance.rules.direct == "none" else ()
        least = sum(self.demand[customer] for customer in by_van)
        level = {(((),) * len(names), ()): Part()}
        while level:
            longer = {}
            for key, part in sorted(level.items(), key=lambda pair: pair[1].cost):
                if part.cost < self.cutoff and brought_by(key[0]) >= least:
                    yield key, part
            for ((drops, trucks), part), (*truck, load) in product(level.items(), trips):
                more, brought = self.with_one(trucks, tuple(truck)), brought_by(drops) + load
                if brought > self.total or not self.vehicles_suffice(more):
                    continue
                last = not any(self.vehicles_suffice((*more, other[:2])) for other in trips)
                for trip, new in () if last and brought < least else trips[*truck, load]:
                    if part.cost + trip.cost >= self.cutoff:
                        break
                    key = tuple(tuple(sorted(a + b)) for a, b in zip(drops, new, strict=True)), more
                    if key not in longer or part.cost + trip.cost < longer[key].cost:
                        longer[key] = part.plus(trip)
            level = longer

    def _routes_at(self, place, clock):
        """(customers, vehicles) -> the best ways to serve them by vans that all leave then."""
        base, routes = self.instance.satellites[place], defaultdict(list)
        for vehicle in self.vehicles_at(base):
            for schedule in self.feasible_routes(base, vehicle[1], (), [clock], [clock]):
                routes[frozenset(schedule.route.stops), vehicle].append(self.part_of(schedule))
        return self.partitions(routes)

    def _vans_fed(self, place, drops):
        """The same, for vans that carry out exactly these drops."""
        instance, base = self.instance, self.instance.satellites[place]
        ends, brought = [end for end, _ in drops], sum(quantity for _, quantity in drops)
        clocks = self.ticks(base.opens, self.settled) + [self.ticks(end, end)[0] for end in ends]
        ways, states = defaultdict(list), {(NOBODY, ()): [Part()]}
        for clock in sorted({*clocks, *ends * instance.timed}):
            ready = sum(quantity for end, quantity in drops if end <= clock + TOLERANCE)
            wave = {k: v for k, v in self.routes_at(place, clock).items() if self.load(k) <= ready}
            if instance.timed:
                wave = self.joined(states, wave) if len(wave) > 1 else states
                states = wave = {k: v for k, v in wave.items() if self.load(k) <= ready}
            for key, parts in wave.items():
                ways[key] += parts if self.load(key) == brought and key[0] else []
        handling = Part(base.opening_cost + base.handling_cost * brought)
        fed = {k: [p.plus(handling) for p in self.best(v)] for k, v in ways.items() if v}
        return (fed if brought <= base.capacity else {}) | (
            {} if drops else {(NOBODY, ()): [Part()]}
        )

    def load(self, state):
        return sum(self.demand[customer] for customer in state[0])
