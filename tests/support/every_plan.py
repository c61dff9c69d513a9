"""All the plans of a tiny case that a user's rows can tell apart, by exhaustion."""

from collections import defaultdict
from functools import cache
from itertools import permutations

from coldroute.plans.plan import Drop, Plan, SupplyTrip
from support.brute_force import Exhaustion, Part, left_of

MOST_SPARE = 2


class EveryPlan(Exhaustion):
    """The cheapest plan for each set of routes and each count of supply trips, spare ones too."""

    def __init__(self, instance):
        super().__init__(instance, with_freshness=False)
        self.all_supplies = cache(self._all_supplies)

    def with_one(self, vehicles, vehicle):
        return tuple(sorted((*vehicles, vehicle), key=str))

    def best(self, parts):
        alike = defaultdict(list)
        for part in parts:
            alike[frozenset((r.base, r.type, r.stops) for r in part.routes)].append(part)
        return [part for own in alike.values() for part in Exhaustion.best(self, own)]

    def plans(self):
        states, depots = {(frozenset(), (), ()): [Part()]}, {d.id for d in self.instance.depots}
        for base in self.instance.bases:
            states = self.with_base(states, base)
        found = []
        for (served, sent, needs), parts in states.items():
            supplies = self.all_supplies(
                needs, tuple(v for v in sent if v[0] in depots), MOST_SPARE
            )
            for part in self.best([part.plus(self.skipping(served)) for part in parts]):
                found += [
                    (part.cost + supply.cost, Plan(part.routes, supply.supply))
                    for supply in supplies.values()
                ]
        return sorted(found, key=lambda pair: pair[0])

    def _all_supplies(self, needs, sent, spare):
        """By the trucks that are then out. So many `spare` trips may carry nothing."""
        instance, done = self.instance, all(load == 0 for _, load, _ in needs)
        found = {sent: Part()} if done else {}
        for depot, kind in self.vehicles_at(*instance.depots) if spare or not done else ():
            if not self.vehicles_suffice(trucks := self.with_one(sent, (depot, kind))):
                continue
            due = {s: load for s, load, suppliers in needs if (depot, kind) in suppliers}
            lengths = range(1, len(due) + 1 if instance.rules.supply == "tour" else 2)
            empty = (
                tuple(Drop(s, 0.0) for s in way) for n in lengths for way in permutations(due, n)
            )
            for drops in (
                empty if done else self.loadings(due, instance.fleet_at(instance.depots[0], kind))
            ):
                if (schedule := self.priced(SupplyTrip(depot, drops, kind))).violations:
                    continue
                brought = {drop.satellite: drop.quantity for drop in drops}
                left = tuple((s, left_of(load, brought.get(s, 0)), ok) for s, load, ok in needs)
                for out, rest in self.all_supplies(left, trucks, spare - done).items():
                    option = rest.plus(Part(schedule.cost, supply=(schedule.trip,)))
                    found[out] = min(found.get(out, option), option, key=lambda part: part.cost)
        return found
